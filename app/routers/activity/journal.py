from typing import Annotated
from uuid import UUID

from fastapi import Depends, Query, Response
from fastapi.responses import StreamingResponse

from app.domain.activity.journal import AuditEntry, AuditFilter
from app.domain.common.paging import Page
from app.domain.common.times import Moment
from app.routers.common import AdminCall, Paging, new_router
from app.routers.common.downloads import described
from app.services.activity import audit_trail, journal

router = new_router("運用")


async def _filter(
    incident_id: Annotated[UUID | None, Query(description="事案の ID")] = None,
    agency: Annotated[str | None, Query(description="操作した機関の ID")] = None,
    action: Annotated[str | None, Query(description="操作", examples=["ruling.made"])] = None,
    since: Annotated[Moment | None, Query(description="この時刻以降")] = None,
    until: Annotated[Moment | None, Query(description="この時刻より前")] = None,
    account: Annotated[UUID | None, Query(description="操作した人のアカウントの ID")] = None,
    personal: Annotated[bool, Query(description="個人情報の閲覧だけ")] = False,
) -> AuditFilter:
    return AuditFilter(incident_id, agency, action, since, until, account, personal)


Wanted = Annotated[AuditFilter, Depends(_filter)]


@router.get("/audit", summary="監査記録（新しい順）")
async def read_audit_trail(call: AdminCall, page: Paging, wanted: Wanted) -> Page[AuditEntry]:
    return await audit_trail.read(call.hub, page, wanted)


@router.get("/audit.csv", summary="監査記録を CSV で書き出す", response_class=Response, responses=described("text/csv"))
async def export_audit_trail(call: AdminCall, wanted: Wanted) -> Response:
    """書き出したことも、監査記録に残ります。"""
    await journal.record(call.hub, call.actor, "audit.downloaded")
    headers = {"Content-Disposition": 'attachment; filename="audit.csv"', "Cache-Control": "no-store"}
    return StreamingResponse(
        audit_trail.as_csv(call.hub, wanted), headers=headers, media_type="text/csv; charset=utf-8"
    )

from typing import Annotated
from uuid import UUID

from fastapi import Query, Response
from fastapi.responses import StreamingResponse

from app.domain.activity.journal import AuditEntry, AuditFilter
from app.domain.common.paging import Page
from app.domain.common.times import Moment
from app.routers.common import AdminCall, Paging, new_router
from app.routers.common.downloads import described
from app.services.activity import audit_trail, journal

router = new_router("運用")


OfIncident = Annotated[UUID | None, Query(description="事案の ID")]
ByAgency = Annotated[str | None, Query(description="操作した機関の ID")]
Action = Annotated[str | None, Query(description="操作", examples=["ruling.made"])]
Since = Annotated[Moment | None, Query(description="この時刻以降")]
Until = Annotated[Moment | None, Query(description="この時刻より前")]
ByAccount = Annotated[UUID | None, Query(description="操作した人のアカウントの ID")]
Personal = Annotated[bool, Query(description="個人情報の閲覧だけ")]


@router.get("/audit", summary="監査記録（新しい順）")
async def read_audit_trail(
    call: AdminCall,
    page: Paging,
    incident_id: OfIncident = None,
    agency: ByAgency = None,
    action: Action = None,
    since: Since = None,
    until: Until = None,
    account: ByAccount = None,
    personal: Personal = False,
) -> Page[AuditEntry]:
    wanted = AuditFilter(incident_id, agency, action, since, until, account, personal)
    return await audit_trail.read(call.hub, page, wanted)


@router.get("/audit.csv", summary="監査記録を CSV で書き出す", response_class=Response, responses=described("text/csv"))
async def export_audit_trail(
    call: AdminCall,
    incident_id: OfIncident = None,
    agency: ByAgency = None,
    action: Action = None,
    since: Since = None,
    until: Until = None,
    account: ByAccount = None,
    personal: Personal = False,
) -> Response:
    """書き出したことも、監査記録に残ります。"""
    wanted = AuditFilter(incident_id, agency, action, since, until, account, personal)
    await journal.record(call.hub, call.actor, "audit.downloaded")
    headers = {"Content-Disposition": 'attachment; filename="audit.csv"', "Cache-Control": "no-store"}
    return StreamingResponse(
        audit_trail.as_csv(call.hub, wanted), headers=headers, media_type="text/csv; charset=utf-8"
    )

from typing import Annotated
from uuid import UUID

from fastapi import Query

from app.domain.activity.journal import AuditEntry
from app.domain.common.paging import Page
from app.domain.common.times import Moment
from app.routers.common import AdminCall, Paging, new_router
from app.services.activity import journal

router = new_router("運用")


@router.get("/audit", summary="監査記録（新しい順）")
async def read_audit_trail(
    call: AdminCall,
    page: Paging,
    incident_id: Annotated[UUID | None, Query(description="事案の ID")] = None,
    agency: Annotated[str | None, Query(description="操作した機関の ID")] = None,
    action: Annotated[str | None, Query(description="操作", examples=["ruling.made"])] = None,
    since: Annotated[Moment | None, Query(description="この時刻以降")] = None,
) -> Page[AuditEntry]:
    return await journal.audit_trail(
        call.hub, page, incident_id=incident_id, agency_id=agency, action=action, since=since
    )

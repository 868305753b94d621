from typing import Annotated

from fastapi import Query

from app.domain.common.paging import Page
from app.domain.operations.chronology import ChronologyEntry
from app.routers.common import AnyCall, IncidentId, Paging, new_router
from app.services.operations import chronology

router = new_router("ダッシュボード")


@router.get("/incidents/{incident_id}/chronology", summary="事案の経過（新しい順）")
async def get_chronology(
    call: AnyCall,
    incident_id: IncidentId,
    page: Paging,
    reports: Annotated[bool, Query(description="false にすると、個々の報告を除いた節目だけを返します")] = True,
) -> Page[ChronologyEntry]:
    """報告者には自機関の報告と全体の節目を、閲覧者には全体の節目だけを返します。統合された事案の分も含みます。"""
    return await chronology.read(call.hub, call.actor, incident_id, page, reports=reports)

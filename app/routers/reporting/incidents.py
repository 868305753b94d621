from typing import Annotated
from uuid import UUID

from fastapi import Query

from app.domain.common.paging import Page
from app.domain.reporting.incidents import Incident, IncidentChange, Joining, Parting
from app.domain.reporting.new_incidents import IncidentIn, OpenedIncident
from app.routers.common import AnyCall, IncidentId, OperatorCall, Paging, ReporterCall, new_router
from app.services.reporting import incidents, joins, new_incidents

router = new_router("事案")


@router.post("/incidents", status_code=201, summary="事案を作る（第1報も同時に送れます）")
async def open_incident(call: ReporterCall, body: IncidentIn) -> OpenedIncident:
    return await new_incidents.open_incident(call.hub, call.actor, body)


@router.get("/incidents", summary="事案の一覧（新しい順）")
async def list_incidents(
    call: AnyCall,
    page: Paging,
    is_open: Annotated[bool | None, Query(alias="open", description="true: 終結も統合もされていないもの")] = None,
    drill: Annotated[bool | None, Query(description="訓練かどうか")] = None,
    caused_by: Annotated[UUID | None, Query(description="この災害が原因の火災・事故")] = None,
) -> Page[Incident]:
    return await incidents.listing(call.hub, page, is_open=is_open, drill=drill, caused_by=caused_by)


@router.get("/incidents/{incident_id}", summary="事案を読む")
async def get_incident(call: AnyCall, incident_id: IncidentId) -> Incident:
    return await incidents.get(call.hub, incident_id)


@router.patch("/incidents/{incident_id}", summary="事案の名称などを変える")
async def change_incident(call: ReporterCall, incident_id: IncidentId, body: IncidentChange) -> Incident:
    return await incidents.change(call.hub, call.actor, incident_id, body)


@router.post("/incidents/{incident_id}/join", summary="この事案を別の事案に統合する")
async def join_incident(call: OperatorCall, incident_id: IncidentId, body: Joining) -> Incident:
    """同じ機関・同じ市町村の報告は1つの系列になり、二重には数えません。どちらの ID にも報告を続けられます。"""
    return await joins.join(call.hub, call.actor, incident_id, body)


@router.post("/incidents/{incident_id}/part", summary="統合した事案を分離する")
async def part_incident(call: OperatorCall, incident_id: IncidentId, body: Parting) -> Incident:
    """報告は、送られた先の事案に戻ります。統合中の確定は統合先に残ります。"""
    return await joins.part(call.hub, call.actor, incident_id, body)

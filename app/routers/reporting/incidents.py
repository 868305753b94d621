from typing import Annotated
from uuid import UUID

from fastapi import Query

from app.domain.common.paging import Page
from app.domain.reporting.incidents import Incident, IncidentChange
from app.domain.reporting.new_incidents import IncidentIn, OpenedIncident
from app.routers.common import AnyCall, IncidentId, Paging, ReporterCall, new_router
from app.services.reporting import incidents, look_alikes, new_incidents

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


@router.get("/incidents/{incident_id}/similar", summary="同じ出来事かもしれない事案（統合の候補）")
async def list_similar_incidents(call: AnyCall, incident_id: IncidentId) -> Page[Incident]:
    """気象庁の電文から作られたものが先、次いで古い順です。"""
    return Page(items=await look_alikes.of(call.hub, incident_id))


@router.get("/incidents/{incident_id}/joined", summary="この事案に統合されている事案")
async def list_joined_incidents(call: AnyCall, incident_id: IncidentId) -> Page[Incident]:
    return Page(items=await incidents.joined_into(call.hub, (await incidents.get(call.hub, incident_id)).id))

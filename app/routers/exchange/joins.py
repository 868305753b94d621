"""In this room, and not with the other routes of an incident, because a join also rewrites what the telegrams said."""

from app.domain.reporting.incidents import Incident, Joining, Parting
from app.routers.common import IncidentId, OperatorCall, new_router
from app.services.exchange import jma_joins

router = new_router("事案")


@router.post("/incidents/{incident_id}/join", summary="この事案を別の事案に統合する")
async def join_incident(call: OperatorCall, incident_id: IncidentId, body: Joining) -> Incident:
    """同じ機関・同じ市町村の報告は1つの系列になり、二重には数えません。どちらの ID にも報告を続けられます。"""
    return await jma_joins.join(call.hub, call.actor, incident_id, body)


@router.post("/incidents/{incident_id}/part", summary="統合した事案を分離する")
async def part_incident(call: OperatorCall, incident_id: IncidentId, body: Parting) -> Incident:
    """報告は、送られた先の事案に戻ります。統合中の確定は統合先に残ります。"""
    return await jma_joins.part(call.hub, call.actor, incident_id, body)

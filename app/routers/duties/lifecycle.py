from fastapi import Response

from app.domain.duties.lifecycle import HeadquartersIn, IncidentClosing, Lifecycle, Reopening, ResponseEnd
from app.domain.reporting.incidents import Incident
from app.domain.reporting.receipts import Receipt
from app.routers.common import AnyCall, IncidentId, OperatorCall, ReporterCall, new_router
from app.services.duties import lifecycle
from app.services.register import masking

router = new_router("事案の経過")


@router.get("/incidents/{incident_id}/lifecycle", summary="事案の段階、本部の設置状況、確定報のそろい具合")
async def get_lifecycle(call: AnyCall, incident_id: IncidentId) -> Lifecycle:
    found = await lifecycle.read(call.hub, incident_id)
    return await masking.mask_for(call.hub, call.actor, incident_id, found)


@router.post("/incidents/{incident_id}/headquarters", status_code=201, summary="災害対策本部等の設置・廃止を記録する")
async def record_headquarters(
    call: ReporterCall, incident_id: IncidentId, body: HeadquartersIn, response: Response
) -> Receipt:
    """`headquarters` の欄だけを持つ、自機関の報告になります。"""
    receipt = await lifecycle.record_headquarters(call.hub, call.actor, incident_id, body)
    response.status_code = 200 if receipt.repeated else 201
    return receipt


@router.post("/incidents/{incident_id}/response-end", summary="応急対策の終了を記録する")
async def end_response(call: OperatorCall, incident_id: IncidentId, body: ResponseEnd) -> Incident:
    """定時の報告が終わり、確定報告の期限が始まります。"""
    return await lifecycle.end_response(call.hub, call.actor, incident_id, body)


@router.post("/incidents/{incident_id}/close", summary="事案を終結する")
async def close_incident(call: OperatorCall, incident_id: IncidentId, body: IncidentClosing) -> Incident:
    """報告の催促が止まります。終結後も報告と訂正は受け付けます。"""
    return await lifecycle.close(call.hub, call.actor, incident_id, body)


@router.post("/incidents/{incident_id}/reopen", summary="終結や応急対策の終了を取り消す")
async def reopen_incident(call: OperatorCall, incident_id: IncidentId, body: Reopening) -> Incident:
    return await lifecycle.reopen(call.hub, call.actor, incident_id, body)

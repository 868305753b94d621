from typing import Annotated

from fastapi import Query

from app.domain.common.times import Moment
from app.domain.duties.relief_act_records import ReliefActDecision, ReliefActTable
from app.routers.common import AnyCall, IncidentId, OperatorCall, new_router
from app.services.duties import relief_act

router = new_router("災害救助法")


@router.get("/incidents/{incident_id}/relief-act", summary="市町村ごとの災害救助法の指標と適用の記録")
async def get_relief_act(
    call: AnyCall,
    incident_id: IncidentId,
    as_of: Annotated[Moment | None, Query(description="この時点までの報告で求めます")] = None,
) -> ReliefActTable:
    """施行令 第1条第1項の1号と2号を、棟数ではなく世帯数で判定します。適用を決めるのは知事です。"""
    return await relief_act.table(call.hub, incident_id, as_of)


@router.post("/incidents/{incident_id}/relief-act", status_code=201, summary="災害救助法の適用を記録する")
async def record_relief_act(call: OperatorCall, incident_id: IncidentId, body: ReliefActDecision) -> ReliefActTable:
    """都道府県自身の報告として保存され、第4号様式（その2）の適用市町村の欄に載ります。"""
    return await relief_act.record(call.hub, call.actor, incident_id, body)

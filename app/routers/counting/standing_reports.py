from typing import Annotated

from fastapi import Query

from app.domain.counting.standing_reports import StandingReports
from app.routers.common import IncidentId, ReporterCall, new_router
from app.services.counting.standing_reports import standing_reports

router = new_router("報告")


@router.get("/incidents/{incident_id}/standing-reports", summary="自機関の報告の現状（続報の下敷き）")
async def list_standing_reports(
    call: ReporterCall,
    incident_id: IncidentId,
    agency: Annotated[str | None, Query(description="機関の ID。都道府県は他の機関も指定できます")] = None,
) -> StandingReports:
    """区域ごとに、使われた番号、最後の報告者、いま有効な数と行を返します。"""
    return await standing_reports(call.hub, call.actor, incident_id, agency)

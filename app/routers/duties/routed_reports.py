from typing import Annotated

from fastapi import Path, Query

from app.domain.duties.routed_reports import RoutedEntryIn, RoutedReport, RoutedReports, RoutedStatus
from app.routers.common import IncidentId, ReporterCall, new_router
from app.services.duties import routed_reports

router = new_router("部局別の報告")


@router.get("/incidents/{incident_id}/routed-reports", summary="どの課が、どの報告を、どこへ、いつまでに")
async def list_routed_reports(
    call: ReporterCall,
    incident_id: IncidentId,
    status: Annotated[RoutedStatus | None, Query(description="not_owed は、まだ該当しない行を返します")] = None,
    sender: Annotated[str | None, Query(description="報告する課・機関の名称")] = None,
) -> RoutedReports:
    """報告された被害の分野と、都道府県別の設定にある報告経路から求めます。経路のない都道府県では空です。"""
    return await routed_reports.listing(call.hub, call.actor, incident_id, status, sender)


@router.post(
    "/incidents/{incident_id}/routed-reports/{routed_id}/entries",
    status_code=201,
    summary="部局別の報告を、報告済み・不要と記録する",
)
async def record_routed_report(
    call: ReporterCall,
    incident_id: IncidentId,
    routed_id: Annotated[str, Path(description="一覧の id", examples=["housing.department.flash"])],
    body: RoutedEntryIn,
) -> RoutedReport:
    return await routed_reports.record(call.hub, call.actor, incident_id, routed_id, body)

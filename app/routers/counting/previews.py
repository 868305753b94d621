from app.domain.counting.previews import TotalsPreview
from app.domain.counting.reconciliation import RulingIn
from app.domain.reporting.reports import ReportIn
from app.routers.common import IncidentId, OperatorCall, ReporterCall, new_router
from app.services.counting import previews

router = new_router("集計")


@router.post("/incidents/{incident_id}/reports/preview", summary="報告を送る前に、合計の変化と注意を確かめる")
async def preview_report(call: ReporterCall, incident_id: IncidentId, body: ReportIn) -> TotalsPreview:
    """何も保存しません。誤りには、報告を送ったときと同じ 409 や 422 を返します。"""
    return await previews.of_report(call.hub, call.actor, incident_id, body)


@router.post("/incidents/{incident_id}/rulings/preview", summary="確定する前に、合計の変化と注意を確かめる")
async def preview_ruling(call: OperatorCall, incident_id: IncidentId, body: RulingIn) -> TotalsPreview:
    """何も保存しません。"""
    return await previews.of_ruling(call.hub, incident_id, body)

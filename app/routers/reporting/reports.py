from typing import Annotated
from uuid import UUID

from fastapi import Query, Response

from app.domain.common.paging import Page
from app.domain.common.places import MunicipalityCode
from app.domain.reporting.receipts import Receipt, StoredReport, Withdrawal
from app.domain.reporting.reports import ReportIn
from app.routers.common import IncidentId, Paging, ReporterCall, new_router
from app.services.reporting import intake, reports

router = new_router("報告")


@router.post("/incidents/{incident_id}/reports", status_code=201, summary="報告を送る")
async def submit_report(call: ReporterCall, incident_id: IncidentId, body: ReportIn, response: Response) -> Receipt:
    """201 は保存が済んだことを表します。応答が届かなかったときは、同じ内容をそのまま再送してください（200 と同じ ID が返ります）。

    同じ番号で内容が違うと 409 です。訂正は `revision: 2` と `reason` を付け、報告の全体を送り直します。
    """
    receipt = await intake.submit(call.hub, call.actor, incident_id, body)
    response.status_code = 200 if receipt.repeated else 201
    return receipt


@router.get("/incidents/{incident_id}/reports", summary="報告の一覧（受信順。報告者には自機関の分）")
async def list_reports(
    call: ReporterCall,
    incident_id: IncidentId,
    page: Paging,
    agency: Annotated[str | None, Query(description="機関の ID")] = None,
    municipality: Annotated[MunicipalityCode | None, Query(description="市町村")] = None,
) -> Page[StoredReport]:
    return await reports.listing(call.hub, call.actor, incident_id, page, agency=agency, area=municipality)


@router.get("/incidents/{incident_id}/reports/{report_id}", summary="報告を読む（個人情報の欄の閲覧は記録されます）")
async def get_report(call: ReporterCall, incident_id: IncidentId, report_id: UUID) -> StoredReport:
    return await reports.get(call.hub, call.actor, incident_id, report_id)


@router.post("/incidents/{incident_id}/reports/{report_id}/withdrawal", status_code=201, summary="報告を取り下げる")
async def withdraw_report(
    call: ReporterCall, incident_id: IncidentId, report_id: UUID, body: Withdrawal, response: Response
) -> StoredReport:
    """報告は記録に残り、集計から外れます。その前の報告の値に戻ります。"""
    report, is_new = await reports.withdraw(call.hub, call.actor, incident_id, report_id, body)
    response.status_code = 201 if is_new else 200
    return report

from typing import Annotated
from uuid import UUID

import orjson
from fastapi import Query, Response
from pydantic_core import to_json

from app.domain.paging import Page
from app.domain.places import MunicipalityCode
from app.domain.receipts import Receipt, StoredReport, Withdrawal
from app.domain.reports import ReportIn
from app.routers.base import IncidentId, Paging, ReporterCall, confirms_token, new_router
from app.services import intake, reports

router = new_router("報告")

_SHARED = {"criteria", "continued_direct_report", "fdma_contacts"}
_ENDINGS_AT_MOST = 256
_endings: dict[tuple[int, ...], tuple[Receipt, bytes]] = {}
"""By the identity of what they were made from, which the receipt beside them keeps alive."""


def _encoded(receipt: Receipt) -> bytes:
    """Clauses and contacts are most of a receipt, and are the same objects from one report to the next."""
    key = id(receipt.criteria), receipt.continued_direct_report, *map(id, receipt.fdma_contacts)
    if key not in _endings:
        if len(_endings) >= _ENDINGS_AT_MOST:
            _endings.clear()
        _endings[key] = receipt, b"," + to_json(receipt, include=_SHARED)[1:]
    own = {name: value for name, value in vars(receipt).items() if name not in _SHARED}
    return orjson.dumps(own, default=dict)[:-1] + _endings[key][1]


@router.post("/incidents/{incident_id}/reports", status_code=201, response_model=Receipt, summary="報告を送る")
@confirms_token
async def submit_report(call: ReporterCall, incident_id: IncidentId, body: ReportIn) -> Response:
    """201 は保存が済んだことを表します。応答が届かなかったときは、同じ内容をそのまま再送してください（200 と同じ ID が返ります）。

    同じ番号で内容が違うと 409 です。訂正は `revision: 2` と `reason` を付け、報告の全体を送り直します。
    """
    receipt = await intake.submit(call.hub, call.actor, incident_id, body)
    return Response(_encoded(receipt), 200 if receipt.repeated else 201, media_type="application/json")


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

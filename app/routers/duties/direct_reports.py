from uuid import UUID

from fastapi import Response

from app.domain.common.paging import Page
from app.domain.duties.direct_reports import (
    DirectReport,
    DirectReportIn,
    DirectRequest,
    DirectRequestIn,
    RecordedDirectReport,
)
from app.routers.common import IncidentId, ReporterCall, new_router
from app.services.duties import direct_reports

router = new_router("消防庁への直接報告")


@router.post("/incidents/{incident_id}/direct-requests", status_code=201, summary="消防庁からの継続要請を記録する")
async def record_direct_request(
    call: ReporterCall, incident_id: IncidentId, body: DirectRequestIn, response: Response
) -> DirectRequest:
    """以後、その機関の受付結果に `continued_direct_report: true` と消防庁の連絡先が付きます（即報要領 第1-3(4)）。"""
    request, is_new = await direct_reports.record_request(call.hub, call.actor, incident_id, body)
    response.status_code = 201 if is_new else 200
    return request


@router.get("/incidents/{incident_id}/direct-requests", summary="継続要請の一覧（報告者には自機関の分）")
async def list_direct_requests(call: ReporterCall, incident_id: IncidentId) -> Page[DirectRequest]:
    return Page(items=await direct_reports.requests(call.hub, call.actor, incident_id))


@router.post("/incidents/{incident_id}/direct-requests/{request_id}/end", summary="継続要請が解かれたことを記録する")
async def end_direct_request(call: ReporterCall, incident_id: IncidentId, request_id: UUID) -> DirectRequest:
    return await direct_reports.end_request(call.hub, call.actor, incident_id, request_id)


@router.post("/incidents/{incident_id}/direct-reports", status_code=201, summary="消防庁へ直接行った報告を記録する")
async def record_direct_report(
    call: ReporterCall, incident_id: IncidentId, body: DirectReportIn, response: Response
) -> RecordedDirectReport:
    """都道府県と連絡がとれない間の報告（`cut_off`）は、消防庁へ報告した時刻で期限を判定します（即報要領 第1-5(4)）。"""
    recorded, is_new = await direct_reports.record_report(call.hub, call.actor, incident_id, body)
    response.status_code = 201 if is_new else 200
    return recorded


@router.get("/incidents/{incident_id}/direct-reports", summary="直接報告の一覧（報告者には自機関の分）")
async def list_direct_reports(call: ReporterCall, incident_id: IncidentId) -> Page[DirectReport]:
    return Page(items=await direct_reports.reports(call.hub, call.actor, incident_id))

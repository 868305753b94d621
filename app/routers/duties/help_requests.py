from typing import Annotated
from uuid import UUID

from fastapi import Query, Response

from app.domain.common.paging import Page
from app.domain.duties.help_requests import HelpRequest, RequestActionIn
from app.routers.common import IncidentId, OperatorCall, ReporterCall, new_router
from app.routers.common.printing import FILE, FileFormat, download
from app.services.duties import help_requests
from app.services.exchange import request_forms

router = new_router("応援の要請")


@router.get("/incidents/{incident_id}/requests", summary="要請の一覧（対応の残るものから、古い順）")
async def list_help_requests(
    call: ReporterCall,
    incident_id: IncidentId,
    is_open: Annotated[bool | None, Query(alias="open", description="県の対応が残っているかどうかで絞ります")] = None,
) -> Page[HelpRequest]:
    """要請は報告の `support_requests`、`dispatch_requests`、`withdrawal_requests`、`helicopter_requests` で送ります。"""
    requests = await help_requests.listing(call.hub, call.actor, incident_id)
    return Page(items=[request for request in requests if is_open in (None, request.open)])


@router.get("/incidents/{incident_id}/requests/{request_id}", summary="要請と、その対応の記録を読む")
async def get_help_request(call: ReporterCall, incident_id: IncidentId, request_id: UUID) -> HelpRequest:
    return await help_requests.get(call.hub, call.actor, incident_id, request_id)


@router.post(
    "/incidents/{incident_id}/requests/{request_id}/actions", status_code=201, summary="要請への対応を記録する"
)
async def act_on_help_request(
    call: OperatorCall, incident_id: IncidentId, request_id: UUID, body: RequestActionIn
) -> HelpRequest:
    """`closed` か `declined` でタスクが完了します。ハブが自衛隊や航空隊へ連絡することはありません。"""
    return await help_requests.act(call.hub, call.actor, incident_id, request_id, body)


@router.get(
    "/incidents/{incident_id}/requests/{request_id}/form.{file_format}",
    response_class=Response,
    responses=FILE,
    summary="1件の要請を依頼書・要請書で出力する",
)
async def get_help_request_form(
    call: ReporterCall, incident_id: IncidentId, request_id: UUID, file_format: FileFormat
) -> Response:
    """愛知県の様式第7～第9です。要請した機関と都道府県の担当者が出力できます。航空隊からの連絡事項も載ります。"""
    return download(await request_forms.printed(call.hub, call.actor, incident_id, request_id, file_format))

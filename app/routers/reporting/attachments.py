from pathlib import PurePath
from typing import Annotated
from uuid import UUID

from fastapi import Query, Response
from starlette.datastructures import UploadFile

from app.domain.common.paging import Page
from app.domain.common.problems import Invalid
from app.domain.reporting.attachments import FILE_TYPES, LARGEST, Attachment
from app.routers.common import Call, IncidentId, Paging, ReporterCall, body_limit, new_router
from app.routers.common.downloads import described, download
from app.services.reporting import attachments

router = new_router("添付ファイル")

_FORM_OVERHEAD = 16 * 1024
_BINARY = {"type": "string", "format": "binary"}
_FORM = {"type": "object", "properties": {"file": _BINARY}, "required": ["file"]}
_UPLOAD = {"multipart/form-data": {"schema": _FORM}, "application/octet-stream": {"schema": _BINARY}}


async def _uploaded(call: Call) -> tuple[str, bytes]:
    if not call.headers.get("content-type", "").startswith("multipart/"):
        return "", await call.body()
    async with call.form(max_files=10, max_fields=10) as form:
        files = [value for _, value in form.multi_items() if isinstance(value, UploadFile)]
        if len(files) != 1:
            raise Invalid.field("one_file_required", "/file", "ファイルを1つだけ送ってください")
        return files[0].filename or "", await files[0].read()


@router.post(
    "/incidents/{incident_id}/reports/{report_id}/attachments",
    status_code=201,
    summary="報告に画像・PDF・Office のファイルを添付する（20 MB まで）",
    openapi_extra={"requestBody": {"required": True, "content": _UPLOAD}},
)
@body_limit(LARGEST + _FORM_OVERHEAD)
async def add_attachment(
    call: ReporterCall, incident_id: IncidentId, report_id: UUID, response: Response
) -> Attachment:
    """同じファイルの再送には 200 と同じ ID を返します。消防庁へ送るかどうかは、都道府県の担当者が選びます。"""
    attachment, is_new = await attachments.add(call.hub, call.actor, incident_id, report_id, *await _uploaded(call))
    response.status_code = 201 if is_new else 200
    return attachment


@router.get("/incidents/{incident_id}/attachments", summary="添付ファイルの一覧（報告者には自機関の分）")
async def list_attachments(
    call: ReporterCall,
    incident_id: IncidentId,
    page: Paging,
    report_id: Annotated[UUID | None, Query(description="報告の ID")] = None,
) -> Page[Attachment]:
    return await attachments.listing(call.hub, call.actor, incident_id, page, report_id)


@router.get(
    "/attachments/{attachment_id}",
    response_class=Response,
    responses=described(*(each.media_type for each in FILE_TYPES.values())),
    summary="添付ファイルをダウンロードする（閲覧は記録されます）",
)
async def download_attachment(call: ReporterCall, attachment_id: UUID) -> Response:
    file, content = await attachments.download(call.hub, call.actor, attachment_id)
    return download(content, file.media_type, f"attachment{PurePath(file.filename).suffix}", file.filename)


@router.delete("/attachments/{attachment_id}", status_code=204, summary="誤って添付したファイルを消去する")
async def erase_attachment(call: ReporterCall, attachment_id: UUID) -> None:
    await attachments.remove(call.hub, call.actor, attachment_id)

from typing import Annotated, Any

from fastapi import Query, Response
from starlette.datastructures import UploadFile

from app.documents.sheets.grid import MAX_BYTES
from app.domain.common.problems import Invalid
from app.domain.exchange.imports import ImportOptions, ImportPreview, ImportResult, ReadingOptions, StaffImport
from app.routers.common import AdminCall, Call, IncidentId, ReporterCall, body_limit, new_router
from app.routers.common.calls import ManagerCall
from app.services.exchange import agency_imports, imports, staff_imports

router = new_router("表の取込")

_FORM_OVERHEAD = 16 * 1024
_FILE = {"type": "string", "format": "binary"}
_UPLOAD: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "description": "CSV、TSV、xlsx、xls または文字の入った PDF（10 MB まで）。形式は中身から判定します",
        "content": {
            "multipart/form-data": {"schema": {"type": "object", "required": ["file"], "properties": {"file": _FILE}}},
            "application/octet-stream": {"schema": _FILE},
        },
    }
}
_NOTHING_STORED: dict[int | str, dict[str, Any]] = {
    200: {"model": ImportResult, "description": "確認のみ、または取込済みの内容です。何も登録していません"}
}


async def _file(call: Call) -> bytes:
    if not call.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return await call.body()
    async with call.form(max_files=10, max_fields=20) as form:
        parts = form.multi_items()
        # Were dry_run sent as a field and ignored, a trial would be stored.
        if len(parts) != 1 or not isinstance(upload := parts[0][1], UploadFile):
            detail = "フォームにはファイルを1つだけ入れ、as_of や dry_run は URL のクエリで指定してください"
            raise Invalid.field("one_file_expected", "/file", detail)
        return await upload.read()


def _answer(result: ImportResult, response: Response) -> ImportResult:
    response.status_code = 200 if result.dry_run or result.repeated else 201
    return result


@router.post(
    "/incidents/{incident_id}/imports",
    status_code=201,
    responses=_NOTHING_STORED,
    openapi_extra=_UPLOAD,
    summary="表（CSV・Excel・PDF）を取り込む",
)
@body_limit(MAX_BYTES + _FORM_OVERHEAD)
async def import_sheet(
    call: ReporterCall, incident_id: IncidentId, options: Annotated[ImportOptions, Query()], response: Response
) -> ImportResult:
    """市町村別の表、1市町村の表、ハブの様式、人的被害や道路などの一覧を読み、通常の報告として登録します。

    1か所でも読めなければ何も登録せず、`errors` にシート名とセル（`/シート名/C5`）を示します。
    表にある列の空欄と「―」は数の取り消しです。表にない市町村と列は変わりません。
    """
    result = await imports.import_sheet(call.hub, call.actor, incident_id, await _file(call), options)
    return _answer(result, response)


@router.post("/incidents/{incident_id}/imports/preview", openapi_extra=_UPLOAD, summary="表の読み方を確かめる")
@body_limit(MAX_BYTES + _FORM_OVERHEAD)
async def preview_sheet(
    call: ReporterCall, incident_id: IncidentId, options: Annotated[ImportOptions, Query()]
) -> ImportPreview:
    """各列をどう読むかと、取込を止める箇所を返します。取り込めない表でも 200 で答え、何も登録しません。"""
    return await imports.preview(call.hub, call.actor, incident_id, await _file(call), options)


@router.post(
    "/agency-imports", status_code=201, responses=_NOTHING_STORED, openapi_extra=_UPLOAD, summary="機関一覧を取り込む"
)
@body_limit(MAX_BYTES + _FORM_OVERHEAD)
async def import_agencies(
    call: AdminCall, options: Annotated[ReadingOptions, Query()], response: Response
) -> ImportResult:
    """見出しは 機関 ID、種別、名称、管轄する市町村（「、」区切り）。登録済みの ID は名称と管轄を更新します。"""
    return _answer(await agency_imports.import_agencies(call.hub, call.actor, await _file(call), options), response)


@router.post("/account-imports", openapi_extra=_UPLOAD, summary="職員一覧を取り込み、招待する")
@body_limit(MAX_BYTES + _FORM_OVERHEAD)
async def import_staff(call: ManagerCall, options: Annotated[ReadingOptions, Query()]) -> StaffImport:
    """見出しは ログイン名、氏名、機関、役割、メール。登録済みのログイン名は、所属と役割を更新します。"""
    return await staff_imports.import_staff(call.hub, call.actor, await _file(call), options)

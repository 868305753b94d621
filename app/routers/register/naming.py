from typing import Annotated, Literal
from uuid import UUID

from fastapi import Path, Response
from fastapi.responses import HTMLResponse

from app.documents import name_lists as documents
from app.documents.sheets.writers import MEDIA_TYPES
from app.domain.common.paging import Page
from app.domain.register.naming.lists import (
    ClearanceIn,
    ClearancesIn,
    Cleared,
    NameList,
    NameListIn,
    NameListPreview,
    NamingProgress,
    Resident,
    Tip,
    TipIn,
)
from app.routers.common import IncidentId, OpenCall, OperatorCall, ReporterCall, new_router
from app.routers.common.downloads import described, download
from app.services.register import clearances, name_lists, tips

RecordId = Annotated[UUID, Path(description="記録の ID")]

router = new_router("安否不明者の氏名の公表")

# A name that has left the list must not live on in a cache or a search engine.
_NOT_KEPT = {"Cache-Control": "no-store", "X-Robots-Tag": "noindex, nofollow, noarchive, nosnippet"}
_PLAIN_PAGE = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"}


@router.post(
    "/incidents/{incident_id}/casualties/{casualty_id}/clearance", status_code=201, summary="氏名を公表できるか回答する"
)
async def clear_name(call: ReporterCall, incident_id: IncidentId, casualty_id: RecordId, body: ClearanceIn) -> Cleared:
    """住所地の市町村か、代理の都道府県が回答します。記録の氏名や住所が変わると、確認し直しになります。"""
    return await clearances.record(call.hub, call.actor, incident_id, [casualty_id], body)


@router.post("/incidents/{incident_id}/clearances", status_code=201, summary="氏名を公表できるか、まとめて回答する")
async def clear_names(call: ReporterCall, incident_id: IncidentId, body: ClearancesIn) -> Cleared:
    return await clearances.record(call.hub, call.actor, incident_id, body.records, body)


@router.get("/incidents/{incident_id}/clearances", summary="安否不明の住民と、氏名公表の可否")
async def list_residents(call: ReporterCall, incident_id: IncidentId) -> Page[Resident]:
    return Page(items=await clearances.residents(call.hub, call.actor, incident_id), next=None)


@router.get("/incidents/{incident_id}/name-lists/progress", summary="氏名公表の状況（人数のみ）")
async def get_naming_progress(call: ReporterCall, incident_id: IncidentId) -> NamingProgress:
    return await clearances.progress(call.hub, call.actor, incident_id)


@router.post("/incidents/{incident_id}/name-lists/preview", summary="公表する氏名を確認する（公表はしません）")
async def preview_name_list(call: OperatorCall, incident_id: IncidentId, body: NameListIn) -> NameListPreview:
    return await name_lists.preview(call.hub, call.actor, incident_id, body)


@router.post("/incidents/{incident_id}/name-lists", status_code=201, summary="安否不明者の氏名を公表する")
async def publish_name_list(call: OperatorCall, incident_id: IncidentId, body: NameListIn) -> NameList:
    """確認の済んだ安否不明者の全員が載ります。訓練の一覧は記録されるだけで、外部には出ません。"""
    return await name_lists.publish(call.hub, call.actor, incident_id, body)


@router.get("/incidents/{incident_id}/name-lists", summary="公表した氏名の一覧（新しい順）")
async def list_name_lists(call: OperatorCall, incident_id: IncidentId) -> Page[NameList]:
    return Page(items=list(await name_lists.of_incident(call.hub, call.actor, incident_id)), next=None)


@router.get(
    "/incidents/{incident_id}/name-lists/{list_id}.{extension}",
    summary="報道機関に渡す一覧",
    response_class=Response,
    responses=described(MEDIA_TYPES["pdf"], MEDIA_TYPES["xlsx"]),
)
async def download_name_list(
    call: OperatorCall,
    incident_id: IncidentId,
    list_id: Annotated[UUID, Path(description="一覧の ID")],
    extension: Literal["pdf", "xlsx"],
) -> Response:
    """いま載っている人だけが入ります。渡した後のファイルからは消せません。"""
    [names] = await name_lists.of_incident(call.hub, call.actor, incident_id, list_id)
    content = await call.hub.offload(documents.as_pdf if extension == "pdf" else documents.as_xlsx, names)
    file = download(content, MEDIA_TYPES[extension], f"{'drill-' * names.drill}names-{names.number:03}.{extension}")
    file.headers.update(_NOT_KEPT)
    return file


@router.get("/public/name-lists", summary="安否不明者の氏名（トークン不要）")
async def list_public_name_lists(call: OpenCall, response: Response) -> Page[NameList]:
    response.headers.update(_NOT_KEPT)
    return Page(items=await name_lists.public(call.hub), next=None)


@router.get("/public/name-lists.html", summary="安否不明者の氏名のページ（トークン不要）", response_class=HTMLResponse)
async def show_public_name_lists(call: OpenCall) -> HTMLResponse:
    page = documents.as_page(await name_lists.newest_public(call.hub), call.hub.prefecture.name)
    return HTMLResponse(page, headers=_NOT_KEPT | _PLAIN_PAGE)


@router.post(
    "/incidents/{incident_id}/casualties/{casualty_id}/tips", status_code=201, summary="寄せられた情報を記録する"
)
async def take_tip(call: OperatorCall, incident_id: IncidentId, casualty_id: RecordId, body: TipIn) -> Tip:
    """名簿は変わりません。確かめるための要対応が開きます。"""
    return await tips.take(call.hub, call.actor, incident_id, casualty_id, body)


@router.get("/incidents/{incident_id}/casualties/{casualty_id}/tips", summary="寄せられた情報（新しい順）")
async def list_tips(call: OperatorCall, incident_id: IncidentId, casualty_id: RecordId) -> Page[Tip]:
    return Page(items=await tips.about(call.hub, call.actor, incident_id, casualty_id), next=None)

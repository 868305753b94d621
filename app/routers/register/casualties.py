from typing import Annotated
from uuid import UUID

from fastapi import Path, Query, Response

from app.domain.common.casualty_words import Category
from app.domain.common.paging import Page
from app.domain.common.places import MunicipalityCode
from app.domain.register.casualties.decisions import Erasure, ErasureIn, NameSearch
from app.domain.register.casualties.records import CasualtiesIn, Casualty, CasualtyChange, CasualtyIn, Filed
from app.domain.register.casualties.reported import RowsRegistered
from app.routers.common import AdminCall, IncidentId, Paging, ReporterCall, new_router
from app.services.register import casualties, erasure, reported_people

router = new_router("人的被害の名簿")
CasualtyId = Annotated[UUID, Path(description="記録の ID")]


def not_cached(response: Response) -> None:
    """For answers with personal data: a copy in a browser or proxy would be read again without an audit."""
    response.headers["Cache-Control"] = "no-store"


@router.post("/incidents/{incident_id}/casualties", status_code=201, summary="人的被害の記録を1件送る")
async def file_casualty(call: ReporterCall, incident_id: IncidentId, body: CasualtyIn, response: Response) -> Filed:
    """同じ整理番号で送り直すと新しい版になり、書かなかった項目は前のままです。内容が同じなら 200 です。"""
    filed = await casualties.file(call.hub, call.actor, incident_id, body)
    response.status_code = 200 if filed.outcome == "unchanged" else 201
    return filed


@router.post("/incidents/{incident_id}/casualties/bulk", status_code=201, summary="人的被害の記録をまとめて送る")
async def file_casualties(
    call: ReporterCall, incident_id: IncidentId, body: CasualtiesIn, response: Response
) -> Page[Filed]:
    """結果は送った順に返ります。"""
    filed = await casualties.file_all(call.hub, call.actor, incident_id, body.records, pointer="/records/{index}")
    response.status_code = 200 if all(each.outcome == "unchanged" for each in filed) else 201
    return Page(items=filed)


@router.post("/incidents/{incident_id}/casualties/search", summary="氏名で記録を探す（検索は記録されます）")
async def search_casualties(call: ReporterCall, incident_id: IncidentId, body: NameSearch) -> Page[UUID]:
    """氏名を URL に残さないため POST です。異体字やかなの違いは問いません。記録の ID を200件まで返します。"""
    return Page(items=await casualties.search(call.hub, call.actor, incident_id, body.name))


@router.get("/incidents/{incident_id}/casualties", summary="記録の一覧（報告者には自機関の分。閲覧は記録されます）")
async def list_casualties(
    call: ReporterCall,
    incident_id: IncidentId,
    page: Paging,
    response: Response,
    ids: Annotated[list[UUID] | None, Query(alias="id", max_length=200, description="記録の ID（複数可）")] = None,
    agency: Annotated[str | None, Query(description="機関の ID")] = None,
    municipality: Annotated[MunicipalityCode | None, Query(description="被災した市町村")] = None,
    category: Annotated[Category | None, Query(description="被害区分")] = None,
) -> Page[Casualty]:
    not_cached(response)
    return await casualties.listing(
        call.hub, call.actor, incident_id, page, ids=ids, agency=agency, municipality=municipality, category=category
    )


@router.get("/incidents/{incident_id}/casualties/{casualty_id}", summary="記録を読む（閲覧は記録されます）")
async def get_casualty(
    call: ReporterCall, incident_id: IncidentId, casualty_id: CasualtyId, response: Response
) -> Casualty:
    not_cached(response)
    return await casualties.get(call.hub, call.actor, incident_id, casualty_id)


@router.patch("/incidents/{incident_id}/casualties/{casualty_id}", summary="記録を変更する、取り下げる")
async def change_casualty(
    call: ReporterCall, incident_id: IncidentId, casualty_id: CasualtyId, body: CasualtyChange
) -> Filed:
    """前の版は残ります。"""
    return await casualties.change(call.hub, call.actor, incident_id, casualty_id, body)


@router.get(
    "/incidents/{incident_id}/casualties/{casualty_id}/versions", summary="記録のすべての版（閲覧は記録されます）"
)
async def list_casualty_versions(
    call: ReporterCall, incident_id: IncidentId, casualty_id: CasualtyId, response: Response
) -> Page[Casualty]:
    not_cached(response)
    return Page(items=await casualties.versions(call.hub, call.actor, incident_id, casualty_id))


@router.post("/incidents/{incident_id}/reports/{report_id}/registration", summary="受付済みの報告の人を名簿に載せる")
async def register_reported_people(call: ReporterCall, incident_id: IncidentId, report_id: UUID) -> RowsRegistered:
    """`register_people` を付けて送った場合と同じ結果になります。繰り返しても、同じ人は増えません。"""
    return await reported_people.register(call.hub, call.actor, incident_id, report_id)


@router.post("/incidents/{incident_id}/erasure", status_code=201, summary="終結した事案の個人情報を消去する")
async def erase_personal_details(call: AdminCall, incident_id: IncidentId, body: ErasureIn) -> Erasure:
    """名簿の氏名や住所、報告の個人情報の欄、添付ファイルを消し、自由記述の氏名を伏せます。人数と履歴は残ります。元に戻せません。"""
    return await erasure.erase(call.hub, call.actor, incident_id, body)

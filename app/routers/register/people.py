from typing import Annotated
from uuid import UUID

from fastapi import Path, Query, Response

from app.domain.common.casualty_words import Category
from app.domain.common.paging import Page
from app.domain.common.places import MunicipalityCode
from app.domain.register.casualties.decisions import (
    CasualtyLink,
    CasualtyLinkIn,
    CasualtyMatch,
    DeterminationIn,
    MadeDetermination,
    RegisteredPerson,
)
from app.domain.register.casualties.snapshots import PeopleFilter
from app.routers.common import IncidentId, OperatorCall, Paging, new_router
from app.routers.register.casualties import CasualtyId, not_cached
from app.services.register import matching, people

router = new_router("同一人物の照合")
PersonId = Annotated[UUID, Path(description="その人のどれかの記録の ID")]


@router.get(
    "/incidents/{incident_id}/casualty-matches", summary="同一人物かもしれない記録（未判断のもの、確からしい順）"
)
async def list_casualty_matches(call: OperatorCall, incident_id: IncidentId, page: Paging) -> Page[CasualtyMatch]:
    """自動では結び付けません。判断した候補は一覧から消えるので、続きは最初のページを読み直してください。"""
    return await matching.suggestions(call.hub, incident_id, page)


@router.get("/incidents/{incident_id}/casualties/{casualty_id}/leads", summary="1件の記録に似た記録（弱い候補を含む）")
async def list_casualty_leads(
    call: OperatorCall,
    incident_id: IncidentId,
    casualty_id: CasualtyId,
    limit: Annotated[int, Query(ge=1, le=200, description="件数")] = 20,
) -> Page[CasualtyMatch]:
    """身元不明の遺体のように、当てはまる人が多くて候補に出ない記録の手掛かりです。"""
    return Page(items=await matching.leads(call.hub, incident_id, casualty_id, limit))


@router.post("/incidents/{incident_id}/casualty-links", status_code=201, summary="同一人物か別人かを判断する")
async def link_casualties(
    call: OperatorCall, incident_id: IncidentId, body: CasualtyLinkIn, response: Response
) -> CasualtyLink:
    """どちらの記録も書き換えません。"""
    link, is_new = await people.link(call.hub, call.actor, incident_id, body)
    response.status_code = 201 if is_new else 200
    return link


@router.get("/incidents/{incident_id}/casualty-links", summary="判断の履歴（新しい順。理由の閲覧は記録されます）")
async def list_casualty_links(
    call: OperatorCall,
    incident_id: IncidentId,
    page: Paging,
    response: Response,
    record: Annotated[UUID | None, Query(description="記録の ID")] = None,
) -> Page[CasualtyLink]:
    not_cached(response)
    return await people.links(call.hub, call.actor, incident_id, page, record)


@router.delete("/incidents/{incident_id}/casualty-links/{link_id}", summary="同一人物・別人の判断を取り消す")
async def undo_casualty_link(call: OperatorCall, incident_id: IncidentId, link_id: UUID) -> CasualtyLink:
    """判断は、取り消した日時とともに履歴に残ります。"""
    return await people.undo_link(call.hub, call.actor, incident_id, link_id)


@router.get("/incidents/{incident_id}/people", summary="重複を除いた人の一覧（閲覧は記録されます）")
async def list_people(
    call: OperatorCall,
    incident_id: IncidentId,
    page: Paging,
    response: Response,
    municipality: Annotated[MunicipalityCode | None, Query(description="計上する市町村")] = None,
    category: Annotated[Category | None, Query(description="現在の区分")] = None,
    in_doubt: Annotated[bool | None, Query(description="確認が必要な人だけ")] = None,
    ids: Annotated[list[UUID] | None, Query(alias="id", max_length=200, description="記録の ID（複数可）")] = None,
) -> Page[RegisteredPerson]:
    not_cached(response)
    return await people.listing(
        call.hub, call.actor, incident_id, page, PeopleFilter(municipality, category, in_doubt), ids
    )


@router.get("/incidents/{incident_id}/people/{casualty_id}", summary="1人の記録と履歴（閲覧は記録されます）")
async def get_person(
    call: OperatorCall, incident_id: IncidentId, casualty_id: PersonId, response: Response
) -> RegisteredPerson:
    not_cached(response)
    return await people.get(call.hub, call.actor, incident_id, casualty_id)


@router.post(
    "/incidents/{incident_id}/people/{casualty_id}/determinations",
    status_code=201,
    summary="その人の区分と、計上する市町村を判断する",
)
async def determine_person(
    call: OperatorCall, incident_id: IncidentId, casualty_id: PersonId, body: DeterminationIn
) -> MadeDetermination:
    """災害関連死の認定、無事の確認、災害と無関係との判断など。各機関の記録より優先されます。"""
    return await people.determine(call.hub, call.actor, incident_id, casualty_id, body)

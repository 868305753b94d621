from datetime import datetime
from typing import Annotated
from uuid import UUID

from fastapi import Path, Response
from pydantic import Field

from app.domain.access.accounts import Account
from app.domain.common.agencies import Agency, AgencyChange, AgencyIn, IssuedToken, Role, Token, TokenIn
from app.domain.common.models import View
from app.domain.common.paging import Page
from app.routers.common import AdminCall, AnyCall, Paging, new_router
from app.services.access import accounts, agencies, tokens

router = new_router("機関とトークン")
AgencyPath = Annotated[str, Path(description="機関の ID。都道府県と市町村は6桁のコード", examples=["432024"])]


class Place(View):
    code: str
    name: str


class Me(View):
    name: str
    role: Role
    agency: Agency
    prefecture: Place
    token_id: UUID | None = None
    account: Annotated[Account | None, Field(title="アカウント", description="個人のログインでなければ null")] = None
    ends_at: Annotated[datetime | None, Field(title="このログインやトークンが、使い続けても終わる日時")] = None


@router.get("/me", summary="このトークンの機関と役割")
async def who_am_i(call: AnyCall) -> Me:
    actor = call.actor
    return Me(
        name=actor.name,
        role=actor.role,
        agency=actor.agency,
        prefecture=Place.model_validate(call.hub.prefecture),
        token_id=actor.token_id,
        account=await accounts.of_actor(call.hub, actor),
        ends_at=await tokens.session_end(call.hub, actor),
    )


@router.get("/agencies", summary="機関の一覧")
async def list_agencies(call: AnyCall) -> Page[Agency]:
    return Page(items=list((await agencies.all_agencies(call.hub)).values()))


@router.post("/agencies", status_code=201, summary="機関を登録する")
async def create_agency(call: AdminCall, body: AgencyIn, response: Response) -> Agency:
    agency, is_new = await agencies.create(call.hub, call.actor, body)
    response.status_code = 201 if is_new else 200
    return agency


@router.get("/agencies/{agency_id}", summary="機関を読む")
async def get_agency(call: AnyCall, agency_id: AgencyPath) -> Agency:
    return await agencies.get(call.hub, agency_id)


@router.patch("/agencies/{agency_id}", summary="機関の名称、管轄、連絡先を変える")
async def change_agency(call: AdminCall, agency_id: AgencyPath, body: AgencyChange) -> Agency:
    return await agencies.change(call.hub, call.actor, agency_id, body)


@router.post("/agencies/{agency_id}/tokens", status_code=201, summary="トークンを発行する")
async def issue_token(call: AdminCall, agency_id: AgencyPath, body: TokenIn) -> IssuedToken:
    return await tokens.issue(call.hub, call.actor, agency_id, body)


@router.get("/agencies/{agency_id}/tokens", summary="トークンの一覧")
async def list_tokens(call: AdminCall, agency_id: AgencyPath) -> Page[Token]:
    return Page(items=await tokens.of_agency(call.hub, agency_id))


@router.get("/tokens", summary="すべての機関のトークンと、最後に使われた日時")
async def list_all_tokens(call: AdminCall, page: Paging) -> Page[Token]:
    return await tokens.listing(call.hub, page)


@router.delete("/agencies/{agency_id}/tokens/{token_id}", status_code=204, summary="トークンを失効させる")
async def revoke_token(call: AdminCall, agency_id: AgencyPath, token_id: UUID) -> None:
    await tokens.revoke(call.hub, call.actor, agency_id, token_id)

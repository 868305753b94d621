from typing import Annotated
from uuid import UUID

from fastapi import Path, Query

from app.domain.access.accounts import Account, AccountChange, AccountIn, AccountReset, InvitedAccount
from app.domain.access.sign_in import Activation
from app.domain.common.paging import Page
from app.routers.common import OpenCall, Paging, new_router
from app.routers.common.calls import ManagerCall
from app.services.access import accounts

router = new_router("機関とトークン")
AccountId = Annotated[UUID, Path(description="アカウントの ID")]


@router.post("/accounts", status_code=201, summary="職員を招待する")
async def invite_account(call: ManagerCall, body: AccountIn) -> InvitedAccount:
    """機関の管理者も、自分の機関の職員を招待できます。招待コードは1回だけ、期限まで使えます。"""
    return await accounts.invite(call.hub, call.actor, body)


@router.get("/accounts", summary="職員の一覧")
async def list_accounts(
    call: ManagerCall, page: Paging, agency: Annotated[str | None, Query(description="所属機関の ID")] = None
) -> Page[Account]:
    """機関の管理者には、自分の機関の職員だけを返します。"""
    return await accounts.listing(call.hub, call.actor, page, agency)


@router.post("/accounts/activation", summary="招待を受けて、パスワードを決める")
async def activate_account(call: OpenCall, body: Activation) -> Account:
    return await accounts.activate(call.hub, body)


@router.patch("/accounts/{account_id}", summary="職員の所属や役割を変える、停止する、再開する")
async def change_account(call: ManagerCall, account_id: AccountId, body: AccountChange) -> Account:
    """機関の管理者も、自分の機関の職員を変更できます。"""
    return await accounts.change(call.hub, call.actor, account_id, body)


@router.post("/accounts/{account_id}/reset", status_code=201, summary="パスワードを無効にして、招待し直す")
async def reset_account(call: ManagerCall, account_id: AccountId, body: AccountReset) -> InvitedAccount:
    """その人のログインはすべて終わります。機関の管理者も、自分の機関の職員を招待し直せます。"""
    return await accounts.reset(call.hub, call.actor, account_id, body)

from app.domain.access.sign_in import OpenedSession, PasswordChange, RecoveryCodes, SecondFactorKey, SignIn
from app.routers.common import AnyCall, OpenCall, new_router
from app.services.access import second_factor, sessions

router = new_router("機関とトークン")


@router.post("/sessions", status_code=201, summary="ログインする")
async def sign_in(call: OpenCall, body: SignIn) -> OpenedSession:
    """二段階認証を設定した人が `code` を省くと、401 `code_required` になります。必要なのに未設定なら 403 `second_factor_required` です。

    失敗が続くと応答が数秒遅くなりますが、アカウントはロックされません。
    """
    return await sessions.sign_in(call.hub, body, call.address)


@router.delete("/sessions/current", status_code=204, summary="ログアウトする")
async def sign_out(call: AnyCall) -> None:
    await sessions.sign_out(call.hub, call.actor)


@router.post("/me/password", status_code=204, summary="自分のパスワードを変える")
async def change_password(call: AnyCall, body: PasswordChange) -> None:
    """ほかの端末のログインは終わります。"""
    await sessions.change_password(call.hub, call.actor, body)


@router.post("/accounts/second-factor", status_code=201, summary="二段階認証の鍵を受け取る")
async def offer_second_factor(call: OpenCall, body: SignIn) -> SecondFactorKey:
    """設定済みの人は、いまの `code` も付けます。新しい鍵は、確認するまで使われません。"""
    return await second_factor.offer(call.hub, body, call.address)


@router.post("/accounts/second-factor/confirmation", summary="新しい鍵の確認コードを示して、二段階認証を始める")
async def confirm_second_factor(call: OpenCall, body: SignIn) -> RecoveryCodes:
    return await second_factor.confirm(call.hub, body, call.address)


@router.post("/accounts/second-factor/removal", status_code=204, summary="自分の二段階認証を解除する")
async def remove_second_factor(call: OpenCall, body: SignIn) -> None:
    await second_factor.remove(call.hub, body, call.address)

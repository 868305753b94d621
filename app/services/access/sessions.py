"""Signing in and out, and changing one's password. A session is a token that belongs to an account."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from app.domain.access.accounts import AccountStatus
from app.domain.access.sign_in import OpenedSession, PasswordChange, SignIn, check_new_password
from app.domain.common.agencies import Actor, Role
from app.domain.common.problems import Conflict, Forbidden, Invalid, Unauthorized
from app.services.access import accounts, agencies, codes, guessing, passwords, tokens
from app.services.activity import journal
from app.services.common.hub import Hub
from app.store.tables.accounts import AccountRow

FAILURES_WORTH_RECORDING = 10
WRONG_CODES_AT_MOST = 20
"""Six digits can be guessed however slowly. After this many, only a known device or a recovery code gets in."""


def _refusal() -> Unauthorized:
    """One answer, whether the login is unknown, deactivated or merely mistyped."""
    return Unauthorized("invalid_credentials", "ログイン名かパスワードが違います")


def _code_refusal(hub: Hub, row: AccountRow, code: str | None, *, known_device: bool) -> Unauthorized | None:
    if row.totp_secret is None:
        return None
    if not code:
        return Unauthorized("code_required", "認証アプリの確認コードを入力してください")
    trusted = known_device or row.wrong_codes < WRONG_CODES_AT_MOST
    if codes.use_recovery_code(row, code) or (trusted and codes.use_app_code(row, code, hub.now())):
        row.wrong_codes = 0
        return None
    row.wrong_codes += 1
    if trusted:
        return Unauthorized("invalid_code", "確認コードが違うか、使用済みです。アプリの次のコードを入力してください")
    return Unauthorized(
        "invalid_code", "確認コードの誤りが続きました。回復コードを使うか、いつもの端末から入ってください"
    )


@asynccontextmanager
async def proven(hub: Hub, proof: SignIn, address: str, *, with_code: bool = True) -> AsyncIterator[AccountRow]:
    """A transaction that holds the account of whoever has shown its password and, if it has one, its second factor."""
    seen = await accounts.by_login(hub, proof.login)
    stored = seen.password_hash if seen else None
    known_device = guessing.is_known_device(stored, proof.device)
    source = proof.device if proof.device and known_device else address
    attempt = await guessing.wait_for_turn(hub, proof.login, source)
    if not await passwords.matches(hub, stored, proof.password, source) or seen is None:
        if seen and attempt == FAILURES_WORTH_RECORDING:
            await journal.record(hub, hub.actor, "account.guessed_at", subject=seen.id)
        raise _refusal()
    async with hub.db.transaction():
        row = await accounts.locked(hub, seen.id)
        if not row or row.password_hash != stored or accounts.status_of(row, hub.now()) is not AccountStatus.ACTIVE:
            raise _refusal()
        refusal = _code_refusal(hub, row, proof.code, known_device=known_device) if with_code else None
        if refusal is None:
            yield row
            await guessing.succeeded(hub, proof.login, source)
    if refusal:  # only now, so that the count of wrong codes is kept
        raise refusal


def needs_second_factor(hub: Hub, row: AccountRow) -> bool:
    return row.role in hub.settings.second_factor_roles


async def open_for(hub: Hub, row: AccountRow) -> OpenedSession:
    agency = await agencies.get(hub, row.agency_id)
    secret, token = await tokens.open_session(hub, row, agency)
    row.last_signed_in_at = hub.now()
    actor = Actor(agency, Role(token.role), row.name, token.id, row.id)
    await journal.record(hub, actor, "session.opened", subject=row.id)
    return OpenedSession(
        token=secret,
        **token.model_dump(include={"expires_at", "ends_at"}),
        device=guessing.new_device(row.password_hash or ""),
        account=accounts.view(hub, row),
    )


async def sign_in(hub: Hub, proof: SignIn, address: str) -> OpenedSession:
    async with proven(hub, proof, address) as row:
        if row.totp_secret is None and needs_second_factor(hub, row):
            raise Forbidden("second_factor_required", "この役割では二段階認証が必要です。先に設定してください")
        return await open_for(hub, row)


def _not_a_person() -> Conflict:
    return Conflict("not_a_session", "これは個人のログインではなく、トークンです")


async def sign_out(hub: Hub, actor: Actor) -> None:
    if actor.account_id is None:
        raise _not_a_person()
    async with hub.db.transaction():
        await tokens.end_sessions(hub, actor.account_id, only=actor.token_id)
        await journal.record(hub, actor, "session.ended", subject=actor.account_id)


async def change_password(hub: Hub, actor: Actor, wanted: PasswordChange) -> None:
    """Every other session of the person ends."""
    with hub.db.outside_transaction():  # a wrong guess must count even where an Idempotency-Key's transaction is undone
        account = await accounts.of_actor(hub, actor)
        if account is None:
            raise _not_a_person()
        check_new_password(wanted.password, account.login)
        password_hash = await passwords.hashed(hub, wanted.password)
        proof = SignIn(login=account.login, password=wanted.current_password)
        try:
            async with proven(hub, proof, f"session {actor.token_id}", with_code=False) as row:
                row.password_hash = password_hash
                await tokens.end_sessions(hub, row.id, but=actor.token_id)
                await journal.record(hub, actor, "account.password_changed", subject=row.id)
        except Unauthorized:  # a 401 would say that the session has ended
            raise Invalid.field("wrong_password", "/current_password", "いまのパスワードが違います") from None

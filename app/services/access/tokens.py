"""Bearer tokens, for tools and for people's sessions.

The database holds only a hash, and checks it at each request, so a revocation holds at once everywhere.
"""

import hashlib
import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import datetime, timedelta
from uuid import UUID

from sqlmodel import col, func, select, update

from app.domain.access.accounts import acting_role
from app.domain.common.agencies import (
    PREFECTURE_ROLES,
    Actor,
    Agency,
    AgencyKind,
    IssuedToken,
    Role,
    Token,
    TokenIn,
    check_expiry,
)
from app.domain.common.paging import Page, PageRequest
from app.domain.common.problems import Conflict, Invalid, NotFound, Unauthorized
from app.services.access import agencies
from app.services.activity import journal
from app.services.common.hub import Hub
from app.store.database import is_outage
from app.store.paging import paginate
from app.store.tables.accounts import AccountRow
from app.store.tables.agencies import TokenRow

ADMINISTRATION = "admin tokens"
"""The lock under which accounts change and tokens are revoked."""
USE_NOTED_EVERY = timedelta(minutes=1)

_LOOK_UP = """
SELECT t.id, t.name, t.role, t.account_id, t.agency_admin, t.expires_at, t.last_used_at,
       a.id, a.kind, a.name, a.municipalities, a.phone, a.email
FROM (SELECT) always_one_row
LEFT JOIN (tokens t JOIN agencies a ON a.id = t.agency_id) ON t.digest = $1 AND t.revoked_at IS NULL
"""
# It waits for no lock, no disk and no standby: if it is lost, the next request makes it again.
_NOTE_USE = """
WITH noted AS (
    UPDATE tokens SET last_used_at = $2, expires_at = CASE WHEN ends_at IS NULL THEN expires_at ELSE least($3, ends_at) END
    WHERE id = (SELECT id FROM tokens WHERE id = $1 AND last_used_at IS DISTINCT FROM $2 FOR NO KEY UPDATE SKIP LOCKED)
)
SELECT set_config('synchronous_commit', 'off', true)
"""
_FOR_TOOLS = select(TokenRow).where(col(TokenRow.account_id).is_(None))


def digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode()).digest()  # secrets are random, so a slow hash would add nothing


def _new_secret() -> str:
    return "sokuho_" + secrets.token_urlsafe(32)


def _idle_until(hub: Hub, now: datetime) -> datetime:
    return now + timedelta(seconds=hub.settings.session_idle)


async def _note_use(hub: Hub, token_id: UUID, now: datetime) -> None:
    try:
        await hub.db.shared_row(_NOTE_USE, token_id, now, _idle_until(hub, now))
    except Exception as error:
        if not is_outage(error):  # a database that can only be read still serves dashboards
            raise


async def authenticate(hub: Hub, secret: str) -> Actor:
    # Every request starts here, so this statement's short time limit makes a 503 quick when the database hangs.
    row = await hub.db.shared_row(_LOOK_UP, digest(secret))
    token_id, name, role, account_id, agency_admin, expires_at, last_used_at, *agency = row
    if token_id is None:
        raise Unauthorized("invalid_token", "トークンが無効か、失効しています")
    now = hub.now()
    if expires_at and expires_at <= now:
        raise Unauthorized("token_expired", f"{'ログイン' if account_id else 'トークン'}の期限が切れています")
    if last_used_at is None or now - last_used_at >= USE_NOTED_EVERY:
        await _note_use(hub, token_id, now.replace(microsecond=0))
    return Actor(agencies.from_columns(*agency), Role(role), name, token_id, account_id, agency_admin)


async def issue(hub: Hub, actor: Actor, agency_id: str, new: TokenIn, secret: str | None = None) -> IssuedToken:
    secret = secret or _new_secret()
    async with hub.db.transaction() as session:
        agency = await agencies.get(hub, agency_id)
        if new.role in PREFECTURE_ROLES and agency.kind is not AgencyKind.PREFECTURE:
            raise Invalid.field(
                "role_needs_prefecture", "/role", "県の担当者と管理者の役割は、都道府県のトークンにだけ使えます"
            )
        check_expiry(new.expires_at, hub.now())
        row = TokenRow(agency_id=agency.id, digest=digest(secret), created_at=hub.now(), **new.model_dump())
        session.add(row)
        await journal.record(hub, actor, "token.issued", subject=row.id, detail={"agency": agency.id, "role": new.role})
    return IssuedToken(token=secret, **Token.model_validate(row).model_dump())


async def of_agency(hub: Hub, agency_id: str) -> list[Token]:
    async with hub.db.session() as session:
        agency = await agencies.get(hub, agency_id)
        rows = await session.exec(_FOR_TOOLS.where(TokenRow.agency_id == agency.id).order_by(col(TokenRow.seq)))
        return [Token.model_validate(row) for row in rows]


async def listing(hub: Hub, page: PageRequest) -> Page[Token]:
    async with hub.db.session() as session:
        rows, cursor = await paginate(session, _FOR_TOOLS, TokenRow.seq, page)
    return Page(items=[Token.model_validate(row) for row in rows], next=cursor)


async def _has_admin(hub: Hub) -> bool:
    """One who can get in today, and will not expire."""
    token = _FOR_TOOLS.where(
        TokenRow.role == Role.ADMIN, col(TokenRow.revoked_at).is_(None), col(TokenRow.expires_at).is_(None)
    )
    person = select(AccountRow).where(
        AccountRow.role == Role.ADMIN,
        AccountRow.agency_id == hub.prefecture.code,
        AccountRow.active,
        col(AccountRow.password_hash).is_not(None),
        col(AccountRow.expires_at).is_(None),
    )
    async with hub.db.session() as session:
        return (await session.exec(select(token.exists() | person.exists()))).one()


@asynccontextmanager
async def keeping_an_admin(hub: Hub, refusal: Conflict) -> AsyncIterator[None]:
    """Refuse a change that would leave the hub with nobody to run it. Hold `ADMINISTRATION` first."""
    had_one = await _has_admin(hub)
    yield
    if had_one and not await _has_admin(hub):
        raise refusal


async def revoke(hub: Hub, actor: Actor, agency_id: str, token_id: UUID) -> None:
    last = Conflict("last_admin_token", "最後の管理者トークンは失効できません。先に別の管理者を用意してください")
    async with hub.db.transaction() as session:
        await hub.db.lock(ADMINISTRATION)
        row = await session.get(TokenRow, token_id)
        if row is None or row.agency_id != (await agencies.get(hub, agency_id)).id:
            raise NotFound("token_not_found", "そのトークンはありません")
        if row.revoked_at is None:
            async with keeping_an_admin(hub, last):
                row.revoked_at = hub.now()
            await journal.record(hub, actor, "token.revoked", subject=row.id)


async def ensure_admin(hub: Hub) -> str | None:
    """Store the configured admin token. With none configured and no admin stored, make one and return it."""
    first = TokenIn(name="最初の管理者", role=Role.ADMIN)
    configured = hub.settings.admin_token
    async with hub.db.transaction() as session:
        await hub.db.lock(ADMINISTRATION)
        if configured is None:
            if not await _has_admin(hub):
                return (await issue(hub, hub.actor, hub.prefecture.code, first)).token
        else:
            secret = configured.get_secret_value().strip()
            # One that was revoked stays revoked, even while it is still in the settings.
            if (await session.exec(select(TokenRow.id).where(TokenRow.digest == digest(secret)))).first() is None:
                await issue(hub, hub.actor, hub.prefecture.code, first, secret)
    return None


async def open_session(hub: Hub, account: AccountRow, agency: Agency) -> tuple[str, TokenRow]:
    """The row repeats what `authenticate` needs of the account, so a change to that must end or adjust it."""
    secret, now, role = _new_secret(), hub.now(), acting_role(Role(account.role), agency)
    ends_at = min(filter(None, (now + timedelta(seconds=hub.settings.session_limit), account.expires_at)))
    row = TokenRow(
        agency_id=agency.id,
        account_id=account.id,
        name=account.name,
        role=role,
        agency_admin=role != account.role,
        digest=digest(secret),
        created_at=now,
        last_used_at=now,
        expires_at=min(_idle_until(hub, now), ends_at),
        ends_at=ends_at,
    )
    async with hub.db.session() as session:
        session.add(row)
    return secret, row


async def session_end(hub: Hub, actor: Actor) -> datetime | None:
    """When this session or token will stop working, however much it is used."""
    query = select(func.coalesce(TokenRow.ends_at, TokenRow.expires_at)).where(TokenRow.id == actor.token_id)
    async with hub.db.session() as session:
        return (await session.exec(query)).first()


async def end_sessions(hub: Hub, account_id: UUID, *, only: UUID | None = None, but: UUID | None = None) -> None:
    ending = update(TokenRow).where(col(TokenRow.account_id) == account_id, col(TokenRow.revoked_at).is_(None))
    chosen = col(TokenRow.id) == only if only else col(TokenRow.id).is_distinct_from(but)
    async with hub.db.session() as session:
        await session.exec(ending.where(chosen).values(revoked_at=hub.now()))


async def adjust_sessions(hub: Hub, account: AccountRow) -> None:
    """Bring those that are open into line with a new name or an earlier expiry."""
    still_open = update(TokenRow).where(
        col(TokenRow.account_id) == account.id, col(TokenRow.revoked_at).is_(None), col(TokenRow.expires_at) > hub.now()
    )
    limits = {name: func.least(getattr(TokenRow, name), account.expires_at) for name in ("expires_at", "ends_at")}
    async with hub.db.session() as session:
        await session.exec(still_open.values(name=account.name, **limits))

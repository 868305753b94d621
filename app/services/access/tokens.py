"""Bearer tokens. The database holds only a hash, and checks it at each request, so a revocation holds at once everywhere."""

import hashlib
import secrets
from uuid import UUID

from sqlmodel import col, select

from app.domain.common.agencies import PREFECTURE_ROLES, Actor, AgencyKind, IssuedToken, Role, Token, TokenIn
from app.domain.common.problems import Conflict, Invalid, NotFound, Unauthorized
from app.services.access import agencies
from app.services.activity import journal
from app.services.common.hub import Hub
from app.store.tables.agencies import TokenRow

_LOOK_UP = """
SELECT t.id, t.name, t.role, a.id, a.kind, a.name, a.municipalities, a.phone, a.email
FROM (SELECT) always_one_row
LEFT JOIN (tokens t JOIN agencies a ON a.id = t.agency_id) ON t.digest = $1 AND t.revoked_at IS NULL
"""


def _digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode()).digest()  # tokens are random, so a slow hash would add nothing


async def authenticate(hub: Hub, secret: str) -> Actor:
    # Every request starts here, so this statement's short time limit makes a 503 quick when the database hangs.
    token_id, name, role, *agency = await hub.db.shared_row(_LOOK_UP, _digest(secret))
    if token_id is None:
        raise Unauthorized("invalid_token", "トークンが無効か、失効しています")
    return Actor(agencies.from_columns(*agency), Role(role), name, token_id)


async def issue(hub: Hub, actor: Actor, agency_id: str, new: TokenIn, secret: str | None = None) -> IssuedToken:
    secret = secret or "sokuho_" + secrets.token_urlsafe(32)
    async with hub.db.transaction() as session:
        agency = await agencies.get(hub, agency_id)
        if new.role in PREFECTURE_ROLES and agency.kind is not AgencyKind.PREFECTURE:
            raise Invalid.field(
                "role_needs_prefecture", "/role", "operator と admin は都道府県のトークンにだけ使えます"
            )
        row = TokenRow(agency_id=agency.id, name=new.name, role=new.role, digest=_digest(secret), created_at=hub.now())
        session.add(row)
        await journal.record(hub, actor, "token.issued", subject=row.id, detail={"agency": agency.id, "role": new.role})
    return IssuedToken(token=secret, **Token.model_validate(row).model_dump())


async def of_agency(hub: Hub, agency_id: str) -> list[Token]:
    async with hub.db.session() as session:
        agency = await agencies.get(hub, agency_id)
        rows = await session.exec(select(TokenRow).where(TokenRow.agency_id == agency.id).order_by(col(TokenRow.seq)))
        return [Token.model_validate(row) for row in rows]


_LIVE_ADMINS = select(TokenRow.id).where(TokenRow.role == Role.ADMIN, col(TokenRow.revoked_at).is_(None))


async def revoke(hub: Hub, actor: Actor, agency_id: str, token_id: UUID) -> None:
    async with hub.db.transaction() as session:
        await hub.db.lock("admin tokens")
        row = await session.get(TokenRow, token_id)
        if row is None or row.agency_id != (await agencies.get(hub, agency_id)).id:
            raise NotFound("token_not_found", "そのトークンはありません")
        if list(await session.exec(_LIVE_ADMINS)) == [row.id]:
            raise Conflict("last_admin_token", "最後の管理者トークンは失効できません。先に新しいものを発行してください")
        if row.revoked_at is None:
            row.revoked_at = hub.now()
            await journal.record(hub, actor, "token.revoked", subject=row.id)


async def ensure_admin(hub: Hub) -> str | None:
    """Store the configured admin token. With none configured and none stored, make one and return it."""
    first = TokenIn(name="最初の管理者", role=Role.ADMIN)
    configured = hub.settings.admin_token
    async with hub.db.transaction() as session:
        await hub.db.lock("admin tokens")
        if configured is None:
            if (await session.exec(_LIVE_ADMINS)).first() is None:
                return (await issue(hub, hub.actor, hub.prefecture.code, first)).token
        else:
            secret = configured.get_secret_value().strip()
            # One that was revoked stays revoked, even while it is still in the settings.
            if (await session.exec(select(TokenRow.id).where(TokenRow.digest == _digest(secret)))).first() is None:
                await issue(hub, hub.actor, hub.prefecture.code, first, secret)
    return None

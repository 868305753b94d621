"""Inviting people, and changing their accounts."""

import secrets
from datetime import datetime, timedelta
from uuid import UUID

from sqlmodel import select

from app.domain.access.accounts import (
    Account,
    AccountChange,
    AccountIn,
    AccountReset,
    AccountStatus,
    InvitedAccount,
    check_post,
    may_manage,
)
from app.domain.access.sign_in import Activation, check_new_password
from app.domain.common.agencies import Actor, Agency, Role, check_expiry
from app.domain.common.paging import Page, PageRequest
from app.domain.common.problems import Conflict, FieldError, Invalid, NotFound
from app.domain.common.text import fold
from app.services.access import agencies, passwords, tokens
from app.services.activity import journal
from app.services.common.hub import Hub
from app.store.paging import paginate
from app.store.tables.accounts import AccountRow


def status_of(row: AccountRow, now: datetime) -> AccountStatus:
    if not row.active:
        return AccountStatus.DEACTIVATED
    if row.expires_at and row.expires_at <= now:
        return AccountStatus.EXPIRED
    if row.password_hash:
        return AccountStatus.ACTIVE
    waiting = row.invitation_expires_at and now < row.invitation_expires_at
    return AccountStatus.INVITED if waiting else AccountStatus.INVITATION_EXPIRED


def view(hub: Hub, row: AccountRow) -> Account:
    return Account(
        **{name: getattr(row, name) for name in Account.model_fields.keys() & AccountRow.model_fields.keys()},
        agency=row.agency_id,
        status=status_of(row, hub.now()),
        second_factor=row.totp_secret is not None,
        recovery_codes_left=len(row.recovery_digests),
    )


async def by_login(hub: Hub, login: str) -> AccountRow | None:
    async with hub.db.session() as session:
        return (await session.exec(select(AccountRow).where(AccountRow.login == login))).first()


async def locked(hub: Hub, account_id: UUID) -> AccountRow | None:
    """As it is now, and held until the transaction ends: a sign-in must not slip past a deactivation."""
    async with hub.db.session() as session:
        await session.flush()
        return await session.get(AccountRow, account_id, with_for_update={"key_share": True}, populate_existing=True)


async def of_actor(hub: Hub, actor: Actor) -> Account | None:
    if actor.account_id is None:
        return None
    async with hub.db.session() as session:
        return view(hub, await session.get_one(AccountRow, actor.account_id))


async def listing(hub: Hub, actor: Actor, page: PageRequest, agency_id: str | None = None) -> Page[Account]:
    query = select(AccountRow)
    if actor.role is not Role.ADMIN:
        query = query.where(AccountRow.agency_id == actor.agency.id)
    if agency_id is not None:
        query = query.where(AccountRow.agency_id == (await agencies.get(hub, agency_id)).id)
    async with hub.db.session() as session:
        rows, cursor = await paginate(session, query, AccountRow.seq, page)
    return Page(items=[view(hub, row) for row in rows], next=cursor)


async def agency_named(hub: Hub, name_or_id: str) -> Agency:
    """A staff list names agencies as people do."""
    if agency := await agencies.find(hub, name_or_id):
        return agency
    named = [each for each in (await agencies.all_agencies(hub)).values() if fold(each.name) == fold(name_or_id)]
    return named[0] if len(named) == 1 else await agencies.named_in(hub, "/agency", name_or_id)


def _with_invitation(hub: Hub, row: AccountRow) -> InvitedAccount:
    invitation = secrets.token_urlsafe(24)
    row.invitation_digest = tokens.digest(invitation)
    row.invitation_expires_at = hub.now() + timedelta(seconds=hub.settings.invitation_lifetime)
    return InvitedAccount(invitation=invitation, **view(hub, row).model_dump())


async def invite(hub: Hub, actor: Actor, new: AccountIn) -> InvitedAccount:
    async with hub.db.transaction() as session:
        agency = await agency_named(hub, new.agency) if new.agency else actor.agency
        check_post(actor, agency, new.role)
        check_expiry(new.expires_at, hub.now())
        await hub.db.lock(tokens.ADMINISTRATION)
        if await by_login(hub, new.login):
            detail = "このログイン名は既に使われています"
            raise Conflict("login_taken", detail, [FieldError("/login", detail)])
        row = AccountRow(**new.model_dump(exclude={"agency"}), agency_id=agency.id, created_at=hub.now())
        invited = _with_invitation(hub, row)
        session.add(row)
        await journal.record(
            hub, actor, "account.invited", subject=row.id, detail={"agency": agency.id, "role": row.role}
        )
        return invited


async def _managed(hub: Hub, actor: Actor, account_id: UUID) -> AccountRow:
    await hub.db.lock(tokens.ADMINISTRATION)
    row = await locked(hub, account_id)
    if row is None or not may_manage(actor, row.agency_id):
        raise NotFound("account_not_found", "そのアカウントはないか、他の機関のものです")
    return row


def _last_admin() -> Conflict:
    return Conflict("last_admin", "管理者がいなくなります。先に、期限のない別の管理者を用意してください")


async def change(hub: Hub, actor: Actor, account_id: UUID, wanted: AccountChange) -> Account:
    async with hub.db.transaction():
        row = await _managed(hub, actor, account_id)
        agency = await agency_named(hub, wanted.agency or row.agency_id)
        check_post(actor, agency, wanted.role or Role(row.role))
        values = wanted.model_dump(exclude={"agency"}, exclude_unset=True) | {"agency_id": agency.id}
        changed = {
            name: value
            for name, value in values.items()
            if value != getattr(row, name) and (value is not None or name in ("email", "expires_at"))
        }
        check_expiry(wanted.expires_at if "expires_at" in changed else None, hub.now())
        if "agency_id" in changed and row.role == Role.ADMIN and wanted.role is None:
            detail = "管理者の所属を変えるときは、新しい所属での役割も指定してください"
            raise Invalid.field("role_needed", "/role", detail)  # or a town's admin would become the hub's unnoticed
        async with tokens.keeping_an_admin(hub, _last_admin()):
            row.sqlmodel_update(changed)
        if not row.active:
            row.invitation_digest = row.invitation_expires_at = None
        if changed.keys() & {"agency_id", "role", "active"}:
            await tokens.end_sessions(hub, row.id)
        else:
            await tokens.adjust_sessions(hub, row)
        if changed:
            verb = "changed" if "active" not in changed else "reactivated" if row.active else "deactivated"
            facts = {"fields": sorted(changed), "agency": row.agency_id, "role": row.role}
            await journal.record(hub, actor, f"account.{verb}", subject=row.id, detail=facts)
        return view(hub, row)


def drop_second_factor(row: AccountRow) -> None:
    row.sqlmodel_update({"totp_secret": None, "totp_offered": None, "wrong_codes": 0, "recovery_digests": []})


async def reset(hub: Hub, actor: Actor, account_id: UUID, wanted: AccountReset) -> InvitedAccount:
    """The password, the sessions and any earlier invitation stop working, and the person is invited again."""
    async with hub.db.transaction():
        row = await _managed(hub, actor, account_id)
        if status_of(row, hub.now()) in (AccountStatus.DEACTIVATED, AccountStatus.EXPIRED):
            raise Conflict("account_not_active", "停止中か期限切れのアカウントです。先に利用できるようにしてください")
        async with tokens.keeping_an_admin(hub, _last_admin()):
            row.password_hash = row.totp_offered = None
        row.wrong_codes = 0
        if wanted.second_factor:
            drop_second_factor(row)
        await tokens.end_sessions(hub, row.id)
        await journal.record(hub, actor, "account.reset", subject=row.id, detail=wanted.model_dump())
        return _with_invitation(hub, row)


async def invited_by(hub: Hub, invitation: str) -> AccountRow:
    query = select(AccountRow).where(AccountRow.invitation_digest == tokens.digest(invitation))
    async with hub.db.session() as session:
        row = (await session.exec(query.with_for_update(key_share=True))).first()
    if row is None or status_of(row, hub.now()) is not AccountStatus.INVITED:
        detail = "この招待は、使用済みか期限切れです。管理者に再発行を頼んでください"
        raise Invalid.field("invalid_invitation", "/invitation", detail)
    return row


async def record_own(hub: Hub, row: AccountRow, action: str) -> None:
    """Audit what a person did to their own account while they had no session."""
    actor = Actor(await agencies.get(hub, row.agency_id), Role.VIEWER, row.name, account_id=row.id)
    await journal.record(hub, actor, action, subject=row.id)


async def activate(hub: Hub, given: Activation) -> Account:
    check_new_password(given.password, (await invited_by(hub, given.invitation)).login)
    password_hash = await passwords.hashed(hub, given.password)
    async with hub.db.transaction():
        row = await invited_by(hub, given.invitation)  # again, and held: it works once
        row.password_hash, row.invitation_digest, row.invitation_expires_at = password_hash, None, None
        await record_own(hub, row, "account.activated")
        return view(hub, row)

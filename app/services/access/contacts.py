"""The contact registry: whom to call, and on which line."""

import math
import time
from dataclasses import dataclass

from pydantic import ValidationError
from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col, delete, select, update

from app.documents.contacts import contact_sheet
from app.documents.layout import render_pdf
from app.domain.access.contacts import (
    Contact,
    ContactChange,
    ContactChannel,
    Network,
    NetworkChange,
    NetworkState,
    Party,
    Registry,
    in_order,
)
from app.domain.activity.journal import Audience
from app.domain.common.agencies import Actor, Role
from app.domain.common.problems import Conflict, Forbidden, Invalid, NotFound, explained
from app.reference.contacts import FDMA_CONTACTS
from app.services.activity import journal
from app.services.common.hub import Hub
from app.store.tables.bulletins import FollowUpRow
from app.store.tables.contacts import ContactRow, NetworkRow

_FROM_SETTINGS = "setting-"
_CACHED_SECONDS = 1.0
# The trail is never erased, so it takes no free text.
_AUDITED = {"to", "channel", "network", "address", "hours", "needs_prefix", "priority", "enabled", "tested_on"}


@dataclass
class _Recent:
    registry: Registry | None = None
    until: float = -math.inf


def _recent(_: Hub) -> _Recent:
    return _Recent()


def _shipped(hub: Hub) -> dict[str, Contact]:
    return {contact.id: contact for contact in (*FDMA_CONTACTS, *hub.profile.contacts)}


def _from_settings(hub: Hub) -> list[Contact]:
    return [
        Contact(
            id=f"{_FROM_SETTINGS}{to}-{number}",
            to=to,
            office=to.label,
            channel=ContactChannel.EMAIL,
            network=Network.INTERNET,
            address=address,
            source=f"SOKUHO_{to.upper()}_EMAIL",
        )
        for to, addresses in ((Party.FDMA, hub.settings.fdma_email), (Party.DRILL, hub.settings.drill_email))
        for number, address in enumerate(addresses, start=1)
    ]


async def store_shipped_contacts(hub: Hub) -> None:
    """Bring what ships up to date, leaving every row that somebody has edited."""
    hub.resource(_from_settings)
    shipped, unedited = _shipped(hub), col(ContactRow.edited_at).is_(None)
    rows = insert(ContactRow).values([contact.model_dump() for contact in shipped.values()])
    async with hub.db.transaction() as session:
        await hub.db.lock("contacts")
        await session.exec(delete(ContactRow).where(unedited, col(ContactRow.id).not_in(shipped)))
        await session.exec(
            rows.on_conflict_do_update(
                index_elements=["id"], set_={name: rows.excluded[name] for name in Contact.model_fields}, where=unedited
            )
        )


async def registry(hub: Hub) -> Registry:
    async with hub.db.session() as session:
        stored = [Contact.model_validate(row) for row in await session.exec(select(ContactRow))]
        states = {row.network: NetworkState.model_validate(row) for row in await session.exec(select(NetworkRow))}
    networks = {each: states.get(each) or NetworkState(network=each) for each in Network}
    return Registry(in_order([*hub.resource(_from_settings), *stored]), networks)


async def recent_registry(hub: Hub) -> Registry:
    """For receipts, which are many. It depends on the contacts and networks, and is read again after a second.

    So a receipt may be that far behind another replica's edit. Bulletins and tasks always read the tables.
    """
    recent = hub.resource(_recent)
    if recent.registry is None or recent.until < time.monotonic():
        recent.until = time.monotonic() + _CACHED_SECONDS  # first, so that one caller reads it and not all
        fresh = await registry(hub)
        if recent.registry is None or recent.registry != fresh:  # an unchanged one has its routes worked out
            recent.registry = fresh
    return recent.registry


async def sheet(hub: Hub) -> bytes:
    known = await registry(hub)
    return await hub.offload(render_pdf, contact_sheet(hub.prefecture.name, known, hub.now()))


async def _changed(hub: Hub, actor: Actor, action: str, subject: str, detail: dict[str, object]) -> None:
    hub.resource(_recent).registry = None
    await journal.record(hub, actor, action, subject=subject, detail=detail)
    await journal.announce(hub, "contacts.changed", None, {}, Audience.ALL)
    async with hub.db.session() as session:  # open tasks show the numbers to call
        await session.exec(update(FollowUpRow).values(at=hub.now()))


def _audited(contact: Contact) -> dict[str, object]:
    return contact.model_dump(mode="json", include=_AUDITED)


async def _row(hub: Hub, contact_id: str) -> ContactRow:
    async with hub.db.session() as session:
        if row := await session.get(ContactRow, contact_id, with_for_update=True):
            return row
    if any(each.id == contact_id for each in hub.resource(_from_settings)):
        raise Conflict("contact_from_settings", "この宛先は環境変数で設定されています。設定を変えて再起動してください")
    raise NotFound("contact_not_found", "その連絡先はありません")


async def add(hub: Hub, actor: Actor, contact: Contact) -> Contact:
    if contact.id.startswith(_FROM_SETTINGS):
        raise Invalid.field("reserved_id", "/id", f"{_FROM_SETTINGS} で始まる ID は使えません")
    async with hub.db.transaction() as session:
        await hub.db.lock("contacts")
        if await session.get(ContactRow, contact.id):
            raise Conflict("contact_exists", "その ID の連絡先は既にあります")
        session.add(ContactRow(**contact.model_dump(), edited_at=hub.now()))
        await _changed(hub, actor, "contact.added", contact.id, {"after": _audited(contact)})
    return contact


async def change(hub: Hub, actor: Actor, contact_id: str, wanted: ContactChange) -> Contact:
    if actor.role is not Role.ADMIN and wanted.model_fields_set - {"tested_on"}:
        raise Forbidden("role_not_allowed", "疎通の確認日のほかは、管理者だけが変更できます")
    async with hub.db.transaction():
        row = await _row(hub, contact_id)
        before = Contact.model_validate(row)
        try:
            after = wanted.applied_to(before)
        except ValidationError as error:
            raise Invalid("invalid_request", "入力に誤りがあります", explained(error)) from None
        if after != before:
            row.sqlmodel_update(after.model_dump() | {"edited_at": hub.now()})
            detail = {"fields": sorted(wanted.model_fields_set), "before": _audited(before), "after": _audited(after)}
            await _changed(hub, actor, "contact.changed", contact_id, dict(detail))
    return after


async def remove(hub: Hub, actor: Actor, contact_id: str) -> None:
    async with hub.db.transaction() as session:
        row = await _row(hub, contact_id)
        if contact_id in _shipped(hub):
            raise Conflict("contact_shipped", "同梱の連絡先は削除できません。enabled を false にしてください")
        await session.delete(row)
        await _changed(hub, actor, "contact.removed", contact_id, {"before": _audited(Contact.model_validate(row))})


async def change_network(hub: Hub, actor: Actor, network: Network, wanted: NetworkChange) -> NetworkState:
    if actor.role is not Role.ADMIN and wanted.prefix is not None:
        raise Forbidden("role_not_allowed", "発信特番は管理者だけが変更できます")
    changes = wanted.model_dump(exclude_none=True)
    async with hub.db.transaction() as session:
        await hub.db.lock("contacts")
        row = await session.get(NetworkRow, network) or NetworkRow(network=network)
        session.add(row.sqlmodel_update(changes))
        await _changed(hub, actor, "network.changed", network, changes)
    return NetworkState.model_validate(row)

"""Runs the matcher and the count away from the event loop, and keeps their results until the register changes."""

import asyncio
from collections import OrderedDict, defaultdict
from typing import NamedTuple
from uuid import UUID

from sqlalchemy.dialects.postgresql import insert

from app.domain.common.paging import Page, PageRequest
from app.domain.register.casualties import snapshots
from app.domain.register.casualties.counts import Census
from app.domain.register.casualties.decisions import CasualtyMatch
from app.services.common.hub import Hub
from app.services.register import casualties
from app.services.register.casualties import Family, family_of
from app.store import casualties as store
from app.store.tables.casualties import CasualtyRow, MatchingRow

_MATCHED_WHILE_WAITING = 2_000  # records; about half a second
_CACHED_COUNTS = 12
NO_REGISTER = Census({}, {}, 0, 0, 0, 0)


class Counted(NamedTuple):
    census: Census
    matches_current: bool
    stamps: str


def _running(_: Hub) -> defaultdict[UUID, asyncio.Lock]:
    return defaultdict(asyncio.Lock)


def _counts(_: Hub) -> OrderedDict[tuple[str, str], Census]:
    return OrderedDict()


def _municipality_names(hub: Hub) -> list[str]:
    return [each.name for each in hub.prefecture.municipalities.values()]


async def _stamps(hub: Hub, family: Family) -> store.Stamps:
    async with hub.db.connection() as connection:
        return await store.stamps(connection, family.ids)


async def match_if_changed(hub: Hub, family: Family) -> None:
    async with hub.resource(_running)[family.root.id]:
        # The stamp is read before the records, so a change in between only makes the matcher run once more.
        stamp = (await _stamps(hub, family)).records
        async with hub.db.connection() as connection:
            if stamp == await store.matched_stamps(connection, family.root.id):
                return
            records = await store.records_to_match(connection, family.ids)
        matches = await hub.offload(snapshots.find_matches, records, family.day, _municipality_names(hub))
        columns = {"records_stamps": stamp, "matches": matches}
        statement = insert(MatchingRow).values(incident_id=family.root.id, **columns)
        # The result is only a cache, so it need not wait for the caller's transaction, nor hold its row that long.
        with hub.db.outside_transaction():
            async with hub.db.transaction() as session:
                await session.exec(statement.on_conflict_do_update(index_elements=["incident_id"], set_=columns))


async def _snapshot(hub: Hub, family: Family) -> tuple[str, str]:
    async with hub.db.connection() as connection:
        return await store.register(connection, family.ids), await store.matches(connection, family.root.id)


async def suggestions(hub: Hub, incident_id: UUID, page: PageRequest) -> Page[CasualtyMatch]:
    """Those not yet decided, best first, from the records as they are now."""
    family = await family_of(hub, incident_id)
    if not (await _stamps(hub, family)).records:
        return Page(items=[])
    await match_if_changed(hub, family)
    async with hub.db.connection() as connection:
        links, matches = await store.links(connection, family.ids), await store.matches(connection, family.root.id)
    items, cursor = await hub.offload(snapshots.open_matches, links, matches, page)
    return Page(items=items, next=cursor)


async def leads(hub: Hub, incident_id: UUID, casualty_id: UUID, limit: int) -> list[CasualtyMatch]:
    async with hub.db.session() as session:
        family = await family_of(hub, incident_id)
        record = await session.get(CasualtyRow, casualty_id)
    if record is None or record.incident_id not in family.ids:
        raise casualties.not_found()
    async with hub.db.connection() as connection:
        records = await store.records_to_match(connection, family.ids)
        links = await store.links(connection, family.ids)
    names = _municipality_names(hub)
    return await hub.offload(snapshots.leads, links, records, family.day, names, casualty_id, limit)


async def count(hub: Hub, family: Family) -> Counted:
    """The people are always those of now. In a large register the suggestions may be the worker's last."""
    stamps = await _stamps(hub, family)
    if not stamps.everything:
        return Counted(NO_REGISTER, True, "")
    async with hub.db.connection() as connection:
        is_small = await store.count(connection, family.ids) <= _MATCHED_WHILE_WAITING
    if is_small:
        await match_if_changed(hub, family)
    async with hub.db.connection() as connection:
        matched = await store.matched_stamps(connection, family.root.id)
    cache, key = hub.cache(_counts), (stamps.everything, matched)
    census = cache.pop(key, None) or await hub.offload(snapshots.census, *await _snapshot(hub, family))
    cache[key] = census
    if len(cache) > _CACHED_COUNTS:
        cache.popitem(last=False)
    return Counted(census, matched == stamps.records, stamps.everything)


async def review_changed_registers(hub: Hub) -> None:
    """The name under which 0.1.0 offered the worker's review."""
    from app.services.register import reviews  # it uses this module

    await reviews.review_changed_registers(hub)

"""An incident's totals, now or at a past time.

Current totals are cached by a version that the database holds, so no replica serves them stale. When the version
has moved, only the series that changed are read, and only their areas are worked out again.
"""

import asyncio
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from uuid import UUID

from sqlmodel import col, or_, select

from app.domain.common.agencies import Agency
from app.domain.common.casualty_words import SexAndAge
from app.domain.counting.doubts import Mark
from app.domain.counting.rulings import Ruling
from app.domain.counting.totals import UNPLACED, Snapshot, Totals, total_up
from app.domain.reporting.incidents import Incident
from app.domain.reporting.readings import Figures
from app.domain.reporting.series import Series, Standing
from app.services.access import agencies
from app.services.common.hub import Hub
from app.services.counting import marks
from app.services.reporting import incidents
from app.store import series
from app.store.incidents import incident_from_json
from app.store.series import SeriesKey
from app.store.tables.incidents import BaselineRow, JoinRow
from app.store.tables.rulings import RulingRow

_CACHED_INCIDENTS = 12


@dataclass(frozen=True, slots=True)
class Context:
    """All that totals need beside the series. It changes only with the incident's own version."""

    incident: Incident
    joined: Sequence[Incident]
    rulings: Sequence[Ruling]
    baseline: Snapshot | None
    baseline_number: int | None
    marks: Sequence[Mark]


@dataclass(frozen=True, slots=True)
class _Loaded:
    context: Context
    agencies: Mapping[str, Agency]
    standings: Mapping[SeriesKey, tuple[int, Standing]]
    totals: Totals

    def has_reached(self, incident_version: int, version: int) -> bool:
        own = self.context.incident.version
        return own >= incident_version and self.totals.version - own >= version - incident_version


@dataclass
class _Entry:
    loaded: _Loaded | None = None
    refreshing: asyncio.Lock = field(default_factory=asyncio.Lock)


def _cache(_: Hub) -> OrderedDict[UUID, _Entry]:
    return OrderedDict()


async def rulings_of(hub: Hub, incident_ids: Sequence[UUID], until: datetime | None = None) -> list[Ruling]:
    """Oldest first."""
    query = select(RulingRow).where(col(RulingRow.incident_id).in_(incident_ids)).order_by(col(RulingRow.seq))
    async with hub.db.session() as session:
        rows = await session.exec(query.where(RulingRow.made_at <= until) if until else query)
    return [
        Ruling(
            row.id,
            row.area,
            row.figures,
            row.claims_seen,
            row.reason,
            row.made_at,
            [SexAndAge(**d) for d in row.dead],
            row.implausible or {},
        )
        for row in rows
    ]


async def context_of(hub: Hub, incident: Incident, joined: Sequence[Incident], until: datetime | None) -> Context:
    query = select(BaselineRow).where(BaselineRow.incident_id == incident.id).order_by(col(BaselineRow.number).desc())
    async with hub.db.session() as session:
        baseline = (await session.exec((query.where(BaselineRow.at <= until) if until else query).limit(1))).first()
        counted_here = [] if incident.joined_into else [incident.id, *(each.id for each in joined)]
        rulings = await rulings_of(hub, counted_here, until)
        raised = await marks.marks_of(hub, incident.id) if counted_here else []
    in_force = [each.mark for each in raised if (each.holds_at(until) if until else each.ended_at is None)]
    if baseline is None:
        return Context(incident, joined, rulings, None, None, in_force)
    snapshot = {area: Figures.from_json(values).values for area, values in baseline.figures.items()}
    return Context(incident, joined, rulings, snapshot, baseline.number, in_force)


def total_with(
    hub: Hub,
    context: Context,
    by_id: Mapping[str, Agency],
    standings: Mapping[SeriesKey, Standing],
    earlier: Totals | None = None,
    changed_areas: frozenset[str] = frozenset(),
) -> Totals:
    every = (Series(by_id[key.agency], key.area, standing) for key, standing in standings.items())
    unchanged = {each.area: each for each in (earlier.areas if earlier else ()) if each.area not in changed_areas}
    totals = total_up(
        hub.prefecture, context.incident, every, context.rulings, unchanged=unchanged, marks=context.marks
    )
    totals.joined, totals.baseline, totals.baseline_number = context.joined, context.baseline, context.baseline_number
    return totals


async def _load(hub: Hub, incident: Incident, earlier: _Loaded | None) -> _Loaded:
    standings = dict(earlier.standings) if earlier else {}
    async with hub.db.connection() as connection:
        changed = await series.changed_since(connection, incident.id, {key: v for key, (v, _) in standings.items()})
    standings.update(changed)
    if earlier and earlier.context.incident.version == incident.version:
        context, by_id, reusable = earlier.context, earlier.agencies, earlier.totals
    else:
        context, by_id, reusable = (
            await context_of(hub, incident, await incidents.joined_into(hub, incident.id), None),
            {},
            None,
        )
    if any(key.agency not in by_id for key in standings):
        by_id = await agencies.all_agencies(hub)
    changed_areas = frozenset({UNPLACED, *(key.area for key in changed)})
    totals = total_with(hub, context, by_id, {key: s for key, (_, s) in standings.items()}, reusable, changed_areas)
    totals.version = incident.version + sum(version for version, _ in standings.values())
    return _Loaded(context, by_id, standings, totals)


async def current(hub: Hub, incident_id: UUID, *, follow_join: bool = True) -> Totals:
    """Never older than the last commit before this call. The result is shared: do not change it."""
    found = await series.version(hub.db, incident_id)
    if found is None:
        raise incidents.not_found()
    incident, version = incident_from_json(found[0]), found[1]
    if incident.joined_into and follow_join:
        return await current(hub, incident.joined_into)
    cache = hub.cache(_cache)
    entry = cache[incident.id] = cache.pop(incident.id, _Entry())
    if len(cache) > _CACHED_INCIDENTS:
        cache.popitem(last=False)
    if entry.loaded and entry.loaded.totals.version == version and entry.loaded.context.incident == incident:
        return entry.loaded.totals
    if hub.db.in_transaction:  # what it sees may yet be rolled back, so it is not kept
        return (await _load(hub, incident, entry.loaded)).totals
    async with entry.refreshing:
        # A refresh that ran meanwhile will do if it saw both the incident and its series at least as far on.
        if entry.loaded is None or not entry.loaded.has_reached(incident.version, version):
            entry.loaded = await _load(hub, incident, entry.loaded)
        return entry.loaded.totals


async def _family_then(hub: Hub, incident_id: UUID, known_at: datetime | None) -> tuple[Incident, list[Incident]]:
    if known_at is None:
        root = await incidents.root(hub, incident_id)
        return root, await incidents.joined_into(hub, root.id)
    in_force = select(JoinRow).where(
        JoinRow.joined_at <= known_at, or_(col(JoinRow.parted_at).is_(None), col(JoinRow.parted_at) > known_at)
    )
    async with hub.db.session() as session:
        own = (await session.exec(in_force.where(JoinRow.incident_id == incident_id))).first()
        root = await incidents.get(hub, own.into_id if own else incident_id)
        joins = await session.exec(in_force.where(JoinRow.into_id == root.id))
        return root.model_copy(update={"joined_into": None}), [
            await incidents.get(hub, j.incident_id) for j in joins.all()
        ]


async def at(hub: Hub, incident_id: UUID, as_of: datetime | None = None, known_at: datetime | None = None) -> Totals:
    """`as_of` counts reports by their own as-of time; `known_at` by when the hub got them. Rulings go by both."""
    if as_of is None and known_at is None:
        return await current(hub, incident_id)
    root, joined = await _family_then(hub, incident_id, known_at)
    context = await context_of(hub, root, joined, min(moment for moment in (as_of, known_at) if moment))
    family = [root.id, *(each.id for each in joined)]
    async with hub.db.connection() as connection:
        standings = await series.standings_then(connection, family, as_of, known_at, hub.offload)
    return total_with(hub, context, await agencies.all_agencies(hub), standings)


async def mark_reported(hub: Hub, incident_id: UUID, snapshot: Mapping[str, Any], number: int) -> None:
    """Call it in the transaction that issues bulletin `number`: changes are marked against its values from now on."""
    async with hub.db.session() as session:
        await incidents.touch(hub, incident_id, last_bulletin=number)
        session.add(BaselineRow(incident_id=incident_id, number=number, at=hub.now(), figures=dict(snapshot)))

"""Keeping the table `history` up with the reports, rulings and joins that it is derived from.

Intake never writes it. A reader brings it up to date if little is missing, and the worker does the rest. Until then
readers replay the reports, so that a store that has no history yet is slower, and never unavailable.
"""

from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import accumulate
from typing import Any, NamedTuple
from uuid import UUID

import orjson

from app.domain.common.agencies import Agency
from app.domain.counting.history import BEGINNING, Circumstances, states
from app.domain.reporting.incidents import Incident
from app.domain.reporting.series import Standing
from app.services.access import agencies
from app.services.common.hub import Hub
from app.services.counting import marks, totals
from app.services.reporting import incidents
from app.store import history
from app.store.database import to_json
from app.store.history import Basis, Progress, Row
from app.store.series import SeriesKey
from app.store.trends import packed_reports, unpack

A_READER_WAITS_FOR = 400
"""Reports, which take about a second."""
_A_WORKERS_TURN = 1_000
_A_FLOOD = 200
SMALL_ENOUGH_FOR_THE_LOOP = 40_000
"""Characters of reports: a new incident's chart need not wait for a process to start."""


class _Rewrite(NamedTuple):
    circumstances: Circumstances
    basis: Basis
    since: datetime
    reports: int


def standings_from(encoded: str) -> dict[str, Standing]:
    return {agency: Standing.from_json(each) for agency, each in orjson.loads(encoded).items()}


def _rows(
    circumstances: Circumstances, by_id: Mapping[str, Agency], before: str, packed: str, since: datetime
) -> list[Row]:
    return [
        (each.as_of, to_json(each.cells), to_json({key: value.to_json() for key, value in each.standings.items()}))
        for each in states(circumstances, by_id, standings_from(before), unpack(packed, by_id), since)
    ]


async def _circumstances(hub: Hub, incident: Incident, areas: set[str]) -> dict[str, Circumstances]:
    family = [incident.id, *(each.id for each in await incidents.joined_into(hub, incident.id))]
    rulings, raised = await totals.rulings_of(hub, family), await marks.marks_of(hub, incident.id)
    return {
        area: Circumstances(
            hub.prefecture,
            incident,
            family,
            area,
            [each for each in rulings if each.area == area],
            [each for each in raised if each.mark.area == area],
        )
        for area in areas.union((each.area for each in rulings), (each.mark.area for each in raised))
    }


async def _to_rewrite(hub: Hub, connection: Any, incident: Incident) -> list[_Rewrite]:
    """New reports rewrite an area from the earliest time that they touch. Any other change rewrites all of it."""
    bases, versions = await history.bases(connection, incident.id), await history.versions(connection, incident.id)
    by_area: dict[str, dict[str, int]] = {area: {} for area in bases}
    for key, version in versions.items():
        by_area.setdefault(key.area, {})[key.agency] = version

    rewrites = []
    for area, circumstances in (await _circumstances(hub, incident, set(by_area))).items():
        basis, now = bases.get(area, Basis("", {})), by_area.get(area, {})
        is_founded = basis.circumstances == circumstances.digest and basis.series.keys() <= now.keys()
        known = {agency: basis.series.get(agency, Progress()) for agency in now}
        moved = {SeriesKey(agency, area): each for agency, each in known.items() if each.version != now[agency]}
        if is_founded and not moved:
            continue
        since, reports = [] if is_founded else [BEGINNING], 0
        for key, news in (await history.news(connection, circumstances.family, moved)).items():
            only_grew = area in bases and news.progress.withdrawals == moved[key].withdrawals
            since.append(news.since if news.since and only_grew else BEGINNING)
            known[key.agency], reports = news.progress, reports + news.reports
        first = min(since, default=BEGINNING)
        reports = sum(now.values()) if first == BEGINNING else reports
        rewrites.append(_Rewrite(circumstances, Basis(circumstances.digest, known), first, reports))
    return rewrites


async def _replayed(hub: Hub, connection: Any, rewrite: _Rewrite, by_id: Mapping[str, Agency]) -> list[Row]:
    circumstances, since, area = rewrite.circumstances, rewrite.since, rewrite.circumstances.area
    before = await history.standings_before(connection, circumstances.incident.id, area, since)
    packed = await packed_reports(connection, circumstances.family, None, area, since)
    arguments = circumstances, dict(by_id), before, packed, since
    return _rows(*arguments) if len(packed) <= SMALL_ENOUGH_FOR_THE_LOOP else await hub.offload(_rows, *arguments)


async def _rewrite(hub: Hub, connection: Any, rewrites: Sequence[_Rewrite]) -> None:
    by_id = await agencies.all_agencies(hub) if rewrites else {}
    for each in rewrites:
        incident_id, area = each.circumstances.incident.id, each.circumstances.area
        rows = await _replayed(hub, connection, each, by_id)
        if each.since != BEGINNING and (not rows or rows[0][0] != each.since):
            # A correction has moved a report. Readers learn of a change from new rows, and none would stand there.
            each = each._replace(since=BEGINNING)
            rows = await _replayed(hub, connection, each, by_id)
        await history.rewrite(connection, incident_id, area, each.since, rows, each.basis)


def _a_turn_of(rewrites: Sequence[_Rewrite]) -> Sequence[_Rewrite]:
    done = accumulate(each.reports for each in rewrites)
    return rewrites[: 1 + sum(count < _A_WORKERS_TURN for count in done)]


async def _lock(hub: Hub, incident_id: UUID) -> None:
    await hub.db.lock(f"history {incident_id}")


async def is_ready(hub: Hub, incident: Incident) -> bool:
    """Whether the history holds all that was committed before this call. It is brought that far if that is quick."""
    async with hub.db.transaction(), hub.db.connection() as connection:
        await connection.execute("SET LOCAL synchronous_commit = off")  # what is lost of it is made again
        await _lock(hub, incident.id)
        rewrites = await _to_rewrite(hub, connection, incident)
        is_long = len(rewrites) > 1 and sum(each.reports for each in rewrites) > A_READER_WAITS_FOR
        if is_long and incident.closed_at:  # the worker leaves the archive alone, so each reading makes some of it
            await _rewrite(hub, connection, _a_turn_of(rewrites))
        if is_long:
            return False
        await _rewrite(hub, connection, rewrites)
        return True


async def _take_a_turn(hub: Hub, incident: Incident) -> bool:
    """Whether there is more to do. A turn is short, since readers wait for its lock."""
    async with hub.db.transaction(), hub.db.connection() as connection:
        await _lock(hub, incident.id)
        rewrites = await _to_rewrite(hub, connection, incident)
        await _rewrite(hub, connection, turn := _a_turn_of(rewrites))
        return len(turn) < len(rewrites)


async def _incidents(hub: Hub, *, only_open: bool = False) -> list[tuple[UUID, int]]:
    """Those that count their own reports, the newest first, each with a number that grows with any change."""
    query = """SELECT id, version + (SELECT coalesce(sum(version), 0) FROM series WHERE incident_id = i.id)
               FROM incidents i WHERE joined_into IS NULL AND (closed_at IS NULL OR NOT $1) ORDER BY opened_at DESC"""
    async with hub.db.connection() as connection:
        return [(incident_id, int(version)) for incident_id, version in await connection.fetch(query, only_open)]


class _Versions(NamedTuple):
    """By incident: when this worker last looked, and when it last found nothing to do."""

    seen: dict[UUID, int]
    done: dict[UUID, int]


def _versions(_: Hub) -> _Versions:
    return _Versions({}, {})


async def catch_up(hub: Hub) -> bool:
    """Whether there is more to do. An incident under a flood of reports waits: taking them comes first."""
    now, (seen, done) = await _incidents(hub, only_open=True), hub.cache(_versions)
    calm = [(key, version) for key, version in now if version - seen.get(key, 0) <= _A_FLOOD]
    seen.update(now)
    for incident_id, version in calm:
        if done.get(incident_id) != version:
            if await _take_a_turn(hub, await incidents.get(hub, incident_id)):
                return True
            done[incident_id] = version
    return False


def _comparable(rows: Sequence[Row]) -> list[Any]:
    return [(as_of, orjson.loads(cells), standings_from(standings)) for as_of, cells, standings in rows]


async def verify(hub: Hub, *, repair: bool) -> tuple[int, list[tuple[UUID, str]]]:
    """How many areas were compared with a replay, and those that differ. An area that is behind is not yet history."""
    compared, differing = 0, []
    for incident_id, _ in await _incidents(hub):
        incident, by_id = await incidents.get(hub, incident_id), await agencies.all_agencies(hub)
        async with hub.db.connection() as connection:
            areas = await _circumstances(hub, incident, set(await history.bases(connection, incident_id)))
        for area, circumstances in areas.items():
            async with hub.db.transaction(), hub.db.connection() as connection:
                await _lock(hub, incident_id)
                if (basis := (await history.bases(connection, incident_id)).get(area)) is None:
                    continue
                rows = await _replayed(hub, connection, _Rewrite(circumstances, basis, BEGINNING, 0), by_id)
                if _comparable(rows) == _comparable(await history.rows_of(connection, incident_id, area)):
                    compared += 1
                elif all(each.circumstances.area != area for each in await _to_rewrite(hub, connection, incident)):
                    differing.append((incident_id, area))
                    if repair:
                        await history.rewrite(connection, incident_id, area, BEGINNING, rows, basis)
    return compared + len(differing), differing

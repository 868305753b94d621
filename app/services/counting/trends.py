"""Figures over time, from the history. A chart keeps its points, and works out only those that have been rewritten."""

import asyncio
from array import array
from bisect import bisect_left
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from uuid import UUID

import orjson

from app.domain.common.agencies import Agency
from app.domain.common.places import Prefecture
from app.domain.common.times import JST
from app.domain.counting.doubts import StoredMark
from app.domain.counting.history import BEGINNING, total_of
from app.domain.counting.rulings import Ruling
from app.domain.counting.totals import Totals
from app.domain.counting.trends import Question, Trends, TrendValue, as_trends, figures_behind, replay, thin
from app.domain.reporting.figures import CALLS_119
from app.domain.reporting.incidents import Incident
from app.services.access import agencies
from app.services.common.hub import Hub
from app.services.counting import history, marks, totals
from app.store import history as stored
from app.store.trends import packed_reports, unpack

POINTS = 200
_KEPT = 16
_CELLS_ON_THE_LOOP = 4_000


@dataclass
class _Chart:
    """`trends` holds for one version of the totals, and the rest up to row `seq` of the history."""

    version: int = -1
    trends: Trends | None = None
    seq: int = 0
    moments: "array[float]" = field(default_factory=lambda: array("d"))
    points: dict[float, dict[str, TrendValue]] = field(default_factory=dict)
    working: asyncio.Lock = field(default_factory=asyncio.Lock)


def _cache(_: Hub) -> OrderedDict[tuple[UUID, Question], _Chart]:
    return OrderedDict()


def _added_up(packed: str, keys: Sequence[str], expected: Sequence[str]) -> list[dict[str, TrendValue]]:
    return [
        {
            key: total_of(key, {area: cells[i] for area, cells in (by_area or {}).items() if cells[i]}, expected)
            for i, key in enumerate(keys)
        }
        for by_area in orjson.loads(packed)
    ]


async def _from_history(hub: Hub, now: Totals, question: Question, chart: _Chart) -> Trends:
    keys, municipality, at_most = question
    incident_id, expected = now.incident.id, [municipality] if municipality else list(hub.prefecture.municipalities)
    async with hub.db.connection() as connection:
        newest, rewritten_from = await stored.changes_after(connection, incident_id, chart.seq)
        moments, points = chart.moments, chart.points
        if rewritten_from:
            since = max(rewritten_from, BEGINNING + timedelta(days=1))
            moments = moments[: bisect_left(moments, since.timestamp())]
            moments.extend(await stored.moments(connection, incident_id, municipality, since))
            points = {moment: each for moment, each in points.items() if moment < since.timestamp()}
        shown = thin(moments, at_most)
        lacking = [each for each in shown if each not in points]
        areas = expected if municipality else sorted({*expected, *await stored.bases(connection, incident_id)})
        packed = await stored.cells(connection, incident_id, [_time(each) for each in lacking], areas, keys)
    is_small = len(lacking) * len(areas) * len(keys) <= _CELLS_ON_THE_LOOP or len(packed) <= 100_000
    added = _added_up(packed, keys, expected) if is_small else await hub.offload(_added_up, packed, keys, expected)
    points |= dict(zip(lacking, added, strict=True))
    chart.seq, chart.moments, chart.points = newest or chart.seq, moments, {each: points[each] for each in shown}
    return as_trends([(_time(each), points[each]) for each in shown], thinned=len(shown) < len(moments))


def _time(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, JST)


def _replay_packed(
    prefecture: Prefecture,
    incident: Incident,
    packed: str,
    by_id: Mapping[str, Agency],
    decided: tuple[Sequence[Ruling], Sequence[StoredMark]],
    question: Question,
) -> Trends:
    rulings, raised = decided
    return replay(prefecture, incident, unpack(packed, by_id), rulings, question, raised)


async def replayed(hub: Hub, now: Totals, question: Question) -> Trends:
    """From the reports alone, reading them all."""
    family = [now.incident.id, *(each.id for each in now.joined)]
    async with hub.db.connection() as connection:
        packed = await packed_reports(
            connection, family, figures_behind(question.keys, now.incident), question.municipality
        )
    decided = await totals.rulings_of(hub, family), await marks.marks_of(hub, now.incident.id)
    arguments = hub.prefecture, now.incident, packed, await agencies.all_agencies(hub), decided, question
    is_small = len(packed) <= history.SMALL_ENOUGH_FOR_THE_LOOP // 10
    return _replay_packed(*arguments) if is_small else await hub.offload(_replay_packed, *arguments)


def _is_a_sum_of_areas(incident: Incident, question: Question) -> bool:
    """A fire's figures move between areas, and a fire HQ's 119 calls take the place of its municipalities'."""
    return incident.is_disaster and CALLS_119.isdisjoint(question.keys)


async def trends(
    hub: Hub,
    incident_id: UUID,
    keys: Sequence[str],
    municipality: str | None = None,
    at_most: int = POINTS,
    *,
    allow_stale: bool = False,
) -> Trends:
    """Each point is what `totals.at(as_of=...)` gives for that time. The result is shared: do not change it.

    It is never stale. `allow_stale` is still taken from callers written for release 0.1.0.
    """
    now = await totals.current(hub, incident_id)
    question = Question(tuple(dict.fromkeys(keys)), municipality, at_most)
    cache = hub.cache(_cache)
    chart = cache[now.incident.id, question] = cache.pop((now.incident.id, question), _Chart())
    if len(cache) > _KEPT:
        cache.popitem(last=False)

    async with chart.working:
        if chart.trends is None or chart.version < now.version:
            if _is_a_sum_of_areas(now.incident, question) and await history.is_ready(hub, now.incident):
                chart.trends = await _from_history(hub, now, question, chart)
            else:
                chart.trends = await replayed(hub, now, question)
            chart.version = now.version
        return chart.trends

"""Figures over time. A replay reads every report, so its result is kept until the totals move."""

import asyncio
import time
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from uuid import UUID

from app.domain.common.agencies import Agency
from app.domain.common.places import Prefecture
from app.domain.counting.rulings import Ruling
from app.domain.counting.totals import Totals
from app.domain.counting.trends import Question, Trends, figures_behind, replay
from app.domain.reporting.incidents import Incident
from app.services.access import agencies
from app.services.common.hub import Hub
from app.services.counting import totals
from app.store.trends import packed_reports, unpack

POINTS = 200
_KEPT = 32
_SMALL_ENOUGH_FOR_THE_LOOP = 4_000
"""Characters of reports, about thirty: a new incident's chart need not wait for a process to start."""
_LARGE = 200_000
_REST_PER_SECOND_OF_WORK = 10


@dataclass
class _Kept:
    version: int = -1
    trends: Trends | None = None
    resting_until: float = 0
    working: asyncio.Lock = field(default_factory=asyncio.Lock)


def _cache(_: Hub) -> OrderedDict[tuple[UUID, Question], _Kept]:
    return OrderedDict()


def _replay_packed(
    prefecture: Prefecture,
    incident: Incident,
    packed: str,
    by_id: Mapping[str, Agency],
    rulings: Sequence[Ruling],
    question: Question,
) -> Trends:
    return replay(prefecture, incident, unpack(packed, by_id), rulings, question)


async def _work_out(hub: Hub, now: Totals, question: Question, kept: _Kept) -> Trends:
    started = time.monotonic()
    family = [now.incident.id, *(each.id for each in now.joined)]
    behind = figures_behind(question.keys, now.incident)
    async with hub.db.connection() as connection:
        packed = await packed_reports(connection, family, behind, question.municipality)
    by_id, rulings = await agencies.all_agencies(hub), await totals.rulings_of(hub, family)
    if len(packed) <= _SMALL_ENOUGH_FOR_THE_LOOP:
        found = _replay_packed(hub.prefecture, now.incident, packed, by_id, rulings, question)
    else:
        found = await hub.offload(_replay_packed, hub.prefecture, now.incident, packed, by_id, rulings, question)
    kept.trends, kept.version = found, now.version
    if len(packed) > _LARGE:
        kept.resting_until = time.monotonic() + (time.monotonic() - started) * _REST_PER_SECOND_OF_WORK
    return found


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

    With `allow_stale`, charts that follow a large and busy incident share one replay for ten times as long as it took.
    """
    now = await totals.current(hub, incident_id)
    question = Question(tuple(dict.fromkeys(keys)), municipality, at_most)
    cache = hub.cache(_cache)
    kept = cache[now.incident.id, question] = cache.pop((now.incident.id, question), _Kept())
    if len(cache) > _KEPT:
        cache.popitem(last=False)
    async with kept.working:
        if kept.trends and (kept.version >= now.version or (allow_stale and time.monotonic() < kept.resting_until)):
            return kept.trends
        return await _work_out(hub, now, question, kept)

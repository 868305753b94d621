"""Figures over time. A replay reads every report, so its result is kept until the totals move."""

import asyncio
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from uuid import UUID

from app.domain.agencies import Agency
from app.domain.incidents import Incident
from app.domain.places import Prefecture
from app.domain.rulings import Ruling
from app.domain.totals import Totals
from app.domain.trends import Question, Trends, figures_behind, replay
from app.services import agencies, totals
from app.services.hub import Hub
from app.store.trends import packed_reports, unpack

POINTS = 200
_KEPT = 32
_SMALL_ENOUGH_FOR_THE_LOOP = 4_000
"""Characters of reports, about thirty: a new incident's chart need not wait for a process to start."""


@dataclass
class _Kept:
    version: int = -1
    trends: Trends | None = None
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


async def _work_out(hub: Hub, now: Totals, question: Question) -> Trends:
    family = [now.incident.id, *(each.id for each in now.joined)]
    behind = figures_behind(question.keys, now.incident)
    async with hub.db.connection() as connection:
        packed = await packed_reports(connection, family, behind, question.municipality)
    by_id, rulings = await agencies.all_agencies(hub), await totals.rulings_of(hub, family)
    if len(packed) <= _SMALL_ENOUGH_FOR_THE_LOOP:
        return _replay_packed(hub.prefecture, now.incident, packed, by_id, rulings, question)
    return await hub.offload(_replay_packed, hub.prefecture, now.incident, packed, by_id, rulings, question)


async def trends(
    hub: Hub, incident_id: UUID, keys: Sequence[str], municipality: str | None = None, at_most: int = POINTS
) -> Trends:
    """Each point is what `totals.at(as_of=...)` gives for that time. The result is shared: do not change it."""
    now = await totals.current(hub, incident_id)
    question = Question(tuple(dict.fromkeys(keys)), municipality, at_most)
    cache = hub.resource(_cache)
    kept = cache[now.incident.id, question] = cache.pop((now.incident.id, question), _Kept())
    if len(cache) > _KEPT:
        cache.popitem(last=False)
    async with kept.working:
        if kept.trends is None or kept.version < now.version:
            kept.trends, kept.version = await _work_out(hub, now, question), now.version
        return kept.trends

"""The figures at a past time, from the history."""

from collections import OrderedDict
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from app.domain.counting.totals import UNPLACED, Totals
from app.domain.reporting.series import Standing
from app.services.access import agencies
from app.services.common.hub import Hub
from app.services.counting import history, totals
from app.services.reporting import incidents
from app.store import history as stored
from app.store.series import SeriesKey

_KEPT = 2


class _LastRead(NamedTuple):
    """An area is used again only for the same row of the history, and a row is replaced whenever it would differ."""

    rows: dict[str, int]
    standings: dict[str, dict[str, Standing]]
    totals: Totals


def _cache(_: Hub) -> OrderedDict[UUID, _LastRead]:
    return OrderedDict()


async def figures_at(hub: Hub, incident_id: UUID, as_of: datetime | None, known_at: datetime | None = None) -> Totals:
    """`totals.at`, for a caller that reads figures alone: the standings in it lack their forms' boxes."""
    if as_of is None or known_at is not None:
        return await totals.at(hub, incident_id, as_of, known_at)
    root = await incidents.root(hub, incident_id)
    if not await history.is_ready(hub, root):
        return await totals.at(hub, incident_id, as_of)

    async with hub.db.connection() as connection:
        rows = await stored.rows_at(connection, root.id, as_of)
        last = hub.cache(_cache).get(root.id)
        changed = [area for area, seq in rows.items() if last is None or last.rows.get(area) != seq]
        found = await stored.standings_at(connection, root.id, as_of, changed)
    by_area = {area: each for area, each in (last.standings if last else {}).items() if area in rows}
    by_area |= {area: history.standings_from(each) for area, each in found.items()}
    standings = {SeriesKey(agency, area): each for area, of_area in by_area.items() for agency, each in of_area.items()}

    context = await totals.context_of(hub, root, await incidents.joined_into(hub, root.id), as_of)
    earlier = last.totals if last and root.is_disaster else None
    then = totals.total_with(
        hub, context, await agencies.all_agencies(hub), standings, earlier, frozenset({UNPLACED, *changed})
    )
    cache = hub.cache(_cache)
    cache.pop(root.id, None)
    cache[root.id] = _LastRead(rows, by_area, then)
    if len(cache) > _KEPT:
        cache.popitem(last=False)
    return then

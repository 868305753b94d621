"""Every open incident at a glance."""

from uuid import UUID

from app.domain.common.agencies import Actor
from app.domain.common.paging import PageRequest
from app.domain.counting.overview import IncidentSummary, OpenIncidents, summarise
from app.services.common.hub import Hub
from app.services.counting import totals
from app.services.reporting import incidents
from app.store.overview import states

_KEPT = 2_000


def _summaries(_: Hub) -> dict[UUID, IncidentSummary]:
    """Kept apart from the few cached totals, or a long list of small fires would push the disaster out of those."""
    return {}


async def open_incidents(hub: Hub, actor: Actor, page: PageRequest) -> OpenIncidents:
    found = await incidents.listing(hub, page, is_open=True)
    async with hub.db.connection() as connection:
        by_id = await states(connection, [each.id for each in found.items])
    kept, items = hub.cache(_summaries), []
    if len(kept) > _KEPT:
        kept.clear()
    for incident in found.items:
        state, summary = by_id[incident.id], kept.get(incident.id)
        if summary is None or summary.version != state.totals_version:
            summary = kept[incident.id] = summarise(await totals.current(hub, incident.id, follow_join=False))
        items.append(summary.model_copy(update={"open_tasks": state.open_tasks if actor.is_prefecture else None}))
    return OpenIncidents(items=items, next=found.next, now=hub.now(), public_release=hub.settings.public_release)

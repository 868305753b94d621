"""Tables to take away: the 市町村別一覧, a time series, and blank templates."""

import asyncio
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from app.documents.sheets.listing import (
    Listing,
    blank_list,
    blank_listing,
    municipal_listing,
    reported_figures,
    time_series,
)
from app.documents.sheets.records import report_lists
from app.documents.sheets.writers import MEDIA_TYPES, WRITERS, Format
from app.domain.common.agencies import Actor
from app.domain.common.problems import NotFound
from app.domain.common.text import nearest, unknown_name
from app.domain.reporting.incidents import Form
from app.services.common.hub import Hub
from app.services.counting import totals, trends
from app.services.exchange.agency_imports import AGENCIES
from app.services.exchange.imports import PEOPLE
from app.services.exchange.staff_imports import STAFF

MUNICIPALITIES = "municipalities"
_POINTS_AT_MOST = 2_000


class Export(NamedTuple):
    content: bytes
    media_type: str
    name: str


async def _written(hub: Hub, listing: Listing, stem: str, file_format: Format) -> Export:
    content = await hub.offload(WRITERS[file_format], listing)
    return Export(content, MEDIA_TYPES[file_format], f"{'drill-' if listing.drill else ''}{stem}.{file_format}")


async def municipalities(
    hub: Hub, incident_id: UUID, file_format: Format, as_of: datetime | None, known_at: datetime | None
) -> Export:
    picture = await totals.at(hub, incident_id, as_of, known_at)
    # A ruling made since the last report is part of the picture, so the title's time must not precede it.
    cell_times = (cell.as_of for area in picture.areas for cell in area.figures.values() if cell.as_of)
    moment = as_of or max((*cell_times, *filter(None, [picture.as_of])), default=known_at or hub.now())
    listing = await asyncio.to_thread(municipal_listing, picture, moment)
    return await _written(hub, listing, f"{MUNICIPALITIES}-{moment:%Y%m%d-%H%M}", file_format)


async def over_time(hub: Hub, incident_id: UUID, file_format: Format, municipality: str | None) -> Export:
    picture = await totals.current(hub, incident_id)
    figures = reported_figures(picture)
    found = await trends.trends(hub, incident_id, [figure.key for figure in figures], municipality, _POINTS_AT_MOST)
    place = hub.prefecture.municipalities[municipality].name if municipality else hub.prefecture.name
    listing = time_series(picture.incident, place, figures, found)
    return await _written(hub, listing, "-".join(filter(None, ("timeseries", municipality))), file_format)


async def template(hub: Hub, actor: Actor, name: str, file_format: Format, form: Form | None) -> Export:
    lists = {kind.name: kind for kind in (PEOPLE, AGENCIES, STAFF, *report_lists())}
    if name == MUNICIPALITIES:
        own = [each for each in hub.prefecture.municipalities.values() if actor.agency.covers(each.code)]
        listing = blank_listing(own, form)
    elif name in lists:
        listing = blank_list(lists[name])
    else:
        raise NotFound("template_not_found", unknown_name("ひな形", nearest(name, [MUNICIPALITIES, *lists])))
    return await _written(hub, listing, f"template-{name}", file_format)

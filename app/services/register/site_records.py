"""One list's standing rows, for whoever may see them."""

from datetime import datetime
from uuid import UUID

from app.domain.common.agencies import Actor
from app.domain.common.paging import Page, PageRequest
from app.domain.counting.regions import may_see
from app.domain.counting.site_records import SiteList, SiteRecord, site_records
from app.services.common.hub import Hub
from app.services.counting import totals
from app.services.register import masking


async def listing(
    hub: Hub,
    actor: Actor,
    incident_id: UUID,
    which: SiteList,
    page: PageRequest,
    municipality: str | None,
    as_of: datetime | None,
) -> Page[SiteRecord]:
    now = await totals.at(hub, incident_id, as_of)
    rows = [
        row
        for row in now.memo(f"records {which}", lambda: site_records(now, which))
        if municipality in (None, row.municipality) and may_see(actor, row.municipality, row.agency)
    ]
    start = int(page.cursor or 0)
    end = start + page.limit
    found = Page[SiteRecord](items=rows[start:end], next=str(end) if end < len(rows) else None)
    return await masking.mask_for(hub, actor, now.incident.id, found)

"""Totals for each regional office."""

from datetime import datetime
from uuid import UUID

from app.domain.common.agencies import Agency, AgencyKind
from app.domain.common.problems import NotFound
from app.domain.counting.regions import regional_totals
from app.domain.counting.totals import Totals
from app.services.access import agencies
from app.services.common.hub import Hub
from app.services.counting import totals


async def office(hub: Hub, agency_id: str) -> Agency:
    agency = await agencies.find(hub, agency_id)
    if agency is None or agency.kind is not AgencyKind.REGIONAL_OFFICE:
        raise NotFound("region_not_found", "その ID の出先機関（regional_office）は登録されていません")
    return agency


async def totals_of(hub: Hub, incident_id: UUID, agency: Agency, as_of: datetime | None = None) -> Totals:
    return regional_totals(await totals.at(hub, incident_id, as_of), agency)


async def every_region(hub: Hub, incident_id: UUID, as_of: datetime | None) -> list[tuple[Agency, Totals]]:
    now = await totals.at(hub, incident_id, as_of)
    offices = [each for each in (await agencies.all_agencies(hub)).values() if each.kind is AgencyKind.REGIONAL_OFFICE]
    return [(each, regional_totals(now, each)) for each in offices]

"""The register's count beside the agencies' claims, and the one call that turns it into rulings."""

from collections.abc import Collection
from datetime import datetime
from uuid import UUID

from sqlmodel import col, select

from app.domain.common.agencies import Actor
from app.domain.register.casualties.reconciliation import (
    ReconciliationWithRegister,
    RegisterRuling,
    RegisterRulingIn,
    plan_rulings,
    reconcile_with_register,
    reports_behind_claims,
)
from app.services.access import agencies
from app.services.common.hub import Hub
from app.services.counting import rulings, totals
from app.services.register import marks, matching, unregistered
from app.services.register.family import family_of
from app.services.reporting import incidents
from app.store.tables.reports import ReportRow


async def view(hub: Hub, incident_id: UUID, reader: Actor | None = None) -> ReconciliationWithRegister:
    """Only a `reader`, whom the audit can name, is told the people who are in reports and not in the register."""
    family = await family_of(hub, incident_id)
    counted = await matching.count(hub, family)
    names = {agency.id: agency.name for agency in (await agencies.all_agencies(hub)).values()}
    now = await totals.current(hub, incident_id)
    found = reconcile_with_register(now, counted.census, names, matches_current=counted.matches_current)
    found.unregistered = await unregistered.people(hub, reader, family, now) if reader else []
    return found


async def rule_from_register(hub: Hub, actor: Actor, incident_id: UUID, wanted: RegisterRulingIn) -> RegisterRuling:
    async with hub.db.transaction():
        family = await family_of(hub, incident_id, lock=True)
        census = (await matching.count(hub, family)).census
        await incidents.root(hub, incident_id, lock=True)
        now, earlier = await totals.current(hub, incident_id), await marks.ruled_from_register(hub, family)
        plan = plan_rulings(now, census, wanted, earlier, await _arrivals(hub, reports_behind_claims(now)))
        if wanted.dry_run:
            return RegisterRuling(areas=plan.areas, items=[], warnings=plan.warnings)
        made = await rulings.rule_all(hub, actor, incident_id, plan.rulings, from_register=True)
        await marks.remember_rulings(hub, [each.id for each in made], plan.row)
        await marks.mark_totals(hub, family, census)
        return RegisterRuling(areas=plan.areas, items=made, warnings=plan.warnings)


async def _arrivals(hub: Hub, reports: Collection[UUID]) -> dict[UUID, datetime]:
    query = select(ReportRow.id, ReportRow.received_at).where(col(ReportRow.id).in_(reports))
    async with hub.db.session() as session:
        return dict((await session.exec(query)).all())


async def counted_by_area(hub: Hub, incident_id: UUID) -> dict[str, dict[str, int]]:
    """The register's people by area and figure, which is what may support a ruling above every claim."""
    family = await family_of(hub, incident_id)
    census = (await matching.count(hub, family)).census
    census = census.with_unplaced_in((await marks.ruled_from_register(hub, family)).row)
    return {area: {key: each.people for key, each in tallies.items()} for area, tallies in census.tallies.items()}

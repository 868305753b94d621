"""The register's count beside the agencies' claims, and the one call that turns it into rulings."""

from uuid import UUID

from app.domain.common.agencies import Actor
from app.domain.register.casualties.reconciliation import (
    ReconciliationWithRegister,
    RegisterRuling,
    RegisterRulingIn,
    plan_rulings,
    reconcile_with_register,
)
from app.services.access import agencies
from app.services.common.hub import Hub
from app.services.counting import rulings, totals
from app.services.register import matching
from app.services.register.casualties import family_of
from app.services.reporting import incidents


async def view(hub: Hub, incident_id: UUID) -> ReconciliationWithRegister:
    counted = await matching.count(hub, await family_of(hub, incident_id))
    names = {agency.id: agency.name for agency in (await agencies.all_agencies(hub)).values()}
    now = await totals.current(hub, incident_id)
    return reconcile_with_register(now, counted.census, names, matches_current=counted.matches_current)


async def rule_from_register(hub: Hub, actor: Actor, incident_id: UUID, wanted: RegisterRulingIn) -> RegisterRuling:
    async with hub.db.transaction():
        family = await family_of(hub, incident_id, lock=True)
        census = (await matching.count(hub, family)).census
        await incidents.root(hub, incident_id, lock=True)
        plan = plan_rulings(await totals.current(hub, incident_id), census, wanted)
        made = [] if wanted.dry_run else await rulings.rule_all(hub, actor, incident_id, plan.rulings)
        return RegisterRuling(areas=plan.areas, items=made, warnings=plan.warnings)

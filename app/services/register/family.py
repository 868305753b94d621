"""An incident and those joined into it share one register."""

from datetime import date
from typing import NamedTuple
from uuid import UUID

from app.domain.reporting.incidents import Incident
from app.services.common.hub import Hub
from app.services.reporting import incidents


class Family(NamedTuple):
    """An incident and those joined into it."""

    root: Incident
    ids: list[UUID]

    @property
    def day(self) -> date:
        """The day on which ages are taken."""
        return (self.root.occurred_at or self.root.opened_at).date()


async def family_of(hub: Hub, incident_id: UUID, *, lock: bool = False) -> Family:
    """With `lock`, other changes to the register wait until this transaction ends. Reports do not."""
    async with hub.db.session():
        family = Family(await incidents.root(hub, incident_id), await incidents.family_ids(hub, incident_id))
        for each in sorted(family.ids) if lock else ():
            await hub.db.lock(f"casualties {each}")
    return family

"""What must follow a change to the register in the same transaction. The worker does the rest within seconds."""

from collections.abc import Sequence
from uuid import UUID

from app.services.common.hub import Hub
from app.services.register import marks, sought
from app.services.register.family import Family


async def follow_change(hub: Hub, family: Family, records: Sequence[UUID]) -> None:
    """`records` are those that changed, or were decided on. The caller holds the register's lock."""
    await marks.mark_totals_if_small(hub, family)
    await sought.prune_lists(hub, family)

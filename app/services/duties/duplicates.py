"""The review that offers look-alike incidents for joining."""

from app.domain.counting.totals import Totals
from app.services.common.hub import Hub
from app.services.reporting import look_alikes


async def offer_joins(hub: Hub, picture: Totals) -> None:
    await look_alikes.keep_join_tasks(hub, picture.incident)

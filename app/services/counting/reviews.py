"""What follows from a change to an incident: tasks, obligations, and the decision to relay.

The job is a row stored with the change. It is deleted in the same transaction as the work, so a crash loses neither.
"""

import math
import time
from uuid import UUID

import structlog

from app.domain.activity.journal import Audience
from app.services.activity import journal
from app.services.common.hub import Hub
from app.services.counting import totals
from app.services.reporting import incidents
from app.store.database import is_outage

log = structlog.get_logger()

# Under a flood of reports, reviews take about a sixteenth of the time and see many changes at once.
# Rest that was not needed is saved up, so an incident that is not flooded is reviewed without delay.
_REST_PER_SECOND_OF_WORK = 15
_LONGEST_REST = 5.0
_SAVED_REST_AT_MOST = 15.0


def _resting_until(_: Hub) -> dict[UUID, float]:
    return {}


async def _waiting(hub: Hub) -> list[UUID]:
    async with hub.db.connection() as connection:
        return [row[0] for row in await connection.fetch("SELECT DISTINCT incident_id FROM review_jobs")]


async def hold(hub: Hub, incident_id: UUID, *, wait: bool = True) -> bool:
    """Keep other reviews of this incident out until the transaction under way ends."""
    return await hub.db.lock(f"review {incident_id}", wait=wait)


async def _review(hub: Hub, incident_id: UUID, *, wait: bool) -> bool:
    """False if some part failed, in which case the job is stored again."""
    succeeded = True
    async with hub.db.transaction():
        if not await hold(hub, incident_id, wait=wait):
            return True
        async with hub.db.connection() as connection:
            if await connection.execute("DELETE FROM review_jobs WHERE incident_id = $1", incident_id) == "DELETE 0":
                return True
        with hub.db.outside_transaction():
            now = await totals.current(hub, incident_id, follow_join=False)
        await journal.announce(hub, "totals.changed", now.incident, {"version": now.version}, Audience.ALL)
        for job in hub.reviews:
            try:
                async with hub.db.transaction():
                    await job(hub, now)
            except Exception as error:  # a fault in one must not keep the bulletin from going
                if is_outage(error):
                    raise
                log.exception("review failed", review=job.__name__, incident=incident_id)
                succeeded = False
        if not succeeded:
            await incidents.ask_for_review(hub, incident_id)
    return succeeded


async def review_everything(hub: Hub) -> bool:
    """All that waits, with no rest. False if any part failed."""
    outcomes = [await _review(hub, incident_id, wait=True) for incident_id in await _waiting(hub)]
    return all(outcomes)


async def catch_up(hub: Hub, *, wait: bool = True) -> None:
    """Review what waits, so that what is read next follows from every report so far, unless they are flooding in."""
    resting = hub.resource(_resting_until)
    for incident_id in await _waiting(hub):
        now, started = time.monotonic(), time.thread_time()
        rested_since = max(resting.get(incident_id, -math.inf), now - _SAVED_REST_AT_MOST)
        if rested_since > now:
            continue
        try:
            succeeded = await _review(hub, incident_id, wait=wait)
        except Exception as error:
            if is_outage(error):
                raise
            log.exception("review failed", incident=incident_id)
            succeeded = False
        rested_at = rested_since + (time.thread_time() - started) * _REST_PER_SECOND_OF_WORK if succeeded else math.inf
        resting[incident_id] = min(rested_at, time.monotonic() + _LONGEST_REST)


async def review_changed_incidents(hub: Hub) -> None:
    await catch_up(hub, wait=False)

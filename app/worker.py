"""The worker: runs every duty that `app.services.wiring` lists, each in a task of its own."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress

import structlog

from app.services.common.hooks import Duty
from app.services.common.hub import Hub
from app.services.wiring import DUTIES
from app.store.database import is_outage

log = structlog.get_logger()

_PAUSE_AFTER_FAILURE = 1.0
_GRACE = 10.0


async def _keep_doing(hub: Hub, duty: Duty, stop: asyncio.Event) -> None:
    waiting_for_database = False
    while not stop.is_set():
        try:
            with hub.db.one_era():
                pause = 0 if await duty.run(hub) else duty.every
            waiting_for_database = False
        except Exception as error:
            pause = _PAUSE_AFTER_FAILURE if is_outage(error) else max(_PAUSE_AFTER_FAILURE, min(duty.every, 60))
            if not is_outage(error):
                log.exception("duty failed", duty=duty.name)
            elif not waiting_for_database:
                log.warning("duty waits for the database", duty=duty.name)
                waiting_for_database = True
        with suppress(TimeoutError):
            async with asyncio.timeout(pause):
                await stop.wait()


@asynccontextmanager
async def working(hub: Hub, duties: Sequence[Duty] = DUTIES) -> AsyncIterator[None]:
    """On leaving, work in hand gets a few seconds to finish. What is cut short is taken up by the next worker."""
    stop = asyncio.Event()
    tasks = [asyncio.create_task(_keep_doing(hub, duty, stop), name=duty.name) for duty in duties]
    try:
        yield
    finally:
        stop.set()
        _, late = await asyncio.wait(tasks, timeout=_GRACE)
        for task in late:
            task.cancel()
        await asyncio.gather(*late, return_exceptions=True)

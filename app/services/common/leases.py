"""How slow work on the network is shared among workers: by leases, many at a time.

No transaction stays open while a server is awaited. A lease that is not renewed runs out, so the work of a killed
worker passes to another within seconds.
"""

import asyncio
import contextvars
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal
from uuid import UUID

import structlog

from app.services.common.hub import Hub
from app.store.database import is_outage

log = structlog.get_logger()

LEASE = timedelta(seconds=10)
POLL_SECONDS = 0.15
_RENEW_SECONDS = 2.5
_AT_ONCE = 32  # a hung mail server may hold each job for minutes, and a fax must not queue behind them


@dataclass(frozen=True)
class Leased:
    table: Literal["deliveries", "webhooks", "messages"]
    lease: UUID
    work: Callable[[], Awaitable[None]]


async def _renew(hub: Hub, job: Leased) -> bool:
    """False once another worker has taken the work over."""
    try:
        async with hub.db.connection() as connection:
            query = f"UPDATE {job.table} SET leased_until = $2 WHERE lease = $1"
            return bool(await connection.execute(query, job.lease, hub.now() + LEASE) != "UPDATE 0")
    except Exception as error:
        if is_outage(error):  # nobody else can take it meanwhile
            return True
        raise


async def _run(hub: Hub, job: Leased) -> None:
    work = asyncio.ensure_future(job.work())
    try:
        while not (await asyncio.wait([work], timeout=_RENEW_SECONDS))[0]:
            if not await _renew(hub, job):
                return
        work.result()
    except Exception as error:  # the lease runs out, and the work is taken up again
        log.warning("sending was cut short", table=job.table, exc_info=not is_outage(error))
    finally:
        work.cancel()


async def keep_sending(hub: Hub, claim: Callable[[Hub, int], Awaitable[Sequence[Leased]]]) -> bool:
    """Do what `claim` finds until nothing is left, looking for more meanwhile: one hung server delays no other."""
    running: set[asyncio.Task[None]] = set()
    worked = False
    try:
        while True:
            try:
                jobs = [] if hub.stopping or len(running) >= _AT_ONCE else await claim(hub, _AT_ONCE - len(running))
            except Exception:
                await asyncio.gather(*running)
                raise
            # Not bound to the claim's era: a mail that has gone is recorded after a restart too, if its lease is there.
            running.update(asyncio.create_task(_run(hub, job), context=contextvars.Context()) for job in jobs)
            if not running:
                return worked
            worked = True
            _, running = await asyncio.wait(running, timeout=POLL_SECONDS, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in running:
            task.cancel()

"""The feed's order. An event gets its position only after it has committed, from one process at a time.

So whoever has read position N has been offered everything before N, on any replica and after any restart.
"""

from datetime import timedelta
from typing import NamedTuple

from app.domain.activity.events import RESET, Event, EventPage
from app.domain.common.agencies import Actor
from app.services.common.hub import Hub
from app.store import events

KEPT_FOR = timedelta(days=30)
_PLACED_AT_ONCE = 5_000
_FORGOTTEN_AT_ONCE = 5_000


class Start(NamedTuple):
    position: int
    reset: bool
    """The reader has missed events, or has seen some that were lost."""


async def place_committed(hub: Hub) -> bool:
    """True if more may be waiting. Readers call it too, so the feed needs no worker; the duty keeps a backlog away."""
    with hub.db.outside_transaction():  # the lock must not last as long as a caller's transaction
        async with hub.db.connection() as connection:
            if not await events.any_unplaced(connection):
                return False
        async with hub.db.transaction():
            await hub.db.lock(events.POSITIONS_LOCK)
            async with hub.db.connection() as connection:
                return await events.place(connection, _PLACED_AT_ONCE) == _PLACED_AT_ONCE


async def latest_position(hub: Hub) -> int:
    """Everything committed before this call is at or before it."""
    while await place_committed(hub):
        pass
    async with hub.db.connection() as connection:
        return await events.latest(connection)


async def read_after(hub: Hub, position: int, limit: int) -> list[Event]:
    """The next events, whoever they are for."""
    await place_committed(hub)
    async with hub.db.connection() as connection:
        return await events.after(connection, position, limit)


async def resume(hub: Hub, cursor: int, latest: int | None = None) -> Start:
    """Where a reader goes on: from its cursor, or if that is gone, from the present. 0 asks for all that is kept."""
    latest = await latest_position(hub) if latest is None else latest
    if cursor == latest:
        return Start(cursor, reset=False)
    async with hub.db.connection() as connection:
        if await events.can_follow(connection, cursor):
            return Start(cursor, reset=False)
        return Start(latest if cursor else await events.earliest(connection) - 1, reset=True)


async def poll(hub: Hub, actor: Actor, cursor: int | None, limit: int) -> EventPage:
    """With no cursor there are no events, only the cursor to start from."""
    latest = await latest_position(hub)
    position, reset = await resume(hub, latest if cursor is None else cursor, latest)
    if position >= latest:
        return EventPage(items=[], next=str(position), reset=reset)
    found = await read_after(hub, position, limit)
    reached = found[-1].position
    return EventPage(
        items=[each for each in found if each.is_for(actor)],
        next=str(reached),
        more=reached < latest,
        reset=reset or any(each.type == RESET for each in found),
    )


async def forget_old_events(hub: Hub) -> bool:
    """True if more may be waiting."""
    async with hub.db.connection() as connection:
        return await events.forget(connection, hub.now() - KEPT_FOR, _FORGOTTEN_AT_ONCE) == _FORGOTTEN_AT_ONCE

"""The feed's order. An event gets its position only after it has committed, from one process at a time.

So whoever has read position N has been offered everything before N, on any replica and after any restart.
"""

from app.domain.activity.events import Event, EventPage
from app.domain.common.agencies import Actor
from app.services.common.hub import Hub
from app.store import events

_PLACED_AT_ONCE = 5_000


async def place_committed(hub: Hub) -> bool:
    """True if more may be waiting. Readers call it too, so the feed needs no worker; the duty keeps a backlog away."""
    with hub.db.outside_transaction():  # the lock must not last as long as a caller's transaction
        async with hub.db.connection() as connection:
            if not await events.any_unplaced(connection):
                return False
        async with hub.db.transaction():
            await hub.db.lock("event positions")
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


async def poll(hub: Hub, actor: Actor, cursor: int | None, limit: int) -> EventPage:
    """With no cursor there are no events, only the cursor to start from."""
    latest = await latest_position(hub)
    if cursor is None or cursor >= latest:
        return EventPage(items=[], next=str(latest), reset=cursor is not None and cursor > latest)
    found = await read_after(hub, cursor, limit)
    reached = found[-1].position
    return EventPage(items=[each for each in found if each.is_for(actor)], next=str(reached), more=reached < latest)

"""Open event streams. One poller in each process reads the feed, however many streams there are.

The poller never writes to a stream. Each takes what it lacks at its own pace, from the recent events or, once it has
fallen behind those, from the database. So a slow reader holds nobody up and takes no memory.
"""

import asyncio
import contextvars
import time
from bisect import bisect_right
from collections.abc import AsyncGenerator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple
from uuid import UUID

import structlog

from app.domain.activity.events import Event
from app.domain.common.agencies import Actor
from app.domain.common.problems import TooManyRequests
from app.services.activity import events
from app.services.common.hub import Hub
from app.store.database import is_outage

log = structlog.get_logger()

STREAMS_PER_TOKEN = 1_000
RECENT_EVENTS = 2_000
BATCH = 500
_DATABASE_PATIENCE = 10.0
_STILL_VALID = "SELECT id FROM tokens WHERE id = ANY($1) AND revoked_at IS NULL AND coalesce(expires_at > $2, true)"


class Batch(NamedTuple):
    """What to send next. One without events is a heartbeat."""

    events: list[Event]
    position: int
    """How far the stream has come, past the events that were not for it too."""


@dataclass(eq=False)
class _Reader:
    actor: Actor
    woken: asyncio.Event = field(default_factory=asyncio.Event)
    ended: bool = False

    def end(self) -> None:
        self.ended = True
        self.woken.set()

    async def rest(self, until: float) -> None:
        if not self.ended:
            self.woken.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(until - time.monotonic()):
                    await self.woken.wait()


class Streams:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._readers: set[_Reader] = set()
        self._recent: list[Event] = []
        self._head = 0
        self._era = ""
        """That of the head and the recent events. Streams end with it, and their readers come again."""
        self._poller: asyncio.Task[None] | None = None

    def check_room_for(self, actor: Actor) -> None:
        if sum(reader.actor.token_id == actor.token_id for reader in self._readers) >= STREAMS_PER_TOKEN:
            raise TooManyRequests("too_many_streams", "このトークンで開いているストリームが多すぎます")

    async def follow(self, actor: Actor, position: int, latest: int, duration: float) -> AsyncGenerator[Batch, None]:
        """A heartbeat, then all after `position`. Even the shortest `duration` lasts until `latest` has been sent."""
        reader = _Reader(actor)
        self._join(reader, latest)
        try:
            ends_at, beat_at = time.monotonic() + duration, time.monotonic()
            while not reader.ended:
                now = time.monotonic()
                if now >= beat_at:
                    beat_at = now + self._hub.settings.feed_heartbeat
                    yield Batch([], position)
                if position >= latest and now >= ends_at:
                    return
                if position >= self._head:
                    await reader.rest(until=min(beat_at, ends_at) if position >= latest else beat_at)
                    continue
                found = await self._after(position)
                if not found:
                    return
                position = found[-1].position
                if not reader.ended and (visible := [each for each in found if each.is_for(actor)]):
                    yield Batch(visible, position)
        finally:
            self._readers.discard(reader)

    def _join(self, reader: _Reader, latest: int) -> None:
        self._readers.add(reader)
        if self._poller is None or self._poller.done():
            self._head, self._recent, self._era = latest, [], self._hub.db.era
            # It outlives the request that starts it, so it must not log under that request's id.
            self._poller = asyncio.create_task(self._keep_polling(), context=contextvars.Context())

    async def _after(self, position: int) -> list[Event]:
        """Never past the head, because tokens have been checked only that far."""
        if self._recent and position + 1 >= self._recent[0].position:
            start = bisect_right(self._recent, position, key=lambda each: each.position)
            found = self._recent[start : start + BATCH]
        else:
            found = [
                each for each in await events.read_after(self._hub, position, BATCH) if each.position <= self._head
            ]
        return found if self._era == self._hub.db.era else []

    async def _keep_polling(self) -> None:
        try:
            while self._readers and not self._hub.stopping and self._era == self._hub.db.era:
                async with asyncio.timeout(_DATABASE_PATIENCE):
                    more = await self._poll()
                await asyncio.sleep(0 if more else self._hub.settings.feed_poll_interval)
        except Exception as error:
            if not is_outage(error):
                log.exception("feed failed")
        finally:
            # Heartbeats with no database behind them would tell a dashboard that all is quiet.
            for reader in self._readers:
                reader.end()

    async def _poll(self) -> bool:
        found = await events.read_after(self._hub, self._head, BATCH)
        # Tokens are checked after the read, so nothing that followed a revocation goes out under that token.
        readers = list(self._readers)
        valid = await still_valid(self._hub, list({each.actor.token_id for each in readers if each.actor.token_id}))
        for reader in readers:
            if reader.actor.token_id not in valid:
                reader.end()
        if found:
            self._head, self._recent = found[-1].position, (self._recent + found)[-RECENT_EVENTS:]
            for reader in self._readers:
                reader.woken.set()
        return len(found) == BATCH

    async def aclose(self) -> None:
        if self._poller:
            self._poller.cancel()
            await asyncio.wait([self._poller])


async def still_valid(hub: Hub, token_ids: list[UUID]) -> set[UUID]:
    async with hub.db.connection() as connection:
        rows = await connection.fetch(_STILL_VALID, token_ids, hub.now())
    return {row["id"] for row in rows}

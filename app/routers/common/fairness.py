"""Limits in each process, so that one runaway client cannot starve the rest."""

import asyncio
import gc
import time
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext
from uuid import UUID

from fastapi.exceptions import RequestValidationError

from app.domain.common.problems import Problem, TooManyRequests
from app.services.common.hub import Hub

BURST_SECONDS = 20
AT_ONCE = 8
WAITING_AT_MOST = 200
LARGE_JSON = 100_000
LARGE_AT_ONCE = 2
NO_WAIT = nullcontext()


class Allowance:
    """A token's own queue: a few requests run at once, and more wait behind those rather than in front of others."""

    def __init__(self, per_second: int) -> None:
        self._per_second = per_second
        self._left = float(per_second * BURST_SECONDS)
        self._counted_at = time.monotonic()
        self._running = asyncio.Semaphore(AT_ONCE)
        self._inside = 0

    async def __aenter__(self) -> None:
        now = time.monotonic()
        self._left = min(self._left + (now - self._counted_at) * self._per_second, self._per_second * BURST_SECONDS)
        self._counted_at = now
        if self._left < 1 or self._inside >= AT_ONCE + WAITING_AT_MOST:
            raise TooManyRequests("rate_limited", "このトークンのリクエストが多すぎます。少し待って再送してください")
        self._left -= 1
        self._inside += 1
        try:
            await self._running.acquire()
        except BaseException:
            self._inside -= 1
            raise

    async def __aexit__(self, *_: object) -> None:
        self._running.release()
        self._inside -= 1


def allowances(hub: Hub) -> defaultdict[UUID | None, Allowance]:
    return defaultdict(lambda: Allowance(hub.settings.rate_limit))


class JsonRoom:
    """Parsed and checked, a body takes some thirty times its size. This keeps down how many are in memory."""

    def __init__(self, _: Hub) -> None:
        self._places_for_large = asyncio.Semaphore(LARGE_AT_ONCE)
        self._refused_bytes = 0

    @asynccontextmanager
    async def place_for(self, size: int) -> AsyncIterator[None]:
        try:
            async with self._places_for_large if size > LARGE_JSON else NO_WAIT:
                yield
        except (Problem, RequestValidationError):
            self.note_refusal(size)
            raise

    def note_refusal(self, size: int) -> None:
        """A refused body is held in a cycle with its errors. Routine collections count objects, and come far too late."""
        self._refused_bytes += size
        if self._refused_bytes > LARGE_JSON * LARGE_AT_ONCE:
            self._refused_bytes = 0
            gc.collect()

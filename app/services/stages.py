"""Requests that arrive together take each stage of their work one after another, rather than each its whole way.

A report runs more code than the processor's caches hold. Taken in groups and in stages, a flood costs a fifth less.
"""

import asyncio
import types
from collections.abc import Generator

_WORTH_WAITING_FOR = 4
_FULL_GROUP = 8
_TURNS_TO_FILL = 10
"""Of the event loop: about what the group ahead takes. With none ahead they pass in no time."""


class Crowd:
    """The requests that are under way."""

    def __init__(self) -> None:
        self.size = 0
        self._group: list[asyncio.Future[None]] = []

    def __enter__(self) -> None:
        self.size += 1

    def __exit__(self, *_: object) -> None:
        self.size -= 1

    async def fall_in(self) -> None:
        """Start with the next group. A lone request would only wait for whatever else the process is doing."""
        if self.size >= _WORTH_WAITING_FOR:
            loop = asyncio.get_running_loop()
            if not self._group:
                loop.call_soon(self._start_when_full, _TURNS_TO_FILL)
            self._group.append(start := loop.create_future())
            await start

    @types.coroutine
    def next_stage(self) -> Generator[None, None, None]:
        """`asyncio.sleep(0)` in a crowd."""
        if self.size >= _WORTH_WAITING_FOR:
            yield

    def _start_when_full(self, turns_left: int) -> None:
        if turns_left and len(self._group) < _FULL_GROUP:
            asyncio.get_running_loop().call_soon(self._start_when_full, turns_left - 1)
            return
        group, self._group = self._group, []
        for start in group:
            if not start.done():
                start.set_result(None)

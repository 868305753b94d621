"""Requests that arrive together take each stage of their work one after another, rather than each its whole way.

A report runs more code than the processor's caches hold. Taken in groups and in stages, a flood costs a fifth less.
"""

import asyncio
import types
from collections.abc import Generator
from contextvars import Context, copy_context
from typing import Any, TypeVar

T = TypeVar("T")
Stages = Generator[None, None, T]
"""Work that waits for nothing, with a `yield` between its stages."""

_GROUP = 5
"""Larger groups cost less each, but with few connections they leave the process idle while the database works."""
_TURNS_TO_FILL = 10
"""Of the event loop: about what the group ahead takes. With none ahead they pass in no time."""


class Crowd:
    """The requests that are under way. A lone one takes no turns: it would only wait for whatever else is going on."""

    def __init__(self) -> None:
        self.size = 0
        self._group: list[asyncio.Future[None]] = []
        self._handed_in: list[tuple[Context, Stages[Any], asyncio.Future[Any]]] = []

    def __enter__(self) -> None:
        self.size += 1

    def __exit__(self, *_: object) -> None:
        self.size -= 1

    async def fall_in(self) -> None:
        """Start with the next group."""
        if self.size >= _GROUP:
            loop = asyncio.get_running_loop()
            if not self._group:
                loop.call_soon(self._start_when_full, _TURNS_TO_FILL)
            self._group.append(start := loop.create_future())
            await start

    @types.coroutine
    def next_stage(self) -> Generator[None, None, None]:
        """`asyncio.sleep(0)` in a crowd."""
        if self.size >= _GROUP:
            yield

    def in_step(self, stages: Stages[T]) -> "asyncio.Future[T]":
        """Do this work with the others' of the same turn. It costs less than waking each request for each stage."""
        loop = asyncio.get_running_loop()
        self._handed_in.append((copy_context(), stages, result := loop.create_future()))
        if self.size < _GROUP:
            self._work_through()
        elif len(self._handed_in) == 1:
            loop.call_soon(self._work_through)
        return result

    def _start_when_full(self, turns_left: int) -> None:
        if turns_left and len(self._group) < _GROUP:
            asyncio.get_running_loop().call_soon(self._start_when_full, turns_left - 1)
            return
        group, self._group = self._group, []
        for start in group:
            if not start.done():
                start.set_result(None)

    def _work_through(self) -> None:
        group, self._handed_in = self._handed_in, []
        while group := [each for each in group if not each[2].done()]:
            for context, stages, result in group:
                try:
                    context.run(next, stages)
                except StopIteration as end:
                    result.set_result(end.value)
                except Exception as error:
                    result.set_exception(error)

"""Requests that run the same statement at the same time share one round trip, and writes share one commit.

A lone request goes at once. Under load, waking the database costs more than the statements do.
"""

import asyncio
import contextvars
from collections.abc import Awaitable, Callable, Sequence
from contextlib import AbstractAsyncContextManager, suppress
from typing import Any

_SMALLEST_HALF = 8
_LARGEST = 64
_KEEP_CONNECTION_SECONDS = 0.02
"""For the next batch: a trip to the pool and back takes several turns of a busy event loop."""

Waiting = tuple[Any, "asyncio.Future[Any]"]


def _fail(calls: list[Waiting], error: Exception) -> None:
    for _, answer in calls:
        if not answer.done():
            answer.set_exception(error)


class Batcher:
    """`run` takes a connection and the arguments of several calls, and gives one row for each. One batch runs at a time."""

    def __init__(
        self,
        connect: Callable[[], AbstractAsyncContextManager[Any]],
        run: Callable[[Any, list[Any]], Awaitable[Sequence[Any]]],
        fails_all: Callable[[Exception], bool],
    ) -> None:
        self._connect = connect
        self._run = run
        self._fails_all = fails_all
        self._waiting: list[Waiting] = []
        self._added = asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    def add(self, arguments: Any) -> "asyncio.Future[Any]":
        answer = asyncio.get_running_loop().create_future()
        self._waiting.append((arguments, answer))
        self._added.set()
        if self._task is None:
            self._task = asyncio.create_task(self._work(), context=contextvars.Context())
        return answer

    async def _work(self) -> None:
        try:
            while self._waiting:
                await self._use_connection()
        finally:
            self._task = None

    async def _use_connection(self) -> None:
        batch: list[Waiting] = []
        try:
            async with self._connect() as connection:
                while self._waiting or await self._more_come_soon():
                    # Half of a crowd at a time: the process has one half's work while the database has the other's.
                    size = min(max(len(self._waiting) // 2, _SMALLEST_HALF), _LARGEST)
                    batch, self._waiting = self._waiting[:size], self._waiting[size:]
                    await self._answer(connection, batch)
        except Exception as error:  # those behind would only wait for the same news
            _fail(batch + self._waiting, error)
            self._waiting = []

    async def _more_come_soon(self) -> bool:
        self._added.clear()
        with suppress(TimeoutError):
            async with asyncio.timeout(_KEEP_CONNECTION_SECONDS):
                await self._added.wait()
        return bool(self._waiting)

    async def _answer(self, connection: Any, batch: list[Waiting]) -> None:
        try:
            answers = list(zip(batch, await self._run(connection, [each for each, _ in batch]), strict=True))
        except Exception as error:
            if self._fails_all(error):
                raise
            if len(batch) == 1:
                _fail(batch, error)
                return
            for each in batch:  # one call's fault must not be the others'
                await self._answer(connection, [each])
            return
        for (_, answer), row in answers:
            if not answer.done():
                answer.set_result(row)

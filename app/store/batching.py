"""Requests that run the same statement at the same time share one round trip, and writes share one commit.

A lone request goes at once. Under load, waking the database costs more than the statements do.
"""

import asyncio
import contextvars
from collections.abc import Awaitable, Callable, Sequence
from typing import Any

_SMALLEST_HALF = 8
_LARGEST = 64
Waiting = tuple[Any, "asyncio.Future[Any]"]


class Batcher:
    """`run` takes the arguments of several calls, and gives one row for each. One batch runs at a time."""

    def __init__(
        self, run: Callable[[list[Any]], Awaitable[Sequence[Any]]], fails_all: Callable[[Exception], bool]
    ) -> None:
        self._run = run
        self._fails_all = fails_all
        self._waiting: list[Waiting] = []
        self._task: asyncio.Task[None] | None = None

    def add(self, arguments: Any) -> "asyncio.Future[Any]":
        answer = asyncio.get_running_loop().create_future()
        self._waiting.append((arguments, answer))
        if self._task is None:
            self._task = asyncio.create_task(self._work(), context=contextvars.Context())
        return answer

    async def _work(self) -> None:
        try:
            while self._waiting:
                # Half of a crowd at a time, so that the process has one half's work while the database has the other's.
                size = min(max(len(self._waiting) // 2, _SMALLEST_HALF), _LARGEST)
                batch, self._waiting = self._waiting[:size], self._waiting[size:]
                await self._answer(batch)
        finally:
            self._task = None

    async def _answer(self, batch: list[Waiting]) -> None:
        try:
            rows = await self._run([arguments for arguments, _ in batch])
            answers = list(zip(batch, rows, strict=True))
        except Exception as error:
            if self._fails_all(error):  # those behind would only wait for the same news
                batch, self._waiting = batch + self._waiting, []
            elif len(batch) > 1:  # one call's fault must not be the others'
                for each in batch:
                    await self._answer([each])
                return
            for _, answer in batch:
                if not answer.done():
                    answer.set_exception(error)
            return
        for (_, answer), row in answers:
            if not answer.done():
                answer.set_result(row)

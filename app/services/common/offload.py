"""Heavy work runs in other processes, so that it never holds up intake."""

import asyncio
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from typing import ParamSpec, TypeVar

from app.domain.common.problems import Unavailable

P = ParamSpec("P")
T = TypeVar("T")


def _prepare_process(niceness: int) -> None:
    def exit_with_parent() -> None:  # even after kill -9
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.nice(niceness)
    threading.Thread(target=exit_with_parent, daemon=True).start()


class Lane:
    """One process, started when first needed and replaced if it dies."""

    def __init__(self, niceness: int) -> None:
        self._niceness = niceness
        self._pool: ProcessPoolExecutor | None = None

    async def __call__(self, work: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        """`work` is a module-level function; its arguments, result and exceptions must pickle."""
        for _ in range(2):  # the process may have died while it was idle
            pool = self._pool = self._pool or ProcessPoolExecutor(
                1, multiprocessing.get_context("spawn"), _prepare_process, (self._niceness,)
            )
            try:
                return await asyncio.get_running_loop().run_in_executor(pool, partial(work, *args, **kwargs))
            except BrokenProcessPool:
                if self._pool is pool:
                    self._pool = None
        raise Unavailable("work_failed", "処理が途中で止まりました。しばらくしてからやり直してください")


URGENT = Lane(niceness=0)
BULK = Lane(niceness=10)

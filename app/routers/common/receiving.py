"""Taking a request's body off the line, within limits of size and time."""

import asyncio
import time
from typing import Any

from starlette.requests import ClientDisconnect
from starlette.types import Receive

from app.domain.common.problems import TimedOut, TooLarge
from app.services.common.hub import Hub

DEFAULT_LIMIT = 2 * 1024 * 1024
LONGEST_PAUSE = 60.0


def _too_large(limit: int) -> TooLarge:
    return TooLarge("body_too_large", f"本文が上限の {limit / 1024 / 1024:.0f} MB を超えています")


class Receiver:
    """A dead line must not keep its token's turn. One timer watches all bodies: nearly every one is there already."""

    def __init__(self, _: Hub) -> None:
        self._deadlines: dict[Any, float] = {}
        self._is_watching = False

    async def body(self, receive: Receive, declared_size: str, limit: int) -> bytes:
        if declared_size.isdecimal() and int(declared_size[:20]) > limit:
            raise _too_large(limit)
        task: Any = asyncio.current_task()
        chunks, size = [], 0
        try:
            while True:
                self._deadlines[task] = time.monotonic() + LONGEST_PAUSE
                if not self._is_watching:
                    self._watch()
                message = await receive()
                if message["type"] == "http.disconnect":
                    raise ClientDisconnect
                chunks.append(message.get("body", b""))
                size += len(chunks[-1])
                if size > limit:
                    raise _too_large(limit)
                if not message.get("more_body"):
                    return b"".join(chunks)
        except asyncio.CancelledError:
            if task in self._deadlines or task.uncancel():  # someone else's cancellation
                raise
            raise TimedOut("body_timed_out", "本文が途中までしか届きませんでした。もう一度送ってください") from None
        finally:
            self._deadlines.pop(task, None)

    def _watch(self) -> None:
        now = time.monotonic()
        for task in [task for task, deadline in self._deadlines.items() if deadline <= now]:
            del self._deadlines[task]
            task.cancel()
        self._is_watching = bool(self._deadlines)
        if self._is_watching:
            asyncio.get_running_loop().call_later(min(self._deadlines.values()) - now, self._watch)

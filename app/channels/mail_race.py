"""Turning to the backup server without giving up on a slow first one.

A server may take minutes to answer and still deliver, so it is not cut off. The next one is started beside it instead.
"""

import asyncio
from collections.abc import Callable, Coroutine, Mapping, Sequence
from typing import Any

from app.channels.mail_servers import MailServer
from app.domain.fdma.deliveries import Outcome, Result

_SECONDS_TO_ANSWER = 10.0
_MORE_SECONDS_TO_ACCEPT = 20.0

Offer = Callable[[Sequence[str], asyncio.Event], Coroutine[Any, Any, dict[str, Outcome]]]
"""Sends to these recipients, and sets the event once the server is answering."""


async def first_to_accept(
    offers: Mapping[MailServer, Offer], recipients: Sequence[str], crossing_time: float
) -> dict[str, list[Outcome]]:
    """Each recipient's outcome on every server that it was offered to."""
    outcomes: dict[str, list[Outcome]] = {each: [] for each in recipients}
    running: dict[asyncio.Task[dict[str, Outcome]], tuple[MailServer, list[str]]] = {}

    def owed() -> list[str]:
        return [each for each in recipients if all(tried.result is not Result.ACCEPTED for tried in outcomes[each])]

    async def collect(seconds: float | None) -> bool:
        done, _ = await asyncio.wait(running, timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
        for task in done:
            del running[task]
            for recipient, outcome in task.result().items():
                outcomes[recipient].append(outcome)
        return bool(done)

    try:
        for server, offer in offers.items():
            if waiting := owed():
                answering = asyncio.Event()
                running[asyncio.create_task(offer(waiting, answering))] = server, waiting
                if not await collect(_SECONDS_TO_ANSWER) and answering.is_set():
                    await collect(_MORE_SECONDS_TO_ACCEPT + crossing_time)
        while running and owed():
            await collect(None)
        for server, waiting in running.values():
            for each in waiting:
                outcomes[each].append(
                    Outcome(Result.UNKNOWN, "応答を待つ間に、別のサーバーで送信しました。", str(server))
                )
    finally:
        for task in running:
            task.cancel()
    return outcomes

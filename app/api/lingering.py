"""A refusal reaches even a client that reads nothing until it has sent its whole body, as Python's urllib does.

A connection that is closed with data unread is reset, and the reset overtakes the answer.
"""

import asyncio
from contextlib import suppress

from starlette.types import ASGIApp, Message, Receive, Scope, Send

DISCARDED_AT_MOST = 256 * 1024 * 1024
LONGEST_PAUSE = 10.0
LONGEST = 600.0
_HAVE_BODIES = frozenset({"POST", "PUT", "PATCH"})


async def _discard_body(receive: Receive) -> None:
    size = 0
    with suppress(TimeoutError):
        async with asyncio.timeout(LONGEST):
            while size <= DISCARDED_AT_MOST:
                message = await asyncio.wait_for(receive(), LONGEST_PAUSE)
                if not message.get("more_body"):
                    return
                size += len(message["body"])


class Lingering:
    """The answer goes out whole and at once. Only its end, which lets the server close, waits for the body's."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") not in _HAVE_BODIES:
            await self.app(scope, receive, send)
            return
        is_unread = True

        async def receive_and_note() -> Message:
            nonlocal is_unread
            message = await receive()
            is_unread = message.get("more_body", False)
            return message

        async def send_and_linger(message: Message) -> None:
            if is_unread and message["type"] == "http.response.body" and not message.get("more_body"):
                await send({**message, "more_body": True})
                # One that waits for 100 Continue sends no body after a refusal.
                if not any(name == b"expect" for name, _ in scope["headers"]):
                    await _discard_body(receive)
                message = {"type": "http.response.body"}
            await send(message)

        await self.app(scope, receive_and_note, send_and_linger)

"""One POST to a server that may be down, slow or talkative."""

import asyncio
import ssl
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from functools import cache
from typing import Any

import httpx

_LONGEST_ANSWER = 64 * 1024


class Unreachable(Exception):
    """The request never reached the server."""


class NoAnswer(Exception):
    """The server may have the request, but no whole answer came in time."""


@cache
def tls_context() -> ssl.SSLContext:
    # The system's store, where a government network's own authority is installed. Loading it is slow.
    return ssl.create_default_context()


def retry_after(answer: httpx.Response, now: datetime, longest: timedelta) -> timedelta | None:
    """The wait that the server asks for, in seconds or as a date (RFC 9110, 10.2.3)."""
    asked = answer.headers.get("retry-after", "").strip()
    if asked.isascii() and asked.isdigit():
        return timedelta(seconds=min(float(asked), longest.total_seconds()))
    with suppress(ValueError, OverflowError):
        moment = parsedate_to_datetime(asked)
        return min(max(moment.replace(tzinfo=moment.tzinfo or UTC) - now, timedelta()), longest)
    return None


async def post(url: str, *, seconds: float, **request: Any) -> httpx.Response:
    """POST within `seconds` in all. Redirects are not followed, and only the start of the answer is read."""
    try:
        async with (
            asyncio.timeout(seconds),
            httpx.AsyncClient(verify=tls_context(), timeout=httpx.Timeout(None, connect=seconds / 2)) as client,
            client.stream("POST", url, **request) as answer,
        ):
            content = b""
            async for chunk in answer.aiter_bytes():
                content += chunk
                if len(content) > _LONGEST_ANSWER:
                    break
            wait = [(name, value) for name, value in answer.headers.raw if name.lower() == b"retry-after"]
            return httpx.Response(answer.status_code, content=content, headers=wait[:1])
    # Neither error is chained: httpx's messages can hold the URL, and a URL can hold a secret.
    except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError, httpx.UnsupportedProtocol, httpx.InvalidURL):
        raise Unreachable from None
    except (httpx.HTTPError, TimeoutError):
        raise NoAnswer from None

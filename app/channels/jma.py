"""Fetching the JMA's Atom feeds and the telegrams that they list."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import NamedTuple

import httpx

from app.channels.http import tls_context

_SECONDS_PER_DOCUMENT = 20.0


class FetchFailed(Exception):
    """Its message is for an official, and never holds the URL."""

    def __init__(self, detail: str, *, for_good: bool = False) -> None:
        super().__init__(detail)
        self.for_good = for_good


class Fetched(NamedTuple):
    content: bytes
    etag: str | None
    last_modified: str | None


class FeedServer:
    """The server of one feed. Nothing is asked of any other, whatever the feed links or redirects to."""

    def __init__(self, client: httpx.AsyncClient, feed_url: str, size_limit: int) -> None:
        self._client, self._feed_url, self._size_limit = client, feed_url, size_limit

    async def feed(self, etag: str | None, last_modified: str | None) -> Fetched | None:
        """None if it has not changed."""
        known = {"If-None-Match": etag, "If-Modified-Since": last_modified}
        return await self._get(self._feed_url, {name: value for name, value in known.items() if value})

    async def telegram(self, link: str) -> bytes:
        fetched = await self._get(link, {})
        return fetched.content if fetched else b""

    def _on_this_server(self, link: str) -> httpx.URL:
        feed = httpx.URL(self._feed_url)
        url = feed.join(link)
        if (url.scheme, url.host, url.port) != (feed.scheme, feed.host, feed.port):
            raise FetchFailed("フィードとは別のサーバーへのリンクのため、取得しません", for_good=True)
        return url.copy_with(userinfo=feed.userinfo)

    async def _get(self, link: str, headers: dict[str, str]) -> Fetched | None:
        try:
            async with (
                asyncio.timeout(_SECONDS_PER_DOCUMENT),
                self._client.stream("GET", self._on_this_server(link), headers=headers) as answer,
            ):
                if answer.status_code == httpx.codes.NOT_MODIFIED:
                    return None
                if not answer.is_success:
                    raise FetchFailed(f"サーバーの応答: HTTP {answer.status_code}")
                content = bytearray()
                async for chunk in answer.aiter_bytes():
                    content += chunk
                    if len(content) > self._size_limit:
                        raise FetchFailed("大きすぎるため、取得をやめました", for_good=True)
                return Fetched(bytes(content), answer.headers.get("etag"), answer.headers.get("last-modified"))
        except (httpx.InvalidURL, httpx.UnsupportedProtocol, ValueError):
            raise FetchFailed("URL を読み取れません", for_good=True) from None
        except (httpx.HTTPError, TimeoutError):
            raise FetchFailed("サーバーに接続できないか、応答がありません") from None


@asynccontextmanager
async def feed_server(feed_url: str, size_limit: int) -> AsyncIterator[FeedServer]:
    async with httpx.AsyncClient(verify=tls_context(), timeout=None) as client:
        yield FeedServer(client, feed_url, size_limit)

"""Reading server-sent events as a dashboard would."""

import asyncio
import json
from contextlib import asynccontextmanager

import httpx


def parse_frames(text):
    frames = [dict(line.split(": ", 1) for line in block.splitlines()) for block in text.split("\n\n") if block]
    return [frame | {"id": int(frame["id"]), "data": json.loads(frame["data"])} for frame in frames]


class Stream:
    def __init__(self, response):
        self.response, self._lines = response, response.aiter_lines()

    async def next(self):
        """The next frame, or None once the hub has ended the stream."""
        block = []
        async with asyncio.timeout(20):
            async for line in self._lines:
                if not line:
                    return parse_frames("\n".join(block))[0]
                block.append(line)
        return None

    async def until(self, event=None):
        """The frames up to the first of this type; with None, up to the end of the stream."""
        frames = []
        while frame := await self.next():
            frames.append(frame)
            if frame["event"] == event:
                return frames
        assert event is None, f"the stream ended before {event}"
        return frames


@asynccontextmanager
async def stream(url, client, last_event_id=None):
    """Open from the moment that its first heartbeat has come."""
    headers = {"Authorization": f"Bearer {client.token}"}
    if last_event_id is not None:
        headers["Last-Event-ID"] = str(last_event_id)
    async with (
        httpx.AsyncClient(timeout=None, trust_env=False) as http,
        http.stream("GET", f"{url}/v1/events", headers=headers) as response,
    ):
        assert response.status_code == 200
        opened = Stream(response)
        await opened.until("heartbeat")
        yield opened

"""A small HTTP/1.1 client for load. It shares the machine with the hub, so it must cost far less than httpx."""

import asyncio
import itertools
import math
import re
import time
from collections import Counter
from dataclasses import dataclass, field

_LENGTH = re.compile(rb"content-length: (\d+)", re.IGNORECASE)


def request(method, path, token="", body=b"", headers=""):
    head = f"{method} {path} HTTP/1.1\r\nHost: hub\r\nAuthorization: Bearer {token}\r\n{headers}"
    return f"{head}Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n".encode() + body


class Connection(asyncio.Protocol):
    """One request at a time. A body is counted, and only its start is kept."""

    @classmethod
    async def open(cls, port):
        return (await asyncio.get_running_loop().create_connection(cls, "127.0.0.1", port))[1]

    def connection_made(self, transport):
        self.transport, self.answer = transport, None
        self.head, self.left = b"", None

    def connection_lost(self, error):
        if self.answer and not self.answer.done():
            self.answer.set_exception(ConnectionResetError())

    def data_received(self, data):
        if self.left is None:
            self.head += data
            head, found, self.body = self.head.partition(b"\r\n\r\n")
            if not found:
                return
            length = _LENGTH.search(head)
            self.head, self.size = head, int(length[1]) if length else 0
            self.left = self.size - len(self.body)
        else:
            self.left -= len(data)
            if self.size < 100_000:
                self.body += data
        if self.left <= 0 and self.answer and not self.answer.done():
            self.answer.set_result(int(self.head[9:12]))

    async def send(self, message):
        if self.transport.is_closing():
            raise ConnectionResetError
        self.head, self.left, self.answer = b"", None, asyncio.get_running_loop().create_future()
        self.transport.write(message)
        return await self.answer


@dataclass
class Run:
    seconds: float = 0
    statuses: Counter = field(default_factory=Counter)
    latencies: list = field(default_factory=list)

    @property
    def rate(self):
        return len(self.latencies) / self.seconds

    def __add__(self, other):
        return Run(self.seconds + other.seconds, self.statuses + other.statuses, self.latencies + other.latencies)

    def only(self, status):
        assert set(self.statuses) == {status}, self.statuses
        return self


def percentile(values, share):
    return sorted(values)[min(len(values) - 1, int(len(values) * share))]


async def run(port, next_message, *, connections=16, seconds=600.0, count=math.inf, until=lambda: False, pause=0.0):
    """Send as fast as answers come (or with a pause between), until the time is up, `count` are sent or `until()`."""
    result, begun = Run(), itertools.count()
    opened = [await Connection.open(port) for _ in range(connections)]
    started = time.perf_counter()

    async def keep_sending(connection):
        while (sent := time.perf_counter()) < started + seconds and next(begun) < count and not until():
            status = await connection.send(next_message())
            result.statuses[status] += 1
            result.latencies.append(time.perf_counter() - sent)
            if pause:
                await asyncio.sleep(pause)
        connection.transport.close()

    await asyncio.gather(*map(keep_sending, opened))
    result.seconds = time.perf_counter() - started
    return result

"""Serving the application until the process is told to stop."""

import asyncio
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn

from app.api.application import create_app
from app.api.lingering import Lingering
from app.services.common.hub import Hub

DRAIN_SECONDS = 15


def listen(host: str, port: int) -> socket.socket:
    """Bound before anything else starts, so that a port in use is the first thing said."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise OSError(f"cannot listen on {host}:{port}: {error.strerror}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each answer's body waits for a delayed ACK
    return listener


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # whoever runs the hub decides when it stops


@asynccontextmanager
async def serving(hub: Hub, listener: socket.socket) -> AsyncIterator[str]:
    """Yield the hub's URL. On leaving, no new request is taken and those in hand are answered."""
    config = uvicorn.Config(
        Lingering(create_app(hub)),
        interface="asgi3",
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=DRAIN_SECONDS,
    )
    server, url = _Server(config), url_of(listener)
    running = asyncio.create_task(server.serve([listener]))
    try:
        yield url
    finally:
        hub.stopping = server.should_exit = True
        await running

"""Around every request: its id, its log line and metrics, and an answer even when something breaks."""

import random
import re
import time
from collections.abc import Awaitable
from functools import cache

import structlog
from fastapi.exceptions import RequestValidationError
from prometheus_client import Histogram
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.domain.common.problems import Problem
from app.logs import REQUEST_ID
from app.routers.common.errors import problem_response
from app.services.operations.health import as_unavailable

log = structlog.get_logger()
_REQUESTS = Histogram(
    "sokuho_request_seconds",
    "Time to answer a request",
    ["method", "route", "status"],
    buckets=(0.005, 0.025, 0.1, 0.5, 2, 10),
)
_histogram = cache(_REQUESTS.labels)
_SAFE_ID = re.compile(rb"[A-Za-z0-9._-]{1,64}")


def _request_id(scope: Scope) -> bytes:
    for name, given in scope["headers"]:
        if name == b"x-request-id" and _SAFE_ID.fullmatch(given):
            return bytes(given)
    return b"%016x" % random.getrandbits(64)


def _allowed_methods(scope: Scope) -> str:
    """The router names only those of the first route with this path."""
    routes = [route for route in scope["router"].routes if route.matches(scope)[0] is not Match.NONE]
    return ", ".join(sorted({method for route in routes for method in getattr(route, "methods", ("GET", "HEAD"))}))


class Observed:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        request_id, started, status = _request_id(scope), time.perf_counter(), 0

        def send_with_headers(message: Message) -> Awaitable[None]:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [
                    *message["headers"],
                    (b"x-request-id", request_id),
                    (b"x-content-type-options", b"nosniff"),
                ]
            return send(message)

        REQUEST_ID.set(request_id.decode())
        try:
            await self.app(scope, receive, send_with_headers)
        except ClientDisconnect:
            status = 499
        except Exception as error:
            unavailable = None if isinstance(error, Problem) else as_unavailable(error)
            if unavailable is None and not isinstance(error, Problem | RequestValidationError | HTTPException):
                log.exception("request failed")
            if isinstance(error, HTTPException) and error.status_code == 405:
                error.headers = {"Allow": _allowed_methods(scope)}
            if not status:
                await problem_response(unavailable or error)(scope, receive, send_with_headers)
        finally:
            # The route's pattern, not the URL: that is the caller's text.
            route = getattr(scope.get("route"), "path", None)
            method, seconds = scope["method"] if route else "", time.perf_counter() - started
            _histogram(method, route or "", status).observe(seconds)
            log.info(
                "request",
                method=method,
                route=route,
                status=status,
                ms=round(seconds * 1000, 1),
                token=scope.get("token_id"),
            )

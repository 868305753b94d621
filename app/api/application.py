"""Putting the routers together."""

from typing import Any

from fastapi import FastAPI
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.middleware import Observed
from app.api.pages import PAGES
from app.api.routes import all_routes
from app.routers.base.direct import direct_routes_first
from app.services.hub import Hub


class _Application(FastAPI):
    def __call__(self, scope: Scope, receive: Receive, send: Send) -> Any:
        """Not a coroutine: each one on the way in is walked through again whenever a request resumes."""
        scope["app"] = self
        self.middleware_stack = self.middleware_stack or self.build_middleware_stack()
        return self.middleware_stack(scope, receive, send)

    def build_middleware_stack(self) -> ASGIApp:
        """`Observed` answers every error, so the framework's four layers for errors would only cost time."""
        stack: ASGIApp = Observed(direct_routes_first(self.router))
        if origins := self.state.hub.settings.cors_origins:
            exposed = ["ETag", "Retry-After", "X-Request-ID", "Content-Disposition"]
            return CORSMiddleware(stack, origins, allow_methods=["*"], allow_headers=["*"], expose_headers=exposed)
        return stack


def create_app(hub: Hub) -> FastAPI:
    app = _Application(
        openapi_url=None,
        redirect_slashes=False,
        # Traces would carry request bodies, and with them personal data.
        telemetry={"tracing": False, "metrics": False, "logs": False, "operation_spans": False},
    )
    app.state.hub = hub
    app.router.routes.extend([*all_routes(), *PAGES])
    return app

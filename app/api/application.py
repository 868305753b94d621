"""Putting the routers together."""

from fastapi import FastAPI
from fastapi.middleware.asyncexitstack import AsyncExitStackMiddleware
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp

from app.api.compression import CompressReads
from app.api.middleware import Observed
from app.api.pages import PAGES
from app.api.routes import all_routes
from app.services.common.hub import Hub


class _Application(FastAPI):
    def build_middleware_stack(self) -> ASGIApp:
        """`Observed` answers every error, in place of the framework's own layers for errors."""
        stack: ASGIApp = CompressReads(Observed(AsyncExitStackMiddleware(self.router)))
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

"""Putting the routers together."""

from functools import cache

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.routing import BaseRoute

from app.api.middleware import Observed
from app.discovery import modules_in
from app.domain.problems import Problem
from app.routers.base.errors import problem_response
from app.services.hub import Hub

_BUSIEST = ("submit_report", "get_totals")


@cache
def all_routes() -> list[BaseRoute]:
    """Routes are tried one by one, so the busiest come first."""
    routes = [
        route for module in modules_in("app.routers") if hasattr(module, "router") for route in module.router.routes
    ]
    return sorted(routes, key=lambda route: route.name not in _BUSIEST)


async def _answer(_: Request, error: Exception) -> Response:
    return problem_response(error)


def create_app(hub: Hub) -> FastAPI:
    app = FastAPI(
        openapi_url=None,
        redirect_slashes=False,
        # Traces would carry request bodies, and with them personal data.
        telemetry={"tracing": False, "metrics": False, "logs": False, "operation_spans": False},
        exception_handlers=dict.fromkeys((Problem, RequestValidationError, HTTPException), _answer),
    )
    app.state.hub = hub
    app.router.routes.extend(all_routes())
    app.add_middleware(Observed)
    if hub.settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=hub.settings.cors_origins,
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=["ETag", "Retry-After", "X-Request-ID", "Content-Disposition"],
        )
    return app

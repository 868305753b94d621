"""Putting the routers together."""

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware

from app.api.middleware import Observed
from app.api.pages import PAGES
from app.api.routes import all_routes
from app.domain.problems import Problem
from app.routers.base.errors import problem_response
from app.services.hub import Hub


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
    app.router.routes.extend([*all_routes(), *PAGES])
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

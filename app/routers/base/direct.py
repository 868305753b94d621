"""A short way in for a route with only a path and a JSON body, which makes its own Response, as intake does.

FastAPI's general solver of parameters alone takes a tenth of the time of a whole report, and its router a fiftieth.
"""

from collections.abc import Awaitable, Callable, Coroutine
from typing import Any, get_type_hints

from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute, APIRouter
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from app.routers.base.calls import Call

Handler = Callable[[Request], Coroutine[Any, Any, Response]]


def is_direct(route: APIRoute) -> bool:
    hints = get_type_hints(route.endpoint)
    return hints.pop("return", None) is Response and hints.keys() == {"call", "body", *route.param_convertors}


def direct_handler(route: APIRoute) -> Callable[[Call], Coroutine[Any, Any, Response]]:
    needs = route.dependant
    fields = [(field, "path") for field in needs.path_params] + [(field, "body") for field in needs.body_params]

    async def handle(call: Call) -> Response:
        await call.hub.crowd.fall_in()
        values, errors = {}, []
        for field, place in fields:
            given, at = (await call.json(), ()) if place == "body" else (call.path_params[field.name], (field.name,))
            values[field.name], faults = field.validate(given, loc=(place, *at))
            errors += faults
        if errors:
            raise RequestValidationError(errors)
        await call.hub.crowd.next_stage()
        response: Response = await route.endpoint(call, **values)
        return response

    return handle


def direct_app(handler: Handler) -> ASGIApp:
    async def app(scope: Scope, receive: Receive, send: Send) -> None:
        call = Call(scope, receive)
        with call.hub.crowd:
            response = await handler(call)
            await call.hub.crowd.next_stage()
        await response(scope, receive, send)

    return app


def direct_routes_first(router: APIRouter) -> ASGIApp:
    """Whatever is not plainly for one of them, a wrong method included, is left to the router."""
    direct = [route for route in router.routes if isinstance(route, APIRoute) and is_direct(route)]

    def app(scope: Scope, receive: Receive, send: Send) -> Awaitable[None]:
        for route in direct:
            if scope.get("method") in (route.methods or ()) and (found := route.path_regex.match(scope["path"])):
                scope.update(route=route, path_params=found.groupdict())
                return route.app(scope, receive, send)
        return router.app(scope, receive, send)

    return app

"""The steps before every route's own work: token, role, fair share, body, and Idempotency-Key."""

from collections.abc import Awaitable, Callable, Coroutine
from contextlib import AbstractAsyncContextManager, nullcontext, suppress
from typing import Any, TypeVar, get_type_hints
from urllib.parse import unquote_to_bytes
from uuid import UUID

from fastapi import APIRouter, params
from fastapi.dependencies.models import Dependant
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from starlette.requests import Request
from starlette.responses import Response

from app.domain.agencies import Role
from app.domain.places import validating_for
from app.domain.problems import FieldError, Forbidden, Invalid, Unauthorized, json_pointer, printable
from app.domain.text import nearest, unknown_name
from app.routers.base.bodies import DEFAULT_LIMIT, read_body
from app.routers.base.calls import Allow, Call
from app.routers.base.fairness import allowances
from app.services import idempotency, tokens

Handler = Callable[[Request], Coroutine[Any, Any, Response]]
Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])
_LIMITS: dict[Callable[..., Any], int] = {}


def body_limit(size: int) -> Callable[[Endpoint], Endpoint]:
    """Put it below the route's own decorator to allow a body of more than 2 MB."""

    def mark(endpoint: Endpoint) -> Endpoint:
        _LIMITS[endpoint] = size
        return endpoint

    return mark


def allowed_roles(endpoint: Callable[..., Any]) -> frozenset[Role] | None:
    for hint in get_type_hints(endpoint, include_extras=True).values():
        for note in getattr(hint, "__metadata__", ()):
            if isinstance(note, Allow):
                return note.roles
    raise TypeError(f"{endpoint.__name__} must say who may call it, with a parameter such as `call: OperatorCall`")


def _bearer(call: Call) -> str:
    scheme, _, secret = call.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not secret.strip():
        raise Unauthorized("token_required", "Authorization: Bearer <トークン> を付けてください")
    return secret.strip()


def _query_names(dependant: Dependant) -> set[str]:
    own: set[str] = set()
    for field in dependant.query_params:
        model = getattr(field.field_info.annotation, "model_fields", None)  # `Annotated[Options, Query()]`
        own |= {info.alias or name for name, info in model.items()} if model else {field.alias}
    return own.union(*map(_query_names, dependant.dependencies))


def _check_url(call: Call, known: set[str]) -> None:
    """A mistyped `dry_run` or `as_of` must not pass as if it had been left out."""
    query = call.scope["query_string"]
    if "\x00" in call.scope["path"] or b"\x00" in unquote_to_bytes(query):
        raise Invalid.field("invalid_request", "", "URL に NUL が含まれています")
    if query and (unknown := sorted(call.query_params.keys() - known - {"_"})):  # `_` is the usual cache buster
        errors = [
            FieldError(json_pointer(("query", printable(name))), unknown_name("パラメータ", nearest(name, known)))
            for name in unknown[:20]
        ]
        raise Invalid("invalid_request", "URL に不明なパラメータがあります", errors)


def _without_boundary(call: Call, body: bytes) -> bytes:
    """A form upload's boundary is new each time that it is sent."""
    boundary = call.headers.get("content-type", "").partition("boundary=")[2].strip('"')
    return body.replace(boundary.encode("latin-1"), b"") if boundary else body


async def _once(call: Call, key: str, run: Callable[[], Awaitable[Response]]) -> Response:
    if not 0 < len(key) <= 255:
        raise Invalid.field("invalid_request", "/header/Idempotency-Key", "1文字以上255文字以内にしてください")
    first: list[Response] = []

    async def work() -> bytes:
        first.append(await run())
        return bytes(first[0].body)

    incident_id = None
    with suppress(ValueError):
        incident_id = UUID(call.path_params.get("incident_id", ""))
    request = b"\n".join(
        (call.scope["path"].encode(), call.scope["query_string"], _without_boundary(call, await call.body()))
    )
    answer = await idempotency.once(call.hub, _bearer(call), key, request, incident_id, work)
    if answer.replayed:
        return Response(answer.body, headers={"Idempotent-Replayed": "true"}, media_type="application/json")
    return first[0]


class HubRoute(APIRoute):
    def _direct_handler(self) -> Handler | None:
        """For a route with only a path and a JSON body, which makes its own Response, as intake does.

        FastAPI's general solver of parameters takes a tenth of the time of a whole report.
        """
        needs = self.dependant
        fields = [(field, "path") for field in needs.path_params] + [(field, "body") for field in needs.body_params]
        hints = get_type_hints(self.endpoint)
        if hints.pop("return", None) is not Response or hints.keys() != {"call", "body", *self.param_convertors}:
            return None

        async def handle(call: Request) -> Response:
            values, errors = {}, []
            for field, place in fields:
                given, at = (
                    (await call.json(), ()) if place == "body" else (call.path_params[field.name], (field.name,))
                )
                values[field.name], faults = field.validate(given, loc=(place, *at))
                errors += faults
            if errors:
                raise RequestValidationError(errors)
            response: Response = await self.endpoint(call, **values)
            return response

        return handle

    def get_route_handler(self) -> Handler:
        handler = self._direct_handler() or super().get_route_handler()
        roles = allowed_roles(self.endpoint)
        limit = _LIMITS.get(self.endpoint, DEFAULT_LIMIT)
        query_names = _query_names(self.dependant)
        takes_json = self.body_field is not None and not isinstance(self.body_field.field_info, params.Form)

        async def handle(request: Request) -> Response:
            call = Call(request.scope, request.receive)
            hub = call.hub = request.app.state.hub
            turn: AbstractAsyncContextManager[None] = nullcontext()
            if roles is not None:
                actor = call.actor = await tokens.authenticate(hub, _bearer(call))
                call.scope["token_id"] = actor.token_id
                if actor.role not in roles:
                    raise Forbidden("role_not_allowed", f"{actor.role.label}のトークンでは、この操作はできません")
                turn = hub.resource(allowances)[actor.token_id]
            async with turn:
                if self.include_in_schema:
                    _check_url(call, query_names)
                if call.method in ("POST", "PUT", "PATCH"):
                    call.keep_body(await read_body(call, limit), as_json=takes_json)
                with validating_for(hub.prefecture, hub.now()):
                    key = call.headers.get("idempotency-key") if roles and call.method == "POST" else None
                    return await (handler(call) if key is None else _once(call, key, lambda: handler(call)))

        return handle


def new_router(tag: str, prefix: str = "/v1") -> APIRouter:
    """`tag` is the Japanese heading under which the API pages list these routes."""
    return APIRouter(
        prefix=prefix,
        tags=[tag],
        route_class=HubRoute,
        generate_unique_id_function=lambda route: route.name,
    )

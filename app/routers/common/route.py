"""The steps before every route's own work: token, role, fair share, body, and Idempotency-Key."""

from collections.abc import Callable, Coroutine
from contextlib import AbstractAsyncContextManager
from typing import Any, TypeVar, get_type_hints
from urllib.parse import unquote_to_bytes

from fastapi import APIRouter, params
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute
from starlette.requests import Request
from starlette.responses import Response

from app.domain.common.agencies import Role
from app.domain.common.places import validating_for
from app.domain.common.problems import FieldError, Forbidden, Invalid, json_pointer, printable
from app.domain.common.text import nearest, unknown_name
from app.routers.common.calls import Allow, Call
from app.routers.common.fairness import NO_WAIT, JsonRoom, allowances
from app.routers.common.receiving import DEFAULT_LIMIT
from app.routers.common.replays import answer_once
from app.services.access import tokens
from app.services.common import continuity

Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])
_LIMITS: dict[Callable[..., Any], int] = {}


def body_limit(size: int) -> Callable[[Endpoint], Endpoint]:
    """Put it below the route's own decorator to allow a body of more than 2 MB."""

    def mark(endpoint: Endpoint) -> Endpoint:
        _LIMITS[endpoint] = size
        return endpoint

    return mark


def _allowance(endpoint: Callable[..., Any]) -> Allow:
    for hint in get_type_hints(endpoint, include_extras=True).values():
        for note in getattr(hint, "__metadata__", ()):
            if isinstance(note, Allow):
                return note
    raise TypeError(f"{endpoint.__name__} must say who may call it, with a parameter such as `call: OperatorCall`")


def allowed_roles(endpoint: Callable[..., Any]) -> frozenset[Role] | None:
    return _allowance(endpoint).roles


def _query_names(dependant: Dependant) -> set[str]:
    own: set[str] = set()
    for field in dependant.query_params:
        model = getattr(field.field_info.annotation, "model_fields", None)  # `Annotated[Options, Query()]`
        own |= {info.alias or name for name, info in model.items()} if model else {field.alias}
    return own.union(*map(_query_names, dependant.dependencies))


def _check_url(call: Call, known: set[str]) -> None:
    """A mistyped `dry_run` or `as_of` must not pass as if it had been left out."""
    query = call.scope["query_string"]
    if "\x00" in call.scope["path"] or (query and b"\x00" in unquote_to_bytes(query)):
        raise Invalid.field("invalid_request", "", "URL に NUL が含まれています")
    if query and (unknown := sorted(call.query_params.keys() - known - {"_"})):  # `_` is the usual cache buster
        errors = [
            FieldError(json_pointer(("query", printable(name))), unknown_name("パラメータ", nearest(name, known)))
            for name in unknown[:20]
        ]
        raise Invalid("invalid_request", "URL に不明なパラメータがあります", errors)


async def _admit(call: Call, allow: Allow) -> AbstractAsyncContextManager[None]:
    """Check the token and its role, and give the token's place in the queue."""
    if allow.roles is None:
        return NO_WAIT
    call.actor = actor = await tokens.authenticate(call.hub, call.secret)
    call.scope["token_id"] = actor.token_id
    if not allow.admits(actor):
        raise Forbidden("role_not_allowed", f"{actor.role.label}の役割では、この操作はできません")
    return call.hub.resource(allowances)[actor.token_id]


class HubRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler = super().get_route_handler()
        allow = _allowance(self.endpoint)
        roles = allow.roles
        limit = _LIMITS.get(self.endpoint, DEFAULT_LIMIT)
        query_names = _query_names(self.dependant)
        takes_json = self.body_field is not None and not isinstance(self.body_field.field_info, params.Form)

        async def answer(call: Call) -> Response:
            if takes_json:
                call.parse_body()
            key = call.headers.get("idempotency-key") if roles and call.method == "POST" else None
            with validating_for(call.hub.prefecture, call.hub.now()):
                return await (handler(call) if key is None else answer_once(call, key, lambda: handler(call)))

        async def handle(request: Request) -> Response:
            call = Call(request.scope, request.receive)
            with call.hub.db.one_era():
                async with await _admit(call, allow):
                    if self.include_in_schema:
                        _check_url(call, query_names)
                    body = await call.take_body(limit) if call.method in ("POST", "PUT", "PATCH") else b""
                    async with call.hub.resource(JsonRoom).place_for(len(body) if takes_json else 0):
                        # Signing in is left out: people must be able to come and see that a standby is missing.
                        if roles and call.method != "GET":
                            return await continuity.replicated(call.hub, lambda: answer(call))
                        return await answer(call)

        return handle


def new_router(tag: str, prefix: str = "/v1") -> APIRouter:
    """`tag` is the Japanese heading under which the API pages list these routes."""
    return APIRouter(
        prefix=prefix,
        tags=[tag],
        route_class=HubRoute,
        generate_unique_id_function=lambda route: route.name,
    )

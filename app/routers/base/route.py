"""The steps before every route's own work: token, role, fair share, body, and Idempotency-Key."""

from collections.abc import Callable
from contextlib import AbstractAsyncContextManager
from typing import Any, TypeVar, get_type_hints
from urllib.parse import unquote_to_bytes

from fastapi import APIRouter, params
from fastapi.dependencies.models import Dependant
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.asyncexitstack import AsyncExitStackMiddleware
from fastapi.routing import APIRoute
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from app.domain.agencies import Actor, Role
from app.domain.places import validating_for
from app.domain.problems import (
    FieldError,
    Forbidden,
    Invalid,
    Problem,
    TimedOut,
    TooLarge,
    TooManyRequests,
    Unauthorized,
    json_pointer,
    printable,
)
from app.domain.text import nearest, unknown_name
from app.routers.base.calls import Allow, Call
from app.routers.base.direct import Handler, direct_app, direct_handler, is_direct
from app.routers.base.fairness import NO_WAIT, JsonRoom, allowances
from app.routers.base.receiving import DEFAULT_LIMIT
from app.routers.base.replays import answer_once
from app.services import tokens

Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])
_LIMITS: dict[Callable[..., Any], int] = {}
_CONFIRM_TOKENS: set[Callable[..., Any]] = set()


def body_limit(size: int) -> Callable[[Endpoint], Endpoint]:
    """Put it below the route's own decorator to allow a body of more than 2 MB."""

    def mark(endpoint: Endpoint) -> Endpoint:
        _LIMITS[endpoint] = size
        return endpoint

    return mark


def confirms_token(endpoint: Endpoint) -> Endpoint:
    """For a route whose own statement checks the token. It is handed a presumed actor, which saves a round trip."""
    _CONFIRM_TOKENS.add(endpoint)
    return endpoint


def allowed_roles(endpoint: Callable[..., Any]) -> frozenset[Role] | None:
    for hint in get_type_hints(endpoint, include_extras=True).values():
        for note in getattr(hint, "__metadata__", ()):
            if isinstance(note, Allow):
                return note.roles
    raise TypeError(f"{endpoint.__name__} must say who may call it, with a parameter such as `call: OperatorCall`")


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


class HubRoute(APIRoute):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.app = direct_app(self.get_route_handler()) if is_direct(self) else AsyncExitStackMiddleware(self.app)

    def handle(self, scope: Scope, receive: Receive, send: Send) -> Any:
        """Not a coroutine, so that a request has fewer frames to resume. FastAPI's own still gives the 405."""
        return (self.app if scope["method"] in (self.methods or ()) else super().handle)(scope, receive, send)

    def get_route_handler(self) -> Handler:
        handler = direct_handler(self) if is_direct(self) else super().get_route_handler()
        roles = allowed_roles(self.endpoint)
        limit = _LIMITS.get(self.endpoint, DEFAULT_LIMIT)
        query_names = _query_names(self.dependant)
        may_presume = self.endpoint in _CONFIRM_TOKENS
        takes_json = self.body_field is not None and not isinstance(self.body_field.field_info, params.Form)

        async def run(call: Call, actor: Actor | None, key: str | None) -> Response:
            hub = call.hub
            turn: AbstractAsyncContextManager[None] = NO_WAIT
            if actor and roles:
                call.actor, call.scope["token_id"] = actor, actor.token_id
                if actor.role not in roles:
                    raise Forbidden("role_not_allowed", f"{actor.role.label}のトークンでは、この操作はできません")
                turn = hub.resource(allowances)[actor.token_id]
            async with turn:
                if self.include_in_schema:
                    _check_url(call, query_names)
                body = await call.take_body(limit) if call.method in ("POST", "PUT", "PATCH") else b""
                room, json_size = hub.resource(JsonRoom), len(body) if takes_json else 0
                try:
                    async with room.place_for(json_size):
                        if takes_json:
                            call.parse_body()
                        with validating_for(hub.prefecture, hub.now()):
                            answer = handler(call) if key is None else answer_once(call, key, lambda: handler(call))
                            return await answer
                except (Problem, RequestValidationError):
                    room.note_refusal(json_size)
                    raise

        async def handle(request: Request) -> Response:
            call = request if type(request) is Call else Call(request.scope, request.receive)
            hub = call.hub
            if roles is None:
                return await run(call, None, None)
            key = call.header(b"idempotency-key") if call.method == "POST" else None
            if may_presume and key is None and (presumed := tokens.presume(hub, call.secret)):
                try:
                    return await run(call, presumed, None)
                except tokens.ActorChanged:
                    pass
                except (TooLarge, TimedOut, TooManyRequests, Unauthorized):  # the same whoever holds the token
                    raise
                except (Problem, RequestValidationError):
                    if await tokens.authenticate(hub, call.secret) == presumed:
                        raise
            return await run(call, await tokens.authenticate(hub, call.secret), key)

        return handle


def new_router(tag: str, prefix: str = "/v1") -> APIRouter:
    """`tag` is the Japanese heading under which the API pages list these routes."""
    return APIRouter(
        prefix=prefix,
        tags=[tag],
        route_class=HubRoute,
        generate_unique_id_function=lambda route: route.name,
    )

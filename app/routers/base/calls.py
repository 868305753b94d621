"""A route takes one of these as its `call`. The type says which roles may call it; a route without one cannot be made."""

from dataclasses import dataclass
from typing import Annotated, Any

from starlette.requests import Request

from app.domain.agencies import PREFECTURE_ROLES, Actor, Role
from app.services.hub import Hub


class Call(Request):
    hub: Hub
    actor: Actor

    def keep_body(self, body: bytes) -> None:
        self._body = body

    def keep_json(self, parsed: Any) -> None:
        self._json = parsed


@dataclass(frozen=True)
class Allow:
    roles: frozenset[Role] | None
    """None: no token is needed."""


OpenCall = Annotated[Call, Allow(None)]
AnyCall = Annotated[Call, Allow(frozenset(Role))]
ReporterCall = Annotated[Call, Allow(PREFECTURE_ROLES | {Role.REPORTER})]
OperatorCall = Annotated[Call, Allow(PREFECTURE_ROLES)]
AdminCall = Annotated[Call, Allow(frozenset({Role.ADMIN}))]

"""A route takes one of these as its `call`. The type says which roles may call it; a route without one cannot be made."""

from dataclasses import dataclass
from typing import Annotated

from starlette.requests import Request

from app.domain.agencies import PREFECTURE_ROLES, Actor, Role
from app.domain.problems import Unauthorized
from app.routers.base.bodies import parse_json
from app.services.hub import Hub


class Call(Request):
    hub: Hub
    actor: Actor

    @property
    def secret(self) -> str:
        scheme, _, secret = self.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not secret.strip():
            raise Unauthorized("token_required", "Authorization: Bearer <トークン> を付けてください")
        return secret.strip()

    def keep_body(self, body: bytes, *, as_json: bool) -> None:
        """Hand FastAPI a body that has been read within limits, and parsed."""
        self._body = body or (b"{}" if as_json else b"")
        if as_json:
            self._json = parse_json(self._body)
            if self.headers.get("content-type") != "application/json":  # `curl -d` calls it a form
                self._headers = self.headers.mutablecopy()
                self._headers["content-type"] = "application/json"


@dataclass(frozen=True)
class Allow:
    roles: frozenset[Role] | None
    """None: no token is needed."""


OpenCall = Annotated[Call, Allow(None)]
AnyCall = Annotated[Call, Allow(frozenset(Role))]
ReporterCall = Annotated[Call, Allow(PREFECTURE_ROLES | {Role.REPORTER})]
OperatorCall = Annotated[Call, Allow(PREFECTURE_ROLES)]
AdminCall = Annotated[Call, Allow(frozenset({Role.ADMIN}))]

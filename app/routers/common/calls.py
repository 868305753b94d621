"""A route takes one of these as its `call`. The type says which roles may call it; a route without one cannot be made."""

from contextlib import suppress
from dataclasses import dataclass
from ipaddress import ip_address, ip_network
from typing import Annotated

from starlette.requests import Request
from starlette.types import Receive, Scope

from app.domain.common.agencies import PREFECTURE_ROLES, Actor, Role
from app.domain.common.problems import Unauthorized
from app.routers.common.bodies import parse_json
from app.routers.common.receiving import Receiver
from app.services.common.hub import Hub


class Call(Request):
    actor: Actor

    def __init__(self, scope: Scope, receive: Receive) -> None:
        super().__init__(scope, receive)
        self.hub: Hub = scope["app"].state.hub

    @property
    def secret(self) -> str:
        scheme, _, secret = self.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not secret.strip():
            raise Unauthorized("token_required", "Authorization: Bearer <トークン> を付けてください")
        return secret.strip()

    @property
    def address(self) -> str:
        """Where it came from: the nearest hop that is not one of our proxies. What lies beyond that could be made up."""
        proxies = [ip_network(each) for each in self.hub.settings.trusted_proxies]
        hops = ",".join(self.headers.getlist("x-forwarded-for")).split(",")
        nearest = self.client.host if self.client else ""
        with suppress(ValueError):
            while hops and any(ip_address(nearest) in proxy for proxy in proxies):
                nearest = str(ip_address(hops.pop().strip()))
        return nearest

    async def take_body(self, limit: int) -> bytes:
        """Read it within limits, for FastAPI to find."""
        declared_size = self.headers.get("content-length", "")
        self._body = await self.hub.resource(Receiver).body(self._receive, declared_size, limit)
        return self._body

    def parse_body(self) -> None:
        self._body = self._body or b"{}"
        self._json = parse_json(self._body)
        if self.headers.get("content-type") != "application/json":  # `curl -d` calls it a form
            self._headers = self.headers.mutablecopy()
            self._headers["content-type"] = "application/json"


@dataclass(frozen=True)
class Allow:
    roles: frozenset[Role] | None
    """None: no token is needed."""
    agency_admins: bool = False
    """An agency's own admin may call it too. The service keeps them to their agency."""

    def admits(self, actor: Actor) -> bool:
        return self.roles is None or actor.role in self.roles or (self.agency_admins and actor.is_agency_admin)


OpenCall = Annotated[Call, Allow(None)]
AnyCall = Annotated[Call, Allow(frozenset(Role))]
ReporterCall = Annotated[Call, Allow(PREFECTURE_ROLES | {Role.REPORTER})]
OperatorCall = Annotated[Call, Allow(PREFECTURE_ROLES)]
AdminCall = Annotated[Call, Allow(frozenset({Role.ADMIN}))]
ManagerCall = Annotated[Call, Allow(frozenset({Role.ADMIN}), agency_admins=True)]

"""A hub for one test: its own database, a clock that the test moves, and clients for each role."""

import asyncio
from datetime import datetime, timedelta

import httpx

from app.api.application import create_app
from app.domain.common.agencies import Role, TokenIn
from app.domain.common.times import JST, parse_moment
from app.services.access import tokens
from app.services.counting import reviews
from app.services.wiring import DUTIES

QUAKE = {"name": "令和8年熊本地震", "kind": "disaster", "hazard": "earthquake", "occurred_at": "2026-07-28T16:27"}
YATSUSHIRO, UKI, UTO, KUMAMOTO = "432024", "432130", "432113", "431001"


class Clock:
    """Real time until it is set; then it stands still until it is moved."""

    def __init__(self):
        self.fixed = None

    def __call__(self):
        return self.fixed or datetime.now(JST)

    def set(self, moment):
        self.fixed = parse_moment(moment)

    def advance(self, **duration):
        self.fixed = self() + timedelta(**duration)


def ok(response, status=None):
    """The body of an answer that must be a success (or have the given status)."""
    assert response.status_code == status if status else response.is_success, f"{response.status_code} {response.text}"
    return response.json() if response.content else None


def pointers(response, status=422):
    """The fields that a problem document names."""
    assert response.headers["content-type"] == "application/problem+json"
    return {error["pointer"] for error in ok(response, status)["errors"]}


class Client(httpx.AsyncClient):
    token = None

    async def read(self, url, **params):
        return ok(await self.get(url, params=params or None))

    async def send_json(self, url, body=None, status=None):
        return ok(await self.post(url, json=body or {}), status)

    async def open_incident(self, **fields):
        """An earthquake, unless `kind` says otherwise. Returns its id."""
        base = QUAKE if fields.get("kind", "disaster") == "disaster" else {"name": "試験の事案"}
        return (await self.send_json("/v1/incidents", base | fields, 201))["id"]

    async def report(self, incident, as_of="2026-07-29T07:30", status=201, **fields):
        return await self.send_json(f"/v1/incidents/{incident}/reports", {"as_of": as_of, **fields}, status)

    async def totals(self, incident, **params):
        return await self.read(f"/v1/incidents/{incident}/totals", **params)


class Site:
    def __init__(self, hub, clock, stack):
        self.hub, self.clock, self._stack = hub, clock, stack
        self.app = create_app(hub)

    def client(self, token=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        client = Client(transport=httpx.ASGITransport(self.app), base_url="http://hub.example.jp", headers=headers)
        client.token = token
        return client

    async def client_for(self, agency, role="reporter"):
        issued = await tokens.issue(self.hub, self.hub.actor, agency, TokenIn(name=f"試験 {role}", role=Role(role)))
        return self.client(issued.token)

    async def new_agency(self, id, kind, name=None, municipalities=()):
        """Register an agency, and return a reporter's client for it."""
        body = {"id": id, "kind": kind, "name": name or id, "municipalities": list(municipalities)}
        await self.admin.send_json("/v1/agencies", body)
        return await self.client_for(id)

    async def sign_in(self):
        for role in ("admin", "operator", "viewer"):
            setattr(self, role, await self.client_for(self.hub.prefecture.code, role))
        return self

    async def settle(self):
        """Do what the worker would, until nothing is left that is due by the test's clock."""
        for _ in range(50):
            assert await reviews.review_everything(self.hub), "a review failed: see the captured log"
            busy = [await duty.run(self.hub) for duty in DUTIES if duty.run is not reviews.review_changed_incidents]
            if not any(busy) and not await self.sql("SELECT 1 FROM review_jobs LIMIT 1"):
                return
        raise AssertionError("the worker never came to rest")

    async def serve(self, worker=True):
        """Listen on loopback for real, with the worker running, until the test ends. Returns the URL."""
        from app.api.server import listen, serving
        from app.worker import working

        if worker:
            await self._stack.enter_async_context(working(self.hub))
        return await self._stack.enter_async_context(serving(self.hub, listen("127.0.0.1", 0)))

    async def sql(self, query, *arguments):
        async with self.hub.db.connection() as connection:
            return await connection.fetch(query, *arguments)


async def eventually(check, timeout=20):
    """Wait for an async check to give something true, and return that."""
    async with asyncio.timeout(timeout):
        while not (result := await check()):  # noqa: ASYNC110
            await asyncio.sleep(0.05)
    return result

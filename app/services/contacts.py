"""Whom to call, and on which line."""

from app.domain.contacts import Party, RouteStep, hours_at, route
from app.reference.contacts import FDMA_CONTACTS
from app.services.hub import Hub


async def current_route(hub: Hub, to: str) -> list[RouteStep]:
    return route(FDMA_CONTACTS, {}, Party(to), hours_at(hub.now()))

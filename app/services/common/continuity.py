"""What must hold across a failover or a restore: nothing is acknowledged that it could lose, and no number goes twice."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from typing import TypeVar
from uuid import UUID

from app.domain.common.problems import Unavailable
from app.services.common.hub import Hub
from app.store import lineage
from app.store.sent_bulletins import Sent

T = TypeVar("T")

STANDBY_MISSING = "standby_missing"


def standby_trouble(hub: Hub) -> str:
    return (
        f"データベースの同期スタンバイ（standby: {hub.db.primary.standbys}）が応答しないため、報告を受け付けられません"
    )


async def require_standby(hub: Hub) -> None:
    if not await hub.db.confirm_replicated():
        raise Unavailable(STANDBY_MISSING, f"{standby_trouble(hub)}。少し待って、同じ内容を再送してください")


async def replicated(hub: Hub, change: Callable[[], Awaitable[T]]) -> T:
    """The outcome of a change, or of its repeat, once any synchronous standby has all that it rests on."""
    if hub.db.standby_missing_for is not None:  # what cannot be acknowledged is better not begun
        await require_standby(hub)
    outcome = await change()
    await require_standby(hub)
    return outcome


async def note_bulletin(hub: Hub, incident_id: UUID, number: int) -> None:
    """Call it before a bulletin leaves. If the database then loses the bulletin, its number is not given again."""
    await asyncio.to_thread(hub.db.sent_bulletins.note, incident_id, Sent(number, time.time()))


async def caution(hub: Hub, incident_id: UUID) -> str | None:
    """What the incident's next bulletin must say, if commits may have been lost since its last."""
    async with hub.db.connection() as connection:
        breaks = await lineage.since_last_bulletin(connection, incident_id)
    return breaks[-1].caution if breaks else None

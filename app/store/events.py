"""Giving events their positions, and reading them in that order."""

from datetime import datetime
from typing import Any

import orjson

from app.domain.activity.events import RESET, Event

POSITIONS_LOCK = "event positions"

_LATEST = "SELECT coalesce(max(position), 0) FROM events"
_PLACE = f"""
UPDATE events SET position = placed.position FROM (
    SELECT id, ({_LATEST}) + row_number() OVER (ORDER BY id) AS position
    FROM (SELECT id FROM events WHERE position IS NULL ORDER BY id LIMIT $1) waiting
) placed WHERE events.id = placed.id
"""
_AFTER = """
SELECT position, type, at, incident_id, drill, audience, agency_id, data::text
FROM events WHERE position > $1 ORDER BY position LIMIT $2
"""
# Lost events had positions too, and nobody knows how many. But none ever ran ahead of this clock, which gives 100,000
# a second and stays within a cursor's 15 digits for three centuries.
_LEAP = f"""
INSERT INTO events (position, at, type, drill, audience, data)
VALUES (greatest((extract(epoch FROM clock_timestamp() - '2020-01-01Z') * 100000)::bigint, ({_LATEST}) + 1000000),
        now(), '{RESET}', false, 'all', '{{}}')
"""
# Only from the start, so that what is left has no holes; and never the newest, from which the next takes its position.
_FORGET = f"""
WITH oldest AS (SELECT position, at FROM events WHERE position < ({_LATEST}) ORDER BY position LIMIT $2)
DELETE FROM events WHERE position < (SELECT coalesce(min(position) FILTER (WHERE at >= $1), max(position) + 1) FROM oldest)
"""


async def any_unplaced(connection: Any) -> bool:
    # Ordered, so that the planner takes the partial index even when its statistics date from a flood.
    return await connection.fetchval("SELECT id FROM events WHERE position IS NULL ORDER BY id LIMIT 1") is not None


async def place(connection: Any, limit: int) -> int:
    """Number the oldest committed events that have no position, and say how many. The caller holds the lock."""
    outcome: str = await connection.execute(_PLACE, limit)
    return int(outcome.removeprefix("UPDATE "))


async def latest(connection: Any) -> int:
    position: int = await connection.fetchval(_LATEST)
    return position


async def after(connection: Any, position: int, limit: int) -> list[Event]:
    rows = await connection.fetch(_AFTER, position, limit)
    return [Event.model_validate({**row, "data": orjson.loads(row["data"])}) for row in rows]


async def leap(connection: Any) -> None:
    """Go on from beyond any position that was ever given, with an event that tells readers to start afresh."""
    await connection.execute(_LEAP)


async def can_follow(connection: Any, position: int) -> bool:
    """Whether a reader at this position has seen only events of this history, and all that follow are still here."""
    query = "SELECT EXISTS (SELECT FROM events WHERE position IN ($1::bigint, $1::bigint + 1))"
    return bool(await connection.fetchval(query, position))


async def earliest(connection: Any) -> int:
    position: int = await connection.fetchval("SELECT coalesce(min(position), 1) FROM events")
    return position


async def forget(connection: Any, before: datetime, limit: int) -> int:
    outcome: str = await connection.execute(_FORGET, before, limit)
    return int(outcome.removeprefix("DELETE "))

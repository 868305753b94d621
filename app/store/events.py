"""Giving events their positions, and reading them in that order."""

from typing import Any

import orjson

from app.domain.activity.events import Event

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

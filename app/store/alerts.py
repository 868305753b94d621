"""Finding what calls for an alert or a notice, from the state of things: no event can be missed that way."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any
from uuid import UUID


def _dormant(incident: str) -> str:
    """SQL for whether nothing has happened in an incident since the upgrade that brought alerts."""
    return f"""EXISTS (
        SELECT FROM dormant_incidents d WHERE d.incident_id = {incident} AND NOT EXISTS (
            SELECT FROM incidents member JOIN audit a ON a.incident_id = member.id
            WHERE d.incident_id IN (member.id, member.joined_into) AND a.id > d.after_audit
              AND a.action IN ('report.received', 'bulletin.issued', 'bulletin.resent', 'round.called', 'delivery.returned')
        ))"""


_UNRAISED = f"""
SELECT id AS incident_id, NULL::uuid AS task_id, drill, 'incident_opened' AS kind, NULL AS label, opened_at
FROM incidents i WHERE closed_at IS NULL AND joined_into IS NULL
    AND NOT EXISTS (SELECT FROM alerts WHERE task_id IS NULL AND incident_id = i.id)
    AND NOT EXISTS (SELECT FROM dormant_incidents WHERE incident_id = i.id)
UNION ALL
SELECT incident_id, id, drill, kind, label, opened_at
FROM tasks t LEFT JOIN unnest($2::text[], $3::int[]) AS lower(kind, priority) USING (kind)
WHERE status = 'open' AND t.priority >= coalesce(lower.priority, $1)
    AND NOT EXISTS (SELECT FROM alerts WHERE task_id = t.id) AND NOT {_dormant("t.incident_id")}
ORDER BY opened_at
"""

_OUTDATED = """
SELECT * FROM (
    SELECT a.id, a.drill AS was_drill, coalesce(i.drill, a.drill) AS drill,
           coalesce(t.status <> 'open', i.closed_at IS NOT NULL OR i.joined_into IS NOT NULL) AS over
    FROM alerts a LEFT JOIN tasks t ON t.id = a.task_id LEFT JOIN incidents i ON i.id = a.incident_id
    WHERE a.acknowledged_at IS NULL AND a.ended_at IS NULL
) state WHERE over OR drill <> was_drill
"""

_TO_NOTIFY = """
SELECT incident_id FROM notice_checks WHERE at <= $1
UNION
SELECT incident_id FROM tasks t JOIN agencies ON agencies.id = t.agency_id
WHERE status = 'open' AND t.kind = ANY($2) AND email IS NOT NULL AND incident_id IS NOT NULL AND NOT EXISTS (
    SELECT FROM notices n WHERE (n.incident_id, n.agency_id, n.key) = (t.incident_id, t.agency_id, t.id::text)
)
"""


async def unraised(connection: Any, urgent: int, lower: Mapping[str, int]) -> list[Any]:
    """New incidents, and open tasks from priority `urgent` up (for some kinds, from `lower`), that have no alert."""
    rows: list[Any] = await connection.fetch(_UNRAISED, urgent, list(lower), list(lower.values()))
    return rows


async def outdated(connection: Any) -> list[Any]:
    """Open alerts whose cause is over, or whose incident has been made a drill."""
    rows: list[Any] = await connection.fetch(_OUTDATED)
    return rows


async def is_dormant(connection: Any, incident_id: UUID) -> bool:
    return bool(await connection.fetchval(f"SELECT {_dormant('$1')}", incident_id))


async def incidents_to_notify(connection: Any, now: datetime, task_kinds: Sequence[str]) -> list[UUID]:
    return [row[0] for row in await connection.fetch(_TO_NOTIFY, now, task_kinds)]


async def check_notices_at(connection: Any, incident_id: UUID, at: datetime) -> None:
    """Always a new row, so that a review never waits for whoever is writing the notices."""
    await connection.execute(
        "INSERT INTO notice_checks (incident_id, at) SELECT $1, $2 WHERE EXISTS (SELECT FROM agencies WHERE email IS NOT NULL)",
        incident_id,
        at,
    )

"""Tasks as every review reads them: hundreds at a time, and nearly all unchanged, so without the ORM."""

from typing import Any
from uuid import UUID

import orjson

from app.domain.activity.tasks import Need


async def open_or_closed_by_hand(connection: Any, incident_id: UUID | None, kind: str) -> list[tuple[UUID, bool, Need]]:
    """Each task's id, whether it is open, and the need that it states."""
    scope, arguments = ("incident_id = $2", [incident_id]) if incident_id else ("incident_id IS NULL", [])
    rows = await connection.fetch(
        f"""SELECT id, status = 'open', key, title, detail, data::text, agency_id, priority, closable, label, action::text
            FROM tasks WHERE kind = $1 AND {scope} AND (status = 'open' OR closed_by IS NOT NULL)""",
        kind,
        *arguments,
    )
    return [
        (
            task_id,
            is_open,
            Need(
                key,
                title,
                detail,
                orjson.loads(data),
                agency,
                priority,
                closable,
                label,
                action and orjson.loads(action),
            ),
        )
        for task_id, is_open, key, title, detail, data, agency, priority, closable, label, action in rows
    ]

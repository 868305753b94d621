"""What an overview needs to know of many incidents, in one statement."""

from collections.abc import Sequence
from typing import Any, NamedTuple
from uuid import UUID

_STATES = """
SELECT i.id,
       i.version + (SELECT coalesce(sum(version), 0) FROM series WHERE incident_id = i.id),
       (SELECT count(*) FROM tasks WHERE incident_id = i.id AND status = 'open')
FROM incidents i WHERE i.id = ANY($1)
"""


class State(NamedTuple):
    totals_version: int
    open_tasks: int


async def states(connection: Any, incident_ids: Sequence[UUID]) -> dict[UUID, State]:
    return {row[0]: State(row[1], row[2]) for row in await connection.fetch(_STATES, incident_ids)}

"""How another room puts a total in doubt."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any
from uuid import UUID

from sqlmodel import col, select

from app.domain.counting.doubts import DoubtReason, Mark, StoredMark
from app.services.common.hub import Hub
from app.services.reporting import incidents
from app.store.tables.marks import MarkRow


def _mark(row: MarkRow) -> Mark:
    return Mark(row.area, row.figure, DoubtReason(row.reason), row.text, row.below, row.ruling)


async def marks_of(hub: Hub, incident_id: UUID) -> list[StoredMark]:
    """Oldest first, ended ones too."""
    query = select(MarkRow).where(MarkRow.incident_id == incident_id).order_by(col(MarkRow.seq))
    async with hub.db.session() as session:
        return [StoredMark(_mark(row), row.raised_at, row.ended_at) for row in await session.exec(query)]


async def _in_force(hub: Hub, incident_id: UUID, source: str) -> dict[Mark, MarkRow]:
    query = select(MarkRow).where(
        MarkRow.incident_id == incident_id, MarkRow.source == source, col(MarkRow.ended_at).is_(None)
    )
    async with hub.db.session() as session:
        return {_mark(row): row for row in await session.exec(query)}


async def sync(hub: Hub, incident_id: UUID, source: str, marks: Iterable[Mark]) -> bool:
    """Make the marks of one source exactly these, on the incident under which they are totalled.

    Whether any changed. If so the totals get a new version and are reviewed, which opens and closes the tasks.
    """
    wanted = dict.fromkeys(marks)
    async with hub.db.transaction() as session:
        if wanted.keys() == (await _in_force(hub, incident_id, source)).keys():
            return False
        await incidents.touch(hub, incident_id)  # its lock keeps out another call, so look again
        in_force = await _in_force(hub, incident_id, source)
        for mark, row in in_force.items():
            if mark not in wanted:
                row.ended_at = hub.now()
        for mark in wanted:
            if mark not in in_force:
                said: dict[str, Any] = asdict(mark) | {"reason": mark.reason.value}
                session.add(MarkRow(incident_id=incident_id, source=source, raised_at=hub.now(), **said))
        await session.flush()
    return True

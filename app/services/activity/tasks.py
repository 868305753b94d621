"""Opening and closing what waits for a person."""

from collections.abc import Iterable, Mapping
from uuid import UUID

from sqlmodel import col, select

from app.domain.activity.tasks import Need, Task, TaskStatus
from app.domain.common.agencies import Actor
from app.domain.common.paging import Page, PageRequest
from app.domain.common.problems import Conflict, NotFound
from app.domain.reporting.incidents import Incident
from app.services.activity import journal
from app.services.common.hub import Hub
from app.store import tasks as store
from app.store.tables.incidents import IncidentRow
from app.store.tables.tasks import TaskRow

_KEPT_CURRENT = ("title", "detail", "data", "agency_id", "priority", "closable", "label", "action")


async def _announce(hub: Hub, event: str, incident: Incident | None, row: TaskRow) -> None:
    await journal.announce(hub, event, incident, {"id": row.id, "kind": row.kind})


async def _close(hub: Hub, incident: Incident | None, row: TaskRow) -> None:
    row.status, row.closed_at = TaskStatus.DONE, hub.now()
    await _announce(hub, "task.closed", incident, row)


async def _update(hub: Hub, incident: Incident | None, needs: Mapping[UUID, Need | None]) -> None:
    """Bring tasks up to date, and close those without a need. One that a person has just closed is left alone."""
    query = select(TaskRow).where(col(TaskRow.id).in_(needs), TaskRow.status == TaskStatus.OPEN).with_for_update()
    async with hub.db.session() as session:
        for row in (await session.exec(query.execution_options(populate_existing=True))).all():
            if need := needs[row.id]:
                row.sqlmodel_update({name: getattr(need, name) for name in _KEPT_CURRENT})
                await _announce(hub, "task.changed", incident, row)
            else:
                await _close(hub, incident, row)


async def _apply(
    hub: Hub, incident: Incident | None, kind: str, needs: Iterable[Need], ended: str | None, *, whole: bool
) -> None:
    incident_id = incident.id if incident else None
    wanted = {need.key: need for need in needs}
    async with hub.db.session() as session:
        await hub.db.lock(f"tasks {incident_id} {kind}")
        async with hub.db.connection() as connection:
            stored = await store.open_or_closed_by_hand(connection, incident_id, kind)
        outdated: dict[UUID, Need | None] = {}
        for task_id, is_open, known in stored:
            need = wanted.pop(known.key, None)  # one that a person has closed is not opened again
            if is_open and need != known and (need or whole or known.key == ended):
                outdated[task_id] = need
        if outdated:
            await _update(hub, incident, outdated)
        for need in wanted.values():
            row = TaskRow(
                incident_id=incident_id,
                drill=bool(incident and incident.drill),
                kind=kind,
                key=need.key,
                status=TaskStatus.OPEN,
                opened_at=hub.now(),
                **{name: getattr(need, name) for name in _KEPT_CURRENT},
            )
            session.add(row)
            await _announce(hub, "task.opened", incident, row)


async def sync(hub: Hub, incident: Incident | None, kind: str, needs: Iterable[Need]) -> None:
    """Make the incident's open tasks of one kind exactly these. `Need.data` must be plain JSON."""
    await _apply(hub, incident, kind, needs, None, whole=True)


async def ensure(hub: Hub, incident: Incident | None, kind: str, need: Need) -> None:
    """Open one task, or bring it up to date, and leave the others of its kind."""
    await _apply(hub, incident, kind, [need], None, whole=False)


async def end(hub: Hub, incident: Incident | None, kind: str, key: str) -> None:
    """Close one task, if it is open, because its cause is gone."""
    await _apply(hub, incident, kind, [], key, whole=False)


async def _row(hub: Hub, task_id: UUID, *, lock: bool = False) -> TaskRow:
    async with hub.db.session() as session:
        if row := await session.get(TaskRow, task_id, with_for_update=lock or None):
            return row
    raise NotFound("task_not_found", "そのタスクはありません")


async def get(hub: Hub, task_id: UUID) -> Task:
    return Task.model_validate(await _row(hub, task_id))


async def close_by_hand(hub: Hub, actor: Actor, task_id: UUID, note: str | None) -> Task:
    async with hub.db.transaction() as session:
        row = await _row(hub, task_id, lock=True)
        if row.status == TaskStatus.OPEN:
            if not row.closable:
                raise Conflict("task_not_closable", "このタスクは、原因がなくなると自動で完了します")
            about = await session.get(IncidentRow, row.incident_id) if row.incident_id else None
            incident = Incident.model_validate(about) if about else None
            row.closed_by, row.note = actor.name, note
            await _close(hub, incident, row)
            await journal.record(
                hub, actor, "task.closed", incident=incident, subject=row.id, detail={"kind": row.kind}
            )
        return Task.model_validate(row)


async def listing(
    hub: Hub,
    page: PageRequest,
    *,
    status: TaskStatus | None = None,
    incident_id: UUID | None = None,
    kind: str | None = None,
) -> Page[Task]:
    """The most pressing first: live before drill, then by priority, then the oldest."""
    query = select(TaskRow).order_by(col(TaskRow.drill), col(TaskRow.priority).desc(), col(TaskRow.seq))
    for column, wanted in ((TaskRow.status, status), (TaskRow.incident_id, incident_id), (TaskRow.kind, kind)):
        if wanted is not None:
            query = query.where(column == wanted)
    skipped = int(page.cursor or 0)  # priorities change, so there is no stable key to continue from
    async with hub.db.session() as session:
        rows = list(await session.exec(query.offset(skipped).limit(page.limit + 1)))
    cursor = str(skipped + page.limit) if len(rows) > page.limit else None
    return Page(items=[Task.model_validate(row) for row in rows[: page.limit]], next=cursor)

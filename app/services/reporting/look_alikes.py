"""Incidents that look like one event are offered for joining. Apart, they would send the FDMA two sets of figures."""

from uuid import UUID

from sqlmodel import col, func, or_, select

from app.domain.activity.tasks import Need, TaskStatus
from app.domain.common.agencies import JMA_AGENCY_ID
from app.domain.common.models import Notice
from app.domain.reporting.incidents import Incident
from app.domain.reporting.look_alikes import SAME_DISASTER_WITHIN, look_alike
from app.services.activity import tasks
from app.services.common.hub import Hub
from app.services.reporting import incidents
from app.store.tables.incidents import IncidentRow, JoinRow
from app.store.tables.tasks import TaskRow

SIMILAR = "similar_incident"
_JMA_REVIEW = "jma_review"
_AT_MOST = 5


async def _with_order(hub: Hub, incident: Incident) -> list[tuple[Incident, bool]]:
    """Each look-alike, oldest first, and whether it was opened before this one. A pair that was parted is none."""
    when = incident.occurred_at or incident.opened_at
    began = func.coalesce(IncidentRow.occurred_at, IncidentRow.opened_at)
    pair = col(JoinRow.incident_id), col(JoinRow.into_id)
    parted = select(JoinRow.id).where(or_(*(each == incident.id for each in pair)), col(IncidentRow.id).in_(pair))
    query = select(IncidentRow).where(
        IncidentRow.kind == incident.kind,
        col(IncidentRow.closed_at).is_(None),
        began.between(when - SAME_DISASTER_WITHIN, when + SAME_DISASTER_WITHIN),
        or_(col(IncidentRow.id) == incident.id, ~parted.exists()),
    )
    async with hub.db.session() as session:
        rows = await session.exec(query.order_by(col(IncidentRow.seq)).execution_options(populate_existing=True))
        near = [Incident.model_validate(row) for row in rows]
    own = next((index for index, each in enumerate(near) if each.id == incident.id), len(near))
    return [(each, index < own) for index, each in enumerate(near) if look_alike(incident, each)]


async def of(hub: Hub, incident_id: UUID) -> list[Incident]:
    """The JMA's first, then the oldest."""
    found = [each for each, _ in await _with_order(hub, await incidents.get(hub, incident_id))]
    return sorted(found, key=lambda each: each.opened_by != JMA_AGENCY_ID)[:_AT_MOST]


def notice_of(other: Incident) -> Notice:
    whose = "気象庁の電文から作られた、" if other.opened_by == JMA_AGENCY_ID else ""
    detail = f"{whose}似た事案「{other.name}」（{other.id}）があります。同じ出来事なら、都道府県が統合できます"
    return Notice(code=SIMILAR, detail=detail)


def _task_kind(incident: Incident) -> str:
    return _JMA_REVIEW if incident.opened_by == JMA_AGENCY_ID else SIMILAR


def _need(older: Incident) -> Need:
    return Need(
        f"{SIMILAR} {older.id}",
        "同じ出来事の事案が2件あるかもしれません",
        f"似た事案「{older.name}」があります。別のままだと、消防庁へは別々の数が報告されます。別の出来事なら完了にしてください。",
        {"similar_to": str(older.id)},
        priority=470,
        label="統合",
        action={"label": "比べて統合する", "dialog": "join-incident"},
    )


async def keep_join_tasks(hub: Hub, incident: Incident) -> None:
    """The newer of a pair has the task, and a change to either can end it."""
    alike = await _with_order(hub, incident)
    pairs = {(incident.id, each.id) if is_older else (each.id, incident.id) for each, is_older in alike}
    query = select(TaskRow.incident_id, TaskRow.kind, TaskRow.key).where(
        TaskRow.status == TaskStatus.OPEN,
        col(TaskRow.key).startswith(f"{SIMILAR} ", autoescape=True),
        or_(col(TaskRow.incident_id) == incident.id, col(TaskRow.key) == _need(incident).key),
    )
    async with hub.db.session() as session:
        offered = list(await session.exec(query))
    for newer_id, kind, key in offered:
        if newer_id and (newer_id, UUID(key.split()[1])) not in pairs:
            await tasks.end(hub, await incidents.get(hub, newer_id), kind, key)
    for older in [each for each, is_older in alike if is_older][:1]:  # each joins the oldest, so one offer will do
        await tasks.ensure(hub, incident, _task_kind(incident), _need(older))

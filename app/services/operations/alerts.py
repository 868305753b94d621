"""Raising alerts, telling the duty officers of them, and taking their acknowledgement."""

from collections.abc import Sequence
from datetime import timedelta
from uuid import UUID

from sqlmodel import col, func, select, update

from app.domain.activity.journal import Audience
from app.domain.activity.tasks import URGENT, TaskStatus
from app.domain.common.agencies import Actor
from app.domain.common.paging import Page, PageRequest
from app.domain.common.problems import NotFound
from app.domain.operations import alerts as rules
from app.domain.operations.alerts import Alert
from app.domain.operations.messages import MessageChannel, MessagePurpose
from app.domain.operations.status import RELAY_STALLED
from app.domain.reporting.incidents import Incident
from app.services.activity import journal, tasks
from app.services.common.hub import Hub
from app.services.fdma import outbound
from app.services.operations import messages
from app.services.reporting import incidents
from app.store import alerts as store
from app.store.paging import paginate
from app.store.tables.alerts import AlertRow
from app.store.tables.tasks import TaskRow

_OPEN = col(AlertRow.acknowledged_at).is_(None) & col(AlertRow.ended_at).is_(None)


async def _incident(hub: Hub, row: AlertRow) -> Incident | None:
    return await incidents.get(hub, row.incident_id) if row.incident_id else None


async def _waiting(hub: Hub, *, drill: bool) -> list[Alert]:
    """The most pressing first."""
    query = select(AlertRow).outerjoin(TaskRow, col(TaskRow.id) == AlertRow.task_id)
    query = query.where(_OPEN, AlertRow.drill == drill).order_by(col(TaskRow.priority).desc().nulls_last())
    async with hub.db.session() as session:
        rows = await session.exec(query.order_by(col(AlertRow.seq)).execution_options(populate_existing=True))
        return [Alert.model_validate(row) for row in rows]


async def _stop_if_none_waits(hub: Hub, *, drill: bool) -> None:
    if not await _waiting(hub, drill=drill):
        await messages.withdraw_alerts(hub, drill=drill)


async def _follow_causes(hub: Hub) -> None:
    # The lock is taken only when there is work, so a worker that freezes is seldom holding it.
    async with hub.db.connection() as connection:
        if not await store.unraised(connection, URGENT, rules.ALERTING_BELOW_URGENT) + await store.outdated(connection):
            return
    async with hub.db.transaction() as session:
        if not await hub.db.lock("alerts", wait=False):
            return
        async with hub.db.connection() as connection:
            new = await store.unraised(connection, URGENT, rules.ALERTING_BELOW_URGENT)
            outdated = await store.outdated(connection)
        for incident_id, task_id, drill, kind, label, _ in new:
            text = rules.text_for(kind, label)
            row = AlertRow(
                incident_id=incident_id, task_id=task_id, drill=drill, kind=kind, text=text, raised_at=hub.now()
            )
            session.add(row)
            await journal.announce(hub, "alert.raised", await _incident(hub, row), {"id": row.id, "kind": kind})
        for alert_id, _, drill, over in outdated:
            row = await session.get_one(AlertRow, alert_id, with_for_update=True)
            row.drill = drill
            if over and not row.acknowledged_at:
                row.ended_at = hub.now()
                await journal.announce(hub, "alert.ended", await _incident(hub, row), {"id": row.id, "kind": row.kind})
        for drill in {each["was_drill"] for each in outdated}:
            await _stop_if_none_waits(hub, drill=drill)


async def _due(hub: Hub, repeat: timedelta, *, drill: bool) -> Sequence[Alert]:
    """All that wait, if any is due: one message always tells the whole state."""
    async with hub.db.session() as session:
        if waiting := await _waiting(hub, drill=drill):
            last = (await session.exec(select(func.max(AlertRow.last_told_at)).where(AlertRow.drill == drill))).one()
            if any(rules.is_due(each, last, hub.now(), repeat) for each in waiting):
                return waiting
    return []


async def _tell(hub: Hub, *, drill: bool) -> None:
    settings, repeat = hub.settings, timedelta(seconds=hub.settings.alert_repeat)
    if not await _due(hub, repeat, drill=drill):
        return
    async with hub.db.transaction() as session:
        if not await hub.db.lock("alerts", wait=False) or not (alerts := await _due(hub, repeat, drill=drill)):
            return
        now, about = hub.now(), {each.incident_id for each in rules.shown(alerts)}
        described = {each: await messages.describe(hub, await incidents.get(hub, each)) for each in about if each}
        officers = rules.whom_to_tell(alerts, settings.duty_email, settings.escalation_email, now, repeat)
        rooms = range(1, len(outbound.doors(hub).chat_rooms) + 1)
        told = update(AlertRow).where(col(AlertRow.id).in_([each.id for each in alerts]))
        await session.exec(told.values(first_told_at=func.coalesce(AlertRow.first_told_at, now), last_told_at=now))
        await messages.withdraw_alerts(hub, drill=drill)
        await messages.queue(
            hub,
            MessagePurpose.ALERT,
            [(MessageChannel.EMAIL, each) for each in officers] + [(MessageChannel.CHAT, str(each)) for each in rooms],
            rules.subject_of(alerts, hub.prefecture.name),
            [*rules.paragraphs_of(alerts, described, repeat), messages.link(hub)],
            drill=drill,
        )


async def keep_alerts(hub: Hub) -> None:
    await _follow_causes(hub)
    if hub.settings.duty_email or hub.settings.escalation_email or hub.settings.chat_url:
        for drill in (False, True):
            await _tell(hub, drill=drill)


async def _workers_stand_still(hub: Hub) -> bool:
    return bool((await tasks.listing(hub, PageRequest(limit=1), status=TaskStatus.OPEN, kind=RELAY_STALLED)).items)


async def raise_in_the_workers_place(hub: Hub) -> None:
    """Only then: a replica may have been given no way to the mail server."""
    if await _workers_stand_still(hub):
        await keep_alerts(hub)


async def send_in_the_workers_place(hub: Hub) -> None:
    if await _workers_stand_still(hub):
        await messages.send_due_messages(hub)


async def listing(hub: Hub, page: PageRequest, *, waiting: bool | None, incident_id: UUID | None) -> Page[Alert]:
    await _follow_causes(hub)
    query = select(AlertRow)
    if waiting is not None:
        query = query.where(_OPEN if waiting else ~_OPEN)
    if incident_id:
        query = query.where(AlertRow.incident_id == incident_id)
    async with hub.db.session() as session:
        rows, cursor = await paginate(session, query, AlertRow.seq, page, newest_first=True)
    return Page(items=[Alert.model_validate(row) for row in rows], next=cursor)


async def acknowledge(hub: Hub, actor: Actor, alert_id: UUID) -> Alert:
    """The first person to answer stays on record."""
    async with hub.db.transaction() as session:
        row = await session.get(AlertRow, alert_id, with_for_update=True)
        if row is None:
            raise NotFound("alert_not_found", "その呼出しはありません")
        if row.acknowledged_at is None:
            row.acknowledged_at, row.acknowledged_by = hub.now(), actor.name
            await journal.record(
                hub,
                actor,
                "alert.acknowledged",
                incident=await _incident(hub, row),
                subject=row.id,
                detail={"kind": row.kind},
                audience=Audience.PREFECTURE,
            )
    async with hub.db.transaction():  # after the commit, to see the acknowledgements that were made beside this one
        await _stop_if_none_waits(hub, drill=row.drill)
    return Alert.model_validate(row)

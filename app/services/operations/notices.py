"""Telling each agency, at its own address, that it owes a report or is late with one."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta
from uuid import UUID

import structlog
from sqlmodel import col, delete, select

from app.domain.activity.tasks import TaskStatus
from app.domain.common.agencies import Agency
from app.domain.counting.totals import Totals
from app.domain.duties.obligation_table import round_rule
from app.domain.duties.obligations import AgencyObligations
from app.domain.duties.rounds import Round
from app.domain.operations.messages import MessageChannel, MessagePurpose
from app.domain.operations.notices import Point, grounds_of, heading_of, points_for
from app.domain.reporting.incidents import Incident
from app.services.access import agencies
from app.services.common.hub import Hub
from app.services.counting import totals
from app.services.duties import obligations
from app.services.operations import messages
from app.services.register import masking
from app.services.reporting import drills
from app.store import alerts as store
from app.store.database import is_outage
from app.store.tables.alerts import NoticeCheckRow, NoticeRow
from app.store.tables.obligations import RoundRow
from app.store.tables.tasks import TaskRow

log = structlog.get_logger()

_TASKS_FOR_AGENCIES = {
    "name_clearance": "氏名の公表について、確認を待っている方がいます。即報ハブの名簿で回答してください。"
}
"""Kinds of task that only their agency can settle, with what it is told."""
_DAILY_HISTORY = timedelta(days=1)
_WHILE_IT_MAY_BE_A_DRILL = timedelta(seconds=5)


async def ask_for_notices(hub: Hub, picture: Totals) -> None:
    """They are written apart from the review, which a bulletin waits for."""
    async with hub.db.connection() as connection:
        await store.check_notices_at(connection, picture.incident.id, hub.now())


async def _points(
    hub: Hub, picture: Totals, family: Sequence[UUID], items: Sequence[AgencyObligations]
) -> dict[str, list[Point]]:
    """By agency, all that it has not been told."""
    incident = picture.incident
    async with hub.db.session() as session:
        rounds = await session.exec(select(RoundRow).where(col(RoundRow.incident_id).in_(family)))
        notes = {round_rule(Round.model_validate(row)): row.note for row in rounds if row.note}
        told = set(
            await session.exec(select(NoticeRow.agency_id, NoticeRow.key).where(col(NoticeRow.incident_id).in_(family)))
        )
        asked = select(TaskRow).where(TaskRow.incident_id == incident.id, TaskRow.status == TaskStatus.OPEN)
        tasks = (await session.exec(asked.where(col(TaskRow.kind).in_(_TASKS_FOR_AGENCIES)))).all()
    notes = await masking.mask_names(hub, incident.id, notes) if notes else notes
    daily = {each.id for each in hub.profile.deadlines if each.daily}
    found = [(item.agency, point) for item in items for point in points_for(item, daily, notes)]
    found += [(t.agency_id, Point(str(t.id), "確認依頼", _TASKS_FOR_AGENCIES[t.kind])) for t in tasks if t.agency_id]
    points = defaultdict(list)
    for agency_id, point in found:
        if (agency_id, point.key) not in told and agency_id != hub.prefecture.code:
            points[agency_id].append(point)
    return points


async def _write(
    hub: Hub, incident: Incident, name: str, agency: Agency, item: AgencyObligations | None, points: Sequence[Point]
) -> None:
    async with hub.db.session() as session:
        session.add_all(NoticeRow(incident_id=incident.id, agency_id=agency.id, key=each.key) for each in points)
    paragraphs = [
        f"{agency.name} ご担当者様",
        f"{hub.prefecture.name}の即報ハブから、「{name}」についてお知らせします。",
        "\n".join(f"・{each.line}" for each in points),
        *(grounds_of(item) if item else []),
        messages.link(hub, incident.id, "report" if item else ""),
        "ハブを使えないときは、電話か FAX で報告してください。このメールへの返信は、報告として受け付けられません。",
    ]
    await messages.queue(
        hub,
        MessagePurpose.NOTICE,
        [(MessageChannel.EMAIL, agency.email or "")],
        f"【{heading_of(points)}】{name}（{hub.prefecture.name}）",
        paragraphs,
        drill=incident.drill,
        agency_id=agency.id,
    )


async def _notify(hub: Hub, incident_id: UUID) -> None:
    now = hub.now()
    async with hub.db.transaction() as session:
        if not await hub.db.lock(f"notices {incident_id}", wait=False):
            return
        await session.exec(delete(NoticeCheckRow).where(col(NoticeCheckRow.incident_id) == incident_id))
        # Outside, because drawing up may store when a duty began, and a review must not wait for that.
        with hub.db.outside_transaction():
            picture = await totals.current(hub, incident_id, follow_join=False)
            incident = picture.incident
            async with hub.db.connection() as connection:
                if incident.closed_at or incident.joined_into or await store.is_dormant(connection, incident_id):
                    return
            items, _ = await obligations.drawn_up(hub, picture, _DAILY_HISTORY)
        later = []
        if await drills.is_marked(hub, incident):
            later.append(now + _WHILE_IT_MAY_BE_A_DRILL)
        else:
            known, name = await agencies.all_agencies(hub), await messages.describe(hub, incident)
            by_agency = {item.agency: item for item in items}
            family = [incident.id, *(each.id for each in picture.joined)]
            for agency_id, points in (await _points(hub, picture, family, items)).items():
                later += [each.not_before for each in points if each.not_before and each.not_before > now]
                ripe = [each for each in points if not each.not_before or each.not_before <= now]
                if ripe and known[agency_id].email:
                    await _write(hub, incident, name, known[agency_id], by_agency.get(agency_id), ripe)
        if later:
            async with hub.db.connection() as connection:
                await store.check_notices_at(connection, incident_id, min(later))


async def write_due_notices(hub: Hub) -> None:
    async with hub.db.connection() as connection:
        due = await store.incidents_to_notify(connection, hub.now(), list(_TASKS_FOR_AGENCIES))
    for incident_id in due:
        try:
            await _notify(hub, incident_id)
        except Exception as error:  # a fault in one incident must not silence the others
            if is_outage(error):
                raise
            log.exception("notices failed", incident=incident_id)

"""JMA telegrams open and update incidents: each is kept, placed in an incident, and weighed with all the others there."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, TypeVar
from uuid import UUID

from sqlmodel import col, select

from app.documents.jma import read_telegram
from app.domain.activity.tasks import URGENT, Need
from app.domain.common.agencies import JMA_AGENCY_ID, Actor
from app.domain.common.areas import JURISDICTION
from app.domain.common.mail import DRILL_MARK
from app.domain.common.models import Notice
from app.domain.common.paging import Page, PageRequest
from app.domain.common.places import CLOCK_TOLERANCE
from app.domain.common.problems import Conflict, Invalid
from app.domain.common.times import format_day, format_moment
from app.domain.counting.totals import Totals
from app.domain.exchange.jma import (
    SHAKING,
    LocalPicture,
    Telegram,
    TelegramKind,
    TelegramStatus,
    picture_for,
)
from app.domain.exchange.jma_course import INTENSITY, Course
from app.domain.exchange.telegrams import ReceivedTelegram, TelegramOutcome, TelegramResult
from app.domain.reporting.incidents import Incident, IncidentKind
from app.domain.reporting.new_incidents import IncidentIn
from app.domain.reporting.receipts import Withdrawal
from app.services.activity import journal, tasks
from app.services.common.hub import Hub
from app.services.counting import reviews
from app.services.exchange import jma_filing, jma_records, jma_routing
from app.services.reporting import incidents, new_incidents, reports
from app.store.paging import paginate
from app.store.tables.jma import TelegramRow
from app.store.tables.reports import ReportRow

T = TypeVar("T")

REVIEW_TASK = "jma_review"
_READ_IN_PLACE = 100_000  # bytes


async def _open(hub: Hub, actor: Actor, telegram: Telegram, course: Course) -> tuple[Incident, list[Notice]]:
    new = IncidentIn(
        name=course.name,
        kind=IncidentKind.DISASTER,
        hazards=course.hazards,
        occurred_at=course.occurred_at,
        drill=telegram.status is TelegramStatus.DRILL,
    )
    opened = await new_incidents.open_incident(hub, jma_filing.as_jma(actor), new)
    return await incidents.get(hub, opened.id), opened.warnings


async def _flag_cancellation(hub: Hub, incident: Incident, cancellation: TelegramRow) -> None:
    detail = (
        "電文で記録した内容は、まだ集計に残っています。気象庁の発表を確かめ、誤りなら電文の内容を取り下げてください。"
        "消防庁へ報告済みなら、訂正か取消の報告も必要です。"
    )
    title = f"気象庁が「{cancellation.title}」を取り消しました"
    need = Need(f"cancelled {cancellation.id}", title, detail, {"cancellation": str(cancellation.id)}, priority=URGENT)
    cancellation.incident_id = incident.id
    await tasks.ensure(hub, incident, REVIEW_TASK, need)


async def _flag(hub: Hub, incident: Incident, warnings: Sequence[Notice], course: Course) -> None:
    """A missing intensity needs no task of its own: the municipality is chased first among the silent."""
    for each in warnings:
        if each.code != "intensity_missing":
            title = "気象庁の電文に確認が必要な点があります"
            await tasks.ensure(
                hub, incident, REVIEW_TASK, Need(f"{each.code} {each.pointer}", title, each.detail, priority=460)
            )
    for correction in course.corrections:
        detail = (
            f"{'、'.join(correction.changes)}\n集計と報告義務は改めました。連絡済みの市町村には、訂正を伝えてください。"
        )
        need = Need(f"corrected {correction.telegram.digest}", f"気象庁 {correction.title}", detail, priority=URGENT)
        await tasks.ensure(hub, incident, REVIEW_TASK, need)


async def _flag_unread(hub: Hub, telegram: Telegram) -> list[Notice]:
    """One task a day for each title, since such telegrams come in runs."""
    if not (telegram.regions and jma_records.territory(hub).is_named_in(telegram)):
        return []
    detail = f"この種類の電文は読み取れませんが、{hub.prefecture.name}と特別警報の記載があります。気象庁の発表を直接確認してください。"
    is_drill = telegram.status is TelegramStatus.DRILL
    need = Need(
        f"unread {telegram.status} {format_day(telegram.sent_at)} {telegram.title}",
        f"{DRILL_MARK * is_drill}気象庁の「{telegram.title}」を確認してください",
        f"{detail}\n{format_moment(telegram.announced_at, year=False)}発表: {telegram.headline}",
        priority=100 if is_drill else URGENT,
    )
    async with hub.db.transaction():
        await tasks.ensure(hub, None, REVIEW_TASK, need)
    return [Notice(code="special_warning_unread", detail=detail)]


def _cancelled_by(hub: Hub, cancellation: TelegramRow, rows: Sequence[TelegramRow]) -> list[TelegramRow]:
    """An earthquake's 震度速報 goes with it. Of a run of warnings, which have no id of their own, only the last goes."""
    telegram = jma_records.telegram_of(hub, cancellation)
    kinds = SHAKING if telegram.kind is TelegramKind.EARTHQUAKE else (telegram.kind,)
    earlier = [
        row
        for row in rows
        if row.outcome != TelegramOutcome.CANCELLED
        and any(replace(telegram, kind=kind).follows(jma_records.telegram_of(hub, row)) for kind in kinds)
    ]
    return earlier[-1:] if telegram.kind in jma_records.SAME_EPISODE else earlier


async def _cancel(hub: Hub, telegram: Telegram, row: TelegramRow) -> None:
    """Another prefecture's weather has the same event and no body: only its title tells it from ours."""
    incident = await jma_routing.of_same_event(hub, telegram, raises=False)
    rows = await jma_records.rows_of(hub, await incidents.family_ids(hub, incident.id)) if incident else []
    cancelled = _cancelled_by(hub, row, rows)
    is_ours = (
        bool(cancelled) or telegram.kind is not TelegramKind.WEATHER or jma_records.territory(hub).is_named_in(telegram)
    )
    row.outcome = TelegramOutcome.CANCELLED if is_ours else TelegramOutcome.ELSEWHERE
    if incident and any(each.incident_id for each in cancelled):
        detail = "取消の電文です。記録は変えず、担当者の確認を待ちます"
        row.warnings = [Notice(code="telegram_cancelled", detail=detail).model_dump()]
        await _flag_cancellation(hub, incident, row)


async def _take_out(
    hub: Hub, actor: Actor, incident: Incident, telegram: Telegram, rows: Sequence[TelegramRow]
) -> None:
    """Detach one earthquake's telegrams from the incident that they were wrongly placed in."""
    moving = [each for each in rows if {*each.events} & {*telegram.events}]
    for each in moving:
        each.incident_id = None
    staying = jma_records.course(hub, [each for each in rows if each not in moving])
    await jma_filing.follow(hub, actor, incident.id, staying, jma_records.course(hub, rows), telegram.sent_at)


async def _known_incident(hub: Hub, actor: Actor, telegram: Telegram, row: TelegramRow) -> Incident | None:
    incident = await jma_routing.of_same_event(hub, telegram, raises=row.meets_criteria)
    if incident and telegram.place and telegram.kind not in jma_records.SAME_EPISODE:
        rows = await jma_records.rows_of(hub, [incident.id])
        if jma_routing.was_misplaced(
            telegram, *(jma_records.course(hub, each).shocks for each in (rows, [*rows, row]))
        ):
            await _take_out(hub, actor, incident, telegram, rows)
            return None
    return incident


async def _first_incident(hub: Hub, actor: Actor, telegram: Telegram, row: TelegramRow) -> Incident | None:
    """For an event that has none yet, if all that is known of the event meets a criterion."""
    course = (
        jma_records.course(hub, [*await jma_records.loose_beside(hub, [row]), row]) if row.meets_criteria else Course()
    )
    if not jma_records.binds(hub, course.facts.get(JURISDICTION, {})):
        return None
    incident = await jma_routing.of_same_sequence(hub, telegram, course.shocks[0]) if course.shocks else None
    incident = incident or await jma_routing.opened_by_a_person(hub, telegram, course)
    if incident is None:
        incident, warnings = await _open(hub, actor, telegram, course)
        row.outcome, row.warnings = TelegramOutcome.OPENED, [*row.warnings, *(each.model_dump() for each in warnings)]
    return incident


async def _apply(hub: Hub, actor: Actor, telegram: Telegram, picture: LocalPicture | None, row: TelegramRow) -> None:
    known = await _known_incident(hub, actor, telegram, row)
    incident = known or await _first_incident(hub, actor, telegram, row)
    if incident is None:
        return
    rows = await jma_records.rows_of(hub, await incidents.family_ids(hub, incident.id))
    everything = list({each.id: each for each in (*rows, *await jma_records.loose_beside(hub, [row]), row)}.values())
    before, course = jma_records.course(hub, rows), jma_records.course(hub, everything)
    if not (row.meets_criteria or telegram.kind in SHAKING or course.outline != before.outline):
        return  # about a lesser warning, which lowers nothing
    row.incident_id = incident.id
    if row.outcome != TelegramOutcome.OPENED:
        row.outcome = TelegramOutcome.UPDATED
    row.report_ids = await jma_filing.follow(
        hub, actor, incident.id, course, before, telegram.sent_at, telegram.announced_at
    )
    await _flag(hub, incident, picture.warnings if picture else (), course)
    for each in everything:  # a cancellation that overtook what it cancels
        if each.outcome == TelegramOutcome.CANCELLED and row in _cancelled_by(
            hub, each, sorted(everything, key=lambda r: r.sent_at)
        ):
            await _flag_cancellation(hub, incident, each)


def _row(hub: Hub, telegram: Telegram, picture: LocalPicture | None) -> TelegramRow:
    row = TelegramRow(
        **_head(telegram),
        digest=telegram.digest,
        events=telegram.events,
        received_at=hub.now(),
        outcome=TelegramOutcome.BELOW_CRITERIA if picture else TelegramOutcome.ELSEWHERE,
        said=jma_records.to_store(jma_records.territory(hub).part_of(telegram)),
    )
    if picture and not telegram.cancelled:
        # The prefecture's facts are the gravest of its municipalities', so they decide.
        row.summary, row.meets_criteria = picture.summary, jma_records.binds(hub, picture.facts)
        by_area = picture.municipalities | {JURISDICTION: picture.facts}
        row.intensities = {area: facts[INTENSITY] for area, facts in by_area.items() if INTENSITY in facts}
        row.warnings = [each.model_dump() for each in picture.warnings]
    return row


def _head(telegram: Telegram) -> dict[str, Any]:
    return {name: getattr(telegram, name) for name in ("kind", "status", "title", "sent_at")}


def _passed_over(telegram: Telegram, picture: LocalPicture | None) -> TelegramOutcome | None:
    """A 訂正 that names nothing here is kept all the same: that may be just what it corrects."""
    if telegram.status is TelegramStatus.TEST:
        return TelegramOutcome.TEST
    if telegram.kind is TelegramKind.OTHER:
        return TelegramOutcome.UNSUPPORTED
    return None if picture or telegram.cancelled or telegram.corrected else TelegramOutcome.ELSEWHERE


def _refuse_future(telegram: Telegram, now: datetime) -> None:
    if max(telegram.sent_at, telegram.announced_at, telegram.occurred_at or now) > now + CLOCK_TOLERANCE:
        raise Invalid.field("bad_telegram", "/Control/DateTime", "電文の日時が現在より先です。時計を確認してください")


async def read(hub: Hub, reader: Callable[[bytes], T], data: bytes) -> T:
    """A large document is read in the urgent process: it must neither stall intake nor queue behind an import."""
    return reader(data) if len(data) <= _READ_IN_PLACE else await hub.offload_urgent(reader, data)


async def receive(hub: Hub, actor: Actor, data: bytes) -> TelegramResult:
    telegram = await read(hub, read_telegram, data)
    picture = picture_for(telegram, hub.prefecture, hub.profile.tsunami_areas)
    if outcome := _passed_over(telegram, picture):
        warnings = await _flag_unread(hub, telegram) if outcome is TelegramOutcome.UNSUPPORTED else []
        return TelegramResult.model_validate(_head(telegram) | {"outcome": outcome, "warnings": warnings})
    _refuse_future(telegram, hub.now())
    async with hub.db.transaction() as session:
        await hub.db.lock(jma_records.LOCK)
        if row := (await session.exec(select(TelegramRow).where(TelegramRow.digest == telegram.digest))).first():
            return TelegramResult.model_validate(row).model_copy(update={"repeated": True})
        row = _row(hub, telegram, picture)
        if telegram.cancelled:
            await _cancel(hub, telegram, row)
            if row.outcome == TelegramOutcome.ELSEWHERE:
                return TelegramResult.model_validate(row)
        else:
            await _apply(hub, actor, telegram, picture, row)
        session.add(row)
        incident = await incidents.get(hub, row.incident_id) if row.incident_id else None
        await journal.record(
            hub, actor, "telegram.received", incident=incident, subject=row.id, detail={"outcome": row.outcome}
        )
        return TelegramResult.model_validate(row)


async def listing(hub: Hub, page: PageRequest, incident_id: UUID | None) -> Page[ReceivedTelegram]:
    query = select(TelegramRow)
    async with hub.db.session() as session:
        if incident_id:
            query = query.where(col(TelegramRow.incident_id).in_(await incidents.family_ids(hub, incident_id)))
        rows, cursor = await paginate(session, query, TelegramRow.seq, page, newest_first=True)
    return Page(items=[ReceivedTelegram.model_validate(row) for row in rows], next=cursor)


async def withdraw_cancelled(hub: Hub, actor: Actor, incident_id: UUID, why: Withdrawal) -> list[ReceivedTelegram]:
    """Withdraw all that came from the telegrams that the JMA has cancelled."""
    async with hub.db.transaction() as session:
        await hub.db.lock(jma_records.LOCK)
        family = await incidents.family_ids(hub, incident_id)
        await reviews.hold(hub, family[0])
        rows = await jma_records.rows_of(hub, family)
        cancellations = [row for row in rows if row.outcome == TelegramOutcome.CANCELLED and row.incident_id]
        if not cancellations:
            raise Conflict("nothing_cancelled", "この事案に、気象庁が取り消した電文はありません")
        before = jma_records.course(hub, rows)
        cancelled = {row.id: row for each in cancellations for row in _cancelled_by(hub, each, rows)}.values()
        report_ids = [UUID(each) for row in cancelled if not row.withdrawn_at for each in row.report_ids]
        here = select(ReportRow.id).where(col(ReportRow.id).in_(report_ids), col(ReportRow.incident_id).in_(family))
        for report_id in (await session.exec(here)).all():
            await reports.withdraw(hub, actor, incident_id, report_id, why)
        for row in cancelled:
            row.withdrawn_at = row.withdrawn_at or hub.now()
        await jma_filing.follow(hub, actor, incident_id, jma_records.course(hub, rows), before)
        for row in cancellations:
            await tasks.end(
                hub, await incidents.get(hub, row.incident_id or incident_id), REVIEW_TASK, f"cancelled {row.id}"
            )
        return [ReceivedTelegram.model_validate(row) for row in cancelled]


async def keep_strongest_shaking(hub: Hub, picture: Totals) -> None:
    """For a join made without `jma_joins`, as a replica of release 0.1.0 makes it: only the intensities are put right."""
    has_telegrams = any(series.agency.id == JMA_AGENCY_ID for series in picture.jurisdictions)
    if picture.joined and has_telegrams and await hub.db.lock(jma_records.LOCK, wait=False):
        course = await jma_filing.course_now(hub, picture.incident.id)
        await jma_filing.file_reports(hub, hub.actor, picture.incident, course, Course(), paths=(f"facts.{INTENSITY}",))

"""JMA telegrams open and update incidents. Their facts are ordinary reports of the built-in agency `jma`."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import Any, TypeVar
from uuid import UUID, uuid4

from sqlmodel import col, func, select

from app.documents.jma import read_telegram
from app.domain.activity.tasks import Need
from app.domain.common.agencies import JMA_AGENCY_ID, Actor, Role
from app.domain.common.areas import JURISDICTION
from app.domain.common.models import Notice
from app.domain.common.paging import Page, PageRequest
from app.domain.common.places import CLOCK_TOLERANCE
from app.domain.common.problems import Conflict, Invalid
from app.domain.counting.totals import Totals
from app.domain.exchange.jma import LocalPicture, Telegram, TelegramKind, TelegramStatus, picture_for
from app.domain.exchange.telegrams import ReceivedTelegram, TelegramOutcome, TelegramResult
from app.domain.reporting.incidents import Hazard, Incident, IncidentKind
from app.domain.reporting.intensity import strongest_stated
from app.domain.reporting.new_incidents import IncidentIn
from app.domain.reporting.readings import Figures
from app.domain.reporting.receipts import Withdrawal
from app.domain.reporting.reports import ReportIn, Stage
from app.domain.reporting.series import Series, Standing, Statement
from app.services.access import agencies
from app.services.activity import journal, tasks
from app.services.common.hub import Hub
from app.services.counting import totals
from app.services.duties import obligations
from app.services.reporting import criteria, incidents, intake, new_incidents, reports
from app.store.paging import paginate
from app.store.tables.incidents import IncidentRow, JoinRow
from app.store.tables.jma import TelegramRow

T = TypeVar("T")

REVIEW_TASK = "jma_review"
_READ_IN_PLACE = 100_000  # bytes
_SAME_EARTHQUAKE = timedelta(minutes=15)
_SAME_EPISODE = {TelegramKind.WEATHER: timedelta(days=3), TelegramKind.VOLCANO: timedelta(days=30)}
_INTENSITY = "facts.seismic_intensity"


def _as_jma(actor: Actor) -> Actor:
    return Actor(agencies.JMA, Role.REPORTER, actor.name, actor.token_id)


def _meets_criteria(hub: Hub, picture: LocalPicture) -> bool:
    """The prefecture's facts are the gravest of its municipalities', so they decide."""
    now = hub.now()
    boxes = {f"facts.{name}": value for name, value in picture.facts.items()}
    standing = Standing.of([Statement(str(uuid4()), now, None, 0, Stage.FLASH, Figures(), boxes)])
    incident = Incident(id=uuid4(), name=picture.name, kind=IncidentKind.DISASTER, hazard=picture.hazard, opened_at=now)
    return criteria.assess_series(hub, incident, Series(agencies.JMA, JURISDICTION, standing)).owes_report


async def _same_event(hub: Hub, telegram: Telegram) -> list[TelegramRow]:
    """Oldest first. A drill's telegrams never meet a real event's, even under the same id."""
    query = select(TelegramRow).where(
        col(TelegramRow.events).op("&&")(telegram.events), TelegramRow.status == telegram.status
    )
    if window := _SAME_EPISODE.get(telegram.kind):
        query = query.where(col(TelegramRow.sent_at).between(telegram.sent_at - window, telegram.sent_at + window))
    async with hub.db.session() as session:
        return list(await session.exec(query.order_by(col(TelegramRow.sent_at), col(TelegramRow.seq))))


async def _incident_of(hub: Hub, telegram: Telegram, earlier: Sequence[TelegramRow]) -> Incident | None:
    """The one that earlier telegrams went to. Weather and volcanoes have no id for an episode, so one can lapse."""
    known = [row.incident_id for row in earlier if row.incident_id and row.meets_criteria]
    if not known:
        return None
    root = await incidents.root(hub, known[-1])
    lapsed = telegram.kind in _SAME_EPISODE and root.response_ended_at and root.response_ended_at < telegram.sent_at
    return None if lapsed else await incidents.get(hub, known[-1])


async def _opened_by_a_person(hub: Hub, telegram: Telegram, picture: LocalPicture) -> Incident | None:
    """Somebody felt the earthquake, or saw the rain, before the telegram came."""
    seismic = telegram.kind not in _SAME_EPISODE
    when, window = telegram.occurred_at or telegram.announced_at, _SAME_EPISODE.get(telegram.kind, _SAME_EARTHQUAKE)
    began = func.coalesce(IncidentRow.occurred_at, IncidentRow.opened_at)
    query = select(IncidentRow).where(
        IncidentRow.kind == IncidentKind.DISASTER,
        IncidentRow.drill == (telegram.status is TelegramStatus.DRILL),
        col(IncidentRow.hazard).in_([Hazard.EARTHQUAKE, Hazard.TSUNAMI] if seismic else [picture.hazard]),
        col(IncidentRow.response_ended_at).is_(None),
        col(IncidentRow.joined_into).is_(None),
        began.between(when - window, when + window),
        col(IncidentRow.id).not_in(select(TelegramRow.incident_id).where(col(TelegramRow.incident_id).is_not(None))),
    )
    async with hub.db.session() as session:
        row = (await session.exec(query.order_by(col(IncidentRow.seq)))).first()
    return Incident.model_validate(row) if row else None


async def _open(hub: Hub, actor: Actor, telegram: Telegram, picture: LocalPicture) -> Incident:
    new = IncidentIn(
        name=picture.name,
        kind=IncidentKind.DISASTER,
        hazard=picture.hazard,
        occurred_at=telegram.occurred_at or telegram.announced_at,
        drill=telegram.status is TelegramStatus.DRILL,
    )
    opened = await new_incidents.open_incident(hub, _as_jma(actor), new)
    picture.warnings += opened.warnings  # an aftershock is told of the incident that it may belong with
    return await incidents.get(hub, opened.id)


async def _submit(hub: Hub, actor: Actor, incident_id: UUID, area: str, **fields: Any) -> str | None:
    """The report's id, unless the same report was there already."""
    report = ReportIn.model_validate(fields | {"municipality": None if area == JURISDICTION else area})
    receipt = await intake.submit(hub, _as_jma(actor), incident_id, report)
    return None if receipt.repeated else str(receipt.id)


async def _file(
    hub: Hub, actor: Actor, incident: Incident, telegram: Telegram, picture: LocalPicture, row: TelegramRow
) -> None:
    times = {"as_of": telegram.sent_at, "reported_at": telegram.announced_at}
    by_area = dict(sorted(picture.municipalities.items())) | {JURISDICTION: picture.facts}
    ids = [await _submit(hub, actor, incident.id, area, facts=facts, **times) for area, facts in by_area.items()]
    row.intensities = {
        area: facts["seismic_intensity"] for area, facts in by_area.items() if "seismic_intensity" in facts
    }
    row.report_ids = list(filter(None, ids))


def _topic(row: TelegramRow) -> str:
    """What a later telegram replaces. Weather comes per region and per phenomenon, each under its own title."""
    return row.title if row.kind == TelegramKind.WEATHER else row.kind


def _is_news(earlier: Sequence[TelegramRow], row: TelegramRow) -> bool:
    """Intensities always are. A warning is while it is in force, and once more when it is lifted."""
    before = [each for each in earlier if _topic(each) == _topic(row) and each.summary]
    return row.kind == TelegramKind.EARTHQUAKE or row.meets_criteria or bool(before and before[-1].meets_criteria)


async def _describe(hub: Hub, actor: Actor, incident: Incident, rows: Sequence[TelegramRow], row: TelegramRow) -> None:
    """The outline holds the latest word on each topic, so that a tsunami warning does not erase the intensities."""
    told = sorted((each for each in (*rows, row) if each.summary and not each.withdrawn_at), key=lambda r: r.sent_at)
    topics = {_topic(each) for each in told if each.incident_id == incident.id}
    latest = {_topic(each): each for each in told if _topic(each) in topics}
    overview = {"summary": "\n".join(latest[topic].summary for topic in sorted(latest))}
    as_of = max(each.sent_at for each in latest.values())
    if report_id := await _submit(hub, actor, incident.id, JURISDICTION, as_of=as_of, overview=overview):
        row.report_ids = [*row.report_ids, report_id]


async def _flag_cancellation(hub: Hub, incident: Incident, cancellation: TelegramRow) -> None:
    detail = (
        "電文で記録した内容は、まだ集計に残っています。気象庁の発表を確かめ、誤りなら電文の内容を取り下げてください。"
        "消防庁へ報告済みなら、訂正か取消の報告も必要です。"
    )
    title = f"気象庁が「{cancellation.title}」を取り消しました"
    need = Need(f"cancelled {cancellation.id}", title, detail, {"cancellation": str(cancellation.id)}, priority=900)
    await tasks.ensure(hub, incident, REVIEW_TASK, need)


async def _flag(hub: Hub, incident: Incident, warnings: Sequence[Notice]) -> None:
    """A missing intensity needs no task of its own: the municipality is chased first among the silent."""
    for each in warnings:
        if each.code != "intensity_missing":
            need = Need(
                f"{each.code} {each.pointer}", "気象庁の電文に確認が必要な点があります", each.detail, priority=460
            )
            await tasks.ensure(hub, incident, REVIEW_TASK, need)


async def _cancel(hub: Hub, telegram: Telegram, earlier: Sequence[TelegramRow], row: TelegramRow) -> None:
    row.outcome = TelegramOutcome.CANCELLED
    if incident := await _incident_of(hub, telegram, earlier):
        row.incident_id = incident.id
        detail = "取消の電文です。記録は変えず、担当者の確認を待ちます"
        row.warnings = [Notice(code="telegram_cancelled", detail=detail).model_dump()]
        await _flag_cancellation(hub, incident, row)


async def _apply(
    hub: Hub, actor: Actor, telegram: Telegram, picture: LocalPicture, earlier: Sequence[TelegramRow], row: TelegramRow
) -> None:
    row.summary, row.meets_criteria = picture.summary, _meets_criteria(hub, picture)
    incident = await _incident_of(hub, telegram, earlier) if _is_news(earlier, row) else None
    if incident is None and row.meets_criteria:
        incident = await _opened_by_a_person(hub, telegram, picture)
    if incident:
        row.outcome = TelegramOutcome.UPDATED
    elif row.meets_criteria:
        incident, row.outcome = await _open(hub, actor, telegram, picture), TelegramOutcome.OPENED
    row.warnings = [each.model_dump() for each in picture.warnings]
    if incident is None:
        return
    row.incident_id = incident.id
    await _file(hub, actor, incident, telegram, picture, row)
    await _describe(hub, actor, incident, earlier, row)
    await _flag(hub, incident, picture.warnings)
    for each in earlier:  # a cancellation that overtook what it cancels
        if each.outcome == TelegramOutcome.CANCELLED and each.kind == row.kind and each.sent_at >= row.sent_at:
            each.incident_id = incident.id
            await _flag_cancellation(hub, incident, each)
    # Now, not at the next review: by then an update may have come, and the 30 minutes run from the first word.
    now = await totals.current(hub, incident.id)
    await obligations.starts(hub, now, obligations.involved(hub, now, await agencies.all_agencies(hub)))


def _passed_over(telegram: Telegram, picture: LocalPicture | None) -> TelegramOutcome | None:
    if telegram.status is TelegramStatus.TEST:
        return TelegramOutcome.TEST
    if telegram.kind is TelegramKind.OTHER:
        return TelegramOutcome.UNSUPPORTED
    return None if picture or telegram.cancelled else TelegramOutcome.ELSEWHERE


def _refuse_future(telegram: Telegram, now: datetime) -> None:
    if max(telegram.sent_at, telegram.announced_at, telegram.occurred_at or now) > now + CLOCK_TOLERANCE:
        raise Invalid.field("bad_telegram", "/Control/DateTime", "電文の日時が現在より先です。時計を確認してください")


async def read(hub: Hub, reader: Callable[[bytes], T], data: bytes) -> T:
    """A large document is read in the urgent process: it must neither stall intake nor queue behind an import."""
    return reader(data) if len(data) <= _READ_IN_PLACE else await hub.offload_urgent(reader, data)


async def receive(hub: Hub, actor: Actor, data: bytes) -> TelegramResult:
    telegram = await read(hub, read_telegram, data)
    picture = picture_for(telegram, hub.prefecture, hub.profile.tsunami_areas)
    head: dict[str, Any] = {name: getattr(telegram, name) for name in ("kind", "status", "title", "sent_at")}
    if outcome := _passed_over(telegram, picture):
        return TelegramResult.model_validate(head | {"outcome": outcome})
    _refuse_future(telegram, hub.now())
    async with hub.db.transaction() as session:
        await hub.db.lock("jma telegrams")
        if row := (await session.exec(select(TelegramRow).where(TelegramRow.digest == telegram.digest))).first():
            return TelegramResult.model_validate(row).model_copy(update={"repeated": True})
        earlier = await _same_event(hub, telegram)
        row = TelegramRow(
            **head,
            digest=telegram.digest,
            events=telegram.events,
            received_at=hub.now(),
            outcome=TelegramOutcome.BELOW_CRITERIA,
        )
        if picture and not telegram.cancelled:
            await _apply(hub, actor, telegram, picture, earlier, row)
        else:
            await _cancel(hub, telegram, earlier, row)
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


async def _telegrams_of(hub: Hub, family: Sequence[UUID]) -> list[TelegramRow]:
    query = select(TelegramRow).where(col(TelegramRow.incident_id).in_(family))
    async with hub.db.session() as session:
        return list(await session.exec(query.order_by(col(TelegramRow.sent_at), col(TelegramRow.seq))))


async def withdraw_cancelled(hub: Hub, actor: Actor, incident_id: UUID, why: Withdrawal) -> list[ReceivedTelegram]:
    """Withdraw every report that came from the telegrams that the JMA has cancelled."""
    async with hub.db.transaction():
        await hub.db.lock("jma telegrams")
        rows = await _telegrams_of(hub, await incidents.family_ids(hub, incident_id))
        cancellations = [row for row in rows if row.outcome == TelegramOutcome.CANCELLED]
        if not cancellations:
            raise Conflict("nothing_cancelled", "この事案に、気象庁が取り消した電文はありません")
        cancelled = [
            row
            for row in rows
            if row not in cancellations
            and any(
                c.kind == row.kind and c.sent_at >= row.sent_at and {*c.events} & {*row.events} for c in cancellations
            )
        ]
        for row in cancelled:
            for report_id in [] if row.withdrawn_at else row.report_ids:
                await reports.withdraw(hub, actor, incident_id, UUID(report_id), why)
            row.withdrawn_at = row.withdrawn_at or hub.now()
        for row in cancellations:
            await tasks.end(
                hub, await incidents.get(hub, row.incident_id or incident_id), REVIEW_TASK, f"cancelled {row.id}"
            )
        return [ReceivedTelegram.model_validate(row) for row in cancelled]


async def keep_strongest_shaking(hub: Hub, picture: Totals) -> None:
    """Joined incidents share one series, where an aftershock would replace the main shock's intensities."""
    standing = {s.area: s.standing for s in picture.series if s.agency.id == JMA_AGENCY_ID}
    if not standing:
        return
    async with hub.db.session() as session:
        if not (await session.exec(select(JoinRow.id).where(JoinRow.into_id == picture.incident.id))).first():
            return
        rows = await _telegrams_of(hub, [picture.incident.id, *(each.id for each in picture.joined)])
    by_event: dict[str, dict[str, str]] = {}
    for row in rows:
        if row.intensities and not row.withdrawn_at:
            by_event.setdefault(row.events[0], {}).update(row.intensities)
    for area, now in standing.items():
        strongest = strongest_stated([each[area] for each in by_event.values() if area in each])
        if strongest and now.as_of and now.boxes.get(_INTENSITY) != strongest:
            # Just after the latest, so that it replaces that and is never taken for a repeat of an earlier one.
            as_of = now.as_of + timedelta(milliseconds=1)
            await _submit(
                hub, hub.actor, picture.incident.id, area, as_of=as_of, facts={"seismic_intensity": strongest}
            )

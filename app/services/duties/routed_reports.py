"""Which department owes which report to whom, and recording that it was made."""

from collections import defaultdict
from collections.abc import Iterator
from uuid import UUID

from sqlmodel import col, select

from app.domain.activity.journal import Audience
from app.domain.activity.tasks import Need
from app.domain.common.agencies import Actor
from app.domain.common.problems import Forbidden, Invalid, NotFound
from app.domain.common.times import format_moment
from app.domain.counting.regions import may_see
from app.domain.counting.totals import Totals
from app.domain.duties.routed_reports import (
    RoutedEntry,
    RoutedEntryIn,
    RoutedOutcome,
    RoutedReport,
    RoutedReports,
    RoutedStatus,
    routed_reports,
)
from app.services.activity import journal, tasks
from app.services.common.hub import Hub
from app.services.counting import reviews, totals
from app.services.reporting import attachments, incidents
from app.store.tables.incidents import IncidentRow
from app.store.tables.routed_reports import RoutedEntryRow

_NAMED_AT_MOST = 12


async def _reports(hub: Hub, now: Totals, *, also_not_owed: bool = False) -> list[RoutedReport]:
    family = [now.incident.id, *(each.id for each in now.joined)]
    query = select(RoutedEntryRow).where(col(RoutedEntryRow.incident_id).in_(family)).order_by(col(RoutedEntryRow.seq))
    entries: defaultdict[str, list[RoutedEntry]] = defaultdict(list)
    async with hub.db.session() as session:
        for row in await session.exec(query):
            entries[row.report].append(RoutedEntry.model_validate(row))
    return routed_reports(hub.profile.routing, now, entries, hub.now(), also_not_owed=also_not_owed)


async def listing(
    hub: Hub, actor: Actor, incident_id: UUID, status: RoutedStatus | None, sender: str | None
) -> RoutedReports:
    now = await totals.current(hub, incident_id)
    reports = [
        report
        for report in await _reports(hub, now, also_not_owed=status is RoutedStatus.NOT_OWED)
        if (report.is_owed_by(actor.agency) or may_see(actor, report.municipality))
        and status in (None, report.status)
        and sender in (None, report.sender)
    ]
    return RoutedReports(items=reports, source=hub.profile.routing.source, note=hub.profile.routing.note)


async def _one(hub: Hub, now: Totals, report_id: str) -> RoutedReport:
    if report := next((each for each in await _reports(hub, now, also_not_owed=True) if each.id == report_id), None):
        return report
    raise NotFound("routed_report_not_found", "この事案の報告経路に、その報告はありません")


async def record(hub: Hub, actor: Actor, incident_id: UUID, report_id: str, entry: RoutedEntryIn) -> RoutedReport:
    """Any row of the table can be recorded: a department may know of damage that no report shows yet."""
    now = await totals.current(hub, incident_id)
    async with hub.db.transaction() as session:
        report = await _one(hub, now, report_id)
        if not (actor.is_prefecture or report.is_owed_by(actor.agency)):
            raise Forbidden("not_your_report", "記録できるのは、報告する機関と都道府県の担当者です")
        if entry.outcome is RoutedOutcome.NOT_NEEDED and not entry.note:
            raise Invalid.field("reason_required", "/note", "報告が要らない理由を書いてください")
        await attachments.check_chosen(hub, actor, now.incident.id, entry.attachments)
        session.add(
            RoutedEntryRow(
                incident_id=now.incident.id,
                report=report.id,
                outcome=entry.outcome,
                at=entry.at or hub.now(),
                receiver=entry.receiver,
                note=entry.note,
                attachments=[str(each) for each in entry.attachments],
                agency_id=actor.agency.id,
                recorded_by=actor.name,
                recorded_at=hub.now(),
                token_id=actor.token_id,
            )
        )
        await journal.record(
            hub,
            actor,
            "routed_report.recorded",
            incident=now.incident,
            subject=report.id,
            detail={"outcome": entry.outcome},
            audience=Audience.PREFECTURE,
            agency_id=actor.agency.id,
        )
        await incidents.ask_for_review(hub, now.incident.id)
        return await _one(hub, now, report_id)


def _some(lines: list[str]) -> str:
    distinct = list(dict.fromkeys(lines))
    more = [f"ほか{len(distinct) - _NAMED_AT_MOST}件"] if len(distinct) > _NAMED_AT_MOST else []
    return "\n".join([*distinct[:_NAMED_AT_MOST], *more])


def _needs(reports: list[RoutedReport]) -> Iterator[Need]:
    """One task for all that is open and one for each overdue row, lest sixty towns' rows bury the other tasks."""
    if waiting := [report for report in reports if report.status is RoutedStatus.OPEN]:
        detail = _some([f"{each.sender} → {each.recipient}：{each.report}" for each in waiting])
        yield Need("open", f"部局別の報告が{len(waiting)}件、未報告です", detail, priority=50)
    overdue: defaultdict[tuple[str, str], list[RoutedReport]] = defaultdict(list)
    for report in reports:
        if report.status is RoutedStatus.OVERDUE:
            overdue[report.route, report.stage].append(report)
    for (route, stage), late in overdue.items():
        lines = [
            f"{each.sender} → {each.recipient}：{each.step}　期限 {format_moment(each.due_at, year=False)}"
            for each in late
            if each.due_at
        ]
        title = f"「{late[0].report}」の報告が期限を過ぎています"
        yield Need(f"{route}.{stage}", title, _some(lines), {"reports": [each.id for each in late]}, priority=200)


async def keep_routing_tasks(hub: Hub, now: Totals) -> None:
    if hub.profile.routing.routes:
        reports = [] if now.incident.joined_into else await _reports(hub, now)
        await tasks.sync(hub, now.incident, "routed_report", _needs(reports))


async def notice_overdue_routed_reports(hub: Hub) -> None:
    """A deadline passes without any report arriving."""
    routing = hub.profile.routing
    timed = [route for route in routing.routes if any(s.within for leg in routing.legs_of(route) for s in leg.steps)]
    if not timed:
        return
    query = select(IncidentRow.id).where(
        col(IncidentRow.kind).in_({kind for route in timed for kind in route.kinds}),
        col(IncidentRow.closed_at).is_(None),
        col(IncidentRow.joined_into).is_(None),
    )
    async with hub.db.session() as session:
        open_incidents = list(await session.exec(query))
    for incident_id in open_incidents:
        async with hub.db.transaction():
            if await reviews.hold(hub, incident_id, wait=False):
                with hub.db.outside_transaction():
                    now = await totals.current(hub, incident_id, follow_join=False)
                await keep_routing_tasks(hub, now)

"""Taking a report in. When `submit` returns, the report is committed, or part of the caller's transaction."""

import sys
from dataclasses import dataclass
from typing import Any
from uuid import UUID, uuid4

from sqlmodel import col, select

from app.domain import filing
from app.domain.agencies import Actor, Agency, AgencyKind
from app.domain.contacts import party_for
from app.domain.models import Notice
from app.domain.problems import Conflict, Invalid, Unavailable
from app.domain.receipts import Receipt
from app.domain.report_notices import Numbered, notices_on
from app.domain.reports import ReportIn
from app.domain.sections.base import Boxes
from app.domain.series import Series, Standing, Statement
from app.domain.town_halls import office_check_notices
from app.services import agencies, contacts, criteria, incidents, tokens
from app.services.hub import Hub
from app.services.recent_series import RecentSeries, SeriesAt
from app.services.stages import next_stage
from app.store import series
from app.store.reports import Revision, SeriesState, read_state, write_report
from app.store.tables.reports import PersonalBoxesRow, ReportRow, WithdrawalRow

_ATTEMPTS = 200  # each lost attempt means that another report on the same series went through


@dataclass(slots=True)
class _Filing:
    """A report, and the place where it belongs."""

    report: ReportIn
    incident_id: UUID
    agency: Agency
    area: str
    lineage: str
    revision: int
    number: int | None
    fingerprint: str
    figures: dict[str, Any]
    boxes: Boxes
    personal: Boxes
    is_routine: bool

    @property
    def series(self) -> SeriesAt:
        return self.incident_id, self.agency.id, self.area


async def _original(hub: Hub, report: ReportIn, actor: Actor, incident_id: UUID) -> ReportRow:
    """The report that `corrects` names."""
    async with hub.db.session() as session:
        row = await session.get(ReportRow, report.corrects)
        family = await incidents.family_ids(hub, incident_id)
    if row is None or row.incident_id not in family or not actor.speaks_for(row.agency_id):
        raise Invalid.field("unknown_report", "/corrects", "この事案に、その ID の自機関の報告はありません")
    return row


async def _by_number(hub: Hub, place: _Filing) -> ReportRow | None:
    """The numbered report that a revision corrects: here or in a joined incident, the agency's own before a proxy's."""
    lineages = [filing.lineage(place.number, "", proxy=proxy) for proxy in (False, True)]
    query = select(ReportRow).where(
        col(ReportRow.incident_id).in_(await incidents.family_ids(hub, place.incident_id)),
        ReportRow.agency_id == place.agency.id,
        ReportRow.area == place.area,
        col(ReportRow.lineage).in_(lineages),
    )
    async with hub.db.session() as session:
        best_first = query.order_by(col(ReportRow.incident_id) != place.incident_id, col(ReportRow.lineage))
        return (await session.exec(best_first.limit(1))).first()


async def _place(hub: Hub, actor: Actor, incident_id: UUID, report: ReportIn, *, is_routine: bool) -> _Filing:
    filing.check_proxy(actor, report)
    original = await _original(hub, report, actor, incident_id) if report.corrects else None
    agency_id = report.agency or (original.agency_id if original else actor.agency.id)
    agency = actor.agency if agency_id == actor.agency.id else await agencies.named_in(hub, "/agency", agency_id)
    area = filing.named_area(report, agency, hub.prefecture) or (
        original.area if original else filing.default_area(agency, await incidents.get(hub, incident_id))
    )
    figures, (boxes, personal) = report.figures.to_json(), report.boxes()
    await next_stage()
    fingerprint = filing.fingerprint(report, figures, boxes)
    lineage = filing.lineage(report.number, fingerprint, proxy=agency.id != actor.agency.id)
    place = _Filing(
        report,
        incident_id,
        agency,
        area,
        lineage,
        report.revision,
        report.number,
        fingerprint,
        figures,
        boxes,
        personal,
        is_routine,
    )
    if original is None and report.revision > 1:
        original = await _by_number(hub, place)
    if original:
        if (original.agency_id, original.area) != (agency.id, area) or report.number not in (None, original.number):
            detail = "訂正で機関・市町村・番号は変えられません。取り下げてから、新しい報告を送ってください"
            raise Invalid.field("correction_moves_report", "/corrects", detail)
        place.incident_id, place.lineage, place.number = original.incident_id, original.lineage, original.number
        place.revision = report.revision if report.revision > 1 else original.revision + 1
    return place


async def _repeat(hub: Hub, place: _Filing, earlier: Revision) -> list[Notice]:
    """The warnings for a report that is already here. One that only shares its number is refused."""
    async with hub.db.session() as session:
        stored = await session.get_one(ReportRow, UUID(earlier.id))
        personal = await session.get(PersonalBoxesRow, stored.id)
        withdrawn = await session.get(WithdrawalRow, stored.id)
    if earlier.fingerprint != place.fingerprint or (place.personal and (personal and personal.boxes) != place.personal):
        what = f"第{place.number}報" if place.number else "この報告"
        how = f"revision: {earlier.revision + 1}" if place.number else f"corrects: {earlier.id}"
        raise Conflict("report_conflict", f"{what}は別の内容で受付済みです。訂正なら {how} と reason を付けてください")
    warnings = [Notice.model_validate(each) for each in stored.warnings]
    if withdrawn:
        detail = "この報告は取り下げ済みで、集計されていません。戻すには訂正として送ってください"
        warnings.append(Notice(code="withdrawn", detail=detail))
    return warnings


async def _standing_with(hub: Hub, place: _Filing, state: SeriesState, statement: Statement) -> Standing:
    if not state.revisions and state.standing.precedes(statement):
        return state.standing.followed_by(statement)
    if state.revisions and state.revisions[-1].revision > place.revision:
        return state.standing  # its own correction overtook it on the way
    replaced = {each.id for each in state.revisions}
    async with hub.db.connection() as connection:
        stored = await series.statements(connection, state.root.id, series.SeriesKey(place.agency.id, place.area))
    return Standing.of([*(each for each in stored if each.report_id not in replaced), statement])


def _warnings(hub: Hub, place: _Filing, state: SeriesState, after: Series) -> list[Notice]:
    is_own_number = place.lineage.isdecimal()
    warnings = notices_on(
        place.report, hub.prefecture, state.root, state.standing, after, state.neighbours if is_own_number else None
    )
    warnings += office_check_notices(hub.profile.office_check_from, after)
    if place.revision > 1 and not state.revisions:
        warnings.append(Notice(code="original_missing", detail="訂正の元の報告が届いていません", pointer="/revision"))
    if state.incident.joined_into:
        warnings.append(Notice(code="incident_joined", detail=f"この事案は「{state.root.name}」に統合されています"))
    return warnings


def _columns(hub: Hub, actor: Actor, place: _Filing, statement: Statement, warnings: list[Notice]) -> dict[str, Any]:
    report, now = place.report, hub.now()
    return {
        "as_of": report.as_of,
        "stage": report.stage,
        "form": report.form,
        "channel": report.channel,
        "detected_at": report.detected_at,
        "relay_requested": report.relay_requested,
        "reporter": report.reporter,
        "department": report.department,
        "phone": report.phone,
        "receiver": report.receiver,
        "reason": report.reason,
        "id": statement.report_id,
        "incident_id": place.incident_id,
        "agency_id": place.agency.id,
        "area": place.area,
        "lineage": place.lineage,
        "revision": place.revision,
        "number": place.number,
        "reported_at": report.reported_at or now,
        "received_at": now,
        "entered_by": actor.agency.id,
        "token_id": actor.token_id,
        "fingerprint": place.fingerprint,
        "shape": statement.shape,
        "levels": statement.levels,
        "figures": place.figures,
        "boxes": place.boxes,
        "warnings": [each.model_dump() for each in warnings],
    }


async def _receipt(
    hub: Hub, report_id: str, state: SeriesState, after: Series, warnings: list[Notice], *, repeated: bool
) -> Receipt:
    assessment = criteria.assess_series(hub, state.root, after)
    continued = after.agency.id in state.root.direct_reporters
    party = party_for(drill=state.root.drill)  # a drill is never told to ring the FDMA
    route = await contacts.current_route(hub, party) if continued or assessment.may_be_direct else []
    return Receipt(
        id=report_id,
        incident_id=state.incident.id,
        repeated=repeated,
        warnings=warnings,
        criteria=assessment,
        continued_direct_report=continued,
        fdma_contacts=list(route),
    )


async def _attempt(hub: Hub, actor: Actor, place: _Filing, statement: Statement, state: SeriesState) -> Receipt | None:
    """None if the database has moved on since `state`."""
    after = Series(place.agency, place.area, await _standing_with(hub, place, state, statement))
    await next_stage()
    warnings = _warnings(hub, place, state, after)
    await next_stage()
    # Made first, so that nothing can fail between the commit and the answer.
    receipt = await _receipt(hub, statement.report_id, state, after, warnings, repeated=False)
    await next_stage()
    columns = _columns(hub, actor, place, statement, warnings)
    written = await write_report(hub.db, actor.agency, columns, place.personal, state, after.standing)
    if written is None:
        return None
    if place.is_routine and state.neighbours[1] is None and not state.revisions:
        highest = Numbered(place.number or 0, statement.as_of)
        hub.resource(RecentSeries).keep(place.series, state, after.standing, highest, written)
    return receipt


def _is_routine(hub: Hub, actor: Actor, report: ReportIn) -> bool:
    """An agency's own numbered report, which can be placed with no look-up and commits by itself."""
    return (
        report.number is not None
        and not report.is_correction
        and report.agency in (None, actor.agency.id)
        and (report.municipality is not None or actor.agency.kind is AgencyKind.MUNICIPALITY)
        and actor.token_id is not None
        and not hub.db.in_transaction
    )


def _remembered(hub: Hub, place: _Filing, statement: Statement) -> SeriesState | None:
    """The series' state, if it is at hand and the report simply follows it."""
    state = hub.resource(RecentSeries).take(place.series, place.number or 0) if place.is_routine else None
    follows = state and state.standing.precedes(statement)
    return state if state and follows and filing.may_report_on(place.agency, place.area, state.incident) else None


async def submit(hub: Hub, actor: Actor, incident_id: UUID, report: ReportIn) -> Receipt:
    """Nothing is stored or read for a presumed actor before the database has confirmed its token."""
    is_routine = _is_routine(hub, actor, report)
    if not is_routine:
        actor = await tokens.confirm(hub, actor)
    place = await _place(hub, actor, incident_id, report, is_routine=is_routine)
    content = report.stage, report.figures, place.boxes, report.relay_requested
    statement = Statement(str(uuid4()), report.as_of, place.number, sys.maxsize, *content)
    await next_stage()
    state = _remembered(hub, place, statement)
    if state and (receipt := await _attempt(hub, actor, place, statement, state)):
        return receipt
    await tokens.confirm(hub, actor)
    for _ in range(_ATTEMPTS):
        state = await read_state(hub.db, *place.series, place.lineage)
        if state is None:
            raise incidents.not_found()
        filing.check_jurisdiction(place.agency, place.area, state.incident)
        if earlier := next((each for each in state.revisions if each.revision == place.revision), None):
            unchanged = Series(place.agency, place.area, state.standing)
            return await _receipt(hub, earlier.id, state, unchanged, await _repeat(hub, place, earlier), repeated=True)
        if receipt := await _attempt(hub, actor, place, statement, state):
            return receipt
    raise Unavailable("series_busy", "同じ機関・市町村の報告が集中しています。もう一度送ってください")

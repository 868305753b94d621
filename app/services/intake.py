"""Taking a report in. When `submit` returns, the report is committed, or part of the caller's transaction."""

import sys
from collections.abc import Sequence
from typing import Any, NamedTuple
from uuid import UUID, uuid4

from app.domain import filing
from app.domain.agencies import Actor
from app.domain.contacts import party_for
from app.domain.models import Notice
from app.domain.problems import Conflict, Unavailable
from app.domain.receipts import Receipt
from app.domain.report_notices import Numbered, notices_on
from app.domain.reports import ReportIn
from app.domain.series import Series, Standing, Statement
from app.domain.town_halls import office_check_notices
from app.services import contacts, criteria, incidents, tokens
from app.services.filing import Filing, place_report
from app.services.hub import Hub
from app.services.recent_series import RecentSeries
from app.store import series
from app.store.reports import Revision, SeriesState, Write, prepare_write, read_state, write_report, write_reports
from app.store.tables.reports import PersonalBoxesRow, ReportRow, WithdrawalRow

_ATTEMPTS = 200  # each lost attempt means that another report on the same series went through


class Draft(NamedTuple):
    """A report checked against one state of its series."""

    receipt: Receipt
    write: Write | None
    """None for a repeat."""


async def _repeat(hub: Hub, place: Filing, earlier: Revision) -> list[Notice]:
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


async def _standing_with(hub: Hub, place: Filing, state: SeriesState, statement: Statement) -> Standing:
    if not state.revisions and state.standing.precedes(statement.as_of, statement.number):
        return state.standing.followed_by(statement)
    if state.revisions and state.revisions[-1].revision > place.revision:
        return state.standing  # its own correction overtook it on the way
    replaced = {each.id for each in state.revisions}
    async with hub.db.connection() as connection:
        stored = await series.statements(connection, state.root.id, series.SeriesKey(place.agency.id, place.area))
    return Standing.of([*(each for each in stored if each.report_id not in replaced), statement])


def _warnings(hub: Hub, place: Filing, state: SeriesState, after: Series) -> list[Notice]:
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


def _columns(hub: Hub, place: Filing, statement: Statement, warnings: list[Notice]) -> dict[str, Any]:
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
        "entered_by": place.actor.agency.id,
        "token_id": place.actor.token_id,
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
        fdma_contacts=route,
    )


def _statement(place: Filing) -> Statement:
    report = place.report
    content = report.stage, report.figures, place.boxes, report.relay_requested
    return Statement(str(uuid4()), report.as_of, place.number, sys.maxsize, *content)


async def _draft(hub: Hub, place: Filing, statement: Statement, state: SeriesState) -> Draft:
    if earlier := next((each for each in state.revisions if each.revision == place.revision), None):
        unchanged, warnings = Series(place.agency, place.area, state.standing), await _repeat(hub, place, earlier)
        return Draft(await _receipt(hub, earlier.id, state, unchanged, warnings, repeated=True), None)
    after = Series(place.agency, place.area, await _standing_with(hub, place, state, statement))
    await hub.crowd.next_stage()
    warnings = _warnings(hub, place, state, after)
    await hub.crowd.next_stage()
    # Made first, so that nothing can fail between the commit and the answer.
    receipt = await _receipt(hub, statement.report_id, state, after, warnings, repeated=False)
    await hub.crowd.next_stage()
    columns = _columns(hub, place, statement, warnings)
    return Draft(receipt, prepare_write(place.actor.agency, columns, place.personal, state, after.standing))


async def _read(hub: Hub, place: Filing) -> SeriesState:
    state = await read_state(hub.db, *place.series, place.lineage)
    if state is None:
        raise incidents.not_found()
    filing.check_jurisdiction(place.agency, place.area, state.incident)
    return state


def _remembered(hub: Hub, place: Filing, statement: Statement) -> SeriesState | None:
    """The series' state, if it is at hand and the report simply follows it."""
    state = hub.resource(RecentSeries).take(place.series, place.number or 0) if place.is_routine else None
    follows = state and state.standing.precedes(statement.as_of, statement.number)
    return state if state and follows and filing.may_report_on(place.agency, place.area, state.incident) else None


async def submit(hub: Hub, actor: Actor, incident_id: UUID, report: ReportIn) -> Receipt:
    """Nothing is stored for a presumed actor, or told to it, before the database has confirmed its token."""
    place = await place_report(hub, actor, incident_id, report)
    statement = _statement(place)
    await hub.crowd.next_stage()
    state = _remembered(hub, place, statement)
    for _ in range(_ATTEMPTS):
        if state is None:
            place.actor = await tokens.confirm(hub, place.actor)
            state = await _read(hub, place)
        receipt, write = await _draft(hub, place, statement, state)
        if write is None:
            return receipt
        if await write_report(hub.db, write):
            if place.is_routine and state.neighbours[1] is None and not state.revisions:
                hub.resource(RecentSeries).keep(place.series, Numbered(place.number or 0, report.as_of), write)
            return receipt
        state = None
    raise Unavailable("series_busy", "同じ機関・市町村の報告が集中しています。もう一度送ってください")


async def prepare(hub: Hub, actor: Actor, incident_id: UUID, report: ReportIn) -> Draft:
    """All that `submit` does but the write, which is what makes others on the series wait for a transaction."""
    place = await place_report(hub, actor, incident_id, report)
    return await _draft(hub, place, _statement(place), await _read(hub, place))


async def store_all(hub: Hub, drafts: Sequence[Draft]) -> list[Receipt | None]:
    """Drafts on different series, in one statement. None for one whose series has moved: `submit` it instead."""
    stored = await write_reports(hub.db, [write for _, write in drafts if write])
    return [receipt if write is None or write.report_id in stored else None for receipt, write in drafts]

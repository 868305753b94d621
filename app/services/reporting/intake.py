"""Taking a report in. When `submit` returns, the report is committed, or part of the caller's transaction."""

from collections.abc import Sequence
from uuid import UUID

from app.domain.common.agencies import Actor
from app.domain.common.models import Notice
from app.domain.common.problems import Conflict, Unavailable
from app.domain.reporting import placement
from app.domain.reporting.receipts import Receipt
from app.domain.reporting.reports import ReportIn
from app.domain.reporting.series import Series, Standing, Statement
from app.services.access import contacts
from app.services.common.hub import Hub
from app.services.reporting import incidents
from app.services.reporting.placement import Filing, place_report
from app.services.reporting.report_outcome import Draft, draft, receipt_for, statement_of
from app.store import series
from app.store.reports import Revision, SeriesState, read_state, write_report, write_reports
from app.store.tables.reports import PersonalBoxesRow, ReportRow, WithdrawalRow

_ATTEMPTS = 200  # each lost attempt means that another report on the same series went through


async def _repeat(hub: Hub, place: Filing, earlier: Revision) -> list[Notice]:
    """The warnings for a report that is already here. One that only shares its number is refused."""
    async with hub.db.session() as session:
        stored = await session.get_one(ReportRow, UUID(earlier.id))
        personal = await session.get(PersonalBoxesRow, stored.id)
        withdrawn = await session.get(WithdrawalRow, stored.id)
    given = place.content
    if earlier.fingerprint != given.fingerprint or (given.personal and (personal and personal.boxes) != given.personal):
        what = f"第{place.number}報" if place.number else "この報告"
        how = f"revision: {earlier.revision + 1}" if place.number else f"corrects: {earlier.id}"
        raise Conflict("report_conflict", f"{what}は別の内容で受付済みです。訂正なら {how} と reason を付けてください")
    warnings = [Notice.model_validate(each) for each in stored.warnings]
    if withdrawn:
        detail = "この報告は取り下げ済みで、集計されていません。戻すには訂正として送ってください"
        warnings.append(Notice(code="withdrawn", detail=detail))
    return warnings


async def _what_stands(hub: Hub, place: Filing) -> SeriesState:
    state = await read_state(hub.db, *place.series, place.lineage)
    if state is None:
        raise incidents.not_found()
    placement.check_jurisdiction(place.agency, place.area, state.incident)
    return state


async def _standing_with(hub: Hub, place: Filing, state: SeriesState, statement: Statement) -> Standing:
    if state.revisions and state.revisions[-1].revision > place.revision:
        return state.standing  # its own correction overtook it on the way
    if not state.revisions and state.standing.precedes(statement.as_of, statement.number):
        return state.standing.followed_by(statement)
    async with hub.db.connection() as connection:
        stored = await series.statements(connection, state.root.id, series.SeriesKey(place.agency.id, place.area))
    replaced = {each.id for each in state.revisions}
    return Standing.of([*(each for each in stored if each.report_id not in replaced), statement])


async def _what_it_comes_to(hub: Hub, place: Filing, state: SeriesState) -> Draft:
    registry = await contacts.recent_registry(hub)
    for earlier in state.revisions:
        if earlier.revision == place.revision:
            unchanged, warnings = Series(place.agency, place.area, state.standing), await _repeat(hub, place, earlier)
            return Draft(receipt_for(hub, earlier.id, state, unchanged, warnings, registry, repeated=True), None)
    statement = statement_of(place)
    return draft(hub, place, state, statement, await _standing_with(hub, place, state, statement), registry)


async def submit(hub: Hub, actor: Actor, incident_id: UUID, report: ReportIn) -> Receipt:
    """The story of a report. No lock is held: if its series moves before the write, it starts again from what stands."""
    place = await place_report(hub, actor, incident_id, report)  # who sends it, and what it says
    for _ in range(_ATTEMPTS):
        state = await _what_stands(hub, place)
        receipt, write = await _what_it_comes_to(hub, place, state)
        if write is None or await write_report(hub.db, write):  # a repeat has nothing to store
            return receipt
    raise Unavailable("series_busy", "同じ機関・市町村の報告が集中しています。もう一度送ってください")


async def prepare(hub: Hub, actor: Actor, incident_id: UUID, report: ReportIn) -> Draft:
    """All that `submit` does but the write, which is what makes others on the series wait for a transaction."""
    place = await place_report(hub, actor, incident_id, report)
    return await _what_it_comes_to(hub, place, await _what_stands(hub, place))


async def store_all(hub: Hub, drafts: Sequence[Draft]) -> list[Receipt | None]:
    """Drafts on different series, in one statement. None for one whose series has moved: `submit` it instead."""
    stored = await write_reports(hub.db, [write for _, write in drafts if write])
    return [receipt if write is None or write.report_id in stored else None for receipt, write in drafts]

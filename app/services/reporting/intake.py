"""Taking a report in. When `submit` returns, the report is committed, or part of the caller's transaction."""

from collections.abc import Sequence
from typing import NamedTuple
from uuid import UUID

from app.domain.common.agencies import Actor
from app.domain.common.models import Notice
from app.domain.common.problems import Conflict, Unavailable
from app.domain.reporting import placement
from app.domain.reporting.receipts import Receipt
from app.domain.reporting.report_notices import NEVER_REPORTED, notices_on_version
from app.domain.reporting.reports import ReportIn
from app.domain.reporting.revisions import VOID, Version, counting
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


class Folded(NamedTuple):
    standing: Standing
    notices: list[Notice]


async def _ways_out(hub: Hub, place: Filing, earlier: Revision) -> str:
    """A new number comes first: a second department that takes the advice to correct would erase the first's report."""
    if not place.number:
        return f"この報告は別の内容で受付済みです。訂正なら corrects: {earlier.id} と reason を付けてください"
    async with hub.db.connection() as connection:
        free = await series.next_number(connection, place.incident_id, series.SeriesKey(place.agency.id, place.area))
    return (
        f"第{place.number}報は別の内容で受付済みです。続報や別の部署の報告なら、第{free}報（number: {free}）として送ってください。"
        f"訂正なら revision: {earlier.revision + 1} と reason を付けます。訂正は第{place.number}報の全体を置き換えます"
    )


async def _repeat(hub: Hub, place: Filing, earlier: Revision) -> list[Notice]:
    """The warnings for a report that is already here. One that only shares its number is refused."""
    async with hub.db.session() as session:
        stored = await session.get_one(ReportRow, UUID(earlier.id))
        personal = await session.get(PersonalBoxesRow, stored.id)
        withdrawn = await session.get(WithdrawalRow, stored.id)
    given = place.content
    if earlier.fingerprint != given.fingerprint or (given.personal and (personal and personal.boxes) != given.personal):
        raise Conflict("report_conflict", await _ways_out(hub, place, earlier))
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


async def _standing_with(hub: Hub, place: Filing, state: SeriesState, statement: Statement) -> Folded:
    if place.lineage.startswith(VOID):
        return Folded(state.standing, [NEVER_REPORTED])
    has_other_versions = bool(state.revisions) or state.has_twin
    is_latest = state.standing.precedes(statement.as_of, statement.number)
    if is_latest and not has_other_versions and not state.standing.is_outdated:
        return Folded(state.standing.followed_by(statement), [])
    key = series.SeriesKey(place.agency.id, place.area)
    async with hub.db.connection() as connection:
        stored = await series.statements(connection, state.root.id, key)
        others = await series.versions(connection, place.incident_id, key, place.lineage) if has_other_versions else []
    own, other_ids = Version(statement, place.lineage), {each.statement.report_id for each in others}
    unrelated = [each for each in stored if each.report_id not in other_ids]
    counts = counting([*others, own])
    return Folded(Standing.of([*unrelated, counts] if counts else unrelated), list(notices_on_version(own, others)))


async def _what_it_comes_to(hub: Hub, place: Filing, state: SeriesState) -> Draft:
    registry = await contacts.recent_registry(hub)
    for earlier in state.revisions:
        if earlier.revision == place.revision:
            unchanged, warnings = Series(place.agency, place.area, state.standing), await _repeat(hub, place, earlier)
            return Draft(receipt_for(hub, earlier.id, state, unchanged, warnings, registry, repeated=True), None)
    statement = statement_of(place)
    standing, notices = await _standing_with(hub, place, state, statement)
    return draft(hub, place, state, statement, standing, registry, notices)


async def _has_reported(hub: Hub, place: Filing) -> bool:
    root = await incidents.root(hub, place.incident_id)
    async with hub.db.connection() as connection:
        return await series.has_reported(connection, root.id, place.agency.id)


async def _answer(hub: Hub, place: Filing, receipt: Receipt) -> Receipt:
    """The people in a stored report go to the casualty register, whose warnings join the receipt's."""
    report = place.report
    if not (report.register_people or report.casualties or report.is_correction):
        return receipt
    warnings = await hub.after_report(hub, place.actor, receipt.id, report)
    return receipt.model_copy(update={"warnings": [*receipt.warnings, *warnings]})


async def submit(hub: Hub, actor: Actor, incident_id: UUID, report: ReportIn, *, no_change: bool = False) -> Receipt:
    """The story of a report. No lock is held: if its series moves before the write, it starts again from what stands."""
    place = await place_report(hub, actor, incident_id, report)  # who sends it, and what it says
    if no_change and not await _has_reported(hub, place):
        place.lineage = VOID + place.lineage  # no change from nothing says nothing: it is kept, and does not count
    for _ in range(_ATTEMPTS):
        state = await _what_stands(hub, place)
        receipt, write = await _what_it_comes_to(hub, place, state)
        if write is None or await write_report(hub.db, write):  # a repeat has nothing to store
            return await _answer(hub, place, receipt)
    raise Unavailable("series_busy", "同じ機関・市町村の報告が集中しています。もう一度送ってください")


async def foresee(hub: Hub, actor: Actor, incident_id: UUID, report: ReportIn) -> tuple[Receipt, Series]:
    """The receipt that a report would get, and its series as it would stand. Nothing is stored."""
    place = await place_report(hub, actor, incident_id, report)
    state = await _what_stands(hub, place)
    receipt = (await _what_it_comes_to(hub, place, state)).receipt
    folded = None if receipt.repeated else await _standing_with(hub, place, state, statement_of(place))
    return receipt, Series(place.agency, place.area, folded.standing if folded else state.standing)


async def prepare(hub: Hub, actor: Actor, incident_id: UUID, report: ReportIn) -> Draft:
    """All that `submit` does but the write, which is what makes others on the series wait for a transaction."""
    place = await place_report(hub, actor, incident_id, report)
    return await _what_it_comes_to(hub, place, await _what_stands(hub, place))


async def store_all(hub: Hub, drafts: Sequence[Draft]) -> list[Receipt | None]:
    """Drafts on different series, in one statement. None for one whose series has moved: `submit` it instead."""
    stored = await write_reports(hub.db, [write for _, write in drafts if write])
    return [receipt if write is None or write.report_id in stored else None for receipt, write in drafts]

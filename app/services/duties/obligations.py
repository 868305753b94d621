"""Who owes a report, and the tasks to chase those who are overdue or silent."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from uuid import UUID

from sqlmodel import col, select

from app.domain.activity.tasks import Need
from app.domain.common.agencies import Actor, Agency, AgencyKind, Role
from app.domain.common.times import JST, format_moment
from app.domain.counting.totals import Totals
from app.domain.duties import obliged_agencies
from app.domain.duties.deadlines import Answer
from app.domain.duties.obligation_table import Account, Ledger
from app.domain.duties.obligations import (
    DAILY_HISTORY,
    AgencyObligations,
    History,
    ObligationCounts,
    Obligations,
    ObligationStatus,
    Received,
    earliest,
    urgency,
)
from app.domain.duties.obliged_agencies import Impact, Involvement
from app.domain.duties.rounds import Exemption, Round
from app.domain.reporting.series import Standing
from app.services.access import agencies
from app.services.activity import tasks
from app.services.common.hub import Hub
from app.services.counting import totals
from app.services.duties import assessments
from app.services.reporting import criteria
from app.store import obligations as store
from app.store.tables.obligations import ExemptionRow, RoundRow

OVERDUE, SILENT = "overdue", "silent"
# Whoever missed an older set time has since reported, or has missed a newer one too.
_DAILY_HISTORY_FOR_TASKS = timedelta(days=2)


def _family(picture: Totals) -> list[UUID]:
    return [picture.incident.id, *(each.id for each in picture.joined)]


def involved(hub: Hub, picture: Totals, known: Mapping[str, Agency]) -> dict[str, Involvement]:
    if picture.incident.is_disaster:
        found = obliged_agencies.involved_in_disaster(picture, known, assessments.assess_areas(hub, picture))
    else:
        found = obliged_agencies.involved_in_accident(picture, known, assessments.assess_totals(hub, picture))
    return {each.agency.id: each for each in found}


async def starts(hub: Hub, picture: Totals, parties: Mapping[str, Involvement]) -> dict[str, datetime]:
    """When each agency's duty began. It is fixed the first time that anyone asks, from the reports that cause it."""
    async with hub.db.connection() as connection:
        since = await store.earliest_by_agency(connection, "obligation_starts", "since", _family(picture))
        if unfounded := since.keys() - parties.keys():  # its cause was withdrawn, so a later one starts afresh
            await store.drop_starts(connection, picture.incident.id, unfounded)
            since = {agency_id: at for agency_id, at in since.items() if agency_id in parties}
        causes = {
            agency_id: [s for s in party.evidence if criteria.assess_series(hub, picture.incident, s).owes_report]
            or party.evidence
            for agency_id, party in parties.items()
            if party.lead and agency_id not in since
        }
        if causes:
            ids = {series.standing.report_id or "" for each in causes.values() for series in each}
            told = await store.report_times(connection, ids)
            # An agency knew its own figures at their as-of time, but another's no sooner than they were reported.
            begun = {
                agency_id: earliest(
                    *(s.standing.as_of if s.agency.id == agency_id else told[s.standing.report_id or ""] for s in each)
                )
                or hub.now()
                for agency_id, each in causes.items()
            }
            await store.add_starts(connection, picture.incident.id, begun)
            since |= begun
    return since | {
        agency_id: min((at for code, at in since.items() if party.agency.covers(code)), default=hub.now())
        for agency_id, party in parties.items()
        if not party.lead
    }


async def _rounds_in_force(hub: Hub, family: Sequence[UUID]) -> list[Round]:
    query = select(RoundRow).where(col(RoundRow.incident_id).in_(family), col(RoundRow.cancelled_at).is_(None))
    async with hub.db.session() as session:
        return [Round.model_validate(row) for row in await session.exec(query)]


async def exemptions_in_force(hub: Hub, picture: Totals, parties: Mapping[str, Involvement]) -> list[Exemption]:
    """An agency is excused only from what was known then: a new reason to report binds it again."""
    query = select(ExemptionRow).where(col(ExemptionRow.incident_id).in_(_family(picture)))
    async with hub.db.session() as session:
        return [
            Exemption.model_validate(row)
            for row in await session.exec(query.order_by(ExemptionRow.agency_id))
            if row.agency_id not in parties or set(parties[row.agency_id].reasons) <= set(row.grounds)
        ]


async def _daily_from(hub: Hub, picture: Totals, history: timedelta) -> datetime:
    """Nobody missed a set time that passed before the hub knew of the incident, or while the response was over."""
    incident = picture.incident
    async with hub.db.connection() as connection:
        resumed_at = await store.last_resumed_at(connection, incident.id)
    opened_at = min(each.opened_at for each in (incident, *picture.joined))
    return max(resumed_at or opened_at, (incident.response_ended_at or hub.now()) - history)


async def _note_headquarters(hub: Hub, picture: Totals, accounts: Mapping[str, Account]) -> None:
    """From each agency's series on itself: a municipality's on its own area, any other's on its jurisdiction."""
    own: dict[str, Standing] = {s.agency.id: s.standing for s in picture.jurisdictions}
    own |= {s.agency.id: s.standing for area in picture.municipalities for s in area.series if s.agency.id == area.area}
    stood_down = {}
    for agency_id in own.keys() & accounts.keys():
        account, headquarters = accounts[agency_id], obliged_agencies.headquarters_of(own[agency_id])
        account.has_headquarters = bool(headquarters)
        account.headquarters_closed_at = obliged_agencies.closed_at(headquarters)
        if report_id := obliged_agencies.stood_down_report(own[agency_id], headquarters):
            stood_down[agency_id] = report_id
    async with hub.db.connection() as connection:
        told = await store.report_times(connection, stood_down.values())
    for agency_id, report_id in stood_down.items():
        accounts[agency_id].history.first[Answer.STAND_DOWN] = Received(report_id, told[report_id])


async def _prefectures_account(hub: Hub, picture: Totals) -> Account:
    """It answers to the state with its final bulletin, and only for what the state is told of."""
    reported = picture.incident.last_bulletin or assessments.assess_totals(hub, picture).report_to_fdma
    party = Involvement(hub.actor.agency, False, ["消防庁へ報告した災害の応急対策が終了"]) if reported else None
    issued_at = await final_issued_at(hub, picture.incident.id)
    history = History({Answer.FINAL: Received(None, issued_at)} if issued_at else {}, last_at=issued_at)
    return Account(hub.actor.agency, party, history=history, impact=max(obliged_agencies.impacts(picture).values()))


async def _accounts(hub: Hub, picture: Totals, rounds: Sequence[Round]) -> list[Account]:
    known = await agencies.all_agencies(hub)
    parties = involved(hub, picture, known)
    asked = parties.keys() | {agency_id for each in rounds for agency_id in each.agencies}
    since, impacts = await starts(hub, picture, parties), obliged_agencies.impacts(picture)
    exemptions = {each.agency_id: each for each in await exemptions_in_force(hub, picture, parties)}
    async with hub.db.connection() as connection:
        histories = await store.histories(connection, _family(picture), asked)
        direct = await store.earliest_by_agency(connection, "direct_reports", "made_at", _family(picture))
    accounts = {
        agency.id: Account(
            agency,
            parties.get(agency.id),
            since.get(agency.id),
            histories.get(agency.id, History()),
            max((impacts[code] for code in agency.municipalities or impacts), default=Impact()),
            exemption=exemptions.get(agency.id),
            direct_reported_at=direct.get(agency.id),
        )
        for agency in known.values()
        if agency.id in asked
    }
    await _note_headquarters(hub, picture, accounts)
    if picture.incident.response_ended_at:
        accounts[hub.prefecture.code] = await _prefectures_account(hub, picture)
    return list(accounts.values())


async def drawn_up(
    hub: Hub, picture: Totals, daily_history: timedelta = DAILY_HISTORY
) -> tuple[list[AgencyObligations], datetime | None]:
    """Each agency's obligations, hardest hit first, and the next moment at which time may change them."""
    incident, now = picture.incident, hub.now()
    async with hub.db.session():
        rounds = await _rounds_in_force(hub, _family(picture))
        ledger = Ledger(
            incident,
            await _accounts(hub, picture, rounds),
            hub.profile.deadlines,
            rounds,
            now,
            daily_from=await _daily_from(hub, picture, daily_history),
            silent_after=timedelta(hours=hub.profile.silent_after_hours),
        )
        async with hub.db.connection() as connection:
            answers = await store.answers(connection, _family(picture), ledger.windows)
    return ledger.settle(answers), ledger.next_change()


async def listing(
    hub: Hub, actor: Actor, incident_id: UUID, *, status: ObligationStatus | None = None, history: bool = False
) -> Obligations:
    """A reporter sees its own, and a regional office also those of its municipalities."""
    items, _ = await drawn_up(hub, await totals.current(hub, incident_id))
    if actor.role is Role.REPORTER:
        own = actor.agency
        oversees = own.kind is AgencyKind.REGIONAL_OFFICE
        items = [
            item
            for item in items
            if item.agency == own.id
            or (oversees and item.agency in hub.prefecture.municipalities and own.covers(item.agency))
        ]
    counts = ObligationCounts.of(each for item in items for each in item.duties)
    if not history:
        for item in items:
            latest = {(each.rule, each.status): each for each in item.duties}
            item.duties = [each for each in item.duties if latest[each.rule, each.status] is each]
    return Obligations(items=sorted((i for i in items if status in (None, i.status)), key=urgency), counts=counts)


def _need(item: AgencyObligations) -> tuple[str, Need] | None:
    """The key changes with each new lapse, so that closing a task by hand does not hide the next."""
    missed = [each for each in item.duties if each.status is ObligationStatus.OVERDUE and each.due_at]
    if not missed and not item.silent:
        return None
    latest = {each.rule: each for each in missed}.values()
    lines = [f"{each.label}: 期限 {format_moment(each.due_at, year=False)}" for each in latest if each.due_at]
    if item.last_report_at:
        lines.append(f"最後の報告: {format_moment(item.last_report_at, year=False)}")
    if item.direct_report and not item.direct_reported_at and not item.last_report_at:
        lines.append("直接即報の対象です。消防庁へ直接報告していないか確認してください。")
    if item.silent:
        title = f"{item.agency_name}からの報告が" + ("途絶えています" if item.last_report_at else "ありません")
    else:
        title = f"{item.agency_name}の{missed[-1].label}が期限を過ぎています"
    lapsed_at = (missed[-1].due_at if missed else None) or item.last_report_at
    return SILENT if item.silent else OVERDUE, Need(
        key=f"{item.agency} {lapsed_at and lapsed_at.isoformat()}",
        title=title,
        detail="\n".join([*lines, *item.reasons[:3]]),
        data={"agency": item.agency, "rules": [each.rule for each in latest]},
        agency_id=item.agency,
        priority=item.priority,
    )


async def _last_to_speak(hub: Hub, picture: Totals, bound: Sequence[AgencyObligations]) -> list[Need]:
    """Nothing is known of them, so no criterion binds them. Once most others have spoken, that is a warning sign."""
    incident, count = picture.incident, len(picture.municipalities)
    is_over = incident.closed_at or incident.joined_into or incident.response_ended_at
    if is_over or not 0 < len(picture.silent) < count / 2 or not assessments.assess_totals(hub, picture).report_to_fdma:
        return []
    accounted_for = {each.agency for each in bound} | {
        each.agency_id for each in await exemptions_in_force(hub, picture, {})
    }
    return [
        Need(
            key=f"{code} unheard",
            title=f"{hub.prefecture.municipalities[code].name}からの報告がありません",
            detail="ほかの大半の市町村は報告しています。被害が大きく、連絡できないのかもしれません。",
            data={"agency": code, "rules": []},
            agency_id=code,
            priority=400,
        )
        for code in picture.silent
        if code not in accounted_for
    ]


async def chase_reports(hub: Hub, picture: Totals) -> None:
    incident = picture.incident
    items: list[AgencyObligations] = []
    next_change = None
    if not incident.closed_at and not incident.joined_into:
        items, next_change = await drawn_up(hub, picture, _DAILY_HISTORY_FOR_TASKS)
        next_change = earliest(next_change, assessments.next_by_the_clock(hub, picture))
    needs = list(filter(None, map(_need, items)))
    needs += [(SILENT, need) for need in await _last_to_speak(hub, picture, items)]
    for kind in (OVERDUE, SILENT):
        await tasks.sync(hub, incident, kind, [need for its_kind, need in needs if its_kind == kind])
    async with hub.db.connection() as connection:
        await store.check_again_at(connection, incident.id, next_change)


async def watch_deadlines(hub: Hub) -> None:
    """A deadline that passes is a change to the incident like any other."""
    async with hub.db.connection() as connection:
        await store.queue_due_checks(connection, hub.now())


async def final_issued_at(hub: Hub, incident_id: UUID) -> datetime | None:
    """When the first final bulletin that has not been cancelled was issued."""
    query = """
        WITH issued AS (
            SELECT b.number, b.issued_at, c.kind, c.revision, c.corrects
            FROM bulletins b JOIN bulletin_contents c USING (id) WHERE b.incident_id = $1
        )
        SELECT min(issued_at) FROM issued final WHERE revision IS NOT NULL AND NOT EXISTS (
            SELECT FROM issued WHERE kind = 'cancellation' AND number > final.number
                AND coalesce(corrects, final.number) = final.number
        )
    """
    async with hub.db.connection() as connection:
        first: datetime | None = await connection.fetchval(query, incident_id)
    return first.astimezone(JST) if first else None

"""Calling a round, answering one with "no change", and excusing an agency."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple
from uuid import UUID

from sqlmodel import col, delete, select

from app.domain.activity.journal import Audience
from app.domain.common.agencies import JMA_AGENCY_ID, Actor
from app.domain.common.problems import FieldError, Invalid, NotFound
from app.domain.duties.obligation_table import round_rule
from app.domain.duties.obligations import ObligationCounts, ObligationStatus
from app.domain.duties.rounds import Exemption, ExemptionIn, NoChange, Round, RoundIn, RoundProgress
from app.domain.reporting.incidents import Incident
from app.domain.reporting.receipts import Receipt
from app.domain.reporting.reports import Channel, ReportIn, Stage
from app.services.access import agencies
from app.services.activity import journal
from app.services.common.hub import Hub
from app.services.counting import totals
from app.services.duties import lifecycle, obligations
from app.services.reporting import incidents, intake
from app.store.tables.obligations import ExemptionRow, RoundRow
from app.store.tables.reports import SeriesRow

_AFTER_A_SHOCK = timedelta(minutes=30)
_WAITING = (ObligationStatus.OVERDUE, ObligationStatus.PENDING)


async def _agency_ids(hub: Hub, names: Sequence[str]) -> list[str]:
    ids, errors = [], []
    for index, name in enumerate(names):
        pointer = f"/agencies/{index}"
        try:
            ids.append((await agencies.named_in(hub, pointer, name)).id)
            if ids[-1] in (hub.prefecture.code, JMA_AGENCY_ID):
                errors.append(FieldError(pointer, "都道府県と気象庁は指定できません"))
        except Invalid as problem:
            errors += problem.errors
    if errors:
        raise Invalid("unknown_agency", "指定できない機関があります", errors)
    return list(dict.fromkeys(ids))


async def _changed(
    hub: Hub, actor: Actor, action: str, incident: Incident, subject: UUID | None, ids: list[str]
) -> None:
    await incidents.ask_for_review(hub, incident.root_id)
    await journal.record(
        hub, actor, action, incident=incident, subject=subject, detail={"agencies": ids}, audience=Audience.ALL
    )


async def call(hub: Hub, actor: Actor, incident_id: UUID, new: RoundIn) -> Round:
    now = hub.now()
    if new.due_at < now:
        raise Invalid.field("due_in_the_past", "/due_at", "期限が既に過ぎています")
    async with hub.db.transaction() as session:
        incident = await lifecycle.open_root(hub, incident_id)
        row = RoundRow(
            **new.model_dump(exclude={"as_of", "agencies"}),
            incident_id=incident.id,
            as_of=new.as_of or now,
            agencies=await _agency_ids(hub, new.agencies) if new.agencies else list(hub.prefecture.municipalities),
            called_at=now,
        )
        session.add(row)
        await _changed(hub, actor, "round.called", incident, row.id, row.agencies)
        return Round.model_validate(row)


async def cancel(hub: Hub, actor: Actor, incident_id: UUID, round_id: UUID) -> Round:
    async with hub.db.transaction() as session:
        family = await incidents.family_ids(hub, incident_id)
        row = await session.get(RoundRow, round_id, with_for_update=True)
        if row is None or row.incident_id not in family:
            raise NotFound("round_not_found", "この事案に、その一斉照会はありません")
        if row.cancelled_at is None:
            row.cancelled_at = hub.now()
            await _changed(hub, actor, "round.cancelled", await incidents.get(hub, family[0]), row.id, row.agencies)
        return Round.model_validate(row)


class AfterShock(NamedTuple):
    """An earthquake after which some municipalities must report again."""

    event: str
    occurred_at: datetime
    announced_at: datetime
    municipalities: list[str]


async def keep_shock_rounds(hub: Hub, actor: Actor, incident: Incident, shocks: Sequence[AfterShock]) -> None:
    """One round for each, on the 30 minutes of a first report. One that a person has cancelled stays cancelled."""
    family = await incidents.family_ids(hub, incident.id)
    query = select(RoundRow).where(col(RoundRow.incident_id).in_(family), col(RoundRow.shock).is_not(None))
    async with hub.db.session() as session:
        called = {row.shock: row for row in await session.exec(query)}
        for shock in shocks:
            row = called.pop(shock.event, None)
            if row is None:
                row = RoundRow(
                    incident_id=incident.id,
                    as_of=shock.occurred_at,
                    due_at=max(shock.occurred_at, shock.announced_at) + _AFTER_A_SHOCK,
                    stage=Stage.FLASH,
                    channel=Channel.API,
                    agencies=[],
                    note="より強い揺れがありました。その後の被害の状況を報告してください。",
                    called_at=hub.now(),
                    shock=shock.event,
                )
                session.add(row)
            if row.agencies != shock.municipalities and not row.cancelled_at:
                row.agencies = shock.municipalities
                await _changed(hub, actor, "round.called", incident, row.id, row.agencies)
        for row in called.values():  # its telegram was withdrawn, corrected or parted
            await session.delete(row)
            await _changed(hub, actor, "round.cancelled", incident, row.id, row.agencies)


async def listing(hub: Hub, incident_id: UUID) -> list[RoundProgress]:
    """Newest first."""
    items, _ = await obligations.drawn_up(hub, await totals.current(hub, incident_id))
    async with hub.db.session() as session:
        query = select(RoundRow).where(col(RoundRow.incident_id).in_(await incidents.family_ids(hub, incident_id)))
        rounds = [Round.model_validate(row) for row in await session.exec(query.order_by(col(RoundRow.seq).desc()))]
    by_agency = {item.agency: {each.rule: each for each in item.duties} for item in items}

    def progress(called: Round) -> RoundProgress:
        rule = round_rule(called)
        owed = {agency: duties[rule] for agency, duties in by_agency.items() if rule in duties}
        waiting_for = [agency for agency, each in owed.items() if each.status in _WAITING]
        return RoundProgress(**dict(called), counts=ObligationCounts.of(owed.values()), waiting_for=waiting_for)

    return [progress(each) for each in rounds]


async def _standing_stage(hub: Hub, actor: Actor, incident_id: UUID, agency_name: str | None) -> Stage:
    """The least advanced of the agency's series, so that "no change" neither undoes a final report nor makes one."""
    agency = await agencies.named_in(hub, "/agency", agency_name) if agency_name else actor.agency
    async with hub.db.session() as session:
        root = await incidents.root(hub, incident_id)
        stage = col(SeriesRow.standing)["stage"].as_string()
        stated = set(
            await session.exec(select(stage).where(SeriesRow.incident_id == root.id, SeriesRow.agency_id == agency.id))
        )
    return next((each for each in Stage if each in stated), Stage.FLASH)


async def report_no_change(hub: Hub, actor: Actor, incident_id: UUID, said: NoChange) -> Receipt:
    """An ordinary report that states nothing: every figure stands as it was, and none becomes zero."""
    stage = said.stage or await _standing_stage(hub, actor, incident_id, said.agency)
    report = ReportIn.model_validate(dict(said) | {"as_of": said.as_of or hub.now(), "stage": stage})
    return await intake.submit(hub, actor, incident_id, report, no_change=True)


async def excuse(hub: Hub, actor: Actor, incident_id: UUID, wanted: ExemptionIn) -> list[Exemption]:
    picture = await totals.current(hub, incident_id)
    async with hub.db.transaction() as session:
        incident = await lifecycle.open_root(hub, incident_id)
        ids = await _agency_ids(hub, wanted.agencies)
        parties = obligations.involved(hub, picture, await agencies.all_agencies(hub))
        rows = [
            await session.merge(
                ExemptionRow(
                    incident_id=incident.id,
                    agency_id=each,
                    reason=wanted.reason,
                    at=hub.now(),
                    grounds=parties[each].reasons if each in parties else [],
                )
            )
            for each in ids
        ]
        await _changed(hub, actor, "exemption.granted", incident, None, ids)
        return [Exemption.model_validate(row) for row in rows]


async def exemptions(hub: Hub, incident_id: UUID) -> list[Exemption]:
    picture = await totals.current(hub, incident_id)
    parties = obligations.involved(hub, picture, await agencies.all_agencies(hub))
    return await obligations.exemptions_in_force(hub, picture, parties)


async def end_exemption(hub: Hub, actor: Actor, incident_id: UUID, agency_id: str) -> None:
    async with hub.db.transaction() as session:
        family, agency = await incidents.family_ids(hub, incident_id), await agencies.get(hub, agency_id)
        theirs = col(ExemptionRow.incident_id).in_(family), col(ExemptionRow.agency_id) == agency.id
        if (await session.exec(delete(ExemptionRow).where(*theirs))).rowcount:
            await _changed(hub, actor, "exemption.ended", await incidents.get(hub, family[0]), None, [agency.id])

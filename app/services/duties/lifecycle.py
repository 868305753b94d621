"""Headquarters, the end of the response, closing and reopening."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any
from uuid import UUID

from sqlmodel import col, select

from app.domain.access.contacts import party_for
from app.domain.activity.journal import Audience
from app.domain.common.agencies import Actor
from app.domain.common.problems import Conflict, FieldError, Invalid
from app.domain.counting.rulings import Status
from app.domain.counting.totals import Totals
from app.domain.duties.lifecycle import (
    AgencyHeadquarters,
    HeadquartersIn,
    IncidentClosing,
    Lifecycle,
    LifeStep,
    RecordedStep,
    Reopening,
    ResponseEnd,
    phase_of,
)
from app.domain.duties.obliged_agencies import headquarters_of
from app.domain.reporting.incidents import Incident
from app.domain.reporting.receipts import Receipt
from app.domain.reporting.reports import ReportIn, Stage
from app.domain.reporting.sections.disaster import Headquarters
from app.services.access import agencies
from app.services.activity import journal
from app.services.common.hub import Hub
from app.services.counting import totals
from app.services.duties import obligations
from app.services.reporting import incidents, intake
from app.store import bulletins
from app.store.tables.lifecycle import LifeStepRow


async def open_root(hub: Hub, incident_id: UUID) -> Incident:
    """The incident, locked, for a change that a closed one does not take."""
    incident = await incidents.root(hub, incident_id, lock=True)
    if incident.closed_at:
        raise Conflict("incident_closed", "この事案は終結しています。先に再開してください")
    return incident


def _moment(box: object) -> datetime | None:
    return box if isinstance(box, datetime) else None


def _headquarters(picture: Totals) -> list[AgencyHeadquarters]:
    return [
        AgencyHeadquarters(
            agency=series.agency.id,
            agency_name=series.agency.name,
            kind=each.kind,
            name=each.name,
            established_at=_moment(each.established_at),
            closed_at=_moment(each.closed_at),
        )
        for series in picture.series
        for each in headquarters_of(series.standing)
    ]


def _names(names: Sequence[str]) -> str:
    return "、".join(names[:5]) + (f" ほか{len(names) - 5}件" if len(names) > 5 else "")


def _unfinished(
    picture: Totals,
    headquarters: Sequence[AgencyHeadquarters],
    awaited: Sequence[str],
    final_at: datetime | None,
    undelivered: Sequence[int],
) -> Iterator[str]:
    if undelivered:
        numbers = _names([f"第{number}報" for number in undelivered])
        yield f"{party_for(drill=picture.incident.drill).label}に届いていない報告があります: {numbers}"
    if standing := list(dict.fromkeys(each.agency_name for each in headquarters if not each.closed_at)):
        yield f"災害対策本部等の廃止が報告されていません: {_names(standing)}"
    if awaited:
        yield f"確定報が届いていません: {_names(awaited)}"
    if any(total.status in (Status.DISPUTED, Status.REVIEW) for total in picture.figures.values()):
        yield "死者・行方不明者の数に、機関の間の食い違いが残っています"
    if picture.incident.is_disaster and picture.incident.last_bulletin and not final_at:
        yield "消防庁への確定報告が済んでいません"


async def read(hub: Hub, incident_id: UUID) -> Lifecycle:
    picture = await totals.current(hub, incident_id)
    incident = picture.incident
    async with hub.db.session() as session:
        parties = obligations.involved(hub, picture, await agencies.all_agencies(hub)) if incident.is_disaster else {}
        final_at = await obligations.final_issued_at(hub, incident.id)
        query = select(LifeStepRow).where(LifeStepRow.incident_id == incident.id).order_by(col(LifeStepRow.id))
        steps = [RecordedStep.model_validate(row) for row in await session.exec(query)]
        undelivered = [each.number for each in await bulletins.undelivered(session, incident.id)]
    excused = {each.agency_id for each in await obligations.exemptions_in_force(hub, picture, parties)}
    final = sorted({series.agency.id for series in picture.series if series.standing.stage is Stage.FINAL})
    awaited = [each.agency for each in parties.values() if each.lead and each.agency.id not in {*final, *excused}]
    headquarters = _headquarters(picture)
    return Lifecycle(
        phase=phase_of(incident, final_at),
        response_ended_at=incident.response_ended_at,
        final_bulletin_at=final_at,
        closed_at=incident.closed_at,
        headquarters=headquarters,
        finals_received=final,
        finals_awaited=[agency.id for agency in awaited],
        unfinished=list(_unfinished(picture, headquarters, [agency.name for agency in awaited], final_at, undelivered)),
        steps=steps,
    )


def _row_for(said: HeadquartersIn, recorded: Sequence[Headquarters]) -> dict[str, Any]:
    """Which of the agency's headquarters is meant. One set up again after closing is a new row."""
    given = said.model_dump(exclude={"agency"}, exclude_none=True)
    alike = [each for each in recorded if each.kind is said.kind and said.name in (None, each.name)]
    if said.established_at:
        start = said.established_at
        alike = [each for each in alike if not isinstance(each.closed_at, datetime) or start < each.closed_at]
    candidates = [each for each in alike if not isinstance(each.closed_at, datetime)] or alike[-1:]
    if len(candidates) > 1:
        raise Invalid.field("name_required", "/name", "同じ種別の本部が複数あります。名称を指定してください")
    if candidates:
        return given | {"ref": candidates[0].ref}
    is_taken = Headquarters.model_validate(given).ref in {each.ref for each in recorded}
    return given | {"ref": f"{said.kind}/{len(recorded) + 1}"} if is_taken else given


async def record_headquarters(hub: Hub, actor: Actor, incident_id: UUID, said: HeadquartersIn) -> Receipt:
    """An ordinary report that holds only this section, so it reaches the forms and the criteria like any other."""
    agency = await agencies.named_in(hub, "/agency", said.agency) if said.agency else actor.agency
    own = [series for series in (await totals.current(hub, incident_id)).series if series.agency.id == agency.id]
    recorded = [each for series in own for each in headquarters_of(series.standing)]
    report = {
        "as_of": max([hub.now(), *(series.standing.as_of for series in own if series.standing.as_of)]),
        "agency": said.agency,
        "stage": own[0].standing.stage if own else Stage.FLASH,
        "headquarters": [_row_for(said, recorded)],
    }
    return await intake.submit(hub, actor, incident_id, ReportIn.model_validate(report))


async def _take_step(
    hub: Hub, actor: Actor, incident: Incident, step: LifeStep, reason: str | None, **column: datetime | None
) -> Incident:
    now, (at,) = hub.now(), column.values()
    async with hub.db.session() as session:
        session.add(
            LifeStepRow(
                incident_id=incident.id, step=step, at=at or now, reason=reason, recorded_at=now, recorded_by=actor.name
            )
        )
    changed = await incidents.touch(hub, incident.id, **column)
    await journal.record(hub, actor, f"incident.{step}", incident=changed, subject=changed.id, audience=Audience.ALL)
    return changed


async def end_response(hub: Hub, actor: Actor, incident_id: UUID, end: ResponseEnd) -> Incident:
    async with hub.db.transaction():
        incident = await open_root(hub, incident_id)
        at = end.at or incident.response_ended_at or hub.now()
        if incident.occurred_at and at < incident.occurred_at:
            raise Invalid.field("ends_before_start", "/at", "発生日時より前です")
        if at == incident.response_ended_at:
            return incident
        return await _take_step(hub, actor, incident, LifeStep.RESPONSE_ENDED, end.reason, response_ended_at=at)


async def close(hub: Hub, actor: Actor, incident_id: UUID, closing: IncidentClosing) -> Incident:
    """Closing ends the chasing of reports, so what is left undone needs a reason."""
    unfinished = (await read(hub, incident_id)).unfinished
    async with hub.db.transaction():
        incident = await incidents.root(hub, incident_id, lock=True)
        if incident.closed_at:
            return incident
        if unfinished and not closing.reason:
            detail = "済んでいないことがあります。このまま終結するには理由を付けてください"
            raise Conflict("incident_unfinished", detail, [FieldError("/reason", each) for each in unfinished])
        now = hub.now()
        if not incident.response_ended_at:
            await _take_step(hub, actor, incident, LifeStep.RESPONSE_ENDED, None, response_ended_at=now)
        return await _take_step(hub, actor, incident, LifeStep.CLOSED, closing.reason, closed_at=now)


async def reopen(hub: Hub, actor: Actor, incident_id: UUID, reopening: Reopening) -> Incident:
    async with hub.db.transaction():
        incident, reason = await incidents.root(hub, incident_id, lock=True), reopening.reason
        if incident.closed_at:
            incident = await _take_step(hub, actor, incident, LifeStep.REOPENED, reason, closed_at=None)
        if reopening.resume_response and incident.response_ended_at:
            incident = await _take_step(hub, actor, incident, LifeStep.RESPONSE_RESUMED, reason, response_ended_at=None)
        return incident

"""Recording what passes between an agency and the FDMA without the prefecture in between."""

from typing import Any
from uuid import UUID

from sqlmodel import col, select

from app.domain.activity.journal import Audience
from app.domain.common.agencies import Actor, Agency
from app.domain.common.problems import FieldError, Forbidden, Invalid, NotFound, Problem
from app.domain.counting.totals import Totals
from app.domain.duties.direct_reports import (
    DirectReport,
    DirectReportIn,
    DirectRequest,
    DirectRequestIn,
    RecordedDirectReport,
)
from app.domain.reporting.incidents import Incident
from app.domain.reporting.receipts import Receipt
from app.domain.reporting.reports import ReportIn
from app.services.access import agencies
from app.services.activity import journal
from app.services.common.hub import Hub
from app.services.reporting import incidents, intake
from app.store.tables.direct_reports import DirectReportRow, DirectRequestRow


async def _agency(hub: Hub, actor: Actor, named: str | None) -> Agency:
    """A reporter speaks for itself. The prefecture must say for whom."""
    agency = await agencies.named_in(hub, "/agency", named) if named else actor.agency
    if not actor.is_prefecture and agency.id != actor.agency.id:
        raise Forbidden("proxy_not_allowed", "他の機関の分を記録できるのは都道府県の担当者だけです")
    if agency.id == hub.prefecture.code:
        raise Invalid.field("agency_required", "/agency", "市町村や消防本部を指定してください")
    return agency


async def _record(hub: Hub, actor: Actor, action: str, incident: Incident, subject: UUID, agency_id: str) -> None:
    await journal.record(
        hub,
        actor,
        action,
        incident=incident,
        subject=subject,
        detail={"agency": agency_id},
        audience=Audience.PREFECTURE,
        agency_id=agency_id,
    )


async def _request_rows(hub: Hub, incident_id: UUID) -> list[DirectRequestRow]:
    async with hub.db.session() as session:
        family = await incidents.family_ids(hub, incident_id)
        query = select(DirectRequestRow).where(col(DirectRequestRow.incident_id).in_(family))
        return list(await session.exec(query.order_by(col(DirectRequestRow.seq))))


async def _update_receipts(hub: Hub, incident_id: UUID) -> None:
    root = await incidents.root(hub, incident_id, lock=True)
    asked = sorted({row.agency_id for row in await _request_rows(hub, root.id) if row.ended_at is None})
    if asked != list(root.direct_reporters):
        await incidents.touch(hub, root.id, direct_reporters=asked)


async def follow_joins(hub: Hub, picture: Totals) -> None:
    """A request made under one incident holds for all that are joined with it, until they are parted."""
    incident = picture.incident
    if not incident.joined_into and any(each.direct_reporters for each in (incident, *picture.joined)):
        asked = {row.agency_id for row in await _request_rows(hub, incident.id) if row.ended_at is None}
        if asked != set(incident.direct_reporters):
            await _update_receipts(hub, incident.id)


async def record_request(hub: Hub, actor: Actor, incident_id: UUID, new: DirectRequestIn) -> tuple[DirectRequest, bool]:
    """The request, and whether it is new."""
    async with hub.db.transaction() as session:
        root, agency = await incidents.root(hub, incident_id, lock=True), await _agency(hub, actor, new.agency)
        for row in await _request_rows(hub, root.id):
            if row.agency_id == agency.id and row.ended_at is None:
                return DirectRequest.model_validate(row), False
        row = DirectRequestRow(
            incident_id=root.id,
            agency_id=agency.id,
            requested_at=new.requested_at or hub.now(),
            requested_by=new.requested_by,
            note=new.note,
        )
        session.add(row)
        await _update_receipts(hub, root.id)
        await _record(hub, actor, "direct_request.made", root, row.id, agency.id)
        return DirectRequest.model_validate(row), True


async def end_request(hub: Hub, actor: Actor, incident_id: UUID, request_id: UUID) -> DirectRequest:
    async with hub.db.transaction():
        root = await incidents.root(hub, incident_id, lock=True)
        for row in await _request_rows(hub, root.id):
            if row.id == request_id and (actor.is_prefecture or row.agency_id == actor.agency.id):
                if row.ended_at is None:
                    row.ended_at = hub.now()
                    await _update_receipts(hub, root.id)
                    await _record(hub, actor, "direct_request.ended", root, row.id, row.agency_id)
                return DirectRequest.model_validate(row)
    raise NotFound("direct_request_not_found", "この事案に、その要請はありません")


async def requests(hub: Hub, actor: Actor, incident_id: UUID) -> list[DirectRequest]:
    rows = await _request_rows(hub, incident_id)
    return [DirectRequest.model_validate(r) for r in rows if actor.is_prefecture or r.agency_id == actor.agency.id]


async def _submit(hub: Hub, actor: Actor, incident_id: UUID, report: ReportIn) -> Receipt:
    try:
        return await intake.submit(hub, actor, incident_id, report)
    except Problem as problem:
        problem.errors = [FieldError("/report" + each.pointer, each.detail) for each in problem.errors]
        raise


async def record_report(
    hub: Hub, actor: Actor, incident_id: UUID, new: DirectReportIn
) -> tuple[RecordedDirectReport, bool]:
    """The record, and whether it is new. An agency that was cut off did its duty when it told the FDMA."""
    async with hub.db.transaction() as session:
        incident, inner_agency = await incidents.get(hub, incident_id), new.report.agency if new.report else None
        agency = await _agency(hub, actor, new.agency or inner_agency)
        if inner_agency and await agencies.find(hub, inner_agency) != agency:
            raise Invalid.field("agencies_differ", "/report/agency", "agency と同じ機関を指定してください")
        await hub.db.lock(f"direct report {incident_id} {agency.id}")
        receipt = None
        if new.report:
            reported_at = new.report.reported_at or (new.made_at if new.cut_off else None)
            report = new.report.model_copy(update={"agency": agency.id, "reported_at": reported_at})
            receipt = await _submit(hub, actor, incident_id, report)
        same: dict[str, Any] = {
            "incident_id": incident_id,
            "agency_id": agency.id,
            "made_at": new.made_at,
            "channel": new.channel,
            "receiver": new.receiver,
            "cut_off": new.cut_off,
            "report_id": receipt and receipt.id,
        }
        earlier = (await session.exec(select(DirectReportRow).filter_by(**same))).first()
        row = earlier or DirectReportRow(**same, recorded_at=hub.now())
        if earlier is None:
            session.add(row)
            await incidents.ask_for_review(hub, incident.root_id)
            await _record(hub, actor, "direct_report.recorded", incident, row.id, agency.id)
        return RecordedDirectReport(**dict(DirectReport.model_validate(row)), receipt=receipt), earlier is None


async def reports(hub: Hub, actor: Actor, incident_id: UUID) -> list[DirectReport]:
    async with hub.db.session() as session:
        family = await incidents.family_ids(hub, incident_id)
        query = select(DirectReportRow).where(col(DirectReportRow.incident_id).in_(family))
        if not actor.is_prefecture:
            query = query.where(DirectReportRow.agency_id == actor.agency.id)
        rows = await session.exec(query.order_by(col(DirectReportRow.made_at), col(DirectReportRow.seq)))
        return [DirectReport.model_validate(row) for row in rows]

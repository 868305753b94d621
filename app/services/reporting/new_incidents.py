"""Opening an incident. It and its first report are stored together or not at all."""

from app.domain.activity.journal import Audience
from app.domain.common.agencies import Actor
from app.domain.common.models import Notice
from app.domain.common.problems import Conflict, FieldError, Problem
from app.domain.reporting.drills import drill_notice, mark_in_boxes, mark_in_name
from app.domain.reporting.incidents import Incident, hazard_columns
from app.domain.reporting.new_incidents import IncidentIn, OpenedIncident
from app.domain.reporting.receipts import Receipt
from app.domain.reporting.reports import ReportIn
from app.services.activity import journal
from app.services.common.hub import Hub
from app.services.reporting import incidents, intake, look_alikes
from app.store.tables.incidents import IncidentRow, OpeningRow


async def _opened_before(hub: Hub, actor: Actor, digest: str, report: ReportIn) -> tuple[Incident, Receipt] | None:
    """The incident that this same opening made. Personal boxes are no part of the digest, so intake compares those."""
    async with hub.db.session() as session:
        await hub.db.lock(f"opening {digest}")
        earlier = await session.get(OpeningRow, digest)
    if earlier is None:
        return None
    try:
        receipt = await intake.submit(hub, actor, earlier.incident_id, report)
    except Conflict:
        return None
    return await incidents.get(hub, earlier.incident_id), receipt


async def _open(hub: Hub, actor: Actor, new: IncidentIn, digest: str | None) -> tuple[Incident, Receipt | None]:
    columns = await incidents.checked_columns(hub, new, new.kind, new.drill) | hazard_columns(new)
    incidents.check_lead_agency(actor, columns)
    row = IncidentRow(kind=new.kind, drill=new.drill, opened_by=actor.agency.id, opened_at=hub.now(), **columns)
    incident = Incident.model_validate(row)
    async with hub.db.session() as session:
        session.add(row)
        await journal.record(hub, actor, "incident.opened", incident=incident, subject=row.id, audience=Audience.ALL)
        await incidents.ask_for_review(hub, row.id)
        if digest:
            await session.flush()
            await session.merge(OpeningRow(digest=digest, incident_id=row.id))
    try:
        return incident, await intake.submit(hub, actor, row.id, new.first_report) if new.first_report else None
    except Problem as problem:
        problem.errors = [FieldError("/first_report" + each.pointer, each.detail) for each in problem.errors]
        raise


def _drill_warnings(incident: Incident, report: ReportIn | None) -> list[Notice]:
    in_name = mark_in_name(incident.name)
    mark = in_name or (mark_in_boxes(report.boxes()[0]) if report else None)
    return (
        [drill_notice(incident, mark, "/name" if in_name else "/first_report")] if mark and not incident.drill else []
    )


async def open_incident(hub: Hub, actor: Actor, new: IncidentIn) -> OpenedIncident:
    report, digest = new.first_report, new.digest(actor.agency.id)
    async with hub.db.transaction():
        earlier = await _opened_before(hub, actor, digest, report) if digest and report else None
        incident, receipt = earlier or await _open(hub, actor, new, digest)
        warnings = [
            *_drill_warnings(incident, report),
            *map(look_alikes.notice_of, await look_alikes.of(hub, incident.id)),
        ]
        return OpenedIncident(**incident.model_dump(), first_report=receipt, warnings=warnings)

"""Finding the series and the lineage that a report belongs to."""

from dataclasses import dataclass
from uuid import UUID

from sqlmodel import col, select

from app.domain.common.agencies import Actor, Agency
from app.domain.common.problems import Invalid
from app.domain.reporting import placement
from app.domain.reporting.reports import ReportIn
from app.services.access import agencies
from app.services.common.hub import Hub
from app.services.reporting import incidents
from app.store.tables.reports import ReportRow


@dataclass(slots=True)
class Filing:
    """A report, and the place where it belongs."""

    report: ReportIn
    actor: Actor
    incident_id: UUID
    agency: Agency
    area: str
    lineage: str
    revision: int
    number: int | None
    content: placement.Content

    @property
    def series(self) -> tuple[UUID, str, str]:
        return self.incident_id, self.agency.id, self.area


async def _original(hub: Hub, report: ReportIn, actor: Actor, incident_id: UUID) -> ReportRow:
    """The report that `corrects` names."""
    async with hub.db.session() as session:
        row = await session.get(ReportRow, report.corrects)
        family = await incidents.family_ids(hub, incident_id)
    if row is None or row.incident_id not in family or not actor.speaks_for(row.agency_id):
        raise Invalid.field("unknown_report", "/corrects", "この事案に、その ID の自機関の報告はありません")
    return row


async def _by_number(hub: Hub, place: Filing) -> ReportRow | None:
    """The numbered report that a revision corrects: here or in a joined incident, the agency's own before a proxy's."""
    lineages = [placement.lineage(place.report, proxy=proxy) for proxy in (False, True)]
    query = select(ReportRow).where(
        col(ReportRow.incident_id).in_(await incidents.family_ids(hub, place.incident_id)),
        ReportRow.agency_id == place.agency.id,
        ReportRow.area == place.area,
        col(ReportRow.lineage).in_(lineages),
    )
    async with hub.db.session() as session:
        best_first = query.order_by(col(ReportRow.incident_id) != place.incident_id, col(ReportRow.lineage))
        return (await session.exec(best_first.limit(1))).first()


async def place_report(hub: Hub, actor: Actor, incident_id: UUID, report: ReportIn) -> Filing:
    placement.check_proxy(actor, report)
    original = await _original(hub, report, actor, incident_id) if report.corrects else None
    agency_id = report.agency or (original.agency_id if original else actor.agency.id)
    agency = actor.agency if agency_id == actor.agency.id else await agencies.named_in(hub, "/agency", agency_id)
    area = placement.named_area(report, agency, hub.prefecture) or (
        original.area if original else placement.default_area(agency, await incidents.get(hub, incident_id))
    )
    content = placement.content_of(report)
    lineage = placement.lineage(report, proxy=agency.id != actor.agency.id, content=content)
    place = Filing(report, actor, incident_id, agency, area, lineage, report.revision, report.number, content)
    if original is None and report.revision > 1:
        original = await _by_number(hub, place)
    if original:
        if (original.agency_id, original.area) != (agency.id, area) or report.number not in (None, original.number):
            detail = "訂正で機関・市町村・番号は変えられません。取り下げてから、新しい報告を送ってください"
            raise Invalid.field("correction_moves_report", "/corrects", detail)
        place.incident_id, place.lineage, place.number = original.incident_id, original.lineage, original.number
        if original.number:  # each keeps to its own lineage, so that the order of arrival decides nothing
            numbered = report.model_copy(update={"number": original.number})
            place.lineage = placement.lineage(numbered, proxy=agency.id != actor.agency.id)
        place.revision = report.revision if report.revision > 1 else original.revision + 1
    return place

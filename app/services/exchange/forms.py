"""A report, an incident's totals or nothing at all, printed on a form."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from uuid import UUID

from sqlmodel import col, select

from app.documents.forms.registry import MEDIA_TYPES as MEDIA_TYPES
from app.documents.forms.registry import Format, FormDeclaration, Source, declarations, render
from app.domain.common.agencies import Actor, Agency, AgencyKind
from app.domain.common.problems import NotFound
from app.domain.counting.totals import Totals
from app.domain.fdma.form_data import FormData, Heading
from app.domain.reporting.incidents import Incident
from app.domain.reporting.receipts import StoredReport
from app.domain.reporting.reports import Stage
from app.domain.reporting.sections.base import Boxes
from app.domain.reporting.series import Series, Standing, Statement
from app.services.access import agencies
from app.services.common.hub import Hub
from app.services.counting import totals
from app.services.duties import assessments
from app.services.register import masking
from app.services.reporting import criteria, incidents, reports
from app.store import series
from app.store.tables.reports import PersonalBoxesRow, ReportRow

NATIONAL = "national"
"""In place of a form's id: whichever national form suits."""


@dataclass(frozen=True, slots=True)
class PrintedForm:
    filename: str
    media_type: str
    content: bytes


def available(hub: Hub, source: Source | None = None, incident: Incident | None = None) -> list[FormDeclaration]:
    """The national forms and this prefecture's own."""
    return [
        form
        for form in declarations().values()
        if form.prefecture in (None, hub.prefecture.name) and _suits(form, source, incident)
    ]


def _suits(form: FormDeclaration, source: Source | None, incident: Incident | None) -> bool:
    return (source is None or source in form.sources) and (incident is None or incident.kind in form.kinds)


def _declared(hub: Hub, form_id: str, source: Source, incident: Incident | None) -> FormDeclaration:
    form = declarations().get(form_id)
    if form is None or not _suits(form, source, incident):
        usable = "、".join(each.id for each in available(hub, source, incident))
        raise NotFound("form_not_found", f"その様式では出力できません。使える様式: {usable}")
    return form


def _chosen(hub: Hub, form_id: str, data: FormData, incident: Incident) -> FormDeclaration:
    """The form that the facts point to can be had even where it is not one for the incident's kind."""
    if form_id in (NATIONAL, data.form.value):
        return declarations()[data.form.value]
    return _declared(hub, form_id, data.source, incident)


async def _print(hub: Hub, data: FormData, form_id: str, file_format: Format) -> PrintedForm:
    number = f"-no{data.heading.number}" if data.heading.number else ""
    filename = f"{'drill-' if data.drill else ''}form-{form_id}-{data.source}{number}.{file_format}"
    return PrintedForm(filename, MEDIA_TYPES[file_format], await hub.offload(render, data, form_id, file_format))


async def blank(hub: Hub, actor: Actor, form_id: str, file_format: Format, incident_id: UUID | None) -> PrintedForm:
    incident = await incidents.root(hub, incident_id) if incident_id else None
    own_name = actor.agency.name if actor.agency.kind is AgencyKind.MUNICIPALITY else ""
    data = FormData.blank(hub.prefecture, incident, own_name)
    form = _declared(hub, data.form.value if form_id == NATIONAL else form_id, "blank", incident)
    return await _print(hub, data, form.id, file_format)


async def of_totals(
    hub: Hub,
    actor: Actor,
    incident_id: UUID,
    form_id: str,
    file_format: Format,
    *,
    as_of: datetime | None = None,
    known_at: datetime | None = None,
    stage: Stage = Stage.FLASH,
) -> PrintedForm:
    picture = await totals.at(hub, incident_id, as_of, known_at)
    return await of_picture(hub, actor, picture, form_id, file_format, stage=stage)


async def of_picture(
    hub: Hub,
    actor: Actor,
    picture: Totals,
    form_id: str,
    file_format: Format,
    *,
    stage: Stage = Stage.FLASH,
    office: Agency | None = None,
) -> PrintedForm:
    """It has no number and is marked 参考, so that nobody takes it for a bulletin that was sent.

    With an `office`, the totals are those of that office's municipalities.
    """
    heading = Heading(stage=stage, reported_at=hub.now(), mark="参考", agency=office.name if office else None)
    if office:
        heading.remarks = f"{office.name}管内の集計です。"
    advised = assessments.assess_totals(hub, picture).form
    data = FormData.of_totals(picture, heading, name=f"{office.name}管内" if office else None, advised=advised)
    form = _chosen(hub, form_id, data, picture.incident)
    if not actor.is_prefecture:
        data = data.figures_only()
        data.heading.remarks = (
            heading.remarks or ""
        ) + "数だけを載せています。記述の欄は都道府県の担当者が出力できます。"
    return await _print(hub, data, form.id, file_format)


async def of_report(
    hub: Hub,
    actor: Actor,
    incident_id: UUID,
    report_id: UUID,
    form_id: str,
    file_format: Format,
    *,
    cumulative: bool = True,
    personal: bool = True,
    amend: Callable[[Boxes], Boxes] | None = None,
) -> PrintedForm:
    """Forms are cumulative, so by default what the report left out is filled in from the reports before it.

    `amend` changes the boxes before they are printed, such as to keep one row of a list.
    """
    async with hub.db.transaction():
        row = await reports.visible_row(hub, actor, incident_id, report_id)
        report = await reports.get(hub, actor, incident_id, report_id, personal=False)
        incident = await incidents.root(hub, row.incident_id)
        agency = await agencies.get(hub, row.agency_id)
        own = Statement(str(row.id), report.as_of, row.number, row.seq, report.stage, report.figures, row.boxes)
        statements = [*await _before(hub, incident, row, own), own] if cumulative else [own]
        so_far = Series(agency, row.area, Standing.of(statements))
        describe = partial(
            FormData.of_report,
            hub.prefecture,
            incident,
            so_far,
            _heading(report, agency.name),
            form=report.form if report.form and incident.kind in declarations()[report.form].kinds else None,
            advised=criteria.assess_series(hub, incident, so_far).form,
        )
        form = _chosen(hub, form_id, describe(), incident)
        data = describe(personal=await _personal(hub, actor, statements) if personal and form.personal else None)
    if amend:
        data.whole = data.whole.with_boxes(amend(data.whole.boxes))
    if not actor.speaks_for(row.agency_id):
        data = await masking.mask_names(hub, incident.id, data)
    return await _print(hub, data, form.id, file_format)


async def _before(hub: Hub, incident: Incident, row: ReportRow, own: Statement) -> list[Statement]:
    """The earlier reports of its series that count, without the other revisions of this one."""
    revisions = select(ReportRow.id).where(
        ReportRow.incident_id == row.incident_id,
        ReportRow.agency_id == row.agency_id,
        ReportRow.area == row.area,
        ReportRow.lineage == row.lineage,
    )
    async with hub.db.session() as session:
        same = {str(each) for each in await session.exec(revisions)}
    async with hub.db.connection() as connection:
        counted = await series.statements(connection, incident.id, series.SeriesKey(row.agency_id, row.area))
    earlier = (each for each in counted if each.order < own.order and each.report_id not in same)
    return sorted(earlier, key=lambda each: each.order)


async def _personal(hub: Hub, actor: Actor, statements: list[Statement]) -> Boxes:
    """One series is one agency's, so whoever may read its last report may read them all."""
    ids = [UUID(each.report_id) for each in statements]
    async with hub.db.session() as session:
        rows = await session.exec(select(ReportRow).join(PersonalBoxesRow).where(col(ReportRow.id).in_(ids)))
    found = await reports.personal_boxes(hub, actor, rows.all())
    return {path: value for report_id in ids for path, value in found.get(report_id, {}).items()}


def _heading(report: StoredReport, agency_name: str) -> Heading:
    """A report that no longer counts must not look like one that does."""
    mark, remarks = None, None
    if report.status == "withdrawn":
        mark, remarks = "取下げ", f"この報告は取り下げられています：{report.withdrawal_reason}"
    elif report.status == "corrected":
        mark, remarks = "訂正前", "この報告は、後の版で訂正されています。"
    elif report.revision > 1:
        mark, remarks = "訂正", f"訂正の理由：{report.reason}"
    shared = {"number", "stage", "reported_at", "received_at", "detected_at", "reporter", "department", "phone"}
    return Heading(
        **report.model_dump(include=shared), agency=agency_name, taken_by=report.receiver, mark=mark, remarks=remarks
    )

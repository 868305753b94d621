"""Reading reports back, and withdrawing them.

An agency sees its own and the prefecture sees all. A regional office also sees those on its municipalities,
without their personal boxes.
"""

from collections.abc import Sequence
from typing import Literal
from uuid import UUID

from sqlmodel import col, select
from sqlmodel.sql.expression import SelectOfScalar

from app.domain.activity.journal import Audience
from app.domain.common.agencies import Actor, AgencyKind
from app.domain.common.areas import municipality_code, unassigned_label
from app.domain.common.paging import Page, PageRequest
from app.domain.common.problems import Conflict, NotFound
from app.domain.reporting.readings import Figures
from app.domain.reporting.receipts import StoredReport, Withdrawal
from app.domain.reporting.revisions import COPY, rank, twin_of
from app.domain.reporting.sections.base import Boxes, unflatten
from app.services.activity import journal
from app.services.common.hub import Hub
from app.services.reporting import incidents
from app.store import series
from app.store.paging import paginate
from app.store.tables.reports import PersonalBoxesRow, ReportRow, WithdrawalRow


async def _visible(hub: Hub, actor: Actor, incident_id: UUID) -> SelectOfScalar[ReportRow]:
    query = select(ReportRow).where(col(ReportRow.incident_id).in_(await incidents.family_ids(hub, incident_id)))
    if actor.is_prefecture:
        return query
    overseen = actor.agency.municipalities if actor.agency.kind is AgencyKind.REGIONAL_OFFICE else ()
    return query.where((col(ReportRow.agency_id) == actor.agency.id) | col(ReportRow.area).in_(overseen))


async def visible_row(hub: Hub, actor: Actor, incident_id: UUID, report_id: UUID, *, own: bool = False) -> ReportRow:
    """With `own`, only a report that the actor may also change."""
    async with hub.db.session() as session:
        row = (await session.exec((await _visible(hub, actor, incident_id)).where(ReportRow.id == report_id))).first()
    if row is None or (own and not actor.speaks_for(row.agency_id)):
        raise NotFound("report_not_found", "その報告はないか、他の機関のものです")
    return row


async def personal_boxes(hub: Hub, actor: Actor, rows: Sequence[ReportRow]) -> dict[UUID, Boxes]:
    """The personal boxes of those reports whose personal boxes the actor may read. Each read is audited."""
    async with hub.db.session() as session:
        allowed = [row.id for row in rows if actor.speaks_for(row.agency_id)]
        query = select(PersonalBoxesRow).where(col(PersonalBoxesRow.report_id).in_(allowed))
        found = list(await session.exec(query))
        for each in found:
            incident = await incidents.get(hub, each.incident_id)
            await journal.record(hub, actor, "report.personal_read", incident=incident, subject=each.report_id)
    return {each.report_id: each.boxes for each in found}


def _report_of(version: ReportRow) -> tuple[UUID, str, str, str]:
    return version.incident_id, version.agency_id, version.area, version.lineage.removeprefix(COPY)


async def _views(hub: Hub, rows: Sequence[ReportRow], personal: dict[UUID, Boxes]) -> list[StoredReport]:
    lineages = {lineage for row in rows for lineage in (row.lineage, twin_of(row.lineage)) if lineage}
    versions = select(
        ReportRow.incident_id, ReportRow.agency_id, ReportRow.area, ReportRow.lineage, ReportRow.revision
    ).where(  # type: ignore[call-overload]
        col(ReportRow.incident_id).in_({row.incident_id for row in rows}),
        col(ReportRow.agency_id).in_({row.agency_id for row in rows}),
        col(ReportRow.lineage).in_(lineages),
    )
    async with hub.db.session() as session:
        found = sorted(await session.exec(versions), key=lambda each: rank(each.revision, each.lineage))
        highest = {_report_of(each): rank(each.revision, each.lineage) for each in found}
        query = select(WithdrawalRow).where(col(WithdrawalRow.report_id).in_([row.id for row in rows]))
        withdrawals = {each.report_id: each for each in await session.exec(query)}

    def view(row: ReportRow) -> StoredReport:
        withdrawal = withdrawals.get(row.id)
        corrected = highest[_report_of(row)] > rank(row.revision, row.lineage)
        status: Literal["standing", "corrected", "withdrawn"]
        status = "corrected" if corrected else "withdrawn" if withdrawal else "standing"
        return StoredReport.model_validate(
            row.model_dump()
            | {
                "status": status,
                "agency": row.agency_id,
                "municipality": municipality_code(row.area),
                "unassigned": unassigned_label(row.area),
                "figures": Figures.from_json(row.figures),
                "sections": unflatten(row.boxes | personal.get(row.id, {}), as_filed=True),
                "withdrawn_at": withdrawal and withdrawal.at,
                "withdrawal_reason": withdrawal and withdrawal.reason,
            }
        )

    return [view(row) for row in rows]


async def get(hub: Hub, actor: Actor, incident_id: UUID, report_id: UUID, *, personal: bool = True) -> StoredReport:
    async with hub.db.transaction():
        row = await visible_row(hub, actor, incident_id, report_id)
        return (await _views(hub, [row], await personal_boxes(hub, actor, [row]) if personal else {}))[0]


async def listing(
    hub: Hub, actor: Actor, incident_id: UUID, page: PageRequest, *, agency: str | None = None, area: str | None = None
) -> Page[StoredReport]:
    async with hub.db.session() as session:
        query = await _visible(hub, actor, incident_id)
        if agency:
            query = query.where(ReportRow.agency_id == agency)
        if area:
            query = query.where(ReportRow.area == area)
        rows, cursor = await paginate(session, query, ReportRow.seq, page)
        return Page(items=await _views(hub, rows, {}), next=cursor)


async def withdraw(
    hub: Hub, actor: Actor, incident_id: UUID, report_id: UUID, why: Withdrawal
) -> tuple[StoredReport, bool]:
    """The report, and whether this call withdrew it."""
    async with hub.db.transaction() as session:
        row = await visible_row(hub, actor, incident_id, report_id, own=True)
        root = await incidents.root(hub, row.incident_id, lock=True)
        (report,) = await _views(hub, [row], {})
        if report.status == "withdrawn":
            return report, False
        if report.status == "corrected":
            raise Conflict("report_corrected", "この報告は訂正されています。最新の版を取り下げてください")
        session.add(
            WithdrawalRow(
                report_id=row.id, reason=why.reason, at=hub.now(), agency_id=actor.agency.id, token_id=actor.token_id
            )
        )
        async with hub.db.connection() as connection:
            await series.rebuild(connection, root.id, series.SeriesKey(row.agency_id, row.area))
        await incidents.ask_for_review(hub, root.id)
        await journal.record(
            hub,
            actor,
            "report.withdrawn",
            incident=root,
            subject=row.id,
            detail={"agency": row.agency_id, "municipality": report.municipality, "number": row.number},
            audience=Audience.PREFECTURE,
            agency_id=row.agency_id,
        )
        (report,) = await _views(hub, [row], {})
    await hub.after_report(hub, actor, row.id, None)
    return report, True

"""An incident's chronology, read from the audit trail so that there is no second record to keep in step."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from sqlalchemy import ColumnElement
from sqlmodel import col, select
from sqlmodel.ext.asyncio.session import AsyncSession

from app.domain.common.agencies import Actor, Role
from app.domain.common.areas import area_name
from app.domain.common.paging import Page, PageRequest
from app.domain.operations import chronology
from app.domain.operations.chronology import ChronologyEntry
from app.domain.reporting.readings import Figures
from app.services.access import agencies
from app.services.common.hub import Hub
from app.services.reporting import incidents
from app.store.paging import paginate
from app.store.tables.journal import AuditRow
from app.store.tables.reports import ReportRow
from app.store.tables.rulings import RulingRow


def _visible_to(actor: Actor) -> ColumnElement[bool]:
    action = col(AuditRow.action)
    if actor.is_prefecture:
        return action.in_(chronology.TITLES)
    shared = action.in_(chronology.FOR_EVERYONE)
    own = action.in_(chronology.REPORTS) & (col(AuditRow.detail)["agency"].astext == actor.agency.id)
    return shared | own if actor.role is Role.REPORTER else shared


async def _figures_stated(hub: Hub, session: AsyncSession, rows: Sequence[AuditRow]) -> dict[str | None, str]:
    """What each report and ruling among these entries said, by its id."""
    stated: dict[str | None, str] = {}
    tables: list[tuple[Any, str]] = [(ReportRow, "report."), (RulingRow, "ruling.")]
    for table, prefix in tables:
        ids = [UUID(row.subject) for row in rows if row.action.startswith(prefix)]
        for found, area, figures in await session.exec(
            select(table.id, table.area, table.figures).where(table.id.in_(ids))
        ):
            stated[str(found)] = chronology.figures_in_words(
                area_name(area, hub.prefecture), Figures.from_json(figures)
            )
    return stated


async def read(hub: Hub, actor: Actor, incident_id: UUID, page: PageRequest, *, reports: bool) -> Page[ChronologyEntry]:
    async with hub.db.session() as session:
        family = await incidents.family_ids(hub, incident_id)
        query = select(AuditRow).where(col(AuditRow.incident_id).in_(family), _visible_to(actor))
        if not reports:
            query = query.where(col(AuditRow.action).not_in(chronology.REPORTS))
        rows, cursor = await paginate(session, query, AuditRow.id, page, newest_first=True)
        stated, by_id = await _figures_stated(hub, session, rows), await agencies.all_agencies(hub)

    def entry(row: AuditRow) -> ChronologyEntry:
        agency = by_id[row.detail["agency"] if row.action in chronology.REPORTS else row.agency_id]
        return ChronologyEntry(
            id=row.id,
            at=row.at,
            action=row.action,
            subject=row.subject,
            agency=agency.id,
            agency_name=agency.name,
            title=chronology.title_of(row.action, row.detail),
            detail=stated.get(row.subject) or chronology.outcome_of(row.action, row.detail),
            as_of=row.detail.get("as_of"),
        )

    return Page(items=[entry(row) for row in rows], next=cursor)

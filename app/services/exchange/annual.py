"""The year's disasters in one workbook."""

from datetime import datetime

from sqlmodel import col, func, select

from app.documents.annual import annual_workbook
from app.domain.common.times import JST
from app.domain.exchange.annual import Disaster, tabulate
from app.domain.reporting.incidents import IncidentKind
from app.services.common.hub import Hub
from app.services.counting import totals
from app.store.tables.incidents import IncidentRow


async def workbook(hub: Hub, year: int) -> bytes:
    began = func.coalesce(IncidentRow.occurred_at, IncidentRow.opened_at)
    query = select(IncidentRow.id).where(
        IncidentRow.kind == IncidentKind.DISASTER,
        ~col(IncidentRow.drill),
        col(IncidentRow.joined_into).is_(None),
        began >= datetime(year, 1, 1, tzinfo=JST),
        began < datetime(year + 1, 1, 1, tzinfo=JST),
    )
    async with hub.db.session() as session:
        ids = (await session.exec(query.order_by(began, col(IncidentRow.seq)))).all()
    # One that is joined meanwhile is then empty, where following the join would count its partner twice.
    disasters = [Disaster.of(await totals.current(hub, each, follow_join=False)) for each in ids]
    return await hub.offload(annual_workbook, tabulate(hub.prefecture.name, year, disasters))

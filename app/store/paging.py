"""Lists in pages, by a cursor that stays valid while rows are added."""

from typing import Any, TypeVar

from sqlmodel.ext.asyncio.session import AsyncSession
from sqlmodel.sql.expression import SelectOfScalar

from app.domain.common.paging import PageRequest

Row = TypeVar("Row")


async def paginate(
    session: AsyncSession, query: SelectOfScalar[Row], key: Any, page: PageRequest, *, newest_first: bool = False
) -> tuple[list[Row], str | None]:
    """One page ordered by an integer column, such as `ReportRow.seq`, and the cursor of the next."""
    if page.cursor is not None:
        query = query.where(key < int(page.cursor) if newest_first else key > int(page.cursor))
    rows = list(await session.exec(query.order_by(key.desc() if newest_first else key).limit(page.limit + 1)))
    more = len(rows) > page.limit
    return rows[: page.limit], str(getattr(rows[page.limit - 1], key.key)) if more else None

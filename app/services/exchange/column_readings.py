"""The hub asks once: how an agency said that a column is read holds for its next sheet with those headings."""

from collections.abc import Mapping

from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col, delete, select

from app.domain.exchange.imports import AUTOMATIC
from app.services.common.hub import Hub
from app.store.tables.imports import ColumnReadingRow


async def remembered(hub: Hub, agency_id: str) -> dict[str, str]:
    async with hub.db.session() as session:
        rows = await session.exec(select(ColumnReadingRow).where(ColumnReadingRow.agency_id == agency_id))
        return {row.column: row.answer for row in rows}


async def remember(hub: Hub, agency_id: str, answers: Mapping[str, str]) -> None:
    if not answers:
        return
    kept = [
        {"agency_id": agency_id, "column": column, "answer": answer}
        for column, answer in answers.items()
        if answer != AUTOMATIC
    ]
    replaced = delete(ColumnReadingRow).where(
        col(ColumnReadingRow.agency_id) == agency_id, col(ColumnReadingRow.column).in_(answers)
    )
    async with hub.db.session() as session:
        await session.exec(replaced)
        if kept:
            await session.exec(insert(ColumnReadingRow).values(kept).on_conflict_do_nothing())

"""Queries on bulletins and their deliveries."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from sqlalchemy import Text, cast
from sqlalchemy.orm import defer, undefer
from sqlmodel import col, select
from sqlmodel.ext.asyncio.session import AsyncSession

from app.store.tables.bulletins import BulletinContentRow, BulletinRow, DeliveryRow


async def contents(
    session: AsyncSession, *conditions: Any, bodies: bool = False, newest: int | None = None
) -> list[BulletinContentRow]:
    """Issued bulletins in number order, or only the `newest` so many, without their large columns."""
    row: Any = BulletinContentRow
    query = (
        select(BulletinContentRow)
        .join(BulletinRow)
        .where(*conditions)
        .options(defer(row.form), defer(row.snapshot), *([] if bodies else [defer(row.body)]))
        .order_by(col(BulletinRow.number).desc())
        .limit(newest)
    )
    return list(await session.exec(query))[::-1]


async def whole_content(session: AsyncSession, bulletin_id: UUID) -> BulletinContentRow | None:
    """A bulletin's or a draft's."""
    query = select(BulletinContentRow).where(BulletinContentRow.id == bulletin_id)
    return (await session.exec(query.execution_options(populate_existing=True))).first()


async def text_of(session: AsyncSession, bulletin_id: UUID) -> BulletinContentRow | None:
    """A bulletin or a draft without its form and snapshot, which run to megabytes in a large prefecture."""
    row: Any = BulletinContentRow
    query = select(BulletinContentRow).where(BulletinContentRow.id == bulletin_id)
    return (await session.exec(query.options(defer(row.form), defer(row.snapshot), undefer(row.body)))).first()


async def form_json(session: AsyncSession, bulletin_id: UUID) -> str | None:
    """Not parsed: only the rendering process looks inside."""
    query = select(cast(BulletinContentRow.form, Text)).where(BulletinContentRow.id == bulletin_id)
    return (await session.exec(query)).first()


async def incident_kind(session: AsyncSession, bulletin_id: UUID) -> str | None:
    """As its form has it. The pictures that 0.1.0 stored do not."""
    row: Any = BulletinContentRow
    return (await session.exec(select(row.form["incident_kind"].as_string()).where(row.id == bulletin_id))).first()


async def latest(session: AsyncSession, incident_id: UUID) -> BulletinContentRow | None:
    return next(iter(await contents(session, BulletinRow.incident_id == incident_id, newest=1)), None)


async def undelivered(session: AsyncSession, incident_id: UUID) -> Sequence[BulletinRow]:
    query = select(BulletinRow).where(BulletinRow.incident_id == incident_id, col(BulletinRow.delivered_at).is_(None))
    return (await session.exec(query.order_by(col(BulletinRow.number)))).all()


async def deliveries(session: AsyncSession, incident_id: UUID, *conditions: Any) -> Sequence[DeliveryRow]:
    """As they are now, even if this session read them before it took the lock."""
    query = select(DeliveryRow).where(DeliveryRow.incident_id == incident_id, *conditions)
    return (await session.exec(query.order_by(col(DeliveryRow.seq)).execution_options(populate_existing=True))).all()


async def numbered(session: AsyncSession, incident_id: UUID, number: int) -> BulletinRow | None:
    query = select(BulletinRow).where(BulletinRow.incident_id == incident_id, BulletinRow.number == number)
    return (await session.exec(query)).first()

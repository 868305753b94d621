"""Keeps the totals' doubts in line with the register."""

from collections.abc import Sequence
from uuid import UUID

from sqlmodel import col, select

from app.domain.register.casualties import snapshots
from app.domain.register.casualties.counts import Census
from app.domain.register.casualties.marks import RuledFromRegister, marks_on
from app.services.common.hub import Hub
from app.services.counting import marks, totals
from app.services.register.family import Family
from app.store import casualties as store
from app.store.tables.casualties import RegisterRulingRow
from app.store.tables.rulings import RulingRow

_SOURCE = "register"
_COUNTED_WITH_THE_CHANGE = 200  # records; about 40 ms


async def ruled_from_register(hub: Hub, family: Family) -> RuledFromRegister:
    query = select(RegisterRulingRow).join(RulingRow).where(col(RulingRow.incident_id).in_(family.ids))
    async with hub.db.session() as session:
        rows = (await session.exec(query.order_by(col(RulingRow.seq)))).all()
    return RuledFromRegister(frozenset(row.ruling_id for row in rows), rows[-1].area) if rows else RuledFromRegister()


async def remember_rulings(hub: Hub, ids: Sequence[UUID], row: str) -> None:
    async with hub.db.session() as session:
        await session.flush()
        session.add_all(RegisterRulingRow(ruling_id=each, area=row) for each in ids)


async def mark_totals(hub: Hub, family: Family, census: Census) -> None:
    """The caller holds the register's lock."""
    found = marks_on(await totals.current(hub, family.root.id), census, await ruled_from_register(hub, family))
    await marks.sync(hub, family.root.id, _SOURCE, found)


async def mark_totals_if_small(hub: Hub, family: Family) -> bool:
    """In the transaction of a change, so that no bulletin comes between. A large register is left to the worker."""
    async with hub.db.connection() as connection:
        if await store.count(connection, family.ids) > _COUNTED_WITH_THE_CHANGE:
            return False
        register, records = (
            await store.register(connection, family.ids),
            await store.records_to_match(connection, family.ids),
        )
    towns = [each.name for each in hub.prefecture.municipalities.values()]
    await mark_totals(hub, family, snapshots.census(register, snapshots.find_matches(records, family.day, towns)))
    return True


async def clear(hub: Hub, incident_id: UUID) -> None:
    await marks.sync(hub, incident_id, _SOURCE, [])

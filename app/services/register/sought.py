"""The people who are sought, with their clearances: what follows from them for the public lists and for tasks."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple
from uuid import UUID

from sqlmodel import col, select, tuple_

from app.domain.activity.tasks import Need
from app.domain.common.casualty_words import Category
from app.domain.common.times import JST
from app.domain.register.casualties import snapshots
from app.domain.register.casualties.categories import SOUGHT
from app.domain.register.casualties.register import Person
from app.domain.register.naming.eligibility import Clearance, Judge, Record
from app.domain.register.naming.lists import NamingState
from app.services.activity import tasks
from app.services.common.hub import Hub
from app.services.register.family import Family
from app.store import casualties as store
from app.store.tables.casualties import CasualtyRow, CasualtyVersionRow
from app.store.tables.naming import ClearanceRow, ListedNameRow

_TASK = "name_clearance"


class Sought(NamedTuple):
    judge: Judge
    people: Sequence[Person]
    """Those with a record of 安否不明, and all who have ever been listed."""
    listed: Sequence[tuple[ListedNameRow, CasualtyVersionRow]]

    def is_on_a_list(self, person: Person) -> bool:
        return any(row.casualty_id in person.records and not row.removed_at for row, _ in self.listed)

    def to_be_named(self) -> Iterator[Person]:
        """One who has become 行方不明 is not found, and stays. But only 安否不明者 are added."""
        for person in self.people:
            category = person.standing and person.standing.category
            is_sought = category is Category.SAFETY_UNKNOWN or (category in SOUGHT and self.is_on_a_list(person))
            if is_sought and self.judge.live_records(person):
                yield person


def is_found(person: Person) -> bool:
    return person.standing is not None and person.standing.category not in SOUGHT


def content_of(version: CasualtyVersionRow) -> dict[str, Any]:
    return (version.details or {}) | {"municipality": version.municipality, "sex": version.sex, "age": version.age}


def as_of_version(table: Any) -> Any:
    return tuple_(table.casualty_id, table.version) == tuple_(
        col(CasualtyVersionRow.casualty_id), col(CasualtyVersionRow.version)
    )


async def current_records(hub: Hub, family: Family, *conditions: Any) -> dict[UUID, Record]:
    is_current = (CasualtyRow.id == CasualtyVersionRow.casualty_id) & (
        CasualtyRow.version == CasualtyVersionRow.version
    )
    query = select(CasualtyVersionRow).join(CasualtyRow, is_current)  # type: ignore[arg-type]
    async with hub.db.session() as session:
        rows = await session.exec(query.where(col(CasualtyRow.incident_id).in_(family.ids), *conditions))
        return {row.casualty_id: Record(row.casualty_id, row.version, content_of(row)) for row in rows}


async def _listed(hub: Hub, family: Family) -> list[tuple[ListedNameRow, CasualtyVersionRow]]:
    """By the record's incident, since a list may have been published under one that has since been parted off."""
    query = select(ListedNameRow, CasualtyVersionRow).join(CasualtyVersionRow, as_of_version(ListedNameRow))
    async with hub.db.session() as session:
        return list(await session.exec(query.where(col(CasualtyVersionRow.incident_id).in_(family.ids))))


async def _clearances(hub: Hub, family: Family) -> dict[UUID, Clearance]:
    query = select(ClearanceRow, CasualtyVersionRow).join(CasualtyVersionRow, as_of_version(ClearanceRow))
    query = query.where(col(CasualtyVersionRow.incident_id).in_(family.ids)).order_by(col(ClearanceRow.seq))
    async with hub.db.session() as session:
        return {
            row.casualty_id: Clearance(row.restricted, row.family_consents, content_of(version))
            for row, version in await session.exec(query)
        }


async def load(hub: Hub, family: Family) -> Sought:
    listed = await _listed(hub, family)
    unknown = await current_records(hub, family, CasualtyVersionRow.category == Category.SAFETY_UNKNOWN)
    people: Sequence[Person] = []
    if ids := [*unknown, *(row.casualty_id for row, _ in listed)]:
        async with hub.db.connection() as connection:
            people = snapshots.read_register(await store.register(connection, family.ids, ids)).people
    others = {record for person in people for record in person.records} - unknown.keys()
    records = unknown | await current_records(hub, family, col(CasualtyRow.id).in_(others))
    today = hub.now().astimezone(JST).date()
    judge = Judge(hub.prefecture, hub.profile.naming, today, records, await _clearances(hub, family))
    return Sought(judge, people, listed)


async def prune_lists(hub: Hub, family: Family) -> None:
    """Call it in the transaction of any change to the register or its clearances."""
    if all(row.removed_at for row, _ in await _listed(hub, family)):
        return
    async with hub.db.session() as session:
        sought = await load(hub, family)
        judge = sought.judge
        may_stay = {
            record.id: record
            for person in sought.to_be_named()
            if judge.verdict(person).state is NamingState.CLEARED
            for record in judge.live_records(person)
        }
        for row, version in sought.listed:
            now = may_stay.get(row.casualty_id)
            if not row.removed_at and not (now and judge.is_the_same(content_of(version), now.content)):
                row.removed_at = hub.now()
                session.add(row)


def _need(hub: Hub, code: str | None, count: int) -> Need:
    whose = f"{hub.prefecture.municipalities[code].name}の住民" if code else "県外か住所の分からない人"
    return Need(
        code or "elsewhere",
        f"{whose}{count}人について、氏名を公表できるか確認してください",
        "住民基本台帳の閲覧制限と、DV・ストーカー・虐待のおそれを確かめます。回答のない人は公表しません。",
        {"municipality": code, "waiting": count},
        agency_id=code or hub.prefecture.code,
        priority=460,
        closable=False,
        label="氏名公表",
        action={"label": "確認する", "view": "names"},
    )


async def keep_clearance_tasks(hub: Hub, family: Family) -> None:
    waiting = Counter[str | None]()
    if hub.settings.public_release and not family.root.closed_at:
        sought = await load(hub, family)
        for person in sought.to_be_named():
            waiting.update(map(sought.judge.home, sought.judge.verdict(person).unanswered))
    await tasks.sync(hub, family.root, _TASK, [_need(hub, *each) for each in waiting.items()])

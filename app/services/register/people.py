"""The prefecture links records into people, and determines a person's category. No record is ever changed by it."""

from collections.abc import Sequence
from uuid import UUID

from sqlmodel import col, select

from app.domain.activity.journal import Audience
from app.domain.common.agencies import Actor
from app.domain.common.areas import municipality_code, unassigned_label
from app.domain.common.paging import Page, PageRequest
from app.domain.common.problems import Conflict, FieldError, Invalid, NotFound
from app.domain.counting.totals import UNPLACED
from app.domain.register.casualties import snapshots
from app.domain.register.casualties.decisions import (
    CasualtyLink,
    CasualtyLinkIn,
    DeterminationIn,
    MadeDetermination,
    RegisteredPerson,
)
from app.domain.register.casualties.linking import groups_of
from app.domain.register.casualties.register import UNKNOWN_AREA, Person, Register
from app.services.activity import journal
from app.services.common.hub import Hub
from app.services.counting import totals
from app.services.register import casualties, consequences
from app.services.register.family import Family, family_of
from app.store import casualties as store
from app.store.paging import paginate
from app.store.tables.casualties import CasualtyLinkRow, CasualtyRow, DeterminationRow


async def _around(hub: Hub, family: Family, records: Sequence[UUID]) -> Register:
    async with hub.db.connection() as connection:
        return snapshots.read_register(await store.register(connection, family.ids, records))


async def _next_step(hub: Hub, family: Family) -> int:
    async with hub.db.connection() as connection:
        return await store.advance(connection, family.ids, 1, records=False)


def _link(row: CasualtyLinkRow, *, with_reason: bool = False) -> CasualtyLink:
    shown = {"records": [row.first_id, row.second_id], "reason": row.reason if with_reason else None}
    return CasualtyLink.model_validate(row.model_dump() | shown)


async def _audit_link(hub: Hub, actor: Actor, family: Family, action: str, row: CasualtyLinkRow) -> None:
    detail = {"records": [row.first_id, row.second_id], "same": row.same}
    await journal.record(
        hub, actor, action, incident=family.root, subject=row.id, detail=detail, audience=Audience.PREFECTURE
    )


def _check_link(register: Register, wanted: CasualtyLinkIn) -> None:
    here = {entry.record for entry in register.entries}
    detail = "この事案に、その ID の記録はありません"
    if errors := [FieldError(f"/records/{n}", detail) for n, each in enumerate(wanted.records) if each not in here]:
        raise Invalid("unknown_casualty", detail, errors)
    people = register.pair_of(*wanted.records)
    if wanted.same and (apart := register.kept_apart.get(people)):
        raise Conflict("ruled_not_the_same", f"別人と判断済みです。先にその判断（{apart.id}）を取り消してください")
    as_linked = groups_of(register.links)
    if not wanted.same and as_linked.find(wanted.records[0]) == as_linked.find(wanted.records[1]):
        raise Conflict("already_linked", "同一人物として結び付いています。先にその結び付けを取り消してください")


async def link(hub: Hub, actor: Actor, incident_id: UUID, wanted: CasualtyLinkIn) -> tuple[CasualtyLink, bool]:
    """The decision, and whether it is new."""
    first, second = sorted(wanted.records)
    async with hub.db.transaction() as session:
        family = await family_of(hub, incident_id, lock=True)
        register = await _around(hub, family, wanted.records)
        _check_link(register, wanted)
        for each in register.links:
            if (each.first, each.second, each.same) == (first, second, wanted.same):
                earlier = await session.get_one(CasualtyLinkRow, each.id)
                if each not in register.lapsed_links:
                    return _link(earlier), False
                earlier.undone_at, earlier.undone_by = hub.now(), actor.name  # said again, of the records as they are
        row = CasualtyLinkRow(
            incident_id=(await session.get_one(CasualtyRow, first)).incident_id,
            step=await _next_step(hub, family),
            first_id=first,
            second_id=second,
            same=wanted.same,
            reason=wanted.reason,
            made_at=hub.now(),
            made_by=actor.name,
        )
        session.add(row)
        await _audit_link(hub, actor, family, "casualty_link.made", row)
        await consequences.follow_change(hub, family, wanted.records)
        return _link(row), True


async def undo_link(hub: Hub, actor: Actor, incident_id: UUID, link_id: UUID) -> CasualtyLink:
    async with hub.db.transaction() as session:
        family = await family_of(hub, incident_id, lock=True)
        row = await session.get(CasualtyLinkRow, link_id)
        if row is None or row.incident_id not in family.ids:
            raise NotFound("link_not_found", "その判断はありません")
        if row.undone_at is None:
            row.undone_at, row.undone_by = hub.now(), actor.name
            await _next_step(hub, family)
            await _audit_link(hub, actor, family, "casualty_link.undone", row)
            await consequences.follow_change(hub, family, [row.first_id, row.second_id])
        return _link(row)


async def undo_lapsed_links(hub: Hub, actor: Actor, family: Family) -> None:
    """Before an erasure: without the names, they would be counted again."""
    async with hub.db.connection() as connection:
        register = await store.register(connection, family.ids)
    for link_id in await hub.offload(snapshots.lapsed_links, register):
        await undo_link(hub, actor, family.root.id, link_id)


async def links(
    hub: Hub, actor: Actor, incident_id: UUID, page: PageRequest, record: UUID | None
) -> Page[CasualtyLink]:
    async with hub.db.transaction() as session:
        family = await family_of(hub, incident_id)
        query = select(CasualtyLinkRow).where(col(CasualtyLinkRow.incident_id).in_(family.ids))
        if record:
            query = query.where((col(CasualtyLinkRow.first_id) == record) | (col(CasualtyLinkRow.second_id) == record))
        rows, cursor = await paginate(session, query, CasualtyLinkRow.seq, page, newest_first=True)
        described = sorted({each for row in rows if row.reason for each in (row.first_id, row.second_id)})
        await casualties.audit_read(hub, actor, family, "casualty_link.read", described)
        return Page(items=[_link(row, with_reason=True) for row in rows], next=cursor)


def _determination(row: DeterminationRow, *, with_reason: bool = False) -> MadeDetermination:
    area = {"municipality": municipality_code(row.area or ""), "unassigned": unassigned_label(row.area or "")}
    return MadeDetermination.model_validate(row.model_dump() | area | {"reason": row.reason if with_reason else None})


async def _check_row(hub: Hub, family: Family, wanted: DeterminationIn) -> None:
    """A mistyped label would open a second row, and count the person twice."""
    if wanted.unassigned and wanted.area != UNKNOWN_AREA:
        now = await totals.current(hub, family.root.id)
        if wanted.area == UNPLACED or now.area(wanted.area or "") is None:
            raise Invalid.field("unknown_row", "/unassigned", "その行は集計にありません。先にその行を報告してください")


async def determine(
    hub: Hub, actor: Actor, incident_id: UUID, casualty_id: UUID, wanted: DeterminationIn
) -> MadeDetermination:
    async with hub.db.transaction() as session:
        family = await family_of(hub, incident_id, lock=True)
        record = await session.get(CasualtyRow, casualty_id)
        if record is None or record.incident_id not in family.ids:
            raise casualties.not_found()
        await _check_row(hub, family, wanted)
        row = DeterminationRow(
            incident_id=record.incident_id,
            step=await _next_step(hub, family),
            casualty_id=casualty_id,
            category=wanted.category,
            area=wanted.area,
            reason=wanted.reason,
            made_at=hub.now(),
            made_by=actor.name,
        )
        session.add(row)
        await journal.record(
            hub,
            actor,
            "person.determined",
            incident=family.root,
            subject=row.id,
            detail={"record": casualty_id, "category": wanted.category, "municipality": wanted.municipality},
            audience=Audience.PREFECTURE,
        )
        await consequences.follow_change(hub, family, [casualty_id])
        return _determination(row)


async def _with_details(hub: Hub, actor: Actor, family: Family, people: Sequence[Person]) -> list[RegisteredPerson]:
    ids = [record for person in people for record in person.records]
    async with hub.db.transaction() as session:
        records = {each.id: each for each in await casualties.read_all(hub, actor, family, ids)}
        query = select(DeterminationRow).where(col(DeterminationRow.casualty_id).in_(ids))
        determinations = {row.id: _determination(row, with_reason=True) for row in await session.exec(query)}
    return [
        snapshots.describe(person).model_copy(
            update={
                "records": [records[each] for each in person.records],
                "determinations": [determinations[each.id] for each in person.determinations],
            }
        )
        for person in people
    ]


async def get(hub: Hub, actor: Actor, incident_id: UUID, casualty_id: UUID) -> RegisteredPerson:
    """By the id of any of the person's records."""
    family = await family_of(hub, incident_id)
    register = await _around(hub, family, [casualty_id])
    if not register.people:
        raise casualties.not_found()
    return (await _with_details(hub, actor, family, [register.person_of(casualty_id)]))[0]


async def listing(
    hub: Hub,
    actor: Actor,
    incident_id: UUID,
    page: PageRequest,
    wanted: snapshots.PeopleFilter,
    ids: Sequence[UUID] | None = None,
) -> Page[RegisteredPerson]:
    """With `ids`, only the people of those records."""
    family = await family_of(hub, incident_id)
    async with hub.db.connection() as connection:
        register = await store.register(connection, family.ids, ids or None)
    # The desk's few records must not queue behind an import.
    people, cursor = (
        snapshots.people(register, wanted, page) if ids else await hub.offload(snapshots.people, register, wanted, page)
    )
    return Page(items=await _with_details(hub, actor, family, people), next=cursor)

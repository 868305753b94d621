"""Each agency's records of people. An agency sees its own, the prefecture sees all, and every read is audited."""

import asyncio
from collections.abc import Sequence
from typing import Any
from uuid import UUID, uuid4

from sqlalchemy import ARRAY, Text, Uuid, any_, func, literal
from sqlmodel import col, select
from sqlmodel.sql.expression import Select

from app.domain.common.agencies import Actor, Agency
from app.domain.common.casualty_words import Category
from app.domain.common.models import Notice
from app.domain.common.paging import Page, PageRequest
from app.domain.common.problems import FieldError, Forbidden, Invalid, NotFound, Problem
from app.domain.register.casualties.ages import read_age
from app.domain.register.casualties.masking import searchable
from app.domain.register.casualties.records import (
    Casualty,
    CasualtyChange,
    CasualtyIn,
    Filed,
)
from app.services.access import agencies
from app.services.activity import journal
from app.services.common.hub import Hub
from app.services.register.batches import Batch, Draft
from app.services.register.family import Family as Family
from app.services.register.family import family_of as family_of
from app.store.tables.casualties import CasualtyRegisterRow, CasualtyRow, CasualtyVersionRow

_BETWEEN_PAUSES = 50  # records prepared before other requests get a turn
_SEARCH_LIMIT = 200


def not_found() -> NotFound:
    return NotFound("casualty_not_found", "その記録はないか、他の機関のものです")


def _versions(actor: Actor, family: Family) -> Select[CasualtyRow, CasualtyVersionRow]:
    """The one place that says who sees which record."""
    query = (
        select(CasualtyRow, CasualtyVersionRow)
        .join(CasualtyVersionRow)
        .where(col(CasualtyRow.incident_id).in_(family.ids))
        .execution_options(populate_existing=True)
    )
    return query if actor.is_prefecture else query.where(col(CasualtyRow.agency_id) == actor.agency.id)


def _current(actor: Actor, family: Family) -> Select[CasualtyRow, CasualtyVersionRow]:
    return _versions(actor, family).where(col(CasualtyVersionRow.version) == CasualtyRow.version)


async def _rows(hub: Hub, query: Any) -> list[tuple[CasualtyRow, CasualtyVersionRow]]:
    async with hub.db.session() as session:
        return list(await session.exec(query))


async def _owner(hub: Hub, actor: Actor, agency_id: str | None, known: dict[str | None, Agency]) -> Agency:
    if agency_id not in known:
        if not actor.is_prefecture:
            raise Forbidden("proxy_not_allowed", "他の機関の記録を代理入力できるのは都道府県の担当者だけです")
        known[agency_id] = await agencies.named_in(hub, "/agency", agency_id or "")
    return known[agency_id]


async def _referred_to(
    hub: Hub, actor: Actor, family: Family, incident_id: UUID, references: set[str | None]
) -> dict[tuple[str, str | None], Draft]:
    """Where two joined incidents both have a reference, the one of the incident that was addressed."""
    query = _current(actor, family).where(col(CasualtyRow.reference) == any_(literal(list(references), ARRAY(Text))))
    rows = await _rows(hub, query.order_by(col(CasualtyRow.incident_id) == incident_id))
    return {(record.agency_id, record.reference): Draft.of(record, version) for record, version in rows}


async def drafts(hub: Hub, family: Family, ids: Sequence[UUID]) -> dict[UUID, Draft]:
    """For a change that the hub makes itself."""
    query = _current(hub.actor, family).where(col(CasualtyRow.id) == any_(literal(list(ids), ARRAY(Uuid))))
    return {record.id: Draft.of(record, version) for record, version in await _rows(hub, query)}


async def file_all(
    hub: Hub, actor: Actor, incident_id: UUID, records: Sequence[CasualtyIn], *, pointer: str = "/{index}"
) -> list[Filed]:
    """All or nothing. A reference that the agency has used before makes a new version of that record.

    A refusal names every bad record, under `pointer`.
    """
    async with hub.db.transaction() as session:
        family = await family_of(hub, incident_id, lock=True)
        stored = await _referred_to(hub, actor, family, incident_id, {record.reference for record in records})
        known = {None: actor.agency, actor.agency.id: actor.agency}
        batch, filed = Batch(hub, actor, family), []
        refusals: list[tuple[int, Problem]] = []
        seen: set[tuple[str, str | None]] = set()
        for index, record in enumerate(records):
            try:
                agency = await _owner(hub, actor, record.agency, known)
                key = agency.id, record.reference
                if record.reference is not None and key in seen:
                    raise Invalid.field("reference_repeated", "/reference", "同じ整理番号が前の行にあります")
                seen.add(key)
                filed.append(
                    batch.add(stored.get(key) or Draft(uuid4(), incident_id, *key, 0, {}, None), agency, record)
                )
            except (Forbidden, Invalid) as refusal:
                refusals.append((index, refusal))
            if index % _BETWEEN_PAUSES == 0:
                await asyncio.sleep(0)
        if refusals:
            raise _refusal_of_all(refusals, pointer)
        await batch.store()
        register = await session.get(CasualtyRegisterRow, incident_id, populate_existing=True)
    if register and register.erased_at:
        detail = "個人情報を消去した事案です。消去済みの記録とは照合できないため、重複に注意してください"
        for each in filed:
            each.warnings.append(Notice(code="register_erased", detail=detail))
    return filed


def _refusal_of_all(refusals: Sequence[tuple[int, Problem]], pointer: str) -> Problem:
    fields = {"proxy_not_allowed": "/agency", "outside_jurisdiction": "/municipality"}
    errors = [
        FieldError(pointer.format(index=index) + error.pointer, error.detail)
        for index, refusal in refusals
        for error in refusal.errors or [FieldError(fields[refusal.code], refusal.detail)]
    ]
    first = refusals[0][1]
    return type(first)(first.code, first.detail, errors)


async def file(hub: Hub, actor: Actor, incident_id: UUID, record: CasualtyIn) -> Filed:
    return (await file_all(hub, actor, incident_id, [record], pointer=""))[0]


async def change(hub: Hub, actor: Actor, incident_id: UUID, casualty_id: UUID, wanted: CasualtyChange) -> Filed:
    async with hub.db.transaction():
        family = await family_of(hub, incident_id, lock=True)
        rows = await _rows(hub, _current(actor, family).where(col(CasualtyRow.id) == casualty_id))
        if not rows:
            raise not_found()
        draft, batch = Draft.of(*rows[0]), Batch(hub, actor, family)
        filed = batch.add(draft, await agencies.get(hub, draft.agency_id), wanted)
        await batch.store()
        return filed


async def left_out_of(hub: Hub, actor: Actor, incident_id: UUID, listed: Sequence[UUID]) -> list[UUID]:
    """The records that a list's agencies hold under its categories, and that it lacks."""
    family, in_list = await family_of(hub, incident_id), set(listed)
    rows = await _rows(hub, _current(actor, family).order_by(col(CasualtyRow.seq)))
    subjects = {(row.agency_id, version.category) for row, version in rows if row.id in in_list}
    return [
        row.id
        for row, version in rows
        if row.id not in in_list and not version.withdrawn and (row.agency_id, version.category) in subjects
    ]


async def audit_read(hub: Hub, actor: Actor, family: Family, action: str, ids: Sequence[UUID]) -> None:
    """Call it before personal data is returned: a read that cannot be audited does not happen."""
    if ids:
        subject = ids[0] if len(ids) == 1 else None
        await journal.record(hub, actor, action, incident=family.root, subject=subject, detail={"records": list(ids)})


async def _read(
    hub: Hub, actor: Actor, family: Family, rows: Sequence[tuple[CasualtyRow, CasualtyVersionRow]]
) -> list[Casualty]:
    await audit_read(hub, actor, family, "casualty.read", list(dict.fromkeys(record.id for record, _ in rows)))
    return [
        Casualty.model_validate(
            version.model_dump()
            | {"id": record.id, "agency": record.agency_id, "reference": record.reference}
            | {"age": read_age(version.age).as_reported() if version.age else None, "erased": version.details is None}
            | (version.details or {})
        )
        for record, version in rows
    ]


async def read_all(hub: Hub, actor: Actor, family: Family, ids: Sequence[UUID]) -> list[Casualty]:
    query = _current(actor, family).where(col(CasualtyRow.id).in_(ids)).order_by(col(CasualtyRow.seq))
    return await _read(hub, actor, family, await _rows(hub, query))


async def get(hub: Hub, actor: Actor, incident_id: UUID, casualty_id: UUID) -> Casualty:
    async with hub.db.transaction():
        if found := await read_all(hub, actor, await family_of(hub, incident_id), [casualty_id]):
            return found[0]
    raise not_found()


async def versions(hub: Hub, actor: Actor, incident_id: UUID, casualty_id: UUID) -> list[Casualty]:
    async with hub.db.transaction():
        family = await family_of(hub, incident_id)
        query = _versions(actor, family).where(col(CasualtyRow.id) == casualty_id)
        if rows := await _rows(hub, query.order_by(col(CasualtyVersionRow.version))):
            return await _read(hub, actor, family, rows)
    raise not_found()


async def listing(
    hub: Hub,
    actor: Actor,
    incident_id: UUID,
    page: PageRequest,
    *,
    ids: Sequence[UUID] | None = None,
    agency: str | None = None,
    municipality: str | None = None,
    category: Category | None = None,
) -> Page[Casualty]:
    async with hub.db.transaction():
        family = await family_of(hub, incident_id)
        query = _current(actor, family).where(col(CasualtyRow.seq) > int(page.cursor or 0))
        if ids:
            query = query.where(col(CasualtyRow.id).in_(ids))
        for column, wanted in (
            (col(CasualtyRow.agency_id), agency),
            (col(CasualtyVersionRow.municipality), municipality),
            (col(CasualtyVersionRow.category), category),
        ):
            if wanted is not None:
                query = query.where(column == wanted)
        rows = await _rows(hub, query.order_by(col(CasualtyRow.seq)).limit(page.limit + 1))
        cursor = str(rows[page.limit - 1][0].seq) if len(rows) > page.limit else None
        return Page(items=await _read(hub, actor, family, rows[: page.limit]), next=cursor)


async def search(hub: Hub, actor: Actor, incident_id: UUID, name: str) -> list[UUID]:
    """Only ids: the answer to a POST may be stored and replayed. That a name is listed is personal, so it is audited."""
    folded = searchable(name)
    if not folded:
        raise Invalid.field("name_required", "/name", "氏名かフリガナを入力してください")
    async with hub.db.transaction():
        family = await family_of(hub, incident_id)
        query = _current(actor, family).where(func.strpos(CasualtyVersionRow.search_text, folded) > 0)
        ids = [record.id for record, _ in await _rows(hub, query.order_by(col(CasualtyRow.seq)).limit(_SEARCH_LIMIT))]
        await journal.record(hub, actor, "casualty.searched", incident=family.root, detail={"records": ids})
        return ids

"""Lists of the unaccounted for. This is the only way by which a name leaves the hub."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any
from uuid import UUID

from sqlmodel import col, func, select

from app.domain.activity.journal import Audience
from app.domain.common.agencies import Actor
from app.domain.common.problems import Conflict, NotFound
from app.domain.counting.rulings import short_digest
from app.domain.register.naming.eligibility import Record, named
from app.domain.register.naming.lists import NamedPerson, NameList, NameListContent, NameListIn, NameListPreview
from app.services.activity import journal
from app.services.common import publishing
from app.services.common.hub import Hub
from app.services.register import casualties, sought
from app.services.register.family import Family, family_of
from app.store.tables.casualties import CasualtyVersionRow
from app.store.tables.incidents import IncidentRow
from app.store.tables.naming import ListedNameRow, NameListRow


def _in_order(people: list[NamedPerson]) -> list[NamedPerson]:
    """Never the register's order, from which a gap could be read."""
    return sorted(people, key=lambda each: (each.kana or each.name or "", each.model_dump_json()))


async def _next_list(hub: Hub, family: Family, wanted: NameListIn) -> tuple[NameListPreview, list[Record]]:
    now, fields = await sought.load(hub, family), hub.profile.naming.fields
    records = [record for person in now.to_be_named() if (record := now.judge.verdict(person).record)]
    async with hub.db.session() as session:
        last = await session.exec(
            select(func.max(NameListRow.number)).where(col(NameListRow.incident_id).in_(family.ids))
        )
    content = NameListContent(
        prefecture=hub.prefecture.name,
        incident_name=family.root.name,
        drill=family.root.drill,
        number=(last.one() or 0) + 1,
        contact=wanted.contact,
        fields=list(fields),
        people=_in_order([named(each.content, fields, hub.prefecture) for each in records]),
    )
    return NameListPreview(**dict(content), digest=short_digest(content.model_dump_json())), records


async def preview(hub: Hub, actor: Actor, incident_id: UUID, wanted: NameListIn) -> NameListPreview:
    publishing.check_turned_on(hub)
    async with hub.db.transaction():
        family = await family_of(hub, incident_id)
        content, records = await _next_list(hub, family, wanted)
        await casualties.audit_read(hub, actor, family, "name_list.previewed", [each.id for each in records])
    return content


async def publish(hub: Hub, actor: Actor, incident_id: UUID, wanted: NameListIn) -> NameList:
    publishing.check_turned_on(hub)
    async with hub.db.transaction() as session:
        family = await family_of(hub, incident_id, lock=True)
        content, records = await _next_list(hub, family, wanted)
        if wanted.digest and wanted.digest != content.digest:
            raise Conflict("name_list_changed", "下見の後に、載る人が変わりました。もう一度内容を確認してください")
        if not records:
            raise Conflict("nobody_to_list", "公表できる人がいません。住所地の市町村の確認が必要です")
        row = NameListRow(
            incident_id=family.root.id,
            number=content.number,
            contact=content.contact,
            fields=list(content.fields),
            published_at=hub.now(),
            published_by=actor.name,
        )
        session.add(row)
        await session.flush()
        session.add_all(ListedNameRow(list_id=row.id, casualty_id=each.id, version=each.version) for each in records)
        detail = {"number": row.number, "people": len(records)}
        await journal.record(
            hub,
            actor,
            "name_list.published",
            incident=family.root,
            subject=row.id,
            detail=detail,
            audience=Audience.ALL,
        )
    return NameList(**content.model_dump(exclude={"digest"}), id=row.id, published_at=row.published_at)


async def _as_they_stand(hub: Hub, *conditions: Any) -> list[NameList]:
    """The newest first, without whoever has left them since."""
    lists = select(NameListRow, IncidentRow).join(IncidentRow).where(*conditions)
    names = select(ListedNameRow.list_id, CasualtyVersionRow).join(
        CasualtyVersionRow, sought.as_of_version(ListedNameRow)
    )
    names = names.where(col(ListedNameRow.removed_at).is_(None), col(CasualtyVersionRow.details).is_not(None))
    people: defaultdict[UUID, list[Any]] = defaultdict(list)
    async with hub.db.session() as session:
        rows = list(
            await session.exec(lists.order_by(col(NameListRow.published_at).desc(), col(NameListRow.number).desc()))
        )
        for list_id, version in await session.exec(
            names.where(col(ListedNameRow.list_id).in_([r.id for r, _ in rows]))
        ):
            people[list_id].append(sought.content_of(version))

    def view(row: NameListRow, incident: IncidentRow) -> NameList:
        fields: Any = row.fields
        shown = _in_order([named(each, fields, hub.prefecture) for each in people[row.id]])
        more = {"prefecture": hub.prefecture.name, "incident_name": incident.name, "drill": incident.drill}
        return NameList.model_validate(row.model_dump() | more | {"people": shown})

    return [view(*each) for each in rows]


async def public(hub: Hub) -> list[NameList]:
    """The one way out without a token. A drill's list can be practised, but never comes through here."""
    publishing.check_turned_on(hub)
    return await _as_they_stand(hub, ~col(IncidentRow.drill))


async def newest_public(hub: Hub) -> list[NameList]:
    """Each list holds all who were named before and are still sought, so a reader needs only an incident's newest."""
    newest: dict[str, NameList] = {}
    for each in await public(hub):
        newest.setdefault(each.incident_name, each)
    return list(newest.values())


async def of_incident(hub: Hub, actor: Actor, incident_id: UUID, list_id: UUID | None = None) -> Sequence[NameList]:
    async with hub.db.transaction():
        family = await family_of(hub, incident_id)
        only = [NameListRow.id == list_id] if list_id else []
        found = await _as_they_stand(hub, col(NameListRow.incident_id).in_(family.ids), *only)
        if list_id and not found:
            raise NotFound("name_list_not_found", "その一覧はありません")
        if any(each.people for each in found):
            await journal.record(hub, actor, "name_list.read", incident=family.root, subject=list_id)
    return found

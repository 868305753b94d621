"""Finding incidents and changing their particulars."""

from typing import Any
from uuid import UUID

from sqlmodel import col, select

from app.domain.activity.journal import Audience
from app.domain.common.agencies import Actor
from app.domain.common.paging import Page, PageRequest
from app.domain.common.problems import Forbidden, Invalid, NotFound
from app.domain.reporting.incidents import Incident, IncidentChange, IncidentKind
from app.services.access import agencies
from app.services.activity import journal
from app.services.common.hub import Hub
from app.store.paging import paginate
from app.store.tables.incidents import IncidentRow, ReviewJobRow


def not_found() -> NotFound:
    return NotFound("incident_not_found", "その事案はありません")


async def get(hub: Hub, incident_id: UUID, *, lock: bool = False) -> Incident:
    """With `lock`, other changes to the incident wait until this transaction ends. Reports do not."""
    async with hub.db.session() as session:
        locking = {"key_share": True} if lock else None  # FOR NO KEY UPDATE
        row = await session.get(IncidentRow, incident_id, with_for_update=locking, populate_existing=True)
    if row is None:
        raise not_found()
    return Incident.model_validate(row)


async def root(hub: Hub, incident_id: UUID, *, lock: bool = False) -> Incident:
    """The incident itself, or the one that it is joined into."""
    incident = await get(hub, incident_id, lock=lock)
    return await root(hub, incident.joined_into, lock=lock) if incident.joined_into else incident


async def joined_into(hub: Hub, incident_id: UUID) -> list[Incident]:
    async with hub.db.session() as session:
        query = select(IncidentRow).where(IncidentRow.joined_into == incident_id).order_by(col(IncidentRow.seq))
        return [Incident.model_validate(row) for row in await session.exec(query)]


async def family_ids(hub: Hub, incident_id: UUID) -> list[UUID]:
    """The ids of all that is totalled together with this incident, the root's first."""
    async with hub.db.session():
        head = await root(hub, incident_id)
        return [head.id, *(each.id for each in await joined_into(hub, head.id))]


async def listing(
    hub: Hub,
    page: PageRequest,
    *,
    is_open: bool | None = None,
    drill: bool | None = None,
    caused_by: UUID | None = None,
) -> Page[Incident]:
    query = select(IncidentRow)
    if is_open is not None:
        live = col(IncidentRow.closed_at).is_(None) & col(IncidentRow.joined_into).is_(None)
        query = query.where(live if is_open else ~live)
    if drill is not None:
        query = query.where(IncidentRow.drill == drill)
    if caused_by:
        query = query.where(IncidentRow.caused_by == caused_by)
    async with hub.db.session() as session:
        rows, cursor = await paginate(session, query, IncidentRow.seq, page, newest_first=True)
    return Page(items=[Incident.model_validate(row) for row in rows], next=cursor)


async def ask_for_review(hub: Hub, incident_id: UUID) -> None:
    async with hub.db.session() as session:
        session.add(ReviewJobRow(incident_id=incident_id))


async def touch(hub: Hub, incident_id: UUID, **columns: Any) -> Incident:
    """Set columns of an incident, if any. Its cached totals are dropped everywhere, and it is reviewed again."""
    async with hub.db.session() as session:
        await get(hub, incident_id, lock=True)
        row = await session.get_one(IncidentRow, incident_id)
        row.sqlmodel_update(columns | {"version": row.version + 1})
        await ask_for_review(hub, incident_id)
        await session.flush()
        return Incident.model_validate(row)


async def checked_columns(hub: Hub, given: IncidentChange, kind: IncidentKind, drill: bool) -> dict[str, Any]:
    """The particulars that were given, with the agency and the disaster that they name looked up."""
    columns = given.model_dump(include=set(IncidentChange.model_fields), exclude_unset=True)
    if "name" in columns and not given.name:
        raise Invalid.field("name_required", "/name", "名称は空にできません")
    for name in ("lead_agency", "caused_by"):
        if columns.get(name) and kind is IncidentKind.DISASTER:
            raise Invalid.field("not_for_disasters", f"/{name}", "火災・事故の事案にだけ指定できます")
    if given.lead_agency:
        columns["lead_agency"] = (await agencies.named_in(hub, "/lead_agency", given.lead_agency)).id
    if given.caused_by:
        async with hub.db.session() as session:
            cause = await session.get(IncidentRow, given.caused_by)
        if cause is None or cause.kind != IncidentKind.DISASTER or cause.drill != drill:
            raise Invalid.field("unknown_cause", "/caused_by", "訓練の別が同じ、災害の事案を指定してください")
    return columns


def check_lead_agency(actor: Actor, columns: dict[str, Any]) -> None:
    if not actor.is_prefecture and columns.get("lead_agency") not in (None, actor.agency.id):
        raise Forbidden("lead_agency_not_allowed", "他の機関を lead_agency にできるのは都道府県の担当者だけです")


async def change(hub: Hub, actor: Actor, incident_id: UUID, wanted: IncidentChange) -> Incident:
    async with hub.db.transaction():
        incident = await get(hub, incident_id, lock=True)
        if not actor.speaks_for(incident.opened_by):
            raise Forbidden("not_your_incident", "事案を変更できるのは、作成した機関と都道府県の担当者です")
        columns = await checked_columns(hub, wanted, incident.kind, incident.drill)
        check_lead_agency(actor, columns)
        changed = await touch(hub, incident_id, **columns)
        detail = {"fields": sorted(columns)}
        await journal.record(
            hub, actor, "incident.changed", incident=changed, subject=changed.id, detail=detail, audience=Audience.ALL
        )
        return changed

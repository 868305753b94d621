"""Finding incidents and changing their particulars."""

from typing import Any
from uuid import UUID

from sqlmodel import col, select

from app.domain.activity.journal import Audience
from app.domain.activity.tasks import Need
from app.domain.common.agencies import Actor
from app.domain.common.areas import JURISDICTION
from app.domain.common.paging import Page, PageRequest
from app.domain.common.problems import Conflict, Forbidden, Invalid, NotFound
from app.domain.reporting.incidents import Incident, IncidentChange, IncidentKind, hazard_columns
from app.services.access import agencies
from app.services.activity import journal, tasks
from app.services.common.hub import Hub
from app.services.reporting import drills
from app.store.paging import paginate
from app.store.tables.incidents import IncidentRow, ReviewJobRow
from app.store.tables.reports import SeriesRow

KIND_TASK = "kind_changed"
_PLAIN_COLUMNS = set(IncidentChange.model_fields) - {"kind", "drill", "hazard", "hazards"}
_HEADING = ("name", "hazards", "occurred_at")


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
    columns = given.model_dump(include=_PLAIN_COLUMNS, exclude_unset=True)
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


async def _check_heading(hub: Hub, actor: Actor, incident: Incident, columns: dict[str, Any]) -> None:
    """What heads every bulletin is no longer the opener's own once other agencies have reported under it."""
    now = incident.model_dump() | {"hazards": list(incident.hazards)}
    if actor.is_prefecture or all(columns.get(name, now[name]) == now[name] for name in _HEADING):
        return
    others = select(SeriesRow.agency_id).where(
        SeriesRow.incident_id == incident.root_id, SeriesRow.agency_id != actor.agency.id
    )
    async with hub.db.session() as session:
        if (await session.exec(others.limit(1))).first():
            detail = "他の機関が報告済みです。名称・災害の種類・発生日時の変更は、都道府県に依頼してください"
            raise Forbidden("others_have_reported", detail)


async def _ask_for_places(hub: Hub, incident: Incident) -> None:
    """An accident counts figures that name no municipality. A disaster only checks against them."""
    unplaced = select(SeriesRow).where(SeriesRow.incident_id == incident.id, SeriesRow.area == JURISDICTION)
    async with hub.db.session() as session:
        rows = [row for row in await session.exec(unplaced) if row.standing["figures"]]
    for row in rows:
        agency = await agencies.get(hub, row.agency_id)
        detail = (
            "災害では、市町村の指定がない数は照合用となり、合計に入りません。市町村を指定して代理入力してください。"
        )
        need = Need(
            agency.id, f"{agency.name}の数に市町村の指定がありません", detail, agency_id=agency.id, priority=900
        )
        await tasks.ensure(hub, incident, KIND_TASK, need)


async def _change_kind(hub: Hub, actor: Actor, incident: Incident, kind: IncidentKind) -> Incident:
    """For the incidents joined into it too. What only the old kind can have is dropped."""
    if not actor.is_prefecture:
        raise Forbidden("prefecture_only", "種別を変えられるのは都道府県の担当者だけです")
    if incident.joined_into:
        raise Conflict("incident_joined", "この事案は統合されています。統合先の種別を変えてください")
    if incident.is_disaster and (await listing(hub, PageRequest(), caused_by=incident.id)).items:
        raise Conflict(
            "cause_of_others", "この災害を原因とする火災・事故があります。先にその caused_by を外してください"
        )
    columns: dict[str, Any] = {"kind": kind}
    if kind is IncidentKind.DISASTER:
        columns |= {"lead_agency": None, "caused_by": None}
        await _ask_for_places(hub, incident)
    elif incident.is_disaster:
        columns |= {"hazard": None, "hazards": []}
        await tasks.sync(hub, incident, KIND_TASK, [])
    for each in await joined_into(hub, incident.id):
        await touch(hub, each.id, **columns)
    return await touch(hub, incident.id, **columns)


async def change(hub: Hub, actor: Actor, incident_id: UUID, wanted: IncidentChange) -> Incident:
    async with hub.db.transaction():
        if wanted.drill or wanted.kind:
            await hub.db.lock(f"review {incident_id}")  # a review under way may be issuing a bulletin
        incident = await get(hub, incident_id, lock=True)
        if not actor.speaks_for(incident.opened_by):
            raise Forbidden("not_your_incident", "事案を変更できるのは、作成した機関と都道府県の担当者です")
        if wanted.drill is False and incident.drill:
            raise Invalid.field("drill_is_fixed", "/drill", "訓練の事案は、実際の事案に改められません")
        if wanted.drill and not incident.drill:
            await drills.make_drill(hub, actor, incident)
            incident = await get(hub, incident_id)
        if wanted.kind and wanted.kind is not incident.kind:
            incident = await _change_kind(hub, actor, incident, wanted.kind)
        columns = await checked_columns(hub, wanted, incident.kind, incident.drill)
        columns |= hazard_columns(wanted, incident.hazards)
        check_lead_agency(actor, columns)
        await _check_heading(hub, actor, incident, columns)
        changed = await touch(hub, incident_id, **columns)
        detail = {"fields": sorted(wanted.model_fields_set)}
        await journal.record(
            hub, actor, "incident.changed", incident=changed, subject=changed.id, detail=detail, audience=Audience.ALL
        )
        return changed

"""Releases for the press and the public: chosen by a person, frozen, and off unless turned on."""

from uuid import UUID

from sqlmodel import col, func, select
from sqlmodel.sql.expression import SelectOfScalar

from app.domain.activity.journal import Audience
from app.domain.common.agencies import Actor
from app.domain.common.paging import Page, PageRequest
from app.domain.common.problems import Conflict, NotFound
from app.domain.exchange.releases import (
    Release,
    ReleaseContent,
    ReleaseIn,
    ReleasePreview,
    ReleaseRecord,
    compose,
    digest_of,
)
from app.services.activity import journal
from app.services.common import publishing
from app.services.common.hub import Hub
from app.services.counting import totals
from app.services.register import masking
from app.services.reporting import incidents
from app.store.paging import paginate
from app.store.tables.incidents import IncidentRow
from app.store.tables.releases import ReleaseRow


def _not_found() -> NotFound:
    return NotFound("release_not_found", "その公表資料はありません")


def _record(row: ReleaseRow) -> ReleaseRecord:
    return ReleaseRecord.model_validate(row.content | row.model_dump())


def _public(row: ReleaseRow) -> Release:
    return Release.model_validate(row.content | row.model_dump())


async def _content(hub: Hub, incident_id: UUID, wanted: ReleaseIn) -> ReleaseContent:
    now = await totals.current(hub, incident_id)
    return await masking.mask_names(hub, now.incident.id, compose(now, wanted.figures, wanted.note))


async def preview(hub: Hub, incident_id: UUID, wanted: ReleaseIn) -> ReleasePreview:
    publishing.check_turned_on(hub)
    content = await _content(hub, incident_id, wanted)
    return ReleasePreview(**content.model_dump(), digest=digest_of(content))


async def publish(hub: Hub, actor: Actor, incident_id: UUID, wanted: ReleaseIn) -> ReleaseRecord:
    publishing.check_turned_on(hub)
    async with hub.db.transaction() as session:
        incident = await incidents.root(hub, incident_id, lock=True)
        content = await _content(hub, incident.id, wanted)
        if wanted.digest and wanted.digest != digest_of(content):
            raise Conflict("release_changed", "プレビューの後に数が変わりました。もう一度内容を確認してください")
        of_family = col(ReleaseRow.incident_id).in_(await incidents.family_ids(hub, incident.id))
        last = (await session.exec(select(func.max(ReleaseRow.number)).where(of_family))).one()
        row = ReleaseRow(
            incident_id=incident.id,
            number=(last or 0) + 1,
            content=content.model_dump(mode="json"),
            published_at=hub.now(),
            published_by=actor.name,
        )
        session.add(row)
        await _journal(hub, actor, "release.published", row)
    return _record(row)


async def _journal(hub: Hub, actor: Actor, action: str, row: ReleaseRow) -> None:
    incident, detail = await incidents.root(hub, row.incident_id), {"number": row.number}
    await journal.record(hub, actor, action, incident=incident, subject=row.id, detail=detail, audience=Audience.ALL)


async def withdraw(hub: Hub, actor: Actor, incident_id: UUID, release_id: UUID, reason: str) -> ReleaseRecord:
    async with hub.db.transaction() as session:
        row = await session.get(ReleaseRow, release_id, with_for_update=True)
        if row is None or row.incident_id not in await incidents.family_ids(hub, incident_id):
            raise _not_found()
        if row.withdrawn_at is None:
            row.withdrawn_at, row.withdrawal_reason = hub.now(), reason
            await _journal(hub, actor, "release.withdrawn", row)
    return _record(row)


async def history(hub: Hub, incident_id: UUID, page: PageRequest) -> Page[ReleaseRecord]:
    async with hub.db.session() as session:
        query = select(ReleaseRow).where(col(ReleaseRow.incident_id).in_(await incidents.family_ids(hub, incident_id)))
        rows, cursor = await paginate(session, query, ReleaseRow.seq, page, newest_first=True)
    return Page(items=[_record(row) for row in rows], next=cursor)


def _in_public_view(hub: Hub) -> SelectOfScalar[ReleaseRow]:
    """The one way out without a token. A drill's release can be practised, but never comes through here."""
    publishing.check_turned_on(hub)
    return select(ReleaseRow).join(IncidentRow).where(~col(IncidentRow.drill), col(ReleaseRow.withdrawn_at).is_(None))


async def latest_public(hub: Hub, page: PageRequest) -> Page[Release]:
    """One for each incident. Joined incidents share one, or the public would add the same people twice."""
    standing = _in_public_view(hub)
    root = func.coalesce(IncidentRow.joined_into, IncidentRow.id)
    newest = standing.with_only_columns(func.max(ReleaseRow.seq)).group_by(root).correlate(None)
    async with hub.db.session() as session:
        query = standing.where(col(ReleaseRow.seq).in_(newest))
        rows, cursor = await paginate(session, query, ReleaseRow.seq, page, newest_first=True)
    return Page(items=[_public(row) for row in rows], next=cursor)


async def get_public(hub: Hub, release_id: UUID) -> Release:
    query = _in_public_view(hub).where(ReleaseRow.id == release_id)
    async with hub.db.session() as session:
        if row := (await session.exec(query)).first():
            return _public(row)
    raise _not_found()

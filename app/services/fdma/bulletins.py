"""Issuing bulletins, previewing them, and reading them back."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from uuid import UUID

from sqlmodel import col, delete, select

from app.domain.activity.journal import Audience
from app.domain.common.agencies import Actor
from app.domain.common.paging import Page, PageRequest
from app.domain.common.problems import Conflict, Invalid
from app.domain.counting.totals import Totals
from app.domain.fdma.bulletins import (
    Bulletin,
    BulletinDraft,
    BulletinDraftIn,
    BulletinIn,
    BulletinInFull,
    Delivery,
    frozen_fields,
    state_of,
)
from app.domain.fdma.relay import Picture, Trigger
from app.services.activity import journal
from app.services.common.hub import Hub
from app.services.counting import reviews, totals
from app.services.fdma import bulletin_checks, bulletin_content, bulletin_mail, deliveries, fallback
from app.services.reporting import incidents
from app.store import bulletins
from app.store.paging import paginate
from app.store.tables.bulletins import BulletinContentRow, BulletinRow, DeliveryRow, GatheringRow

DRAFT_LIFE = timedelta(minutes=30)


async def release(hub: Hub, actor: Actor, content: BulletinContentRow) -> None:
    """Give frozen content its number for good, with the jobs that send it. The caller holds the review lock."""
    async with hub.db.session() as session:
        await totals.mark_reported(hub, content.incident_id, content.snapshot, content.number)
        incident = await incidents.get(hub, content.incident_id)
        row = BulletinRow(
            id=content.id, incident_id=incident.id, number=content.number, issued_at=hub.now(), issued_by=actor.name
        )
        session.add(row)
        await session.exec(delete(GatheringRow).where(col(GatheringRow.incident_id) == incident.id))
        detail = {"number": content.number, "kind": content.kind, "triggers": content.triggers}
        await journal.record(
            hub, actor, "bulletin.issued", incident=incident, subject=row.id, detail=detail, audience=Audience.ALL
        )
        await deliveries.queue_mail(hub, incident, row)


async def _freeze_now(
    hub: Hub, actor: Actor, incident_id: UUID, wanted: BulletinDraftIn
) -> tuple[BulletinContentRow, Totals, list[str]]:
    with hub.db.outside_transaction():
        current = await totals.current(hub, incident_id, follow_join=False)
    news = await bulletin_content.news_of(hub, current)
    content, masked = await bulletin_content.freeze_for(hub, actor, news, wanted, news.triggers or [Trigger.OPERATOR])
    return content, current, masked


async def _approvable(hub: Hub, incident_id: UUID, draft_id: UUID) -> BulletinContentRow:
    incident = await incidents.get(hub, incident_id, lock=True)
    async with hub.db.session() as session:
        draft = await bulletins.whole_content(session, draft_id)
    if draft is None or draft.incident_id != incident_id:
        raise Invalid.field("unknown_draft", "/draft_id", "この事案の下書きの ID を指定してください")
    joined_then = Picture.model_validate(draft.picture).joined_into
    if draft.number != incident.last_bulletin + 1 or (joined_then and joined_then.id) != incident.joined_into:
        raise Conflict(
            "draft_overtaken", "下書きの後に、別の報の発出か事案の統合・分離がありました。下書きを作り直してください"
        )
    if draft.drill != incident.drill:
        raise Conflict("draft_overtaken", "下書きの後に、この事案は訓練に改められました。下書きを作り直してください")
    if hub.now() > draft.created_at + DRAFT_LIFE:
        raise Conflict("draft_expired", "下書きが古くなりました。作り直してください")
    return draft


async def issue(hub: Hub, actor: Actor, incident_id: UUID, wanted: BulletinIn) -> tuple[BulletinInFull, bool]:
    """The bulletin, and whether this call issued it: approving a draft twice sends it once."""
    async with hub.db.transaction() as session:
        await reviews.hold(hub, incident_id)
        if wanted.draft_id:
            issued = await session.get(BulletinRow, wanted.draft_id)
            if issued and issued.incident_id == incident_id:
                return await get(hub, issued.id), False
            content = await _approvable(hub, incident_id, wanted.draft_id)
        else:
            content, *_ = await _freeze_now(hub, actor, incident_id, wanted)
        await release(hub, actor, content)
        return await get(hub, content.id), True


async def draft(hub: Hub, actor: Actor, incident_id: UUID, wanted: BulletinDraftIn) -> BulletinDraft:
    """Freeze the next bulletin without issuing it, and show the mail that it would make."""
    async with hub.db.transaction():
        await reviews.hold(hub, incident_id)
        content, current, masked = await _freeze_now(hub, actor, incident_id, wanted)
        await journal.record(hub, actor, "bulletin.drafted", incident=current.incident, subject=content.id)
    composed = await bulletin_mail.compose(hub, content.id)
    return BulletinDraft(
        **frozen_fields(content),
        body=composed.mail.body,
        recipients=list(composed.mail.to),
        files=composed.files,
        left_out=composed.left_out,
        expires_at=content.created_at + DRAFT_LIFE,
        warnings=await bulletin_checks.warnings(hub, content, current, composed.mail.to, masked),
    )


async def forget_old_drafts(hub: Hub) -> None:
    issued = select(BulletinRow.id).where(BulletinRow.id == BulletinContentRow.id).exists()
    old = col(BulletinContentRow.created_at) < hub.now() - timedelta(days=1)
    async with hub.db.transaction() as session:
        await session.exec(delete(BulletinContentRow).where(old, ~issued))


async def _views(hub: Hub, incident_id: UUID, rows: Sequence[BulletinRow]) -> list[Bulletin]:
    numbers = [row.number for row in rows]
    sent: defaultdict[UUID, list[Delivery]] = defaultdict(list)
    async with hub.db.session() as session:
        among = (BulletinRow.incident_id == incident_id, col(BulletinRow.number).in_(numbers))
        contents = {content.id: content for content in await bulletins.contents(session, *among)}
        for each in await bulletins.deliveries(session, incident_id, col(DeliveryRow.number).in_(numbers)):
            sent[each.bulletin_id].append(Delivery.model_validate(each))
    return [
        Bulletin(
            **frozen_fields(contents[row.id]),
            issued_at=row.issued_at,
            issued_by=row.issued_by,
            delivered_at=row.delivered_at,
            state=state_of(sent[row.id], delivered=row.delivered_at is not None),
            deliveries=sent[row.id],
        )
        for row in rows
    ]


async def get(hub: Hub, bulletin_id: UUID) -> BulletinInFull:
    async with hub.db.session() as session:
        row = await fallback.bulletin_row(hub, bulletin_id)
        (view,) = await _views(hub, row.incident_id, [row])
        body = (await session.exec(select(BulletinContentRow.body).where(BulletinContentRow.id == row.id))).one()
    return BulletinInFull(**dict(view), body=body)


async def listing(hub: Hub, incident_id: UUID, page: PageRequest, *, newest_first: bool = False) -> Page[Bulletin]:
    query = select(BulletinRow).where(BulletinRow.incident_id == incident_id)
    async with hub.db.session() as session:
        await incidents.get(hub, incident_id)
        rows, cursor = await paginate(session, query, BulletinRow.number, page, newest_first=newest_first)
        return Page(items=await _views(hub, incident_id, rows), next=cursor)


async def oldest_undelivered_age(hub: Hub) -> float:
    """Seconds since the oldest live bulletin that has not arrived was issued; 0 if there is none."""
    query = """
        SELECT min(issued_at) FROM bulletins JOIN incidents ON incidents.id = incident_id
        WHERE delivered_at IS NULL AND NOT drill
    """
    async with hub.db.connection() as connection:
        oldest: datetime | None = await connection.fetchval(query)
    return max((hub.now() - oldest).total_seconds(), 0) if oldest else 0

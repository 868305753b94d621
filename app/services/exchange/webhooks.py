"""Registering webhooks, and what an admin can do about their events."""

from datetime import timedelta
from uuid import UUID

from sqlmodel import col, delete, select, update

from app.domain.activity.events import Event
from app.domain.common.agencies import Actor
from app.domain.common.paging import Page, PageRequest
from app.domain.common.problems import Conflict, NotFound
from app.domain.exchange.webhooks import (
    Webhook,
    WebhookAttempt,
    WebhookChange,
    WebhookIn,
    WebhookReplay,
    WebhookWithSecret,
)
from app.services.activity import events, journal, tasks
from app.services.common.hub import Hub
from app.services.exchange.webhook_sending import WEBHOOK_FAILING as WEBHOOK_FAILING
from app.services.exchange.webhook_sending import count_skipped, skipped_key
from app.services.exchange.webhook_sending import send_webhooks as send_webhooks
from app.services.fdma import outbound
from app.store.paging import paginate
from app.store.tables.webhooks import SkippedEventRow, WebhookAttemptRow, WebhookRow

_OLD_SECRET_LIFE = timedelta(hours=24)
_ATTEMPTS_KEPT = timedelta(days=30)


async def _row(hub: Hub, webhook_id: UUID, *, lock: bool = False) -> WebhookRow:
    async with hub.db.session() as session:
        if row := await session.get(WebhookRow, webhook_id, with_for_update=lock or None):
            return row
    raise NotFound("webhook_not_found", "その Webhook はありません")


async def create(hub: Hub, actor: Actor, wanted: WebhookIn) -> WebhookWithSecret:
    """It gets the events from now on."""
    row = WebhookRow(
        **wanted.model_dump(),
        secret=outbound.new_webhook_secret(),
        created_at=hub.now(),
        next_attempt_at=hub.now(),
        position=await events.latest_position(hub),
    )
    async with hub.db.transaction() as session:
        session.add(row)
        await journal.record(hub, actor, "webhook.created", subject=row.id, detail={"drill": row.drill})
    return WebhookWithSecret.model_validate(row)


async def change(hub: Hub, actor: Actor, webhook_id: UUID, wanted: WebhookChange) -> Webhook:
    changes = wanted.model_dump(exclude_none=True)
    async with hub.db.transaction():
        row = await _row(hub, webhook_id, lock=True)
        row.sqlmodel_update(
            changes | {"next_attempt_at": hub.now(), "failures": 0, "refusals": 0, "failing_since": None}
        )
        await tasks.end(hub, None, WEBHOOK_FAILING, str(row.id))
        await journal.record(hub, actor, "webhook.changed", subject=row.id, detail={"fields": sorted(changes)})
    return Webhook.model_validate(row)


async def replace_secret(hub: Hub, actor: Actor, webhook_id: UUID) -> WebhookWithSecret:
    async with hub.db.transaction():
        row = await _row(hub, webhook_id, lock=True)
        row.old_secret, row.old_secret_until = row.secret, hub.now() + _OLD_SECRET_LIFE
        row.secret = outbound.new_webhook_secret()
        await journal.record(hub, actor, "webhook.secret_replaced", subject=row.id)
    return WebhookWithSecret.model_validate(row)


async def remove(hub: Hub, actor: Actor, webhook_id: UUID) -> None:
    async with hub.db.transaction() as session:
        await session.delete(await _row(hub, webhook_id, lock=True))
        await tasks.end(hub, None, WEBHOOK_FAILING, str(webhook_id))
        await tasks.end(hub, None, WEBHOOK_FAILING, skipped_key(webhook_id))
        await journal.record(hub, actor, "webhook.removed", subject=webhook_id)


async def listing(hub: Hub, page: PageRequest) -> Page[Webhook]:
    async with hub.db.session() as session:
        rows, cursor = await paginate(session, select(WebhookRow), WebhookRow.seq, page)
    return Page(items=[Webhook.model_validate(row) for row in rows], next=cursor)


async def attempts(hub: Hub, webhook_id: UUID, page: PageRequest) -> Page[WebhookAttempt]:
    query = select(WebhookAttemptRow).where(WebhookAttemptRow.webhook_id == webhook_id)
    async with hub.db.session() as session:
        await _row(hub, webhook_id)
        rows, cursor = await paginate(session, query, WebhookAttemptRow.id, page, newest_first=True)
    return Page(items=[WebhookAttempt.model_validate(row) for row in rows], next=cursor)


async def skipped_events(hub: Hub, webhook_id: UUID, page: PageRequest) -> Page[Event]:
    query = select(SkippedEventRow).where(SkippedEventRow.webhook_id == webhook_id)
    async with hub.db.session() as session:
        await _row(hub, webhook_id)
        rows, cursor = await paginate(session, query, SkippedEventRow.position, page)
    return Page(items=[Event.model_validate(row.event) for row in rows], next=cursor)


async def replay(hub: Hub, actor: Actor, webhook_id: UUID, wanted: WebhookReplay) -> Webhook:
    async with hub.db.transaction() as session:
        row = await _row(hub, webhook_id, lock=True)
        if not row.enabled:
            raise Conflict("webhook_disabled", "この Webhook は止まっています。再開してから送り直してください")
        if wanted.from_position is None:
            await session.exec(
                update(SkippedEventRow).where(col(SkippedEventRow.webhook_id) == row.id).values(replaying=True)
            )
        else:
            # Without its lease, a worker that is sending cannot move the cursor forward again.
            row.position, row.refusals = min(row.position, wanted.from_position - 1), 0
            row.lease = row.leased_until = None
        row.next_attempt_at = hub.now()
        await journal.record(hub, actor, "webhook.replayed", subject=row.id, detail=wanted.model_dump())
    return Webhook.model_validate(row)


async def discard_skipped(hub: Hub, actor: Actor, webhook_id: UUID) -> None:
    async with hub.db.transaction() as session:
        row = await _row(hub, webhook_id, lock=True)
        await journal.record(hub, actor, "webhook.events_discarded", subject=row.id, detail={"count": row.skipped})
        await session.exec(delete(SkippedEventRow).where(col(SkippedEventRow.webhook_id) == row.id))
        await count_skipped(hub, row)


async def forget_old_webhook_attempts(hub: Hub) -> None:
    async with hub.db.transaction() as session:
        await session.exec(delete(WebhookAttemptRow).where(col(WebhookAttemptRow.at) < hub.now() - _ATTEMPTS_KEPT))

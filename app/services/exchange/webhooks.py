"""Webhooks follow the event feed, each with a cursor of its own: in order, and at least once."""

from datetime import timedelta
from functools import partial
from uuid import UUID, uuid4

import orjson
from sqlmodel import col, delete, select, update

from app.domain.activity.events import Event
from app.domain.activity.tasks import Need
from app.domain.common.agencies import Actor
from app.domain.common.paging import Page, PageRequest
from app.domain.common.problems import NotFound
from app.domain.exchange.webhooks import Webhook, WebhookAttempt, WebhookChange, WebhookIn, WebhookWithSecret, is_wanted
from app.domain.fdma.deliveries import Outcome, Result, back_off
from app.services.activity import events, journal, tasks
from app.services.common.hub import Hub
from app.services.common.leases import LEASE, Leased, keep_sending
from app.services.fdma import outbound
from app.store.paging import paginate
from app.store.tables.webhooks import WebhookAttemptRow, WebhookRow

WEBHOOK_FAILING = "webhook_failing"
_EVENTS_AT_ONCE = 500
_LONGEST_RETRY = timedelta(minutes=5)
_TELL_A_PERSON_AFTER = timedelta(minutes=15)
_OLD_SECRET_LIFE = timedelta(hours=24)
_ATTEMPTS_KEPT = timedelta(days=30)
# An event that the receiver rejects this often is passed over, so that it does not block all that follow.
_REFUSALS = 5

_CLAIM = """
UPDATE webhooks SET lease = $1, leased_until = $3 WHERE id = (
    SELECT id FROM webhooks
    WHERE enabled AND next_attempt_at <= $2 AND (leased_until IS NULL OR leased_until < $2)
      AND EXISTS (SELECT FROM events WHERE position > webhooks.position)
    ORDER BY next_attempt_at LIMIT 1 FOR UPDATE SKIP LOCKED
) RETURNING id
"""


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
        row.sqlmodel_update(changes | {"next_attempt_at": hub.now(), "failures": 0, "failing_since": None})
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


async def _post(hub: Hub, hook: WebhookRow, event: Event) -> Outcome | None:
    said = event.model_dump(mode="json")
    data = said["data"] | {name: said[name] for name in ("incident_id", "drill", "position")}
    body = orjson.dumps({"type": event.type, "timestamp": said["at"], "data": data})
    # With its time, because positions are given out again after a restore from backup.
    message_id = f"msg_{event.position}_{int(event.at.timestamp())}_{hook.id.hex[:8]}"
    old = [hook.old_secret] if hook.old_secret and hook.old_secret_until and hub.now() < hook.old_secret_until else []
    return await outbound.send_webhook(
        hub, hook.url, [hook.secret, *old], message_id, body, drill=event.drill, for_drills=hook.drill
    )


async def _record(hub: Hub, lease: UUID, event: Event, outcome: Outcome) -> WebhookRow | None:
    """The webhook as it now stands, if it may go on to the next event."""
    now = hub.now()
    async with hub.db.transaction() as session:
        hook = (await session.exec(select(WebhookRow).where(WebhookRow.lease == lease).with_for_update())).first()
        if hook is None:
            return None
        session.add(
            WebhookAttemptRow(
                webhook_id=hook.id,
                at=now,
                position=event.position,
                type=event.type,
                result=outcome.result,
                detail=outcome.detail,
            )
        )
        if outcome.result is Result.ACCEPTED:
            if hook.failing_since:
                await tasks.end(hub, None, WEBHOOK_FAILING, str(hook.id))
            hook.position, hook.failures, hook.failing_since = event.position, 0, None
            return hook if hook.enabled else None
        hook.failures, hook.failing_since = hook.failures + 1, hook.failing_since or now
        hook.next_attempt_at = now + back_off(hook.failures, _LONGEST_RETRY)
        hook.lease = hook.leased_until = None
        if outcome.result is Result.BLOCKED:
            hook.enabled = False
        elif outcome.result is Result.REFUSED and hook.failures >= _REFUSALS:
            hook.position, hook.failures, hook.next_attempt_at = event.position, 0, now
        if not hook.enabled or now - hook.failing_since >= _TELL_A_PERSON_AFTER:
            title = f"Webhook「{hook.name}」へ送信できません"
            need = Need(str(hook.id), title, outcome.detail, {"webhook_id": str(hook.id)}, priority=50, closable=False)
            await tasks.ensure(hub, None, WEBHOOK_FAILING, need)
        return None


async def _catch_up(hub: Hub, webhook_id: UUID, lease: UUID) -> None:
    hook = await _row(hub, webhook_id)
    reached = hook.position
    for event in await events.read_after(hub, hook.position, _EVENTS_AT_ONCE):
        if hub.stopping:
            break
        if is_wanted(event.type, hook.events) and (outcome := await _post(hub, hook, event)):
            if (still := await _record(hub, lease, event, outcome)) is None:
                return
            hook = still
        reached = event.position
    done = update(WebhookRow).values(position=reached, next_attempt_at=hub.now(), lease=None, leased_until=None)
    async with hub.db.transaction() as session:
        await session.exec(done.where(col(WebhookRow.lease) == lease))


async def _claim(hub: Hub, _: int) -> list[Leased]:
    lease, now = uuid4(), hub.now()
    async with hub.db.connection() as connection:
        if not await connection.fetchval("SELECT EXISTS (SELECT FROM webhooks WHERE enabled)"):
            return []
    await events.place_committed(hub)
    async with hub.db.connection() as connection:
        webhook_id = await connection.fetchval(_CLAIM, lease, now, now + LEASE)
    return [Leased("webhooks", lease, partial(_catch_up, hub, webhook_id, lease))] if webhook_id else []


async def send_webhooks(hub: Hub) -> bool:
    return await keep_sending(hub, _claim)


async def forget_old_webhook_attempts(hub: Hub) -> None:
    async with hub.db.transaction() as session:
        await session.exec(delete(WebhookAttemptRow).where(col(WebhookAttemptRow.at) < hub.now() - _ATTEMPTS_KEPT))

"""Webhooks follow the event feed, each with a cursor of its own: in order, and at least once."""

from datetime import timedelta
from functools import partial
from uuid import UUID, uuid4

import orjson
from sqlmodel import col, func, select, update

from app.domain.activity.events import Event
from app.domain.activity.tasks import Need
from app.domain.exchange.webhooks import is_wanted
from app.domain.fdma.deliveries import Outcome, Result, back_off
from app.services.activity import events, tasks
from app.services.common.hub import Hub
from app.services.common.leases import LEASE, Leased, keep_sending
from app.services.fdma import outbound
from app.store.tables.webhooks import SkippedEventRow, WebhookAttemptRow, WebhookRow

WEBHOOK_FAILING = "webhook_failing"
_EVENTS_AT_ONCE = 500
_LONGEST_RETRY = timedelta(minutes=5)
_TELL_A_PERSON_AFTER = timedelta(minutes=15)
# An event that the receiver rejects this often is set aside, so that it does not block all that follow.
_REFUSALS = 5

_CLAIM = """
UPDATE webhooks SET lease = $1, leased_until = $3 WHERE id = (
    SELECT id FROM webhooks
    WHERE enabled AND next_attempt_at <= $2 AND (leased_until IS NULL OR leased_until < $2)
      AND (EXISTS (SELECT FROM events WHERE position > webhooks.position)
           OR EXISTS (SELECT FROM webhook_skipped_events WHERE webhook_id = webhooks.id AND replaying))
    ORDER BY next_attempt_at LIMIT 1 FOR UPDATE SKIP LOCKED
) RETURNING id
"""


def skipped_key(webhook_id: UUID) -> str:
    return f"{webhook_id} skipped"


async def count_skipped(hub: Hub, hook: WebhookRow) -> None:
    """Its task never changes while it is open: that would be one more event for the receiver to reject, without end."""
    async with hub.db.session() as session:
        hook.skipped = (await session.exec(select(func.count()).where(SkippedEventRow.webhook_id == hook.id))).one()
    if not hook.skipped:
        await tasks.end(hub, None, WEBHOOK_FAILING, skipped_key(hook.id))
        return
    need = Need(
        skipped_key(hook.id),
        f"Webhook「{hook.name}」に拒否され、届いていないイベントがあります",
        "受信側を直してから、管理者が送り直してください。",
        {"webhook_id": str(hook.id), "replay": f"/v1/webhooks/{hook.id}/replays"},
        priority=300,
        closable=False,
        label="Webhook",
        action={"label": "送り直す", "dialog": "webhook-replay"},
    )
    await tasks.ensure(hub, None, WEBHOOK_FAILING, need)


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


async def _back_off(hub: Hub, hook: WebhookRow, outcome: Outcome) -> None:
    now, asked = hub.now(), outcome.retry_after or timedelta()
    hook.failures, hook.failing_since = hook.failures + 1, hook.failing_since or now
    hook.next_attempt_at = now + max(back_off(hook.failures, _LONGEST_RETRY), asked)
    hook.enabled = hook.enabled and outcome.result is not Result.BLOCKED
    if not hook.enabled or now + asked - hook.failing_since >= _TELL_A_PERSON_AFTER:
        title = f"Webhook「{hook.name}」へ送信できません"
        data = {"webhook_id": str(hook.id)}
        need = Need(str(hook.id), title, outcome.detail, data, priority=50, closable=False, label="Webhook")
        await tasks.ensure(hub, None, WEBHOOK_FAILING, need)


async def _accepted(hub: Hub, hook: WebhookRow, event: Event) -> None:
    if hook.failing_since:
        await tasks.end(hub, None, WEBHOOK_FAILING, str(hook.id))
    if event.position > hook.position:
        hook.position, hook.refusals = event.position, 0
    hook.failures, hook.failing_since = 0, None
    async with hub.db.session() as session:
        if hook.skipped and (skipped := await session.get(SkippedEventRow, (hook.id, event.position))):
            await session.delete(skipped)
            await count_skipped(hub, hook)


async def _set_aside(hub: Hub, hook: WebhookRow, event: Event) -> None:
    async with hub.db.session() as session:
        await session.merge(
            SkippedEventRow(webhook_id=hook.id, position=event.position, event=event.model_dump(mode="json"))
        )
    await count_skipped(hub, hook)


async def _record(hub: Hub, lease: UUID, event: Event, outcome: Outcome, *, replayed: bool) -> WebhookRow | None:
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
            await _accepted(hub, hook, event)
            return hook if hook.enabled else None
        hook.lease = hook.leased_until = None
        await _back_off(hub, hook, outcome)
        if outcome.result is Result.REFUSED and (replayed or hook.refusals + 1 >= _REFUSALS):
            await _set_aside(hub, hook, event)
            hook.failures, hook.next_attempt_at = 0, now + (outcome.retry_after or timedelta())
            if not replayed:
                hook.position, hook.refusals = event.position, 0
        elif outcome.result is Result.REFUSED:
            hook.refusals += 1
        return None


async def _catch_up(hub: Hub, webhook_id: UUID, lease: UUID) -> None:
    asked_for = select(SkippedEventRow.event).where(SkippedEventRow.webhook_id == webhook_id, SkippedEventRow.replaying)
    async with hub.db.session() as session:
        if (hook := await session.get(WebhookRow, webhook_id)) is None:
            return
        replays = (await session.exec(asked_for.order_by(col(SkippedEventRow.position)).limit(_EVENTS_AT_ONCE))).all()
    reached = hook.position
    for event in (
        map(Event.model_validate, replays) if replays else await events.read_after(hub, reached, _EVENTS_AT_ONCE)
    ):
        if hub.stopping:
            break
        if (replays or is_wanted(event.type, hook.events)) and (outcome := await _post(hub, hook, event)):
            if (still := await _record(hub, lease, event, outcome, replayed=bool(replays))) is None:
                return
            hook = still
        reached = reached if replays else event.position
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

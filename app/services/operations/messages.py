"""Sending alerts and notices. They have a queue and a duty of their own, so none ever delays a bulletin."""

from collections.abc import Sequence
from datetime import timedelta
from functools import partial
from uuid import UUID, uuid4

from sqlmodel import col, delete, select, update

from app.domain.activity.tasks import Need
from app.domain.common.mail import DRILL_MARK, Mail
from app.domain.common.paging import Page, PageRequest
from app.domain.fdma.bulletin_text import DRILL_NOTICE
from app.domain.fdma.deliveries import DeliveryStatus, Outcome, Result, after_attempt, best_of
from app.domain.operations.messages import MessageChannel, MessagePurpose, SentMessage
from app.domain.reporting.incidents import Incident
from app.services.access import agencies
from app.services.activity import tasks
from app.services.common.hub import Hub
from app.services.common.leases import LEASE, Leased, keep_sending
from app.services.fdma import outbound
from app.services.register import masking
from app.services.reporting import drills
from app.store.paging import paginate
from app.store.tables.alerts import MessageRow

MESSAGE_FAILED = "message_failed"
_TRIED_FOR = timedelta(hours=1)  # after that it would tell of a state that is past
_KEPT = timedelta(days=30)

_CLAIM = """
UPDATE messages SET lease = $1, leased_until = $3 WHERE id = (
    SELECT id FROM messages WHERE next_attempt_at <= $2 AND (leased_until IS NULL OR leased_until < $2)
    ORDER BY purpose <> 'alert', drill, seq LIMIT 1 FOR UPDATE SKIP LOCKED
) RETURNING id
"""


async def describe(hub: Hub, incident: Incident) -> str:
    """A fire or an accident is often named after a household, so it is described by its kind and place instead."""
    if incident.is_disaster:
        name = await masking.mask_names(hub, incident.id, incident.name)
    else:
        place = hub.prefecture.municipalities.get(incident.municipality or "")
        name = f"{place.name}の{incident.kind.label}" if place else incident.kind.label
    return f"{name}（訓練かどうか未確認）" if await drills.is_marked(hub, incident) else name


def link(hub: Hub, incident_id: UUID | None = None, view: str = "") -> str:
    if not hub.settings.console_url:
        return ""
    return f"{hub.settings.console_url.rstrip('/')}/#/" + (f"incidents/{incident_id}/{view}" if incident_id else "")


async def queue(
    hub: Hub,
    purpose: MessagePurpose,
    recipients: Sequence[tuple[MessageChannel, str]],
    subject: str,
    paragraphs: Sequence[str],
    *,
    drill: bool,
    agency_id: str | None = None,
) -> None:
    body = "\n\n".join(filter(None, [DRILL_NOTICE, *paragraphs, DRILL_NOTICE] if drill else paragraphs)) + "\n"
    async with hub.db.session() as session:
        session.add_all(
            MessageRow(
                purpose=purpose,
                channel=channel,
                recipient=recipient,
                agency_id=agency_id,
                drill=drill,
                subject=f"{DRILL_MARK if drill else ''}{subject}",
                body=body,
                status=DeliveryStatus.PENDING,
                created_at=hub.now(),
                next_attempt_at=hub.now(),
            )
            for channel, recipient in recipients
        )


async def withdraw_alerts(hub: Hub, *, drill: bool) -> None:
    """Stop trying the messages that a newer one, or an acknowledgement, has made pointless."""
    waiting = update(MessageRow).where(
        col(MessageRow.purpose) == MessagePurpose.ALERT,
        col(MessageRow.drill) == drill,
        col(MessageRow.next_attempt_at).is_not(None),
    )
    async with hub.db.session() as session:
        detail = "不要になったため、取りやめました。" + col(MessageRow.detail)
        await session.exec(waiting.values(next_attempt_at=None, status=DeliveryStatus.FAILED, detail=detail))


def _task_key(hub: Hub, row: MessageRow) -> str:
    """With the day, so that closing the task by hand does not hide tomorrow's failure."""
    return f"{row.channel} {row.recipient} {hub.now().date()}"


async def _tell_of_failure(hub: Hub, row: MessageRow) -> None:
    if row.agency_id:
        agency = await agencies.get(hub, row.agency_id)
        title = f"{agency.name}へ通知のメールが届きません。電話で伝えてください"
        where = "　".join(filter(None, [agency.phone, row.recipient]))
    else:
        title = f"当番への呼出しの{MessageChannel(row.channel).label}が届きません"
        where = row.recipient if row.channel == MessageChannel.EMAIL else f"SOKUHO_CHAT_URL の{row.recipient}番目"
    # Not urgent: it would only alert those who cannot be reached.
    priority = 440 if row.agency_id else 800
    need = Need(
        _task_key(hub, row),
        title,
        f"{where}\n{row.detail}",
        agency_id=row.agency_id,
        priority=priority,
        label="通知未達",
    )
    await tasks.ensure(hub, None, MESSAGE_FAILED, need)


async def _record(hub: Hub, lease: UUID, outcome: Outcome) -> None:
    async with hub.db.transaction() as session:
        row = (await session.exec(select(MessageRow).where(MessageRow.lease == lease).with_for_update())).first()
        if row is None:
            return
        now, withdrawn = hub.now(), row.next_attempt_at is None
        row.attempts, row.lease, row.leased_until = row.attempts + 1, None, None
        step = after_attempt(DeliveryStatus(row.status), outcome.result, row.attempts)
        row.status, row.detail, row.next_attempt_at = step.status, outcome.text, None
        if step.retry_after and not withdrawn and now - row.created_at < _TRIED_FOR:
            row.next_attempt_at = now + step.retry_after
        elif step.status is DeliveryStatus.PENDING:
            row.status = DeliveryStatus.FAILED
        if outcome.result is Result.ACCEPTED:
            await tasks.end(hub, None, MESSAGE_FAILED, _task_key(hub, row))
        elif step.status is DeliveryStatus.FAILED or (step.retry_after and row.attempts >= 4):
            await _tell_of_failure(hub, row)


async def _send(hub: Hub, message_id: UUID, lease: UUID) -> None:
    async with hub.db.session() as session:
        row = await session.get_one(MessageRow, message_id)
    if row.channel == MessageChannel.CHAT:
        outcome = await outbound.send_chat(hub, int(row.recipient), row.subject, row.body, drill=row.drill)
    else:
        mail = Mail(f"message-{row.id}", row.created_at, row.subject, row.body, (row.recipient,), row.drill)
        outcome = best_of(await outbound.send_to_staff(hub, mail))
    await _record(hub, lease, outcome)


async def _claim(hub: Hub, room: int) -> list[Leased]:
    jobs: list[Leased] = []
    async with hub.db.connection() as connection:
        while len(jobs) < room:
            lease, now = uuid4(), hub.now()
            if not (message_id := await connection.fetchval(_CLAIM, lease, now, now + LEASE)):
                break
            jobs.append(Leased("messages", lease, partial(_send, hub, message_id, lease)))
    return jobs


async def send_due_messages(hub: Hub) -> bool:
    return await keep_sending(hub, _claim)


async def note_returned(hub: Hub, message_id: UUID, detail: str) -> None:
    async with hub.db.session() as session:
        if row := await session.get(MessageRow, message_id, with_for_update=True):
            row.status, row.detail = DeliveryStatus.FAILED, detail
            row.next_attempt_at = row.lease = row.leased_until = None
            await _tell_of_failure(hub, row)


async def listing(hub: Hub, page: PageRequest) -> Page[SentMessage]:
    async with hub.db.session() as session:
        rows, cursor = await paginate(session, select(MessageRow), MessageRow.seq, page, newest_first=True)
    return Page(items=[SentMessage.model_validate(row) for row in rows], next=cursor)


async def forget_old_messages(hub: Hub) -> None:
    async with hub.db.transaction() as session:
        await session.exec(delete(MessageRow).where(col(MessageRow.created_at) < hub.now() - _KEPT))

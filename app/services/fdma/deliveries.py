"""Sending bulletins, and recording what came of each attempt."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import timedelta
from functools import partial
from uuid import UUID, uuid4

from sqlmodel import col, select

from app.domain.access.contacts import ContactChannel, party_for
from app.domain.common.agencies import Actor
from app.domain.common.paging import Page, PageRequest
from app.domain.common.problems import Conflict
from app.domain.fdma.bulletins import DeliveryAttempt
from app.domain.fdma.deliveries import (
    NO_RECIPIENT,
    DeliveryStatus,
    Outcome,
    Result,
    Turn,
    after_attempt,
    best_of,
    may_overtake,
    next_turn,
)
from app.domain.reporting.incidents import Incident
from app.services.access import contacts
from app.services.activity import journal
from app.services.common import continuity
from app.services.common.hub import Hub
from app.services.common.leases import LEASE, Leased, keep_sending
from app.services.fdma import bulletin_mail, fallback, lighter_mail, mail_logins, outbound
from app.services.reporting import incidents
from app.store import bulletins
from app.store.paging import paginate
from app.store.tables.bulletins import BulletinRow, DeliveryAttemptRow, DeliveryRow
from app.store.tables.mail import ReturnedMailRow

_NOT_ARRIVED = (DeliveryStatus.PENDING, DeliveryStatus.FAILED, DeliveryStatus.UNKNOWN)
_INTERRUPTED = Outcome(Result.UNKNOWN, "送信中に処理が止まりました。届いたかどうか不明のため、再送します。", "hub")
_SHORTEST_PATIENCE = timedelta(seconds=30)
_DUE = """
SELECT incident_id FROM deliveries
WHERE next_attempt_at <= $1 AND (leased_until IS NULL OR leased_until < $1)
GROUP BY incident_id ORDER BY min(next_attempt_at)
"""


async def queue_mail(hub: Hub, incident: Incident, bulletin: BulletinRow) -> None:
    """Store the jobs of a new bulletin, in the transaction that issues it."""
    async with hub.db.session() as session:
        await fallback.hold(hub, incident.id)
        recipients = (await contacts.registry(hub)).recipients(party_for(drill=incident.drill), hub.now())
        for recipient in recipients or [NO_RECIPIENT]:
            session.add(fallback.new_delivery(hub, bulletin, ContactChannel.EMAIL, recipient))
        await fallback.follow_up(hub, incident)


async def resend(hub: Hub, actor: Actor, bulletin_id: UUID) -> None:
    """Mail the newest bulletin, now, to each of today's recipients that does not have it."""
    async with hub.db.transaction() as session:
        bulletin, incident = await fallback.held_bulletin(hub, bulletin_id)
        if bulletin.number != incident.last_bulletin:
            raise Conflict("bulletin_not_latest", f"再送できるのは最新の報（第{incident.last_bulletin}報）です")
        recipients = (await contacts.registry(hub)).recipients(party_for(drill=incident.drill), hub.now())
        if not recipients or not outbound.doors(hub).servers:
            raise Conflict("mail_not_set", "メールサーバーと宛先を設定してから再送してください")
        stored = await bulletins.deliveries(session, incident.id, DeliveryRow.number == bulletin.number)
        known = {row.recipient: row for row in stored if not row.manual}
        rows = [known.get(to) or fallback.new_delivery(hub, bulletin, ContactChannel.EMAIL, to) for to in recipients]
        rows = [row for row in rows if row.status not in (DeliveryStatus.SENT, DeliveryStatus.ACKNOWLEDGED)]
        if not rows:
            raise Conflict("already_sent", "全ての宛先へ送信済みです。届いていないときは、次の報を発出してください")
        for row in rows:
            row.next_attempt_at = hub.now()
            session.add(row)
        await mail_logins.allow_another_try(hub)
        await journal.record(hub, actor, "bulletin.resent", incident=incident, subject=bulletin.id)
        await fallback.follow_up(hub, incident)


async def attempts(hub: Hub, delivery_id: UUID, page: PageRequest) -> Page[DeliveryAttempt]:
    query = select(DeliveryAttemptRow).where(DeliveryAttemptRow.delivery_id == delivery_id)
    async with hub.db.session() as session:
        await fallback.delivery_row(hub, delivery_id)
        rows, cursor = await paginate(session, query, DeliveryAttemptRow.id, page)
    return Page(items=[DeliveryAttempt.model_validate(row) for row in rows], next=cursor)


async def _apply(hub: Hub, incident: Incident, row: DeliveryRow, outcomes: Sequence[Outcome]) -> None:
    now, outcome, before = hub.now(), best_of(outcomes), row.status
    async with hub.db.session() as session:
        session.add_all(
            DeliveryAttemptRow(delivery_id=row.id, at=now, result=each.result, via=each.via, detail=each.text)
            for each in outcomes
        )
    row.attempts += 1
    transition = after_attempt(DeliveryStatus(row.status), outcome.result, row.attempts)
    row.status, row.detail = transition.status, outcome.text
    row.next_attempt_at = None
    if row.replaced_by:  # overtaken while it was under way
        row.status = DeliveryStatus.FAILED if row.status == DeliveryStatus.PENDING else row.status
    elif transition.retry_after is not None:
        row.next_attempt_at = now + max(transition.retry_after, outcome.retry_after or timedelta())
    if outcome.result is Result.ACCEPTED:
        row.sent_at, row.replaced_by = now, None
    if row.status != before or row.attempts == 1:
        await fallback.announce(hub, incident, row)


async def _turns(hub: Hub, incident: Incident) -> list[Turn[DeliveryRow]]:
    now = hub.now()
    queues: defaultdict[str, list[DeliveryRow]] = defaultdict(list)
    waiting = col(DeliveryRow.status).in_(_NOT_ARRIVED) | col(DeliveryRow.next_attempt_at).is_not(None)
    async with hub.db.session() as session:
        for row in await bulletins.deliveries(
            session,
            incident.id,
            ~col(DeliveryRow.manual),
            (waiting & col(DeliveryRow.replaced_by).is_(None)) | col(DeliveryRow.lease).is_not(None),
        ):
            queues[row.recipient].append(row)
    turns, patience = [], max(timedelta(seconds=hub.settings.fallback_after), _SHORTEST_PATIENCE)
    for queue in queues.values():
        under_way = [row for row in queue if row.leased_until and row.leased_until >= now]
        if under_way and not may_overtake(queue, max(row.number for row in under_way), now, patience):
            continue
        for row in [row for row in queue if row.lease and row not in under_way]:
            row.lease = row.leased_until = None
            await _apply(hub, incident, row, [_INTERRUPTED])
            if row.status == DeliveryStatus.ACKNOWLEDGED or row.replaced_by:
                queue.remove(row)
            else:
                row.next_attempt_at = now
        if (turn := next_turn(queue, now, patience)) and turn.send not in under_way:
            turns.append(turn)
            for row in turn.replaces:
                row.next_attempt_at = None  # the newer one carries it from here on
    return turns


async def _claim(hub: Hub, room: int) -> list[Leased]:
    async with hub.db.connection() as connection:
        due = [row[0] for row in await connection.fetch(_DUE, hub.now())]
    jobs: list[Leased] = []
    for incident_id in due:
        if len(jobs) >= room:
            break
        async with hub.db.transaction():
            if not await fallback.hold(hub, incident_id, wait=False):
                continue
            incident = await incidents.get(hub, incident_id)
            # Recipients that are owed the same mail share one SMTP transaction.
            batches: defaultdict[object, list[Turn[DeliveryRow]]] = defaultdict(list)
            for turn in await _turns(hub, incident):
                same_mail = (turn.send.number, *(row.number for row in turn.replaces))
                batches[same_mail if turn.send.channel == ContactChannel.EMAIL else turn.send.id].append(turn)
            for batch in batches.values():
                lease = uuid4()
                for turn in batch:
                    turn.send.lease, turn.send.leased_until = lease, hub.now() + LEASE
                jobs.append(Leased("deliveries", lease, partial(_deliver, hub, incident, lease, batch)))
    return jobs


async def _came_back_too_large(hub: Hub, batch: Sequence[Turn[DeliveryRow]]) -> bool:
    """A server further on has a limit that the first does not know of."""
    earlier = [row.bulletin_id for turn in batch for row in (turn.send, *turn.replaces) if row.attempts]
    query = select(ReturnedMailRow).where(col(ReturnedMailRow.bulletin_id).in_(earlier), ReturnedMailRow.too_large)
    async with hub.db.session() as session:
        return bool(earlier and (await session.exec(query)).first())


async def _deliver(hub: Hub, incident: Incident, lease: UUID, batch: Sequence[Turn[DeliveryRow]]) -> None:
    first = batch[0]
    await continuity.note_bulletin(hub, incident.id, first.send.number)
    if first.send.channel == ContactChannel.FAX:
        pdf = await bulletin_mail.printable(hub, first.send.bulletin_id, as_sent=True)
        sent = await outbound.send_fax(hub, first.send.recipient, str(first.send.id), pdf, drill=incident.drill)
        outcomes = {first.send.recipient: [sent]}
    else:
        composed = await bulletin_mail.compose(hub, first.send.bulletin_id, [row.number for row in first.replaces])
        mail = lighter_mail.without_attachments(composed) if await _came_back_too_large(hub, batch) else composed.mail
        recipients = [turn.send.recipient for turn in batch]
        outcomes = await outbound.send_mail(hub, mail, recipients, lighter=partial(lighter_mail.lighter, composed))
    await _record(hub, incident, lease, batch, outcomes)


async def _record(
    hub: Hub, incident: Incident, lease: UUID, batch: Sequence[Turn[DeliveryRow]], outcomes: Mapping[str, list[Outcome]]
) -> None:
    async with hub.db.transaction() as session:
        await fallback.hold(hub, incident.id)
        for turn in batch:
            ids = [turn.send.id, *(each.id for each in turn.replaces)]
            rows = {
                row.id: row for row in await bulletins.deliveries(session, incident.id, col(DeliveryRow.id).in_(ids))
            }
            row = rows.pop(turn.send.id)
            if row.lease != lease:  # another worker has taken over, and its attempt is the one that counts
                continue
            row.lease = row.leased_until = None
            await _apply(hub, incident, row, outcomes[row.recipient])
            if best_of(outcomes[row.recipient]).result in (Result.ACCEPTED, Result.CAPTURED):
                for older in rows.values():
                    if older.status in _NOT_ARRIVED:  # one that was overtaken may have got through after all
                        older.replaced_by = row.number
                        await fallback.give_up(hub, incident, older, f"第{row.number}報で代えました。")
        await fallback.follow_up(hub, await incidents.get(hub, incident.id))


async def send_due_deliveries(hub: Hub) -> bool:
    return await keep_sending(hub, _claim)

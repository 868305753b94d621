"""Seeing each bulletin through: what has arrived, what needs a person, and what that person did."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from uuid import UUID

from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col, delete, update

from app.domain.access.contacts import ContactChannel, Network, Registry, party_for
from app.domain.activity.journal import Audience
from app.domain.activity.tasks import Need, TaskStatus
from app.domain.common.agencies import Actor
from app.domain.common.mail import DRILL_MARK
from app.domain.common.paging import PageRequest
from app.domain.common.problems import Invalid, NotFound
from app.domain.fdma import bulletin_text
from app.domain.fdma.bulletins import Delivery
from app.domain.fdma.deliveries import TROUBLE_TEXTS, DeliveryStatus, Trouble, has_arrived, trouble_with
from app.domain.fdma.fallback import AttemptIn, AttemptOutcome, Fallback, ReceiptIn, by_hand
from app.domain.reporting.incidents import Incident
from app.services.access import contacts
from app.services.activity import journal, tasks
from app.services.common.hub import Hub
from app.services.fdma import outbound
from app.services.register import masking
from app.services.reporting import incidents
from app.store import bulletins
from app.store.tables.bulletins import BulletinContentRow, BulletinRow, DeliveryRow, FollowUpRow

FALLBACK, CONFIRM_RECEIPT = "fallback", "confirm_receipt"


async def hold(hub: Hub, incident_id: UUID, *, wait: bool = True) -> bool:
    """Every change to an incident's deliveries is made under this lock."""
    return await hub.db.lock(f"deliveries {incident_id}", wait=wait)


def bulletin_not_found() -> NotFound:
    return NotFound("bulletin_not_found", "その報はありません")


async def bulletin_row(hub: Hub, bulletin_id: UUID) -> BulletinRow:
    async with hub.db.session() as session:
        if row := await session.get(BulletinRow, bulletin_id, populate_existing=True):
            return row
    raise bulletin_not_found()


async def delivery_row(hub: Hub, delivery_id: UUID) -> DeliveryRow:
    async with hub.db.session() as session:
        if row := await session.get(DeliveryRow, delivery_id, populate_existing=True):
            return row
    raise NotFound("delivery_not_found", "その送達の記録はありません")


async def held_bulletin(hub: Hub, bulletin_id: UUID) -> tuple[BulletinRow, Incident]:
    await hold(hub, (await bulletin_row(hub, bulletin_id)).incident_id)
    bulletin = await bulletin_row(hub, bulletin_id)
    return bulletin, await incidents.get(hub, bulletin.incident_id)


def new_delivery(hub: Hub, bulletin: BulletinRow, channel: ContactChannel, recipient: str) -> DeliveryRow:
    return DeliveryRow(
        bulletin_id=bulletin.id,
        incident_id=bulletin.incident_id,
        number=bulletin.number,
        channel=channel,
        recipient=recipient,
        created_at=hub.now(),
        next_attempt_at=hub.now(),
    )


def _event_data(row: DeliveryRow) -> dict[str, object]:
    return {"bulletin_id": row.bulletin_id, "number": row.number, "channel": row.channel, "status": row.status}


async def announce(hub: Hub, incident: Incident, row: DeliveryRow) -> None:
    await journal.announce(hub, "delivery.changed", incident, {"id": row.id} | _event_data(row))


async def give_up(hub: Hub, incident: Incident, row: DeliveryRow, why: str) -> None:
    """Stop trying. A fax gateway that has been asked may yet send."""
    if row.status == DeliveryStatus.PENDING:
        asked = row.channel == ContactChannel.FAX and row.attempts
        row.status = DeliveryStatus.UNKNOWN if asked else DeliveryStatus.FAILED
    row.next_attempt_at, row.detail = None, f"{why}{row.detail}"
    await announce(hub, incident, row)


def _mails(rows: Sequence[DeliveryRow], registry: Registry, incident: Incident) -> list[DeliveryRow]:
    """The mails of one bulletin that must arrive. An address that has since been struck off no longer counts."""
    mails = [row for row in rows if row.channel == ContactChannel.EMAIL and not row.manual]
    return [row for row in mails if registry.allows(party_for(drill=incident.drill), row.recipient)] or mails


def _arrived(rows: Sequence[DeliveryRow], registry: Registry, incident: Incident) -> bool:
    mails = _mails(rows, registry, incident)
    mailed = bool(mails) and all(has_arrived(DeliveryStatus(row.status), drill=incident.drill) for row in mails)
    return mailed or any(row.status == DeliveryStatus.ACKNOWLEDGED for row in rows)


async def _guide(hub: Hub, incident: Incident, bulletin: BulletinRow, registry: Registry, *, mailed: bool) -> Fallback:
    """A call about one bulletin also covers the undelivered ones before it."""
    async with hub.db.session() as session:
        first = min([bulletin.number, *(each.number for each in await bulletins.undelivered(session, incident.id))])
        covered = (BulletinRow.incident_id == incident.id, col(BulletinRow.number).between(first, bulletin.number - 1))
        earlier = await bulletins.contents(session, *covered, BulletinContentRow.remarks != "")
        (content,) = await bulletins.contents(session, BulletinRow.id == bulletin.id)
        calls = await bulletins.deliveries(
            session,
            incident.id,
            col(DeliveryRow.number).between(first, bulletin.number),
            col(DeliveryRow.manual) | (col(DeliveryRow.channel) != ContactChannel.EMAIL),
        )
    failures = Counter(row.contact_id for row in calls if row.status == DeliveryStatus.FAILED)
    notices = [bulletin_text.earlier_remarks(each.number, each.remarks) for each in earlier]
    script = bulletin_text.script(
        hub.prefecture.name,
        incident.name,
        bulletin.number,
        [content.remarks, content.summary, *notices],
        drill=incident.drill,
        mailed=mailed,
    )
    return Fallback(
        bulletin_id=bulletin.id,
        number=bulletin.number,
        route=by_hand(registry.route(party_for(drill=incident.drill), hub.now()), failures),
        script=await masking.mask_names(hub, incident.id, script),
        fax_pdf=f"/v1/bulletins/{bulletin.id}/form.pdf",
        attempts=[Delivery.model_validate(row) for row in calls],
    )


async def guide(hub: Hub, bulletin_id: UUID) -> Fallback:
    async with hub.db.session():
        bulletin = await bulletin_row(hub, bulletin_id)
        incident = await incidents.get(hub, bulletin.incident_id)
        return await _guide(hub, incident, bulletin, await contacts.registry(hub), mailed=bool(bulletin.delivered_at))


def _need(key: str, incident: Incident, title: str, reasons: Sequence[str], way: Fallback, priority: int) -> Need:
    step = way.route[0] if way.route else None
    nobody = "訓練用の電話番号が登録されていません。" if incident.drill else "この時間帯の番号が登録されていません。"
    return Need(
        key,
        f"{DRILL_MARK if incident.drill else ''}{title}",
        "".join([*reasons, f"次の連絡先：{step.label} {step.address}" if step else nobody]),
        way.model_dump(mode="json", exclude={"attempts"}),
        priority=priority,
        closable=key == CONFIRM_RECEIPT,
    )


async def _fax(hub: Hub, bulletin: BulletinRow, way: Fallback) -> None:
    """Hand the bulletin to the fax gateway, which dials the public network, one number at a time."""
    faxes = [each for each in way.attempts if each.bulletin_id == bulletin.id and each.channel is ContactChannel.FAX]
    if not outbound.doors(hub).fax_gateway or any(each.next_attempt_at or each.sent_at for each in faxes):
        return
    tried = {each.recipient for each in faxes if not each.manual}
    registry = await contacts.registry(hub)
    for step in way.route:
        contact = registry.find(step.contact_id)
        if (
            contact
            and (step.channel, step.network) == (ContactChannel.FAX, Network.NTT)
            and contact.address not in tried
        ):
            row = new_delivery(hub, bulletin, ContactChannel.FAX, contact.address)
            row.contact_id = contact.id
            async with hub.db.session() as session:
                session.add(row)
            return


async def _mark_delivered(
    hub: Hub, incident: Incident, registry: Registry
) -> tuple[list[BulletinRow], list[DeliveryRow]]:
    """Returns the bulletins that are still undelivered, and their mails."""
    by_number: defaultdict[int, list[DeliveryRow]] = defaultdict(list)
    async with hub.db.session() as session:
        waiting = await bulletins.undelivered(session, incident.id)
        if waiting:
            for row in await bulletins.deliveries(session, incident.id, DeliveryRow.number >= waiting[0].number):
                by_number[row.number].append(row)
    newest_first = sorted(by_number, reverse=True)
    reached = next((number for number in newest_first if _arrived(by_number[number], registry, incident)), 0)
    for bulletin in waiting:
        if bulletin.number <= reached:
            bulletin.delivered_at = hub.now()
            await journal.announce(hub, "bulletin.delivered", incident, {"id": bulletin.id, "number": bulletin.number})
            for row in by_number[bulletin.number]:
                if row.channel == ContactChannel.FAX and row.next_attempt_at and not row.lease:
                    await give_up(hub, incident, row, "ほかの手段で届いたため、取りやめました。")
    left = [bulletin for bulletin in waiting if bulletin.number > reached]
    return left, [row for bulletin in left for row in _mails(by_number[bulletin.number], registry, incident)]


async def _sync_fallback(hub: Hub, incident: Incident, registry: Registry) -> datetime | None:
    """Returns when to look again: None if every bulletin has arrived."""
    now, limit = hub.now(), timedelta(seconds=hub.settings.fallback_after)
    waiting, mails = await _mark_delivered(hub, incident, registry)
    found = {
        trouble_with(DeliveryStatus(row.status), row.recipient, now - row.created_at, limit, drill=incident.drill)
        for row in mails
    }
    troubles = [trouble for trouble in Trouble if trouble in found]
    if not troubles:
        await tasks.sync(hub, incident, FALLBACK, [])
        return min((row.created_at + limit for row in mails if row.created_at + limit > now), default=None)
    newest, numbers = waiting[-1], [bulletin.number for bulletin in waiting]
    way = await _guide(hub, incident, newest, registry, mailed=False)
    await _fax(hub, newest, way)
    reasons = [TROUBLE_TEXTS[trouble] for trouble in troubles]
    if any(row.sent_at for row in mails if row.number == newest.number):
        reasons.append("一部の宛先へは送信できています。")
    if any(each.sent_at for each in way.attempts if each.bulletin_id == newest.id):
        reasons.append("FAX 等で送信済みです。電話で受信を確認してください。")
    title = f"第{newest.number}報が{party_for(drill=incident.drill).label}に届いていません。電話か FAX で伝えてください"
    need = _need(FALLBACK, incident, title, reasons, way, 1000)
    need.data.update(undelivered=numbers, troubles=[trouble.value for trouble in troubles])
    await tasks.sync(hub, incident, FALLBACK, [need])
    return _next_quarter(now)


async def _sync_confirmation(hub: Hub, incident: Incident, registry: Registry) -> datetime | None:
    """A server's acceptance is no receipt: the first bulletin is confirmed by phone."""
    async with hub.db.session() as session:
        received = await bulletins.deliveries(session, incident.id, DeliveryRow.status == DeliveryStatus.ACKNOWLEDGED)
        first = await bulletins.numbered(session, incident.id, 1)
    if received or first is None:
        await tasks.sync(hub, incident, CONFIRM_RECEIPT, [])
        return None
    way = await _guide(hub, incident, first, registry, mailed=bool(first.delivered_at))
    title = f"第1報の受信を{party_for(drill=incident.drill).label}に電話で確認してください"
    await tasks.sync(hub, incident, CONFIRM_RECEIPT, [_need(CONFIRM_RECEIPT, incident, title, [], way, 900)])
    still_open = await tasks.listing(
        hub, PageRequest(), status=TaskStatus.OPEN, incident_id=incident.id, kind=CONFIRM_RECEIPT
    )
    return _next_quarter(hub.now()) if still_open.items else None


def _next_quarter(now: datetime) -> datetime:
    """The numbers to call change at 9:30 and at 18:15."""
    return now.replace(minute=now.minute // 15 * 15, second=0, microsecond=0) + timedelta(minutes=15)


async def follow_up(hub: Hub, incident: Incident) -> None:
    """Bring an incident's bulletins and their tasks in line with its deliveries. The caller has called `hold`."""
    registry = await contacts.registry(hub)
    moments = [await _sync_fallback(hub, incident, registry), await _sync_confirmation(hub, incident, registry)]
    async with hub.db.session() as session:
        if again := min(filter(None, moments), default=None):
            row = insert(FollowUpRow).values(incident_id=incident.id, at=again)
            await session.exec(row.on_conflict_do_update(index_elements=["incident_id"], set_={"at": again}))
        else:
            await session.exec(delete(FollowUpRow).where(col(FollowUpRow.incident_id) == incident.id))


async def doubt_arrival(hub: Hub, incident: Incident, number: int) -> None:
    """A mail of this bulletin has come back, so it and those that it stood for may be undelivered after all."""
    registry = await contacts.registry(hub)
    by_number: defaultdict[int, list[DeliveryRow]] = defaultdict(list)
    async with hub.db.session() as session:
        for row in await bulletins.deliveries(session, incident.id):
            by_number[row.number].append(row)
        reached = max((each for each, rows in by_number.items() if _arrived(rows, registry, incident)), default=0)
        if reached < number:
            unreached = (col(BulletinRow.incident_id) == incident.id, col(BulletinRow.number) > reached)
            await session.exec(update(BulletinRow).where(*unreached).values(delivered_at=None))
    await follow_up(hub, incident)


async def follow_up_when_due(hub: Hub) -> None:
    async with hub.db.connection() as connection:
        due = await connection.fetch("SELECT incident_id FROM follow_ups WHERE at <= $1 ORDER BY at", hub.now())
    for (incident_id,) in due:
        async with hub.db.transaction():
            if await hold(hub, incident_id, wait=False):
                await follow_up(hub, await incidents.get(hub, incident_id))


async def _recorded(hub: Hub, actor: Actor, action: str, incident: Incident, row: DeliveryRow) -> Delivery:
    detail = _event_data(row)
    await journal.record(
        hub, actor, action, incident=incident, subject=row.id, detail=detail, audience=Audience.PREFECTURE
    )
    await follow_up(hub, incident)
    return Delivery.model_validate(row)


async def _whom(hub: Hub, bulletin_id: UUID, attempt: AttemptIn) -> tuple[str | None, ContactChannel, str]:
    if attempt.address and attempt.channel:
        return None, attempt.channel, attempt.address
    for step in (await guide(hub, bulletin_id)).route:
        if attempt.contact_id in (None, step.contact_id) and attempt.channel in (None, step.channel):
            return step.contact_id, step.channel, step.address
    # A call may be written down after the hours have changed.
    contact = (await contacts.registry(hub)).find(attempt.contact_id or "")
    if contact and attempt.channel in (None, contact.channel):
        return contact.id, contact.channel, contact.address
    raise Invalid.field(
        "unknown_contact", "/contact_id", "登録された連絡先の ID か、channel と address を指定してください"
    )


async def record_attempt(hub: Hub, actor: Actor, bulletin_id: UUID, attempt: AttemptIn) -> Delivery:
    """A call or a fax that a person made."""
    async with hub.db.transaction() as session:
        bulletin, incident = await held_bulletin(hub, bulletin_id)
        contact_id, channel, address = await _whom(hub, bulletin_id, attempt)
        reached, at = attempt.outcome is AttemptOutcome.REACHED, attempt.at or hub.now()
        if reached and channel is ContactChannel.PHONE and not attempt.receiver_name:
            raise Invalid.field("receiver_required", "/receiver_name", "電話を受けた方の氏名を入力してください")
        row = new_delivery(hub, bulletin, channel, address)
        row.manual, row.contact_id, row.detail, row.attempts = True, contact_id, attempt.note, 1
        row.created_at, row.next_attempt_at = at, None
        row.status, row.sent_at = (DeliveryStatus.SENT, at) if reached else (DeliveryStatus.FAILED, None)
        if attempt.receiver_name:
            row.status, row.receiver_name, row.received_at = DeliveryStatus.ACKNOWLEDGED, attempt.receiver_name, at
        session.add(row)
        return await _recorded(hub, actor, "delivery.attempted", incident, row)


async def record_receipt(hub: Hub, actor: Actor, delivery_id: UUID, receipt: ReceiptIn) -> Delivery:
    """消防庁受信者氏名. Recording it again mends a slip."""
    async with hub.db.transaction():
        _, incident = await held_bulletin(hub, (await delivery_row(hub, delivery_id)).bulletin_id)
        row = await delivery_row(hub, delivery_id)
        row.status, row.next_attempt_at = DeliveryStatus.ACKNOWLEDGED, None
        row.receiver_name, row.received_at = receipt.receiver_name, receipt.received_at or row.received_at or hub.now()
        return await _recorded(hub, actor, "delivery.acknowledged", incident, row)

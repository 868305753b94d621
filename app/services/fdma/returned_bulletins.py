"""A bulletin that a server accepted, and that has come back all the same."""

from collections.abc import Sequence
from uuid import UUID

from sqlmodel import col

from app.domain.access.contacts import ContactChannel
from app.domain.common.agencies import Actor
from app.domain.fdma.deliveries import DeliveryStatus, Result
from app.domain.fdma.returned_mail import Failure, failure_text
from app.domain.reporting.incidents import Incident
from app.services.activity import journal
from app.services.common.hub import Hub
from app.services.fdma import fallback
from app.store import bulletins
from app.store.tables.bulletins import BulletinRow, DeliveryAttemptRow, DeliveryRow

_MAILS = (DeliveryRow.channel == ContactChannel.EMAIL, ~col(DeliveryRow.manual))


def _meant(rows: Sequence[DeliveryRow], failure: Failure) -> Sequence[DeliveryRow]:
    """A forwarded mail fails under an address that the hub never used. Then any that may be meant has failed."""
    domains = {each.rpartition("@")[2] for each in failure.addresses}
    return (
        [row for row in rows if row.recipient.lower() in failure.addresses]
        or [row for row in rows if row.recipient.lower().rpartition("@")[2] in domains]
        or rows
    )


async def failed_deliveries(
    hub: Hub, bulletin_id: UUID, failures: Sequence[Failure]
) -> list[tuple[DeliveryRow, Failure]]:
    """Under the lock of their incident. Empty if the hub does not know the bulletin."""
    async with hub.db.session() as session:
        if (bulletin := await session.get(BulletinRow, bulletin_id)) is None:
            return []
        await fallback.hold(hub, bulletin.incident_id)
        rows = await bulletins.deliveries(
            session, bulletin.incident_id, DeliveryRow.bulletin_id == bulletin_id, *_MAILS
        )
    rows = [row for row in rows if row.status != DeliveryStatus.CAPTURED]
    return list({row.id: (row, failure) for failure in failures for row in _meant(rows, failure)}.values())


def _may_have_left(row: DeliveryRow) -> bool:
    under_way = row.lease is not None and row.status != DeliveryStatus.ACKNOWLEDGED
    return under_way or row.status in (DeliveryStatus.SENT, DeliveryStatus.UNKNOWN)


async def _fail(hub: Hub, incident: Incident, row: DeliveryRow, detail: str) -> None:
    # A notice may outrun the record of the attempt. Without its lease, that record is not made.
    row.attempts += bool(row.lease)
    row.status, row.detail = DeliveryStatus.FAILED, detail
    row.sent_at = row.next_attempt_at = row.lease = row.leased_until = None
    async with hub.db.session() as session:
        theirs = await bulletins.deliveries(session, incident.id, DeliveryRow.recipient == row.recipient, *_MAILS)
    arrived = (DeliveryStatus.SENT, DeliveryStatus.ACKNOWLEDGED)
    later = min((each.number for each in theirs if each.number > row.number and each.status in arrived), default=None)
    for each in theirs:
        if each is row or each.replaced_by == row.number:
            each.replaced_by = later  # with none, the next mail carries it
    await fallback.announce(hub, incident, row)


async def take_back(hub: Hub, actor: Actor, failed: Sequence[tuple[DeliveryRow, Failure]]) -> None:
    """A receipt that a person has recorded outweighs the notice, which is then only kept."""
    bulletin, incident = await fallback.held_bulletin(hub, failed[0][0].bulletin_id)
    async with hub.db.session() as session:
        for row, failure in failed:
            detail = failure_text(failure)
            session.add(
                DeliveryAttemptRow(delivery_id=row.id, at=hub.now(), result=Result.REFUSED, via="bounce", detail=detail)
            )
            if _may_have_left(row):
                await _fail(hub, incident, row, detail)
            await journal.record(
                hub, actor, "delivery.returned", incident=incident, subject=row.id, detail={"number": row.number}
            )
        await fallback.doubt_arrival(hub, incident, bulletin.number)

"""Acting on mail that comes back, whether it is posted to the hub or read from the sender's mailbox."""

import asyncio
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from sqlalchemy.dialects.postgresql import insert

from app.channels.imap import Bookmark
from app.documents.returned_mail import READ_AT_MOST, read_returned
from app.domain.access.contacts import Party
from app.domain.activity.tasks import URGENT, Need
from app.domain.common.agencies import Actor
from app.domain.fdma.deliveries import Outcome, Result
from app.domain.fdma.returned_mail import Bounce, Returned, ReturnKind, failure_text
from app.domain.fdma.smtp_replies import is_about_size
from app.services.access import contacts
from app.services.activity import tasks
from app.services.common.hub import Hub
from app.services.fdma import outbound, returned_bulletins
from app.services.operations import messages
from app.store.tables.mail import ReturnedMailRow

MAIL_RETURNED, MAILBOX_UNREAD = "mail_returned", "mailbox_unread"
_TELL_A_PERSON_AFTER = timedelta(minutes=5)


@dataclass
class _Progress:
    """Lost at a restart or a failover, after which the last days' mail is read again. No notice acts twice."""

    bookmark: Bookmark = field(default_factory=Bookmark)
    failing_since: datetime | None = None


def _progress(_: Hub) -> _Progress:
    return _Progress()


async def _unplaced(hub: Hub, returned: Returned) -> Need | None:
    """For a failure that is no known bulletin's, alert's or notice's, but may be the hub's concern."""
    named = sorted({each for failure in returned.failures for each in failure.addresses})
    detail = "\n".join(["、".join(named[:5]), failure_text(returned.failures[0])])
    if returned.about and returned.about[0] == "test":
        return Need(returned.digest, "試験のメールが届きませんでした", detail, priority=460, label="メール不達")
    registry = await contacts.registry(hub)
    if returned.quotes_another or not any(registry.allows(Party.FDMA, each) for each in named):
        return None
    title = "消防庁あてのメールが戻ってきました。どの報か分からないため、電話で受信を確認してください"
    return Need(returned.digest, title, detail, priority=URGENT, label="メール不達")


async def take(hub: Hub, actor: Actor, raw: bytes) -> Bounce:
    returned = await asyncio.to_thread(read_returned, raw)
    if returned.kind is not ReturnKind.FAILED:
        return Bounce(delivery_id=None, delivery_ids=[], kind=returned.kind)
    sort, about = returned.about or (None, None)
    async with hub.db.transaction() as session:
        failed = (
            await returned_bulletins.failed_deliveries(hub, about, returned.failures)
            if about and sort == "bulletin"
            else []
        )
        ids = [row.id for row, _ in failed]
        seen = insert(ReturnedMailRow).values(
            digest=returned.digest,
            at=hub.now(),
            bulletin_id=about if failed else None,
            too_large=any(is_about_size(each.reason) for each in returned.failures),
        )
        if (await session.exec(seen.on_conflict_do_nothing())).rowcount:
            if failed:
                await returned_bulletins.take_back(hub, actor, failed)
            elif about and sort == "message":
                await messages.note_returned(hub, about, failure_text(returned.failures[0]))
            elif need := await _unplaced(hub, returned):
                await tasks.ensure(hub, None, MAIL_RETURNED, need)
    return Bounce(delivery_id=next(iter(ids), None), delivery_ids=ids, kind=returned.kind)


async def _watch(hub: Hub, progress: _Progress, outcome: Outcome) -> None:
    if outcome.result is Result.ACCEPTED:
        progress.failing_since = None
        await tasks.sync(hub, None, MAILBOX_UNREAD, [])
        return
    progress.failing_since = progress.failing_since or hub.now()
    if outcome.result is Result.BLOCKED or hub.now() - progress.failing_since >= _TELL_A_PERSON_AFTER:
        title = "戻ってきたメールを確認できません。報告が届かなくても気づけない状態です"
        need = Need("imap", title, f"{outcome.via}\n{outcome.detail}", priority=460, closable=False, label="メール")
        await tasks.sync(hub, None, MAILBOX_UNREAD, [need])


async def read_mailbox(hub: Hub) -> bool:
    progress = hub.cache(_progress)
    reading = await outbound.read_returns(hub, progress.bookmark, READ_AT_MOST)
    if reading is None:
        await tasks.sync(hub, None, MAILBOX_UNREAD, [])
        return False
    for raw in reading.mails:
        await take(hub, hub.actor, raw)
    progress.bookmark = reading.bookmark
    await _watch(hub, progress, reading.outcome)
    return reading.more

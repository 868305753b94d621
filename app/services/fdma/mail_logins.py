"""Backing off after a wrong password, so that the hub does not get its own account locked."""

import asyncio
import hashlib
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import timedelta
from functools import cache

from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col, delete, update

from app.channels.mail_servers import Blocked, MailServer, WrongPassword
from app.domain.common.times import format_moment
from app.services.common.hub import Hub
from app.store.tables.mail import RefusedLoginRow

_PAUSES = [timedelta(minutes=each) for each in (1, 5, 15, 60)]


@cache
def _fingerprint(server: MailServer) -> str:
    """Another password is tried at once. The hash is slow, because it is stored."""
    salt = f"{server.username} {server.protocol} {server.host} {server.port}".encode()
    return hashlib.scrypt((server.password or "").encode(), salt=salt, n=2**14, r=8, p=1, dklen=16).hex()


def _turns(_: Hub) -> defaultdict[str, asyncio.Lock]:
    return defaultdict(asyncio.Lock)


@asynccontextmanager
async def guard(hub: Hub, server: MailServer) -> AsyncIterator[None]:
    """One login at a time, so that ten waiting mails make one failure and not ten."""
    fingerprint = await asyncio.to_thread(_fingerprint, server)
    async with hub.resource(_turns)[fingerprint]:
        with hub.db.outside_transaction():
            async with hub.db.session() as session:
                refused = await session.get(RefusedLoginRow, fingerprint)
            if refused and hub.now() < refused.not_before:
                until = format_moment(refused.not_before, year=False)
                raise Blocked(f"{refused.detail}アカウントのロックを避けるため、{until}まで認証を控えます。")
            try:
                yield
            except WrongPassword as error:
                failures = refused.failures + 1 if refused else 1
                pause = _PAUSES[min(failures, len(_PAUSES)) - 1]
                values = {"failures": failures, "not_before": hub.now() + pause, "detail": str(error)}
                row = insert(RefusedLoginRow).values(fingerprint=fingerprint, **values)
                async with hub.db.session() as session:
                    await session.exec(row.on_conflict_do_update(index_elements=["fingerprint"], set_=values))
                raise
            if refused:
                async with hub.db.session() as session:
                    await session.exec(delete(RefusedLoginRow).where(col(RefusedLoginRow.fingerprint) == fingerprint))


async def allow_another_try(hub: Hub) -> None:
    """A person who asks to send may just have mended the account."""
    async with hub.db.session() as session:
        await session.exec(update(RefusedLoginRow).values(not_before=hub.now()))

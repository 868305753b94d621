"""Slowing whoever guesses passwords, without ever locking an account.

Attempts at one login from one source wait in line, across all replicas. A device that has signed in before is a source
of its own, so a stranger cannot make the duty officer wait, even from behind the same proxy.
"""

import asyncio
import hashlib
import hmac
import secrets
from datetime import timedelta

from app.domain.access.sign_in import pause_after
from app.domain.common.problems import TooManyRequests
from app.services.common.hub import Hub

LONGEST_WAIT = timedelta(seconds=15)
FORGOTTEN_AFTER = timedelta(hours=1)

# The waits are real, so these go by the database's clock and not by the hub's.
_JOIN_LINE = """
INSERT INTO sign_in_attempts AS a (key, failures, next_at) VALUES ($1, 0, clock_timestamp())
ON CONFLICT (key) DO UPDATE SET next_at = greatest(a.next_at, clock_timestamp())
RETURNING failures, next_at - clock_timestamp()
"""
_COUNT = "UPDATE sign_in_attempts SET failures = failures + 1, next_at = next_at + $2 WHERE key = $1"
_FORGET_OLD = """
DELETE FROM sign_in_attempts WHERE key IN (
    SELECT key FROM sign_in_attempts WHERE next_at < clock_timestamp() - $1::interval FOR UPDATE SKIP LOCKED
)
"""


def _key(login: str, source: str) -> bytes:
    return hashlib.sha256(f"{login}\n{source}".encode()).digest()


async def wait_for_turn(hub: Hub, login: str, source: str) -> int:
    """Returns the attempt's number. It counts as a failure until `succeeded`, so attempts made at once count too."""
    key = _key(login, source)
    async with hub.db.connection() as connection:
        await connection.execute(_FORGET_OLD, FORGOTTEN_AFTER)
    async with hub.db.transaction(), hub.db.connection() as connection:
        failures, wait = await connection.fetchrow(_JOIN_LINE, key)
        if wait > LONGEST_WAIT:
            raise TooManyRequests("too_many_sign_ins", "ログインの失敗が続いています。少し待ってやり直してください")
        await connection.execute(_COUNT, key, timedelta(seconds=pause_after(failures + 1)))
    await asyncio.sleep(wait.total_seconds())
    return int(failures) + 1


async def succeeded(hub: Hub, login: str, source: str) -> None:
    async with hub.db.connection() as connection:
        await connection.execute("DELETE FROM sign_in_attempts WHERE key = $1", _key(login, source))


def _signed(password_hash: str, name: str) -> str:
    return f"{name}.{hmac.new(password_hash.encode(), name.encode(), 'sha256').hexdigest()[:32]}"


def new_device(password_hash: str) -> str:
    """A mark for a device that has signed in. It is signed with the password's hash, so a new password voids it."""
    return _signed(password_hash, secrets.token_hex(8))


def is_known_device(password_hash: str | None, device: str | None) -> bool:
    if not password_hash or not device:
        return False
    return hmac.compare_digest(_signed(password_hash, device.partition(".")[0]).encode(), device.encode())

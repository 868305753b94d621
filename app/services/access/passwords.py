"""Hashing passwords with argon2id, off the event loop and one at a time, so that sign-ins never crowd out reports."""

import asyncio
import secrets
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from weakref import WeakValueDictionary

from argon2 import PasswordHasher, Type
from argon2.exceptions import VerifyMismatchError

from app.domain.common.problems import TooManyRequests
from app.services.common.hub import Hub

WAITING_FROM_ONE_SOURCE = 100
_HASHER = PasswordHasher(time_cost=2, memory_cost=46 * 1024, parallelism=1, type=Type.ID)


class _Queue:
    """Sources take turns: a flood from one stands behind itself, and not in front of the others."""

    def __init__(self, _: Hub) -> None:
        self._hashing = asyncio.Lock()
        self._lines: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        self._waiting = Counter[str]()

    @asynccontextmanager
    async def turn(self, source: str) -> AsyncIterator[None]:
        if self._waiting[source] >= WAITING_FROM_ONE_SOURCE:
            raise TooManyRequests("too_many_sign_ins", "ログインが集中しています。少し待ってやり直してください")
        line = self._lines.setdefault(source, asyncio.Lock())
        self._waiting[source] += 1
        try:
            async with line, self._hashing:
                yield
        finally:
            self._waiting -= Counter([source])


@cache
def _decoy() -> str:
    return _HASHER.hash(secrets.token_urlsafe())


def _matches(stored: str | None, password: str) -> bool:
    try:
        return _HASHER.verify(stored or _decoy(), password)
    except VerifyMismatchError:
        return False


async def hashed(hub: Hub, password: str) -> str:
    async with hub.resource(_Queue).turn("new passwords"):
        return await asyncio.to_thread(_HASHER.hash, password)


async def matches(hub: Hub, stored: str | None, password: str, source: str) -> bool:
    """With nothing stored it takes just as long, so the time does not tell whether a login exists."""
    async with hub.resource(_Queue).turn(source):
        return await asyncio.to_thread(_matches, stored, password)

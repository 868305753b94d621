"""Idempotency-Key: the answer is stored in the same transaction as the change, and given again to a retry."""

import hashlib
import os
from collections.abc import Awaitable, Callable
from datetime import timedelta
from typing import NamedTuple
from uuid import UUID

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from sqlmodel import col, delete

from app.domain.common.problems import Conflict
from app.services.common.hub import Hub
from app.store.tables.idempotency import StoredAnswerRow

KEPT_FOR = timedelta(days=30)
_NONCE_BYTES = 12


class Answer(NamedTuple):
    body: bytes
    replayed: bool


async def once(
    hub: Hub, token: str, key: str, request: bytes, incident_id: UUID | None, work: Callable[[], Awaitable[bytes]]
) -> Answer:
    """Do `work` unless this token has already done it under this key. `request` must be the same for a retry."""
    # An answer may hold a new token, so it is sealed with a key that only the caller's own token gives.
    secrets = hashlib.sha512(f"{token}\n{key}".encode()).digest()
    row_id, cipher = secrets[:32], AESGCM(secrets[32:])
    request_digest = hashlib.sha256(request).digest()
    async with hub.db.transaction() as session:
        await hub.db.lock(f"idempotency {row_id.hex()}")
        if row := await session.get(StoredAnswerRow, row_id):
            try:
                return Answer(
                    cipher.decrypt(row.sealed[:_NONCE_BYTES], row.sealed[_NONCE_BYTES:], request_digest), True
                )
            except InvalidTag:
                raise Conflict("idempotency_key_reused", "この Idempotency-Key は別の内容で使われています") from None
        body, nonce = await work(), os.urandom(_NONCE_BYTES)
        sealed = nonce + cipher.encrypt(nonce, body, request_digest)
        session.add(StoredAnswerRow(id=row_id, incident_id=incident_id, at=hub.now(), sealed=sealed))
    return Answer(body, False)


async def forget_old_answers(hub: Hub) -> None:
    async with hub.db.transaction() as session:
        await session.exec(delete(StoredAnswerRow).where(col(StoredAnswerRow.at) < hub.now() - KEPT_FOR))

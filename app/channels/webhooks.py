"""Signed webhooks, by the Standard Webhooks convention."""

import base64
import hmac
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from app.channels import http
from app.domain.fdma.deliveries import Outcome, Result

_SECRET_PREFIX = "whsec_"
_TIMEOUT = 15.0
_LONGEST_WAIT = timedelta(days=1)


@dataclass(frozen=True)
class Endpoint:
    url: str = field(repr=False)
    secrets: Sequence[str] = field(repr=False)  # two while a replaced secret is still honoured


def new_secret() -> str:
    return _SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def signature(secret: str, message_id: str, timestamp: int, body: bytes) -> str:
    key = base64.b64decode(secret.removeprefix(_SECRET_PREFIX))
    digest = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return "v1," + base64.b64encode(digest).decode()


async def send(endpoint: Endpoint, message_id: str, body: bytes, now: datetime) -> Outcome:
    """Deliver one event. REFUSED means that the receiver rejects this event; BLOCKED, that it wants no more."""
    timestamp = int(now.timestamp())
    headers = {
        "Content-Type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": " ".join(signature(secret, message_id, timestamp, body) for secret in endpoint.secrets),
    }
    try:
        answer = await http.post(endpoint.url, seconds=_TIMEOUT, headers=headers, content=body)
    except http.Unreachable:
        return Outcome(Result.DEFERRED, "接続できません。")
    except http.NoAnswer:
        return Outcome(Result.UNKNOWN, "応答がありません。")
    detail = f"HTTP {answer.status_code}"
    if answer.is_success:
        return Outcome(Result.ACCEPTED, detail)
    if answer.status_code == 410:
        return Outcome(Result.BLOCKED, detail)
    result = Result.REFUSED if answer.status_code in (400, 413, 422) else Result.DEFERRED
    return Outcome(result, detail, retry_after=http.retry_after(answer, now, _LONGEST_WAIT))

"""An HTTP fax gateway. Its contract is in docs/reference/fax-gateway.md."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import httpx

from app.channels import http
from app.domain.common.mail import File
from app.domain.fdma.deliveries import Outcome, Result

_VIA = "fax-gateway"
_LONGEST_WAIT = timedelta(minutes=5)


@dataclass(frozen=True)
class FaxGateway:
    url: str = field(repr=False)
    token: str | None = field(default=None, repr=False)
    timeout: float = 30.0


async def send(gateway: FaxGateway, number: str, key: str, document: File) -> Outcome:
    """Ask for one fax, or, with a key that the gateway has seen, ask how it went."""
    headers = {"Idempotency-Key": key}
    if gateway.token:
        headers["Authorization"] = f"Bearer {gateway.token}"
    try:
        answer = await http.post(
            gateway.url,
            seconds=gateway.timeout,
            headers=headers,
            data={"to": number},
            files={"file": (document.name, document.content, document.media_type)},
        )
    except http.Unreachable:
        return Outcome(Result.DEFERRED, "FAX ゲートウェイに接続できません。", _VIA)
    except http.NoAnswer:
        return Outcome(Result.UNKNOWN, "FAX ゲートウェイが応答しません。送信されたかどうか不明です。", _VIA)
    return _outcome(answer)


def _outcome(answer: httpx.Response) -> Outcome:
    code = answer.status_code
    if not answer.is_success:
        if answer.is_server_error or code in (408, 429):
            result = Result.DEFERRED
        else:
            result = Result.REFUSED if code in (400, 413, 422) else Result.BLOCKED
        wait = http.retry_after(answer, datetime.now(UTC), _LONGEST_WAIT)
        return Outcome(result, f"FAX ゲートウェイの応答: HTTP {code}", _VIA, retry_after=wait)
    try:
        status = answer.json()["status"]
    except (ValueError, KeyError, TypeError):
        status = None
    if status == "sent":
        return Outcome(Result.ACCEPTED, "FAX を送信しました。", _VIA)
    if status == "queued":
        return Outcome(Result.DEFERRED, "FAX ゲートウェイで送信を待っています。", _VIA)
    if status == "failed":
        return Outcome(Result.REFUSED, "FAX ゲートウェイが送信に失敗しました。", _VIA)
    return Outcome(Result.UNKNOWN, "FAX ゲートウェイの応答を解釈できません。", _VIA)

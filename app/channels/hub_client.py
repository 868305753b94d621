"""A hub as its clients see it, over a line that may drop at any moment."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self
from uuid import UUID, uuid4

import httpx

from app import __version__
from app.domain.common.text import fold

_CONNECT_TIMEOUT = 5.0
_LONGEST_PAUSE = 30.0
_TRY_AGAIN = (408, 429)

Query = Mapping[str, Any]


class Unreachable(Exception):
    """No answer came from the hub itself. What was sent may or may not have arrived."""


class Refused(Exception):
    """The hub answered with a problem document. Sending the same again will not help."""

    def __init__(self, status: int, problem: dict[str, Any]) -> None:
        super().__init__(problem.get("detail", ""))
        self.status = status
        self.problem = problem


@dataclass(frozen=True)
class Patience:
    retries: int = 3
    first_pause: float = 1.0
    timeout: float = 120.0
    on_retry: Callable[[str, float], None] = field(default=lambda cause, pause: None)


class HubClient:
    def __init__(self, url: str, token: str, patience: Patience) -> None:
        self.url = url.rstrip("/")
        self.patience = patience
        self._http = httpx.Client(
            base_url=self.url,
            headers={"Authorization": f"Bearer {token}", "User-Agent": f"sokuho/{__version__}"},
            timeout=httpx.Timeout(patience.timeout, connect=min(_CONNECT_TIMEOUT, patience.timeout)),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    def get(self, path: str, query: Query | None = None) -> Any:
        return self._request("GET", path, query).json()

    def items(self, path: str, query: Query | None = None) -> list[Any]:
        found: list[Any] = []
        cursor = None
        while True:
            page = self.get(path, {**(query or {}), "cursor": cursor})
            found += page["items"]
            if not (cursor := page.get("next")):
                return found

    def download(self, path: str, query: Query | None = None) -> tuple[str, bytes]:
        """The file, and the name that the hub gives it."""
        response = self._request("GET", path, query, wants_file=True)
        return response.headers["content-disposition"].partition("filename=")[2].strip('"'), response.content

    def post(self, path: str, body: bytes | dict[str, Any], query: Query | None = None, key: str | None = None) -> Any:
        """Every attempt carries one Idempotency-Key, so that a lost answer never makes a second report."""
        headers = {"Idempotency-Key": key or str(uuid4())}
        content: dict[str, Any] = {"content": body} if isinstance(body, bytes) else {"json": body}
        return self._request("POST", path, query, headers=headers, **content).json()

    def delete(self, path: str) -> None:
        self._request("DELETE", path, None)

    def incident_id(self, wanted: str | None) -> str:
        """By id or name; with neither, the one that is open."""
        try:
            return str(UUID(wanted or ""))
        except ValueError:
            listed = self.items("/v1/incidents", None if wanted else {"open": True})
        found = [each for each in listed if not wanted or fold(each["name"]) == fold(wanted)]
        if len(found) == 1:
            return str(found[0]["id"])
        detail = "事案を1つに決められません" if found else "該当する事案がありません"
        choices = [
            {"pointer": "", "detail": f"{each['id']}  {'【訓練】' if each['drill'] else ''}{each['name']}"}
            for each in (found or listed)[:20]
        ]
        advice = "。--incident に ID を指定してください" if choices else ""
        raise Refused(404, {"code": "incident_not_chosen", "detail": detail + advice, "errors": choices})

    def _request(
        self, method: str, path: str, query: Query | None, *, wants_file: bool = False, **more: Any
    ) -> httpx.Response:
        given = {name: value for name, value in (query or {}).items() if value not in (None, [])}
        attempt = 0
        while True:
            pause = self.patience.first_pause * 2 ** min(attempt, 10)
            try:
                response = self._http.request(method, path, params=given, **more)
            except httpx.RequestError as error:
                cause = _in_words(error)
            else:
                if _is_answer(response, wants_file=wants_file):
                    return response
                cause = _failure(response)
                if (asked := response.headers.get("retry-after", "")).isdecimal():
                    pause = max(pause, int(asked))
            if attempt == self.patience.retries:
                raise Unreachable(cause)
            attempt += 1
            self.patience.on_retry(cause, min(pause, _LONGEST_PAUSE))
            time.sleep(min(pause, _LONGEST_PAUSE))


def _json_object(response: httpx.Response) -> dict[str, Any] | None:
    try:
        body = response.json()
    except ValueError:
        return None
    return body if isinstance(body, dict) else None


def _is_answer(response: httpx.Response, *, wants_file: bool) -> bool:
    """A proxy's page with status 200 is no receipt."""
    if not response.is_success:
        return False
    if wants_file:
        return "content-disposition" in response.headers
    return response.request.method == "DELETE" if response.status_code == 204 else _json_object(response) is not None


def _failure(response: httpx.Response) -> str:
    """Why another attempt is worth making. The hub's own refusal ends the attempts."""
    status, problem = response.status_code, _json_object(response)
    if problem is None or "code" not in problem:
        return f"ハブ以外からの応答です（HTTP {status}）。URL とプロキシの設定を確認してください"
    if response.is_client_error and status not in _TRY_AGAIN:
        raise Refused(status, problem)
    return f"{problem.get('detail')}（HTTP {status}）"


def _in_words(error: httpx.RequestError) -> str:
    if "CERTIFICATE" in str(error):
        return "ハブの証明書を確認できません。独自の認証局なら SSL_CERT_FILE を設定してください"
    if isinstance(error, httpx.ConnectError | httpx.ConnectTimeout | httpx.ProxyError):
        return "接続できません"
    return "応答がありません" if isinstance(error, httpx.TimeoutException) else "通信が途中で切れました"

"""Webhooks: the event feed, pushed to a prefecture's own automation."""

from collections.abc import Iterable
from datetime import datetime
from fnmatch import fnmatchcase
from typing import Annotated
from urllib.parse import urlsplit
from uuid import UUID

from pydantic import AfterValidator, ConfigDict, Field, StringConstraints

from app.domain.common.models import Model, View
from app.domain.common.text import Name

RELAY_EVENTS = ("bulletin.*", "delivery.*", "task.*")


def _checked_url(url: str) -> str:
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or not url.isascii() or " " in url or not url.isprintable():
        raise ValueError("http:// か https:// で始まる URL を入力してください")
    if parts.username or parts.password:
        raise ValueError("URL に認証情報は書けません。受信側では署名を検証してください")
    return url


Url = Annotated[str, StringConstraints(strip_whitespace=True, max_length=2000), AfterValidator(_checked_url)]
Pattern = Annotated[str, StringConstraints(max_length=80, pattern=r"^(\*|[a-z_]+\.(\*|[a-z_]+))$")]
Patterns = Annotated[list[Pattern], Field(min_length=1, max_length=50)]


def is_wanted(event_type: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(event_type, pattern) for pattern in patterns)


class WebhookIn(Model):
    model_config = ConfigDict(
        title="Webhook の登録",
        json_schema_extra={"examples": [{"name": "庁内チャット", "url": "https://chat.example.jp/hooks/sokuho"}]},
    )

    name: Name = Field(title="名称")
    url: Url = Field(title="送信先の URL")
    events: Patterns = Field(
        default=list(RELAY_EVENTS), title="送るイベント", description="`task.opened`、`task.*`、`*`"
    )
    drill: bool = Field(
        default=False, title="訓練用", description="true は訓練のイベントだけ、false は訓練以外だけを送ります"
    )


class WebhookChange(Model):
    model_config = ConfigDict(title="Webhook の変更", json_schema_extra={"examples": [{"enabled": False}]})

    name: Name | None = Field(default=None, title="名称")
    url: Url | None = Field(default=None, title="送信先の URL")
    events: Patterns | None = Field(default=None, title="送るイベント")
    enabled: bool | None = Field(
        default=None, title="有効", description="止めている間のイベントは、再開すると送られます"
    )


class WebhookReplay(Model):
    model_config = ConfigDict(title="Webhook の送り直し", json_schema_extra={"examples": [{}]})

    from_position: int | None = Field(
        default=None,
        ge=1,
        lt=2**63,
        title="この通し番号からのイベントをすべて送り直す",
        description="省くと、拒否されて飛ばしたイベントだけを送り直します",
    )


class Webhook(View):
    model_config = ConfigDict(title="Webhook")

    id: UUID
    name: str = Field(title="名称")
    url: str = Field(title="送信先の URL")
    events: list[str] = Field(title="送るイベント")
    drill: bool = Field(title="訓練用")
    enabled: bool = Field(title="有効")
    created_at: datetime
    position: int = Field(title="処理を終えた最後のイベントの通し番号")
    failures: int = Field(title="続けて失敗した回数")
    failing_since: datetime | None = Field(title="失敗し始めた日時")
    skipped: int = Field(default=0, title="拒否されて、送り直しを待っているイベントの数")


class WebhookWithSecret(Webhook):
    model_config = ConfigDict(title="Webhook と署名の鍵")

    secret: str = Field(title="署名の鍵", description="この応答でだけ表示されます")


class WebhookAttempt(View):
    model_config = ConfigDict(title="Webhook の送信の試行")

    at: datetime
    position: int = Field(title="イベントの通し番号")
    type: str = Field(title="イベントの種類")
    result: str = Field(title="結果", examples=["accepted", "deferred", "unknown", "refused", "blocked"])
    detail: str = Field(title="詳細")

"""What came of a JMA telegram."""

from datetime import datetime
from uuid import UUID

from pydantic import ConfigDict, Field

from app.domain.common.models import Choice, Notice, View
from app.domain.exchange.jma import TelegramKind, TelegramStatus

TELEGRAM_LIMIT = 5 * 1024 * 1024


class TelegramOutcome(Choice):
    OPENED = "opened", "事案を作成"
    UPDATED = "updated", "事案を更新"
    CANCELLED = "cancelled", "取消の電文"
    BELOW_CRITERIA = "below_criteria", "基準に該当せず"
    ELSEWHERE = "elsewhere", "この都道府県の情報なし"
    TEST = "test", "試験の電文"
    UNSUPPORTED = "unsupported", "扱わない種類"


class TelegramResult(View):
    model_config = ConfigDict(title="電文の処理結果")

    incident_id: UUID | None = Field(default=None, title="作成・更新した事案")
    outcome: TelegramOutcome
    repeated: bool = Field(default=False, title="受信済みの電文")
    kind: TelegramKind
    status: TelegramStatus
    title: str = Field(title="標題")
    sent_at: datetime = Field(title="発信日時")
    summary: str = Field(default="", title="この都道府県に関する内容")
    warnings: list[Notice] = Field(default_factory=list)


class ReceivedTelegram(TelegramResult):
    model_config = ConfigDict(title="受信した電文")

    id: UUID
    received_at: datetime = Field(title="受信日時")
    withdrawn_at: datetime | None = Field(title="内容を取り下げた日時")

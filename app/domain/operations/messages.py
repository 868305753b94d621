"""A message is an alert or a notice on its way to one person or chat room."""

from datetime import datetime
from typing import Annotated
from uuid import UUID

from pydantic import ConfigDict, Field

from app.domain.common.models import Choice, View
from app.domain.fdma.deliveries import DeliveryStatus


class MessagePurpose(Choice):
    ALERT = "alert", "当番への呼出し"
    NOTICE = "notice", "機関への通知"


class MessageChannel(Choice):
    EMAIL = "email", "メール"
    CHAT = "chat", "チャット"


class SentMessage(View):
    model_config = ConfigDict(title="呼出し・通知の送信")

    id: UUID
    purpose: MessagePurpose
    channel: MessageChannel
    recipient: Annotated[str, Field(title="宛先", description="チャットは、設定の何番目か")]
    agency_id: Annotated[str | None, Field(title="通知先の機関")]
    drill: Annotated[bool, Field(title="訓練")]
    subject: Annotated[str, Field(title="件名")]
    status: DeliveryStatus
    detail: Annotated[str, Field(title="最後の試行の結果")]
    attempts: Annotated[int, Field(title="試行の回数")]
    created_at: datetime

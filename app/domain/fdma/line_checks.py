"""Checking the way to the FDMA before it is needed."""

from pydantic import ConfigDict, Field

from app.domain.access.contacts import ContactChannel, ContactId, Party
from app.domain.common.findings import Finding as Finding
from app.domain.common.findings import Level as Level
from app.domain.common.models import Model, View
from app.domain.fdma.deliveries import DeliveryStatus


class TrialMessageIn(Model):
    model_config = ConfigDict(title="試験送信", json_schema_extra={"examples": [{"to": "drill"}]})

    to: Party | None = Field(
        default=None, title="相手", description="この相手の、今の時間帯の全てのメールの宛先へ送ります"
    )
    contact_id: ContactId | None = Field(default=None, title="連絡先の ID", description="メールか FAX の1件へ送ります")


class TrialResult(View):
    model_config = ConfigDict(title="試験送信の結果")

    channel: ContactChannel
    recipient: str = Field(title="宛先")
    status: DeliveryStatus
    detail: str = Field(title="詳細")

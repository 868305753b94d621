"""A bulletin: the prefecture's own numbered report to the FDMA, frozen when issued."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, Self
from uuid import UUID

from pydantic import ConfigDict, Field, model_validator

from app.domain.access.contacts import ContactChannel
from app.domain.common.models import Choice, Model, Notice, View
from app.domain.common.problems import field_errors
from app.domain.common.text import Name, Reason
from app.domain.fdma.deliveries import DeliveryStatus
from app.domain.fdma.relay import Trigger
from app.domain.reporting.reports import Ordinal


class BulletinKind(Choice):
    FLASH = "flash", "即報"
    FINAL = "final", "確定報", "確定"
    CORRECTION = "correction", "訂正"
    CANCELLATION = "cancellation", "取消", "取り消し"
    JOINED = "joined", "統合"
    """The last word on an incident that now counts under another."""

    @property
    def has_form(self) -> bool:
        return self not in (BulletinKind.CANCELLATION, BulletinKind.JOINED)


class BulletinState(Choice):
    SENDING = "sending", "送信中"
    UNDELIVERED = "undelivered", "届いていない"
    CAPTURED = "captured", "送信せず保存"
    SENT = "sent", "送信済み（受信は未確認）"
    REPLACED = "replaced", "後の報で代替"
    ACKNOWLEDGED = "acknowledged", "受信確認済み"


class BulletinDraftIn(Model):
    model_config = ConfigDict(
        title="消防庁への報告の内容",
        json_schema_extra={"examples": [{}, {"kind": "correction", "corrects": 2, "note": "全壊の棟数の転記誤り"}]},
    )

    kind: BulletinKind | None = Field(default=None, title="種類", description="省くと即報。確定報の後は確定報の修正")
    note: Reason | None = Field(
        default=None, title="連絡事項", description="訂正・取消・確定報の修正では理由として必須"
    )
    corrects: Ordinal | None = Field(
        default=None, title="訂正・取消の対象の番号", description="省くと、訂正では直前の報、取消ではこの事案の全ての報"
    )
    reporter: Name | None = Field(default=None, title="報告者名")
    attachments: list[UUID] = Field(default_factory=list, max_length=50, title="送る添付ファイルの ID（優先する順）")


class BulletinIn(BulletinDraftIn):
    model_config = ConfigDict(title="消防庁への報告の発出")

    draft_id: UUID | None = Field(default=None, title="承認する下書きの ID", description="下書きの内容のまま発出します")

    @model_validator(mode="after")
    def _a_draft_goes_as_it_is(self) -> Self:
        if self.draft_id and (others := [name for name in BulletinDraftIn.model_fields if getattr(self, name)]):
            raise field_errors(((name,), "draft_id と同時には指定できません") for name in others)
        return self


class DeliveryAttempt(View):
    model_config = ConfigDict(title="送信の試行")

    at: datetime
    result: str = Field(title="結果", examples=["accepted", "captured", "deferred", "blocked", "refused", "unknown"])
    via: str = Field(title="使ったサーバー")
    detail: str = Field(title="詳細")


class Delivery(View):
    model_config = ConfigDict(title="宛先ごとの送達")

    id: UUID
    bulletin_id: UUID
    channel: ContactChannel
    recipient: str = Field(title="宛先")
    status: DeliveryStatus
    manual: bool = Field(title="人が行った連絡")
    contact_id: str | None = Field(title="連絡先の ID")
    detail: str = Field(title="直近の結果")
    attempts: int = Field(title="試行の回数")
    created_at: datetime
    next_attempt_at: datetime | None = Field(title="次に試す日時", description="再送しないときは null")
    sent_at: datetime | None = Field(title="送信日時")
    replaced_by: int | None = Field(title="代わりに届いた報の番号")
    receiver_name: str | None = Field(title="消防庁受信者氏名")
    received_at: datetime | None = Field(title="受信日時")


class _Frozen(View):
    id: UUID
    incident_id: UUID
    number: int = Field(title="第N報")
    kind: BulletinKind
    revision: int | None = Field(title="確定報の版", description="最初の確定報が 1。確定報でなければ null")
    corrects: int | None = Field(title="訂正・取消の対象の番号")
    triggers: list[Trigger] = Field(title="発出の理由")
    drill: bool = Field(title="訓練")
    as_of: datetime | None = Field(title="集計の時点")
    subject: str = Field(title="件名")
    remarks: str = Field(title="連絡事項")
    attachments: list[UUID] = Field(title="選ばれた添付ファイルの ID")


class Bulletin(_Frozen):
    model_config = ConfigDict(title="消防庁への報告")

    issued_at: datetime = Field(title="発出日時")
    issued_by: str = Field(title="発出者")
    delivered_at: datetime | None = Field(title="この報か後の報が届いた日時", description="届いていなければ null")
    state: BulletinState
    deliveries: list[Delivery]


class BulletinInFull(Bulletin):
    model_config = ConfigDict(title="消防庁への報告（本文付き）")

    body: str = Field(title="本文")


class MailedFile(View):
    name: str = Field(title="ファイル名")
    description: str = Field(title="内容")
    size: int | None = Field(title="バイト数")


class BulletinDraft(_Frozen):
    """発出すると、このとおりのメールが送られます。"""

    model_config = ConfigDict(title="消防庁への報告の下書き")

    body: str = Field(title="本文")
    recipients: list[str] = Field(title="宛先")
    files: list[MailedFile] = Field(title="添付されるファイル")
    left_out: list[MailedFile] = Field(title="添付されないファイル")
    expires_at: datetime = Field(title="承認の期限")
    warnings: list[Notice]


def frozen_fields(content: object) -> dict[str, Any]:
    """What a bulletin and its draft have in common."""
    return dict(_Frozen.model_validate(content))


def state_of(deliveries: Sequence[Delivery], *, delivered: bool) -> BulletinState:
    """One word for all of a bulletin's deliveries. `delivered` may be owed to a later bulletin."""
    mails = [each for each in deliveries if each.channel is ContactChannel.EMAIL and not each.manual]
    statuses = {each.status for each in mails}
    if any(each.status is DeliveryStatus.ACKNOWLEDGED for each in deliveries):
        return BulletinState.ACKNOWLEDGED
    if statuses == {DeliveryStatus.CAPTURED}:
        return BulletinState.CAPTURED
    if delivered:
        return BulletinState.SENT if DeliveryStatus.SENT in statuses else BulletinState.REPLACED
    failing = any(each.attempts and each.status is not DeliveryStatus.SENT for each in mails)
    return BulletinState.UNDELIVERED if failing else BulletinState.SENDING

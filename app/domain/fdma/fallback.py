"""Reaching the FDMA by phone or fax, and recording that a bulletin was received."""

from collections.abc import Mapping, Sequence
from typing import Self
from uuid import UUID

from pydantic import ConfigDict, Field, model_validator

from app.domain.access.contacts import Address, ContactChannel, ContactId, RouteStep
from app.domain.common.models import Choice, Model, View
from app.domain.common.places import PastMoment
from app.domain.common.problems import field_errors
from app.domain.common.text import Line, Name
from app.domain.fdma.bulletins import Delivery


class AttemptOutcome(Choice):
    REACHED = "reached", "伝えた"
    FAILED = "failed", "つながらない"


class AttemptIn(Model):
    """連絡先は contact_id か、channel と address で示します。どちらも省くと、次に試すはずの経路とみなします。"""

    model_config = ConfigDict(
        title="電話・FAX での連絡の記録",
        json_schema_extra={
            "examples": [
                {"contact_id": "fdma-night-ntt-phone", "outcome": "failed", "note": "話し中"},
                {"contact_id": "fdma-night-satellite-phone", "outcome": "reached", "receiver_name": "消防 太郎"},
            ]
        },
    )

    outcome: AttemptOutcome = Field(title="結果")
    contact_id: ContactId | None = Field(default=None, title="連絡先の ID")
    channel: ContactChannel | None = Field(default=None, title="手段")
    address: Address | None = Field(default=None, title="登録されていない番号")
    receiver_name: Name | None = Field(default=None, title="消防庁受信者氏名", description="電話で伝えたときは必須")
    at: PastMoment | None = Field(default=None, title="連絡した日時", description="省くと現在")
    note: Line = Field(default="", title="メモ")

    @model_validator(mode="after")
    def _says_one_thing(self) -> Self:
        errors = []
        if self.contact_id and self.address:
            errors.append((("address",), "contact_id と同時には指定できません"))
        if self.address and not self.channel:
            errors.append((("channel",), "address を書くときは必須です"))
        if self.receiver_name and self.outcome is AttemptOutcome.FAILED:
            errors.append((("receiver_name",), "つながらなかった連絡には指定できません"))
        if errors:
            raise field_errors(errors)
        return self


class ReceiptIn(Model):
    model_config = ConfigDict(title="受信の確認", json_schema_extra={"examples": [{"receiver_name": "消防 太郎"}]})

    receiver_name: Name = Field(title="消防庁受信者氏名")
    received_at: PastMoment | None = Field(default=None, title="受信日時", description="省くと現在")


class FallbackStep(RouteStep):
    failures: int = Field(title="つながらなかった回数")


class Fallback(View):
    model_config = ConfigDict(title="電話・FAX での連絡の手引き")

    bulletin_id: UUID
    number: int = Field(title="第N報")
    route: list[FallbackStep] = Field(title="この時間帯の番号", description="次に試すものが先頭です")
    script: str = Field(title="読み上げる文")
    fax_pdf: str = Field(title="FAX で送る PDF のパス")
    attempts: list[Delivery] = Field(title="これまでの電話・FAX")


def by_hand(route: Sequence[RouteStep], failures: Mapping[str | None, int]) -> list[FallbackStep]:
    """The phones and faxes of a route. One that has failed waits until the others have been tried as often."""
    steps = [
        FallbackStep(**dict(step), failures=failures.get(step.contact_id, 0))
        for step in route
        if step.channel is not ContactChannel.EMAIL
    ]
    return sorted(steps, key=lambda step: step.failures)

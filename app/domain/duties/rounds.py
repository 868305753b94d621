"""What the prefecture asks of agencies beyond the standing deadlines, and the cheapest way to answer."""

from datetime import datetime
from typing import Annotated, Self
from uuid import UUID

from pydantic import ConfigDict, Field, model_validator

from app.domain.common.models import Model, View
from app.domain.common.places import PastMoment
from app.domain.common.problems import field_errors
from app.domain.common.text import Line, Name, Reason
from app.domain.common.times import Moment
from app.domain.duties.obligations import ObligationCounts
from app.domain.reporting.reports import Channel, Stage

AgencyIds = Annotated[list[Name], Field(min_length=1, max_length=1_000)]


class RoundIn(Model):
    model_config = ConfigDict(
        title="一斉照会の指示",
        json_schema_extra={
            "examples": [
                {"as_of": "2026-07-29T14:00:00+09:00", "due_at": "2026-07-29T15:00:00+09:00", "channel": "fax"}
            ]
        },
    )

    as_of: Moment | None = Field(default=None, title="報告時点", description="省略すると現在。先の時刻も指定できます")
    due_at: Moment = Field(title="報告の期限")
    stage: Stage = Field(default=Stage.FLASH, title="即報・詳報・確定報の別")
    channel: Channel = Field(default=Channel.API, title="報告の手段")
    agencies: AgencyIds | None = Field(default=None, title="対象の機関", description="省略するとすべての市町村")
    note: Reason | None = Field(default=None, title="その他の必要な事項")

    @model_validator(mode="after")
    def _leaves_time_to_answer(self) -> Self:
        if self.as_of and self.due_at < self.as_of:
            raise field_errors([(("due_at",), "期限が報告時点より前です")])
        return self


class Round(View):
    model_config = ConfigDict(title="一斉照会")

    id: UUID
    incident_id: UUID
    as_of: datetime = Field(title="報告時点")
    due_at: datetime = Field(title="報告の期限")
    stage: Stage
    channel: Channel
    agencies: list[str] = Field(title="対象の機関")
    note: str | None = Field(title="その他の必要な事項")
    called_at: datetime = Field(title="指示した日時")
    cancelled_at: datetime | None = Field(title="取り消した日時")
    shock: str | None = Field(default=None, title="より強い地震を受けて自動で求めたとき、その地震の気象庁の識別番号")


class RoundProgress(Round):
    model_config = ConfigDict(title="一斉照会と回答の状況")

    counts: ObligationCounts
    waiting_for: list[str] = Field(title="未回答の機関", description="被害の大きい順")


class NoChange(Model):
    model_config = ConfigDict(title="変化なしの報告", json_schema_extra={"examples": [{}]})

    as_of: PastMoment | None = Field(default=None, title="報告時点", description="省略すると現在")
    stage: Stage | None = Field(
        default=None,
        title="即報・詳報・確定報の別",
        description="final なら今の数で確定します。省略すると前の報告と同じ",
    )
    agency: Name | None = Field(default=None, title="代理入力する機関の ID", description="都道府県のみ")
    channel: Channel = Field(default=Channel.API, title="報告の手段")
    reporter: Line | None = Field(default=None, title="報告者名")


class ExemptionIn(Model):
    model_config = ConfigDict(
        title="報告を不要とする指示",
        json_schema_extra={"examples": [{"agencies": ["人吉市"], "reason": "内陸のため津波の影響なし"}]},
    )

    agencies: AgencyIds = Field(title="対象の機関")
    reason: Reason = Field(title="理由")


class Exemption(View):
    model_config = ConfigDict(title="報告不要の記録")

    agency_id: str = Field(title="機関の ID")
    reason: str = Field(title="理由")
    at: datetime = Field(title="記録した日時")

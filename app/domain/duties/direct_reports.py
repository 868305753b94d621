"""Reports that an agency makes to the FDMA itself (即報要領 第1-3(4), 第1-5(4))."""

from datetime import datetime
from typing import Self
from uuid import UUID

from pydantic import ConfigDict, Field, model_validator

from app.domain.common.models import Model, View
from app.domain.common.places import PastMoment
from app.domain.common.problems import field_errors
from app.domain.common.text import Line, Name, Reason
from app.domain.reporting.receipts import Receipt
from app.domain.reporting.reports import Channel, ReportIn


class DirectRequestIn(Model):
    model_config = ConfigDict(
        title="消防庁からの直接報告の継続要請",
        json_schema_extra={"examples": [{"agency": "432024", "requested_by": "応急対策室 佐藤"}]},
    )

    agency: Name | None = Field(default=None, title="要請された機関の ID", description="報告者は省略できます（自機関）")
    requested_at: PastMoment | None = Field(default=None, title="要請の日時", description="省略すると現在")
    requested_by: Line | None = Field(default=None, title="消防庁の担当者")
    note: Reason | None = Field(default=None, title="要請の内容")


class DirectRequest(View):
    model_config = ConfigDict(title="直接報告の継続要請の記録")

    id: UUID
    agency_id: str = Field(title="要請された機関")
    requested_at: datetime = Field(title="要請の日時")
    requested_by: str | None = Field(title="消防庁の担当者")
    note: str | None = Field(title="要請の内容")
    ended_at: datetime | None = Field(title="要請が解かれた日時")


class DirectReportIn(Model):
    model_config = ConfigDict(
        title="消防庁へ直接行った報告",
        json_schema_extra={
            "examples": [
                {
                    "made_at": "2026-07-28T16:50:00+09:00",
                    "channel": "phone",
                    "receiver": "宿直室 佐藤",
                    "cut_off": True,
                    "report": {"as_of": "2026-07-28T16:45:00+09:00", "number": 1, "figures": {"deaths": "unconfirmed"}},
                }
            ]
        },
    )

    made_at: PastMoment = Field(title="消防庁へ報告した日時")
    agency: Name | None = Field(default=None, title="報告した機関の ID", description="報告者は省略できます（自機関）")
    channel: Channel = Field(default=Channel.PHONE, title="報告の手段")
    receiver: Line | None = Field(default=None, title="消防庁受信者氏名")
    cut_off: bool = Field(default=False, title="都道府県と連絡がとれない間の報告")
    report: ReportIn | None = Field(
        default=None, title="報告の内容", description="都道府県へ未報告なら、元の時刻のまま付けます。集計に入ります"
    )

    @model_validator(mode="after")
    def _reaches_the_prefecture(self) -> Self:
        if self.cut_off and self.report is None:
            raise field_errors([(("report",), "連絡がとれない間の報告は、その内容を都道府県へも報告してください")])
        return self


class DirectReport(View):
    model_config = ConfigDict(title="直接報告の記録")

    id: UUID
    agency_id: str = Field(title="報告した機関")
    made_at: datetime = Field(title="消防庁へ報告した日時")
    channel: Channel
    receiver: str | None = Field(title="消防庁受信者氏名")
    cut_off: bool = Field(title="都道府県と連絡がとれない間の報告")
    report_id: UUID | None = Field(title="集計に入れた報告")
    recorded_at: datetime = Field(title="記録した日時")


class RecordedDirectReport(DirectReport):
    receipt: Receipt | None = Field(default=None, title="報告の受付結果")

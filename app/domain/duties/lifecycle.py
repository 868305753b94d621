"""The life of an incident: responding, collecting final reports, closed."""

from datetime import datetime
from typing import Self

from pydantic import ConfigDict, Field, model_validator

from app.domain.common.models import Choice, Model, View
from app.domain.common.places import PastMoment
from app.domain.common.problems import field_errors
from app.domain.common.text import Line, Name, Reason, Text
from app.domain.reporting.incidents import Incident
from app.domain.reporting.sections.disaster import HeadquartersKind


class Phase(Choice):
    RESPONDING = "responding", "応急対策中"
    RESPONSE_ENDED = "response_ended", "応急対策終了"
    FINAL_REPORTED = "final_reported", "確定報告済み"
    CLOSED = "closed", "終結"


class LifeStep(Choice):
    RESPONSE_ENDED = "response_ended", "応急対策の終了"
    RESPONSE_RESUMED = "response_resumed", "応急対策の再開"
    CLOSED = "closed", "終結"
    REOPENED = "reopened", "終結の取消"


def phase_of(incident: Incident, final_bulletin_at: datetime | None) -> Phase:
    if incident.closed_at:
        return Phase.CLOSED
    if not incident.response_ended_at:
        return Phase.RESPONDING
    return Phase.FINAL_REPORTED if final_bulletin_at else Phase.RESPONSE_ENDED


class HeadquartersIn(Model):
    model_config = ConfigDict(
        title="災害対策本部等の設置・廃止",
        json_schema_extra={"examples": [{"kind": "disaster", "established_at": "2026-07-28T16:40:00+09:00"}]},
    )

    kind: HeadquartersKind = Field(default=HeadquartersKind.DISASTER, title="種別")
    name: Line | None = Field(default=None, title="名称", description="廃止のとき、その種別が1つなら省略できます")
    established_at: PastMoment | None = Field(default=None, title="設置日時")
    closed_at: PastMoment | None = Field(default=None, title="廃止日時")
    note: Text | None = Field(default=None, title="特記事項")
    agency: Name | None = Field(default=None, title="代理入力する機関の ID", description="都道府県のみ")

    @model_validator(mode="after")
    def _says_when(self) -> Self:
        if not self.established_at and not self.closed_at:
            raise field_errors([(("established_at",), "設置日時か廃止日時（closed_at）を指定してください")])
        return self


class ResponseEnd(Model):
    model_config = ConfigDict(
        title="応急対策の終了", json_schema_extra={"examples": [{"at": "2026-08-31T17:00:00+09:00"}]}
    )

    at: PastMoment | None = Field(
        default=None, title="終了日時", description="省略すると現在。指定し直すと訂正になります"
    )
    reason: Reason | None = Field(default=None, title="備考")


class IncidentClosing(Model):
    model_config = ConfigDict(title="事案の終結", json_schema_extra={"examples": [{"reason": "被害なしを確認"}]})

    reason: Reason | None = Field(default=None, title="理由", description="済んでいないことが残っているときは必須です")


class Reopening(Model):
    model_config = ConfigDict(
        title="事案の再開", json_schema_extra={"examples": [{"reason": "災害関連死の認定のため"}]}
    )

    reason: Reason = Field(title="理由")
    resume_response: bool = Field(
        default=False, title="応急対策も再開する", description="true なら終了日時を消し、定時の報告を再び求めます"
    )


class RecordedStep(View):
    step: LifeStep
    at: datetime = Field(title="日時")
    reason: str | None = Field(title="理由")
    recorded_at: datetime = Field(title="記録した日時")
    recorded_by: str = Field(title="記録した人")


class AgencyHeadquarters(View):
    agency: str = Field(title="機関の ID")
    agency_name: str = Field(title="機関名")
    kind: HeadquartersKind
    name: str | None = Field(title="名称")
    established_at: datetime | None = Field(title="設置日時", description="未確認なら null")
    closed_at: datetime | None = Field(title="廃止日時")


class Lifecycle(View):
    model_config = ConfigDict(title="事案の段階")

    phase: Phase
    response_ended_at: datetime | None = Field(title="応急対策の終了日時")
    final_bulletin_at: datetime | None = Field(title="消防庁への確定報告の日時")
    closed_at: datetime | None = Field(title="終結日時")
    headquarters: list[AgencyHeadquarters] = Field(title="災害対策本部等")
    finals_received: list[str] = Field(title="最新の報告が確定報である機関")
    finals_awaited: list[str] = Field(title="報告義務があり、確定報がまだの機関")
    unfinished: list[str] = Field(title="終結の前に済ませること")
    steps: list[RecordedStep] = Field(title="これまでの経過")

"""Reports as the hub gives them back."""

from datetime import datetime
from typing import Annotated, Any, Literal
from uuid import UUID

from pydantic import ConfigDict, Field

from app.domain.access.contacts import RouteStep
from app.domain.common.models import Model, Notice, View
from app.domain.common.text import Reason
from app.domain.reporting.criteria.assessment import Assessment
from app.domain.reporting.incidents import Form
from app.domain.reporting.readings import Figures
from app.domain.reporting.reports import Channel, Stage


class Receipt(View):
    model_config = ConfigDict(title="受領通知")

    id: UUID
    incident_id: UUID
    repeated: Annotated[bool, Field(title="同じ報告を既に受け付けていた")] = False
    warnings: Annotated[list[Notice], Field(title="注意", description="報告は保存されています")]
    criteria: Assessment
    continued_direct_report: Annotated[bool, Field(title="消防庁から直接報告の継続を求められている")] = False
    fdma_contacts: Annotated[
        list[RouteStep], Field(title="消防庁の連絡先", description="直接即報が必要なとき、試す順に")
    ] = []


class StoredReport(View):
    model_config = ConfigDict(title="保存された報告")

    id: UUID
    incident_id: UUID
    status: Annotated[
        Literal["standing", "corrected", "withdrawn"],
        Field(
            description="standing: 有効、corrected: 訂正されたか、写しが本来の報告に代わられた、withdrawn: 取り下げられた"
        ),
    ]
    agency: Annotated[str, Field(title="報告した機関")]
    entered_by: Annotated[str, Field(title="入力した機関", description="代理入力では都道府県")]
    municipality: str | None
    unassigned: str | None
    number: int | None
    revision: int
    reason: Annotated[str | None, Field(title="訂正の理由")]
    as_of: datetime
    form: Form | None
    stage: Stage
    channel: Channel
    detected_at: datetime | None
    reported_at: datetime
    received_at: datetime
    reporter: str | None
    department: str | None
    phone: str | None
    receiver: str | None
    relay_requested: bool
    figures: Figures
    sections: Annotated[dict[str, Any], Field(description="報告と同じ形。個人情報の欄は1件ずつ読むときだけ含まれます")]
    warnings: list[Notice]
    withdrawn_at: datetime | None = None
    withdrawal_reason: str | None = None


class Withdrawal(Model):
    reason: Annotated[Reason, Field(title="取り下げの理由", examples=["別の事案の報告を誤って送信した"])]

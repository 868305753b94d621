"""The audit trail and the event feed."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Annotated, Any
from uuid import UUID

from pydantic import Field

from app.domain.common.models import View


class Audience(StrEnum):
    """Who may see an event."""

    ALL = "all"
    PREFECTURE = "prefecture"


class AuditEntry(View):
    id: int
    at: datetime
    action: Annotated[str, Field(title="操作", examples=["report.received"])]
    agency_id: Annotated[str, Field(title="操作した機関")]
    token_id: Annotated[UUID | None, Field(title="使われたトークン", description="ハブ自身の操作では null")]
    incident_id: UUID | None
    subject: Annotated[str | None, Field(title="対象の ID")]
    detail: dict[str, Any]
    label: Annotated[str, Field(title="操作の名称")] = ""
    personal: Annotated[bool, Field(title="個人情報の閲覧")] = False
    actor: Annotated[str | None, Field(title="操作した人の氏名、またはトークンの用途")] = None
    login: Annotated[str | None, Field(title="操作した人のログイン名")] = None
    account_id: Annotated[UUID | None, Field(title="操作した人のアカウントの ID")] = None
    agency_name: Annotated[str | None, Field(title="操作した機関の名称")] = None
    incident_name: Annotated[str | None, Field(title="事案の名称")] = None
    drill: Annotated[bool, Field(title="訓練")] = False
    subject_name: Annotated[str | None, Field(title="対象の職員、トークン、機関の名称")] = None


@dataclass(frozen=True, slots=True)
class AuditFilter:
    incident_id: UUID | None = None
    agency: str | None = None
    action: str | None = None
    since: datetime | None = None
    until: datetime | None = None
    account: UUID | None = None
    personal: bool = False

"""The audit trail and the event feed."""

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

from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import CheckConstraint
from sqlmodel import Field, SQLModel

from app.domain.duties.help_requests import RequestStep
from app.store.columns import json_column, one_of, sequence_column, time_column


class RequestActionRow(SQLModel, table=True):
    """Append-only. The request itself lives in its agency's reports."""

    __tablename__ = "request_actions"
    __table_args__ = (CheckConstraint(one_of("status", RequestStep), name="status"),)

    seq: int = sequence_column(primary_key=True)
    incident_id: UUID = Field(foreign_key="incidents.id", index=True)
    request_id: UUID
    agency_id: str = Field(foreign_key="agencies.id")
    """Who asked."""
    version: str
    status: str
    at: datetime = time_column()
    note: str | None
    flight: dict[str, Any] | None = json_column(nullable=True)
    recorded_by: str
    recorded_at: datetime = time_column()
    token_id: UUID | None

from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import BigInteger, CheckConstraint, Index, text
from sqlmodel import Field, SQLModel

from app.domain.activity.journal import Audience
from app.store.columns import json_column, one_of, sequence_column, time_column


class AuditRow(SQLModel, table=True):
    """Append-only, with no exception: it holds ids and numbers, never typed text."""

    __tablename__ = "audit"
    __table_args__ = (Index(None, "incident_id", "id"),)

    id: int = sequence_column(primary_key=True)
    at: datetime = time_column()
    action: str
    agency_id: str
    token_id: UUID | None
    incident_id: UUID | None
    subject: str | None
    detail: dict[str, Any] = json_column()
    account_id: UUID | None = None
    """The person who acted. Where it is empty, the session that `token_id` names may still tell."""


class EventRow(SQLModel, table=True):
    __tablename__ = "events"
    __table_args__ = (
        Index("events_position_key", "position", unique=True, postgresql_where=text("position IS NOT NULL")),
        Index("events_unplaced_idx", "id", postgresql_where=text("position IS NULL")),
        CheckConstraint(one_of("audience", Audience), name="audience"),
    )

    id: int = sequence_column(primary_key=True)
    position: int | None = Field(default=None, sa_type=BigInteger)
    """Given after the commit, because ids are not in commit order and a reader would skip rows."""
    at: datetime = time_column()
    type: str
    incident_id: UUID | None
    drill: bool
    audience: str
    agency_id: str | None
    """An agency whose reporters may see it, beside the audience."""
    data: dict[str, Any] = json_column()

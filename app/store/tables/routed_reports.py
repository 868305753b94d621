from datetime import datetime
from uuid import UUID

from sqlalchemy import CheckConstraint
from sqlmodel import Field, SQLModel

from app.domain.duties.routed_reports import RoutedOutcome
from app.store.columns import json_column, one_of, sequence_column, time_column


class RoutedEntryRow(SQLModel, table=True):
    """Append-only. What is owed is worked out from the totals; only what was done about it is stored."""

    __tablename__ = "routed_entries"
    __table_args__ = (CheckConstraint(one_of("outcome", RoutedOutcome), name="outcome"),)

    seq: int = sequence_column(primary_key=True)
    incident_id: UUID = Field(foreign_key="incidents.id", index=True)
    report: str
    outcome: str
    at: datetime = time_column()
    receiver: str | None
    note: str | None
    attachments: list[str] = json_column()
    agency_id: str = Field(foreign_key="agencies.id")
    recorded_by: str
    recorded_at: datetime = time_column()
    token_id: UUID | None

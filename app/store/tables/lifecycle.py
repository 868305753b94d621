from datetime import datetime
from uuid import UUID

from sqlmodel import Field, SQLModel

from app.store.columns import sequence_column, time_column


class LifeStepRow(SQLModel, table=True):
    """The history behind an incident's `response_ended_at` and `closed_at`, with reasons."""

    __tablename__ = "incident_steps"

    id: int = sequence_column(primary_key=True)
    incident_id: UUID = Field(foreign_key="incidents.id", index=True)
    step: str
    at: datetime = time_column()
    reason: str | None
    recorded_at: datetime = time_column()
    recorded_by: str

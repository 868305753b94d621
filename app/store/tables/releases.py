from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import CheckConstraint, UniqueConstraint
from sqlmodel import Field, SQLModel

from app.store.columns import id_column, json_column, sequence_column, time_column


class ReleaseRow(SQLModel, table=True):
    """Its content is frozen. A withdrawal takes it from public view and leaves the record."""

    __tablename__ = "releases"
    __table_args__ = (
        UniqueConstraint("incident_id", "number"),
        CheckConstraint("(withdrawn_at IS NULL) = (withdrawal_reason IS NULL)", name="withdrawal"),
    )

    id: UUID = id_column()
    seq: int = sequence_column()
    incident_id: UUID = Field(foreign_key="incidents.id")
    number: int
    content: dict[str, Any] = json_column(keep_order=True)
    published_at: datetime = time_column()
    published_by: str
    withdrawn_at: datetime | None = time_column(default=None)
    withdrawal_reason: str | None = None

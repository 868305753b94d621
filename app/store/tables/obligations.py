from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import ARRAY, CheckConstraint, Column, Text
from sqlmodel import Field, SQLModel

from app.domain.reporting.reports import Stage
from app.store.columns import id_column, one_of, sequence_column, time_column


class ObligationStartRow(SQLModel, table=True):
    """When an agency was first known to meet a criterion. Later reports must not move its 30 minutes."""

    __tablename__ = "obligation_starts"

    incident_id: UUID = Field(foreign_key="incidents.id", primary_key=True)
    agency_id: str = Field(foreign_key="agencies.id", primary_key=True)
    since: datetime = time_column()


class ObligationCheckRow(SQLModel, table=True):
    """The next moment at which time alone can make somebody overdue or silent."""

    __tablename__ = "obligation_checks"

    incident_id: UUID = Field(foreign_key="incidents.id", primary_key=True)
    at: datetime = time_column()


class RoundRow(SQLModel, table=True):
    __tablename__ = "rounds"
    __table_args__ = (
        CheckConstraint(one_of("stage", Stage), name="stage"),
        CheckConstraint("due_at >= as_of", name="due_at"),
    )

    id: UUID = id_column()
    seq: int = sequence_column()
    incident_id: UUID = Field(foreign_key="incidents.id", index=True)
    as_of: datetime = time_column()
    due_at: datetime = time_column()
    stage: str
    channel: str
    agencies: list[Any] = Field(sa_column=Column(ARRAY(Text), nullable=False))
    note: str | None
    called_at: datetime = time_column()
    cancelled_at: datetime | None = time_column(default=None)
    shock: str | None = None
    """The JMA's id of the earthquake for which the hub called it."""


class ExemptionRow(SQLModel, table=True):
    __tablename__ = "exemptions"

    incident_id: UUID = Field(foreign_key="incidents.id", primary_key=True)
    agency_id: str = Field(foreign_key="agencies.id", primary_key=True)
    reason: str
    at: datetime = time_column()
    grounds: list[Any] = Field(sa_column=Column(ARRAY(Text), nullable=False))
    """The reasons for which it had to report when it was excused. A new one ends the exemption."""

from datetime import datetime
from uuid import UUID

from sqlalchemy import BigInteger, Index, text
from sqlmodel import Field, SQLModel

from app.store.columns import id_column, sequence_column, time_column


class AlertRow(SQLModel, table=True):
    """For a task, or without one for the opening of an incident."""

    __tablename__ = "alerts"
    __table_args__ = (
        Index("alerts_cause_key", "task_id", "incident_id", unique=True, postgresql_nulls_not_distinct=True),
        Index("alerts_open_idx", "seq", postgresql_where=text("acknowledged_at IS NULL AND ended_at IS NULL")),
    )

    id: UUID = id_column()
    seq: int = sequence_column()
    incident_id: UUID | None = Field(foreign_key="incidents.id")
    task_id: UUID | None = Field(foreign_key="tasks.id", ondelete="CASCADE")
    drill: bool
    kind: str
    text: str
    raised_at: datetime = time_column()
    first_told_at: datetime | None = time_column(default=None)
    last_told_at: datetime | None = time_column(default=None, index=True)
    acknowledged_at: datetime | None = time_column(default=None)
    acknowledged_by: str | None = None
    ended_at: datetime | None = time_column(default=None)


class MessageRow(SQLModel, table=True):
    """An alert or a notice on its way to one recipient. While `next_attempt_at` is set, the row is the durable job."""

    __tablename__ = "messages"
    __table_args__ = (
        Index("messages_due_idx", "next_attempt_at", postgresql_where=text("next_attempt_at IS NOT NULL")),
    )

    id: UUID = id_column()
    seq: int = sequence_column()
    purpose: str
    channel: str
    recipient: str
    agency_id: str | None
    drill: bool
    subject: str
    body: str
    status: str
    detail: str = ""
    attempts: int = 0
    created_at: datetime = time_column()
    next_attempt_at: datetime | None = time_column(default=None)
    lease: UUID | None = None
    leased_until: datetime | None = time_column(default=None)


class NoticeRow(SQLModel, table=True):
    """Something that an agency has been told once, and is not told again."""

    __tablename__ = "notices"

    incident_id: UUID = Field(foreign_key="incidents.id", primary_key=True)
    agency_id: str = Field(foreign_key="agencies.id", primary_key=True)
    key: str = Field(primary_key=True)


class NoticeCheckRow(SQLModel, table=True):
    """A moment at which to look for what an incident's agencies should be told."""

    __tablename__ = "notice_checks"

    id: int = sequence_column(primary_key=True)
    incident_id: UUID
    at: datetime = time_column()


class DormantIncidentRow(SQLModel, table=True):
    """An incident from before alerts and notices. It causes none until something happens in it."""

    __tablename__ = "dormant_incidents"

    incident_id: UUID = Field(foreign_key="incidents.id", primary_key=True)
    after_audit: int = Field(sa_type=BigInteger)

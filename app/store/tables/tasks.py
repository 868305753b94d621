from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import CheckConstraint, Index, text
from sqlmodel import Field, SQLModel

from app.domain.activity.tasks import TaskStatus
from app.store.columns import id_column, json_column, one_of, sequence_column, time_column


class TaskRow(SQLModel, table=True):
    __tablename__ = "tasks"
    __table_args__ = (
        Index(
            "tasks_open_key",
            "incident_id",
            "kind",
            "key",
            unique=True,
            postgresql_where=text("status = 'open'"),
            postgresql_nulls_not_distinct=True,
        ),
        Index(None, "incident_id", "kind"),
        CheckConstraint(one_of("status", TaskStatus), name="status"),
    )

    id: UUID = id_column()
    seq: int = sequence_column()
    incident_id: UUID | None = Field(foreign_key="incidents.id")
    drill: bool
    kind: str
    key: str
    status: str
    title: str
    detail: str
    data: dict[str, Any] = json_column(keep_order=True)
    agency_id: str | None
    priority: int
    closable: bool
    label: str | None = None
    action: dict[str, Any] | None = json_column(default=None)
    opened_at: datetime = time_column()
    closed_at: datetime | None = time_column(default=None)
    closed_by: str | None = None
    note: str | None = None

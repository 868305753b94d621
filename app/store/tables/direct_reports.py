from datetime import datetime
from uuid import UUID

from sqlmodel import Field, SQLModel

from app.store.columns import id_column, sequence_column, time_column


class DirectRequestRow(SQLModel, table=True):
    """Those in force are also listed in `incidents.direct_reporters`, which every receipt reads."""

    __tablename__ = "direct_requests"

    id: UUID = id_column()
    seq: int = sequence_column()
    incident_id: UUID = Field(foreign_key="incidents.id", index=True)
    agency_id: str = Field(foreign_key="agencies.id")
    requested_at: datetime = time_column()
    requested_by: str | None
    note: str | None
    ended_at: datetime | None = time_column(default=None)


class DirectReportRow(SQLModel, table=True):
    __tablename__ = "direct_reports"

    id: UUID = id_column()
    seq: int = sequence_column()
    incident_id: UUID = Field(foreign_key="incidents.id", index=True)
    agency_id: str = Field(foreign_key="agencies.id")
    made_at: datetime = time_column()
    channel: str
    receiver: str | None
    cut_off: bool
    report_id: UUID | None = Field(foreign_key="reports.id")
    recorded_at: datetime = time_column()

from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import BigInteger, CheckConstraint, Column, Index, Text, UniqueConstraint, text
from sqlmodel import Field, SQLModel

from app.domain.reporting.reports import Stage
from app.store.columns import id_column, json_column, one_of, sequence_column, time_column


class ReportRow(SQLModel, table=True):
    """Append-only. A correction is another row of the same lineage with a higher revision."""

    __tablename__ = "reports"
    __table_args__ = (
        UniqueConstraint("incident_id", "agency_id", "area", "lineage", "revision", name="reports_revision_key"),
        Index(None, "incident_id", "seq"),
        Index(None, "incident_id", "agency_id", "reported_at"),
        Index(
            "reports_beyond_flash_idx",
            "incident_id",
            "agency_id",
            "reported_at",
            postgresql_where=text("stage <> 'flash'"),
        ),
        Index("reports_corrections_idx", "incident_id", "lineage", postgresql_where=text("revision > 1")),
        CheckConstraint(one_of("stage", Stage), name="stage"),
        CheckConstraint("revision = 1 OR (revision > 1 AND reason IS NOT NULL)", name="revision"),
        CheckConstraint("number >= 1", name="number"),
    )

    id: UUID = id_column()
    seq: int = sequence_column()
    incident_id: UUID = Field(foreign_key="incidents.id")
    """Where it was filed. A join moves no report."""
    agency_id: str = Field(foreign_key="agencies.id")
    area: str
    lineage: str = Field(sa_column=Column(Text(collation="C"), nullable=False))
    revision: int
    number: int | None
    as_of: datetime = time_column()
    stage: str
    form: str | None
    channel: str
    detected_at: datetime | None = time_column()
    reported_at: datetime = time_column()
    received_at: datetime = time_column()
    entered_by: str
    """The agency whose token sent it: the prefecture, for a proxy entry."""
    token_id: UUID | None
    reporter: str | None
    department: str | None
    phone: str | None
    receiver: str | None
    reason: str | None
    relay_requested: bool
    fingerprint: str
    shape: int = Field(sa_type=BigInteger)
    levels: dict[str, Any] = json_column()
    """The current-value figures again, where SQL can find peaks without reading whole reports."""
    figures: dict[str, Any] = json_column(keep_order=True)
    boxes: dict[str, Any] = json_column(keep_order=True)
    warnings: list[Any] = json_column(keep_order=True)


class PersonalBoxesRow(SQLModel, table=True):
    """A report's personal boxes, kept apart so that they can be erased while the report stays."""

    __tablename__ = "report_personal_boxes"

    report_id: UUID = Field(foreign_key="reports.id", primary_key=True)
    incident_id: UUID = Field(index=True)
    boxes: dict[str, Any] = json_column(keep_order=True)


class WithdrawalRow(SQLModel, table=True):
    __tablename__ = "withdrawals"

    report_id: UUID = Field(foreign_key="reports.id", primary_key=True)
    reason: str
    at: datetime = time_column()
    agency_id: str = Field(foreign_key="agencies.id")
    token_id: UUID | None


class SeriesRow(SQLModel, table=True):
    """What a series' reports add up to. It can always be rebuilt from them.

    Rows are emptied but never deleted, so that the sum of an incident's versions only grows.
    """

    __tablename__ = "series"

    incident_id: UUID = Field(primary_key=True)
    """The incident under which it is totalled."""
    agency_id: str = Field(primary_key=True)
    area: str = Field(primary_key=True)
    version: int
    standing: dict[str, Any] = json_column(keep_order=True)

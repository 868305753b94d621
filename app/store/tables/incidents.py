from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import ARRAY, CheckConstraint, Column, Text
from sqlmodel import Field, SQLModel

from app.domain.reporting.incidents import IncidentKind
from app.store.columns import id_column, json_column, one_of, sequence_column, time_column


def _texts() -> Any:
    return Field(default_factory=list, sa_column=Column(ARRAY(Text), nullable=False, server_default="{}"))


class IncidentRow(SQLModel, table=True):
    """A trigger keeps a drill a drill, and a live incident live once the FDMA has been told of it."""

    __tablename__ = "incidents"
    __table_args__ = (
        CheckConstraint(one_of("kind", IncidentKind), name="kind"),
        CheckConstraint("joined_into <> id", name="not_joined_to_itself"),
    )

    id: UUID = id_column()
    seq: int = sequence_column()
    name: str
    kind: str
    hazard: str | None = None
    hazards: list[Any] = _texts()
    occurred_at: datetime | None = time_column(default=None)
    drill: bool
    municipality: str | None = None
    lead_agency: str | None = Field(default=None, foreign_key="agencies.id")
    caused_by: UUID | None = Field(default=None, foreign_key="incidents.id")
    joined_into: UUID | None = Field(default=None, foreign_key="incidents.id", index=True)
    opened_by: str = Field(foreign_key="agencies.id")
    opened_at: datetime = time_column()
    response_ended_at: datetime | None = time_column(default=None)
    closed_at: datetime | None = time_column(default=None)
    direct_reporters: list[Any] = Field(default_factory=list, sa_column=Column(ARRAY(Text), nullable=False))
    last_bulletin: int = 0
    version: int = 0
    jma_alerts: list[Any] = _texts()


class OpeningRow(SQLModel, table=True):
    """An opening that carried a first report, so that the same one sent again finds its incident."""

    __tablename__ = "openings"

    digest: str = Field(primary_key=True)
    incident_id: UUID = Field(foreign_key="incidents.id")


class JoinRow(SQLModel, table=True):
    """The history of joins, from which totals at a past moment know what was one incident then."""

    __tablename__ = "incident_joins"

    id: UUID = id_column()
    incident_id: UUID = Field(foreign_key="incidents.id", index=True)
    into_id: UUID = Field(foreign_key="incidents.id", index=True)
    joined_at: datetime = time_column()
    reason: str | None = None
    parted_at: datetime | None = time_column(default=None)
    parting_reason: str | None = None


class BaselineRow(SQLModel, table=True):
    """The values that a bulletin carried, against which changes are marked."""

    __tablename__ = "baselines"

    incident_id: UUID = Field(foreign_key="incidents.id", primary_key=True)
    number: int = Field(primary_key=True)
    at: datetime = time_column()
    figures: dict[str, Any] = json_column()


class ReviewJobRow(SQLModel, table=True):
    """Stored with each change to an incident, and deleted with the work that the change calls for."""

    __tablename__ = "review_jobs"

    id: int = sequence_column(primary_key=True)
    incident_id: UUID

from datetime import datetime
from typing import Any
from uuid import UUID

from sqlmodel import Field, SQLModel

from app.store.columns import id_column, json_column, sequence_column, time_column


class ImportRow(SQLModel, table=True):
    """A sheet that became reports. Append-only. The file itself is not kept: it may name people."""

    __tablename__ = "imports"

    id: UUID = id_column()
    seq: int = sequence_column()
    incident_id: UUID = Field(foreign_key="incidents.id", index=True)
    agency_id: str = Field(foreign_key="agencies.id")
    """Whose tables these are: the sender's, or those of the agency that it entered them for."""
    token_id: UUID | None
    imported_at: datetime = time_column()
    coverage: list[Any] = json_column()
    report_ids: list[Any] = json_column()


class ColumnReadingRow(SQLModel, table=True):
    """What a person said of a column that the hub could not read by itself."""

    __tablename__ = "column_readings"

    agency_id: str = Field(foreign_key="agencies.id", primary_key=True)
    column: str = Field(primary_key=True)
    """A digest of its heading and of the table's other headings, which may be anybody's text."""
    answer: str
    """A figure's or a box's key. Empty to leave the column out."""

from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import BigInteger, Column, Identity, Index, Text
from sqlmodel import Field, SQLModel

from app.store.columns import json_column, time_column


class HistoryRow(SQLModel, table=True):
    """One area from one as-of time until its next row. Derived: any incident's rows may be deleted, and come back."""

    __tablename__ = "history"
    __table_args__ = (
        Index("history_moments_idx", "incident_id", "as_of"),
        Index("history_changes_idx", "incident_id", "seq", postgresql_include=["as_of"]),
    )

    incident_id: UUID = Field(foreign_key="incidents.id", primary_key=True)
    area: str = Field(primary_key=True)
    as_of: datetime = time_column(primary_key=True)
    seq: int = Field(sa_column=Column(BigInteger, Identity(), nullable=False))
    cells: dict[str, Any] = json_column()
    """For charts: value, status and certainty by figure."""
    standings: str = Field(sa_type=Text)
    """For totals: each agency's standing as JSON, without the boxes that no figure depends on."""
    basis: str = Field(sa_type=Text)
    """What the area's rows were made from. Only its last row's is read."""

from datetime import datetime
from typing import Any

from sqlalchemy import BigInteger, CheckConstraint
from sqlmodel import Field, SQLModel

from app.store.columns import json_column, sequence_column, time_column


class LineageRow(SQLModel, table=True):
    """Each server history that this data has lived in. Every row but the first is a break."""

    __tablename__ = "lineages"

    id: int = sequence_column(primary_key=True)
    lineage: str
    era: str
    cause: str
    loss: str
    noticed_at: datetime = time_column()
    kept_until: datetime | None = time_column(default=None)
    bulletins: dict[str, Any] = json_column()
    vanished_incidents: int
    told: bool


class WorkerBeatRow(SQLModel, table=True):
    """One row, which every worker keeps fresh. Its times are the database's own."""

    __tablename__ = "worker_beat"
    __table_args__ = (CheckConstraint("id", name="one_row"),)

    id: bool = Field(primary_key=True)
    at: datetime = time_column()
    oldest_job: int | None = Field(sa_type=BigInteger)
    oldest_job_since: datetime = time_column()

from datetime import datetime
from uuid import UUID

from sqlmodel import Field, SQLModel

from app.store.columns import sequence_column, time_column


class MarkRow(SQLModel, table=True):
    """A doubt on a figure, raised outside the counting rules. It is ended and never deleted, so the past keeps it."""

    __tablename__ = "figure_marks"

    seq: int = sequence_column(primary_key=True)
    incident_id: UUID = Field(foreign_key="incidents.id", index=True)
    source: str
    area: str
    figure: str
    reason: str
    text: str
    below: int | None
    ruling: UUID | None
    raised_at: datetime = time_column()
    ended_at: datetime | None = time_column(default=None)

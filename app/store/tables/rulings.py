from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import CheckConstraint
from sqlmodel import Field, SQLModel

from app.store.columns import id_column, json_column, sequence_column, time_column


class RulingRow(SQLModel, table=True):
    """Append-only."""

    __tablename__ = "rulings"
    __table_args__ = (CheckConstraint("reason <> ''", name="reason"),)

    id: UUID = id_column()
    seq: int = sequence_column()
    incident_id: UUID = Field(foreign_key="incidents.id", index=True)
    area: str
    figures: dict[str, Any] = json_column()
    claims_seen: dict[str, Any] = json_column()
    implausible: dict[str, Any] | None = json_column(default=None)
    """Words for each figure that neither the claims nor the register supported when it was ruled."""
    dead: list[Any] = json_column()
    reason: str
    made_at: datetime = time_column()
    made_by: str
    token_id: UUID | None

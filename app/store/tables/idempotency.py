from datetime import datetime
from uuid import UUID

from sqlmodel import Field, SQLModel

from app.store.columns import time_column


class StoredAnswerRow(SQLModel, table=True):
    """The answer to a request with an Idempotency-Key, sealed so that only the same token and key can open it."""

    __tablename__ = "stored_answers"

    id: bytes = Field(primary_key=True)
    incident_id: UUID | None
    at: datetime = time_column(index=True)
    sealed: bytes

from datetime import datetime
from uuid import UUID

from sqlalchemy import Index, text
from sqlmodel import Field, SQLModel

from app.store.columns import id_column, sequence_column, time_column


class AttachmentRow(SQLModel, table=True):
    __tablename__ = "attachments"
    __table_args__ = (
        Index("attachments_once_key", "report_id", "sha256", unique=True, postgresql_where=text("erased_at IS NULL")),
    )

    id: UUID = id_column()
    seq: int = sequence_column()
    incident_id: UUID = Field(foreign_key="incidents.id", index=True)
    report_id: UUID = Field(foreign_key="reports.id")
    agency_id: str = Field(foreign_key="agencies.id")
    filename: str
    extension: str
    media_type: str
    size: int
    sha256: str
    uploaded_at: datetime = time_column()
    erased_at: datetime | None = time_column(default=None)


class AttachmentContentRow(SQLModel, table=True):
    """In the database, so that every replica serves it and one backup holds it."""

    __tablename__ = "attachment_contents"

    id: UUID = Field(primary_key=True, foreign_key="attachments.id")
    content: bytes

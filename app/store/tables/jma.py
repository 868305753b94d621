from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import ARRAY, Column, Index, Text
from sqlmodel import Field, SQLModel

from app.store.columns import id_column, json_column, sequence_column, time_column


class TelegramRow(SQLModel, table=True):
    """A telegram that bore on this prefecture, or a cancellation, and what came of it."""

    __tablename__ = "jma_telegrams"
    __table_args__ = (Index(None, "events", postgresql_using="gin"),)

    id: UUID = id_column()
    seq: int = sequence_column()
    digest: str = Field(unique=True)
    kind: str
    status: str
    events: list[Any] = Field(sa_column=Column(ARRAY(Text), nullable=False))
    title: str
    sent_at: datetime = time_column()
    received_at: datetime = time_column()
    outcome: str
    incident_id: UUID | None = Field(default=None, foreign_key="incidents.id", index=True)
    meets_criteria: bool = False
    summary: str = ""
    intensities: dict[str, Any] = json_column(default_factory=dict)
    """By area."""
    report_ids: list[Any] = json_column(default_factory=list)
    warnings: list[Any] = json_column(default_factory=list)
    withdrawn_at: datetime | None = time_column(default=None)
    said: dict[str, Any] | None = json_column(default=None)
    """The telegram, cut down to this prefecture. Release 0.1.0 did not keep it."""


class FeedRow(SQLModel, table=True):
    __tablename__ = "jma_feeds"

    key: str = Field(primary_key=True)
    """A digest of the URL, which may hold a secret."""
    next_poll_at: datetime = time_column()
    etag: str | None = None
    last_modified: str | None = None
    seen: list[Any] = json_column(default_factory=list)
    """Digests of the latest links that are done with."""
    failing_since: datetime | None = time_column(default=None)
    read_at: datetime | None = time_column(default=None)
    """When the short feed last answered."""
    gap: dict[str, Any] | None = json_column(default=None)
    """A time that the short feed did not cover, and that the long one has yet to."""
    missing: list[Any] | None = json_column(default=None)
    """The entries whose telegrams could not be fetched yet."""

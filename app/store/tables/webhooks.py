from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import BigInteger
from sqlmodel import Field, SQLModel

from app.store.columns import id_column, json_column, sequence_column, time_column


class WebhookRow(SQLModel, table=True):
    __tablename__ = "webhooks"

    id: UUID = id_column()
    seq: int = sequence_column()
    name: str
    url: str
    events: list[str] = json_column()
    drill: bool
    enabled: bool = True
    secret: str
    old_secret: str | None = None
    old_secret_until: datetime | None = time_column(default=None)
    created_at: datetime = time_column()
    position: int = Field(sa_type=BigInteger)
    """Of the last event that it is done with."""
    failures: int = 0
    refusals: int = Field(default=0, sa_column_kwargs={"server_default": "0"})
    """Of the event in hand. Unlike `failures`, it does not count an outage."""
    skipped: int = Field(default=0, sa_column_kwargs={"server_default": "0"})
    failing_since: datetime | None = time_column(default=None)
    next_attempt_at: datetime = time_column()
    lease: UUID | None = None
    leased_until: datetime | None = time_column(default=None)


class SkippedEventRow(SQLModel, table=True):
    """An event that its receiver kept rejecting. It is kept whole, because the feed forgets."""

    __tablename__ = "webhook_skipped_events"

    webhook_id: UUID = Field(foreign_key="webhooks.id", ondelete="CASCADE", primary_key=True)
    position: int = Field(sa_type=BigInteger, primary_key=True)
    event: dict[str, Any] = json_column(keep_order=True)
    replaying: bool = False


class WebhookAttemptRow(SQLModel, table=True):
    __tablename__ = "webhook_attempts"

    id: int = sequence_column(primary_key=True)
    webhook_id: UUID = Field(foreign_key="webhooks.id", ondelete="CASCADE", index=True)
    at: datetime = time_column()
    position: int = Field(sa_type=BigInteger)
    type: str
    result: str
    detail: str

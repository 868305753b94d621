from datetime import datetime
from uuid import UUID

from sqlmodel import Field, SQLModel

from app.store.columns import time_column


class RefusedLoginRow(SQLModel, table=True):
    """A password that a mail server has refused, shared by all processes so that together they do not lock it."""

    __tablename__ = "refused_logins"

    fingerprint: str = Field(primary_key=True)
    failures: int
    not_before: datetime = time_column()
    detail: str


class ReturnedMailRow(SQLModel, table=True):
    """A notice of failure that has been acted on. Read again, it must not fail a mail that has since been resent."""

    __tablename__ = "returned_mails"

    digest: str = Field(primary_key=True)
    at: datetime = time_column()
    bulletin_id: UUID | None = Field(foreign_key="bulletins.id")
    too_large: bool

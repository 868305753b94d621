from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import ARRAY, CheckConstraint, Column, Text, false
from sqlmodel import Field, SQLModel

from app.domain.common.agencies import Role
from app.store.columns import id_column, one_of, sequence_column, time_column


class HubRow(SQLModel, table=True):
    """One row: the prefecture that this database belongs to."""

    __tablename__ = "hub"
    __table_args__ = (CheckConstraint("only_row", name="only_row"),)

    only_row: bool = Field(default=True, primary_key=True)
    prefecture: str
    created_at: datetime = time_column()


class AgencyRow(SQLModel, table=True):
    __tablename__ = "agencies"

    id: str = Field(primary_key=True)
    seq: int = sequence_column()
    kind: str
    name: str
    municipalities: list[Any] = Field(default_factory=list, sa_column=Column(ARRAY(Text), nullable=False))
    phone: str | None = None
    email: str | None = None


class TokenRow(SQLModel, table=True):
    __tablename__ = "tokens"
    __table_args__ = (CheckConstraint(one_of("role", Role), name="role"),)

    id: UUID = id_column()
    seq: int = sequence_column()
    agency_id: str = Field(foreign_key="agencies.id")
    name: str
    role: str
    digest: bytes = Field(unique=True)
    created_at: datetime = time_column()
    revoked_at: datetime | None = time_column(default=None)
    expires_at: datetime | None = time_column(default=None)
    last_used_at: datetime | None = time_column(default=None)
    account_id: UUID | None = Field(default=None, foreign_key="accounts.id", index=True)
    """Set for a person's session. Its row is kept for good, because the audit trail finds the person through it."""
    ends_at: datetime | None = time_column(default=None)
    """Use puts off a session's `expires_at`, as far as this."""
    agency_admin: bool = Field(default=False, sa_column_kwargs={"server_default": false()})

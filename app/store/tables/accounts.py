from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import ARRAY, CheckConstraint, Column, Text
from sqlmodel import Field, SQLModel

from app.domain.common.agencies import Role
from app.store.columns import id_column, one_of, sequence_column, time_column


class AccountRow(SQLModel, table=True):
    """Never deleted, because the audit trail names its owner. Its sessions are rows of `tokens`."""

    __tablename__ = "accounts"
    __table_args__ = (CheckConstraint(one_of("role", Role), name="role"),)

    id: UUID = id_column()
    seq: int = sequence_column()
    login: str = Field(unique=True)
    name: str
    agency_id: str = Field(foreign_key="agencies.id")
    role: str
    email: str | None = None
    active: bool = True
    created_at: datetime = time_column()
    expires_at: datetime | None = time_column(default=None)
    last_signed_in_at: datetime | None = time_column(default=None)
    password_hash: str | None = None
    invitation_digest: bytes | None = Field(default=None, unique=True)
    invitation_expires_at: datetime | None = time_column(default=None)
    totp_secret: str | None = None
    totp_offered: str | None = None
    """A secret that becomes `totp_secret` once a code has shown that the app holds it."""
    totp_step: int = 0
    """The time step of the last code that was used, so that none works twice."""
    wrong_codes: int = 0
    recovery_digests: list[Any] = Field(default_factory=list, sa_column=Column(ARRAY(Text), nullable=False))


class SignInAttemptsRow(SQLModel, table=True):
    """Recent attempts at one login from one source. The key is a hash: people type passwords into the wrong box."""

    __tablename__ = "sign_in_attempts"

    key: bytes = Field(primary_key=True)
    failures: int
    next_at: datetime = time_column()

"""Column kinds that the tables share."""

from datetime import datetime
from typing import Any
from uuid import uuid4

from sqlalchemy import BigInteger, Column, DateTime, Identity, TypeDecorator
from sqlalchemy.dialects.postgresql import JSON, JSONB
from sqlmodel import Field, SQLModel

from app.domain.common.times import JST

SQLModel.metadata.naming_convention = {
    "pk": "%(table_name)s_pkey",
    "fk": "%(table_name)s_%(column_0_N_name)s_fkey",
    "uq": "%(table_name)s_%(column_0_N_name)s_key",
    "ix": "%(table_name)s_%(column_0_N_name)s_idx",
    "ck": "%(table_name)s_%(constraint_name)s_check",
}


class Timestamp(TypeDecorator[datetime]):
    """timestamptz, read back in JST."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: Any) -> datetime | None:
        return value and value.astimezone(JST)


def id_column() -> Any:
    return Field(default_factory=uuid4, primary_key=True)


def sequence_column(*, primary_key: bool = False) -> Any:
    """Order of insertion, for paging. Not commit order."""
    return Field(default=None, sa_column=Column(BigInteger, Identity(), primary_key=primary_key, nullable=False))


def time_column(**options: Any) -> Any:
    return Field(sa_type=Timestamp, **options)


def json_column(*, keep_order: bool = False, **options: Any) -> Any:
    """jsonb; or json, which keeps the order of keys and is cheaper to write."""
    kind: Any = JSON(none_as_null=True) if keep_order else JSONB(none_as_null=True)
    return Field(sa_type=kind, **options)


def one_of(column: str, values: Any) -> str:
    """The text of a CHECK constraint for a fixed list."""
    return f"{column} IN ({', '.join(repr(str(value)) for value in values)})"

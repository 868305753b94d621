"""Only a tip holds personal data. The rest points at versions of records, so erasing those erases it."""

from datetime import datetime
from uuid import UUID

from sqlalchemy import ARRAY, Column, Text
from sqlmodel import Field, SQLModel

from app.store.columns import id_column, sequence_column, time_column


class ClearanceRow(SQLModel, table=True):
    """Append-only. The reason for a restriction is not stored."""

    __tablename__ = "name_clearances"

    seq: int = sequence_column(primary_key=True)
    incident_id: UUID = Field(foreign_key="incidents.id", index=True)
    casualty_id: UUID = Field(foreign_key="casualties.id")
    version: int
    restricted: bool
    family_consents: bool
    made_at: datetime = time_column()
    made_by: str


class NameListRow(SQLModel, table=True):
    __tablename__ = "name_lists"

    id: UUID = id_column()
    incident_id: UUID = Field(foreign_key="incidents.id", index=True)
    number: int
    contact: str
    fields: list[str] = Field(sa_column=Column(ARRAY(Text), nullable=False))
    published_at: datetime = time_column()
    published_by: str


class ListedNameRow(SQLModel, table=True):
    __tablename__ = "listed_names"

    list_id: UUID = Field(foreign_key="name_lists.id", primary_key=True)
    casualty_id: UUID = Field(foreign_key="casualties.id", primary_key=True)
    version: int
    removed_at: datetime | None = time_column(default=None)
    """Never cleared: a name comes back only in a new list, which a person approves."""


class TipRow(SQLModel, table=True):
    __tablename__ = "name_tips"

    id: UUID = id_column()
    incident_id: UUID = Field(foreign_key="incidents.id", index=True)
    casualty_id: UUID = Field(foreign_key="casualties.id")
    said: str | None
    caller: str | None
    taken_at: datetime = time_column()
    taken_by: str

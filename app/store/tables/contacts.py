from datetime import date, datetime

from sqlalchemy import CheckConstraint
from sqlmodel import Field, SQLModel

from app.domain.access.contacts import ContactChannel
from app.store.columns import one_of, time_column


class ContactRow(SQLModel, table=True):
    __tablename__ = "contacts"
    __table_args__ = (CheckConstraint(one_of("channel", ContactChannel), name="channel"),)

    id: str = Field(primary_key=True)
    to: str
    office: str
    channel: str
    network: str
    address: str
    hours: str
    needs_prefix: bool
    priority: int
    enabled: bool
    source: str
    note: str
    tested_on: date | None
    edited_at: datetime | None = time_column(default=None)
    """None while it is as it shipped. Only such a row is ever changed by an upgrade."""


class NetworkRow(SQLModel, table=True):
    __tablename__ = "networks"

    network: str = Field(primary_key=True)
    down: bool = False
    prefix: str = ""

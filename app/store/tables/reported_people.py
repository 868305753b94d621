from typing import Any
from uuid import UUID

from sqlalchemy import ARRAY, Column, Text
from sqlmodel import Field, SQLModel

from app.store.columns import json_column


class FollowedSeriesRow(SQLModel, table=True):
    """A series whose reports' rows of people go into the register."""

    __tablename__ = "followed_series"

    incident_id: UUID = Field(foreign_key="incidents.id", primary_key=True)
    """Where the reports were filed."""
    agency_id: str = Field(foreign_key="agencies.id", primary_key=True)
    area: str = Field(primary_key=True)
    lineages: list[str] = Field(sa_column=Column(ARRAY(Text), nullable=False))
    """Of the reports that asked for it."""
    version: str = ""
    """The state of the series that the register was last brought in line with."""


class ReportedPersonRow(SQLModel, table=True):
    """Ties a record to the rows of one series that state its person."""

    __tablename__ = "reported_people"

    casualty_id: UUID = Field(foreign_key="casualties.id", primary_key=True)
    area: str = Field(primary_key=True)
    incident_id: UUID = Field(foreign_key="incidents.id", index=True)
    """The record's."""
    rows: list[str] = json_column()
    said: dict[str, Any] = json_column()
    """What the rows last said. Erasure leaves only what names nobody."""
    version: int
    """The record's, when the rows last changed it. A later one is somebody's own word."""
    made_by_rows: bool
    """False for a record that the agency had filed itself, which no report withdraws."""

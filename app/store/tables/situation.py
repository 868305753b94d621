from typing import Any

from sqlmodel import Field, SQLModel

from app.store.columns import json_column, sequence_column


class OutlineRow(SQLModel, table=True):
    __tablename__ = "municipal_outlines"

    municipality: str = Field(primary_key=True)
    polygons: list[Any] = json_column()
    credit: str | None = None


class DesignatedShelterRow(SQLModel, table=True):
    __tablename__ = "designated_shelters"

    seq: int = sequence_column(primary_key=True)
    municipality: str = Field(index=True)
    name: str
    shelter_id: str | None = None
    address: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    capacity: int | None = None

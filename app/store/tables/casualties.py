from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import ARRAY, CheckConstraint, Column, Text, UniqueConstraint
from sqlmodel import Field, SQLModel

from app.domain.common.casualty_words import Category, Sex
from app.store.columns import id_column, json_column, one_of, sequence_column, time_column


class CasualtyRegisterRow(SQLModel, table=True):
    """One for each incident that has records. The stamps are random, so a change rolled back leaves none to reuse."""

    __tablename__ = "casualty_registers"

    incident_id: UUID = Field(foreign_key="incidents.id", primary_key=True)
    step: int
    stamp: UUID
    """New with every change."""
    records_stamp: UUID
    """New when a record changes, which is when matching must run again."""
    erased_at: datetime | None = time_column(default=None)


class CasualtyRow(SQLModel, table=True):
    __tablename__ = "casualties"
    __table_args__ = (UniqueConstraint("incident_id", "agency_id", "reference"),)

    id: UUID = id_column()
    seq: int = sequence_column()
    incident_id: UUID = Field(foreign_key="incidents.id")
    """Where it was filed. A join moves no record."""
    agency_id: str = Field(foreign_key="agencies.id")
    reference: str | None
    version: int
    """The current one."""


class CasualtyVersionRow(SQLModel, table=True):
    """Append-only. Erasure empties `details`, `spellings` and `search_text`; the other columns name nobody."""

    __tablename__ = "casualty_versions"
    __table_args__ = (
        CheckConstraint(one_of("category", Category), name="category"),
        CheckConstraint(one_of("sex", Sex), name="sex"),
        CheckConstraint("version >= 1", name="version"),
    )

    casualty_id: UUID = Field(foreign_key="casualties.id", primary_key=True)
    version: int = Field(primary_key=True)
    incident_id: UUID = Field(foreign_key="incidents.id", index=True)
    step: int
    category: str
    municipality: str | None
    sex: str | None
    age: str | None
    """As the forms print it."""
    confirmed: bool | None
    withdrawn: bool
    as_of: datetime = time_column()
    recorded_at: datetime = time_column()
    recorded_by: str
    token_id: UUID | None
    details: dict[str, Any] | None = json_column()
    spellings: list[str] = Field(sa_column=Column(ARRAY(Text), nullable=False))
    """The folded names that are masked in free text."""
    search_text: str


class CasualtyLinkRow(SQLModel, table=True):
    """Never deleted: undoing a link only marks it."""

    __tablename__ = "casualty_links"
    __table_args__ = (CheckConstraint("first_id < second_id", name="two_records"),)

    id: UUID = id_column()
    seq: int = sequence_column()
    incident_id: UUID = Field(foreign_key="incidents.id", index=True)
    """The first record's."""
    step: int
    first_id: UUID = Field(foreign_key="casualties.id", index=True)
    second_id: UUID = Field(foreign_key="casualties.id", index=True)
    same: bool
    reason: str | None
    made_at: datetime = time_column()
    made_by: str
    undone_at: datetime | None = time_column(default=None)
    undone_by: str | None = None


class DeterminationRow(SQLModel, table=True):
    """Append-only."""

    __tablename__ = "casualty_determinations"
    __table_args__ = (CheckConstraint(one_of("category", Category), name="category"),)

    id: UUID = id_column()
    incident_id: UUID = Field(foreign_key="incidents.id", index=True)
    step: int
    casualty_id: UUID = Field(foreign_key="casualties.id", index=True)
    category: str | None
    area: str | None
    reason: str | None
    made_at: datetime = time_column()
    made_by: str


class MatchingRow(SQLModel, table=True):
    """The last run of the matcher on an incident and those joined into it. It can always be made again."""

    __tablename__ = "casualty_matchings"

    incident_id: UUID = Field(foreign_key="incidents.id", primary_key=True)
    records_stamps: str
    matches: str
    """JSON, kept as text because only the matcher's process reads it."""
    reviewed_stamps: str | None = None
    """The state of the register that its tasks were last brought in line with."""
    reviewed_statements: str | None = None
    """The same for the reports and rulings, which the register is compared with."""


class RegisterRulingRow(SQLModel, table=True):
    """Says that a ruling was made from the register, and so must be reviewed when the register moves."""

    __tablename__ = "register_rulings"

    ruling_id: UUID = Field(foreign_key="rulings.id", primary_key=True)
    area: str
    """The unassigned row in which that call counted people of no known municipality."""

"""A reporting criterion as data, so that a prefecture's profile can declare its own."""

from decimal import Decimal

from pydantic import BaseModel, ConfigDict

from app.domain.criteria.assessment import Duty


class Condition(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    fact: str | None = None
    one_of: tuple[str, ...] = ()
    figures: tuple[str, ...] = ()
    at_least: Decimal | str | None = None
    all: tuple["Condition", ...] = ()
    any: tuple["Condition", ...] = ()


class Rule(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    id: str
    clause: str
    edition: str
    text: str
    kinds: tuple[str, ...] = ("disaster",)
    hazards: tuple[str, ...] = ()
    when: Condition
    duty: Duty = Duty.PREFECTURE

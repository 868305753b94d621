"""A prefecture's routing table: who passes which sector's report to whom, and by when."""

import calendar
from collections import Counter
from datetime import datetime, timedelta
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Sector = Literal[
    "any_damage", "casualties", "homes", "flooded_homes", "buildings", "relief_act", "damage_cost",
    "roads", "rivers", "coasts", "ponds", "erosion_control", "landslides", "ports", "fishing_ports",
    "water", "sewerage", "waste", "parks", "natural_parks", "urban", "hospitals", "welfare",
    "farmland", "farming", "shared_farm_facilities", "livestock", "forestry", "fishery", "commerce",
    "schools", "public_schools", "private_schools", "university",
    "prefectural_property", "prefectural_housing", "prefectural_power", "industrial_water",
    "high_pressure_gas", "poisons", "medical_supplies",
]  # fmt: skip
Level = Literal["municipality", "regional_office", "department"]
StepStage = Literal["flash", "outline", "detailed", "final"]
SchoolKind = Literal["prefectural", "municipal", "university", "private"]
RoutedKind = Literal["disaster", "fire", "specified_accident", "rescue", "armed_attack"]


class _Entry(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


def _refuse_repeats(what: str, names: list[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"{what} が重複しています: {', '.join(repeated)}")


class Step(_Entry):
    """One report in a sequence such as 速報, 詳報, 確定. Without a period it is due promptly, at no set time."""

    stage: StepStage
    name: str
    hours: int = Field(default=0, ge=0)
    days: int = Field(default=0, ge=0)
    months: int = Field(default=0, ge=0)
    counted_from: Literal["onset", "response_end"] = "onset"

    def due_at(self, start: datetime) -> datetime | None:
        if not (self.hours or self.days or self.months):
            return None
        year, month = divmod(start.year * 12 + start.month - 1 + self.months, 12)
        day = min(start.day, calendar.monthrange(year, month + 1)[1])
        return start.replace(year=year, month=month + 1, day=day) + timedelta(days=self.days, hours=self.hours)


class Leg(_Entry):
    """One hand-over. A municipality's leg is owed by each municipality that has the damage."""

    level: Level = "department"
    sender: str
    recipient: str
    steps: tuple[Step, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _stages_differ(self) -> Self:
        _refuse_repeats("stage", [step.stage for step in self.steps])
        return self


class Route(_Entry):
    """A row of the table. It is owed once any sector in `when` has damage, or always if `when` is empty."""

    id: str = Field(pattern=r"^[a-z0-9]+(-[a-z0-9]+)*$", max_length=60)
    report: str
    kinds: tuple[RoutedKind, ...] = ("disaster",)
    when: tuple[Sector, ...] = ()
    legs: tuple[Leg, ...] = ()
    basis: str | None = None
    forms: str | None = None
    reported_by: str | None = None
    subject: str | None = None


class SchoolDesk(_Entry):
    """Where a kind of school sends its damage report and its closure report."""

    kinds: tuple[SchoolKind, ...] = Field(min_length=1)
    damage: str
    closure: str


class Routing(_Entry):
    """The `[routing]` table of a profile. `legs` serve every route that names none of its own."""

    source: str | None = None
    note: str | None = None
    legs: tuple[Leg, ...] = ()
    routes: tuple[Route, ...] = ()
    school_desks: tuple[SchoolDesk, ...] = ()

    @model_validator(mode="after")
    def _is_unambiguous(self) -> Self:
        _refuse_repeats("routes の id", [route.id for route in self.routes])
        _refuse_repeats("school_desks の kinds", [kind for desk in self.school_desks for kind in desk.kinds])
        for route in self.routes:
            if not self.legs_of(route):
                raise ValueError(f"{route.id} に legs がありません")
            _refuse_repeats(f"{route.id} の level", [leg.level for leg in self.legs_of(route)])
        return self

    def legs_of(self, route: Route) -> tuple[Leg, ...]:
        return route.legs or self.legs

    def school_desk(self, kind: SchoolKind | None) -> SchoolDesk | None:
        return next((desk for desk in self.school_desks if kind in desk.kinds), None)

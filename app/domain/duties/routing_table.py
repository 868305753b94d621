"""A prefecture's routing table: who passes which sector's report to whom, and by when."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Literal, Self

from pydantic import ConfigDict, Field, model_validator

from app.domain.common.agencies import Agency
from app.domain.common.models import Choice, Model
from app.domain.common.text import Line, Name
from app.domain.duties.deadlines import EntryId, Period
from app.domain.duties.sectors import Sector
from app.domain.reporting.incidents import IncidentKind
from app.domain.reporting.sections.schools import SchoolKind


class RoutingLevel(Choice):
    MUNICIPALITY = "municipality", "市町村"
    REGIONAL_OFFICE = "regional_office", "出先機関"
    DEPARTMENT = "department", "本庁部局"


class RoutingStage(Choice):
    FLASH = "flash", "速報"
    OUTLINE = "outline", "概況"
    DETAILED = "detailed", "詳報"
    FINAL = "final", "確定"


class _Entry(Model):
    model_config = ConfigDict(frozen=True)


def _refuse_repeats(what: str, names: list[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"{what} が重複しています: {', '.join(repeated)}")


class RoutingStep(_Entry):
    """速報、詳報、確定などの1回の報告。within がなければ、期日のない「速やかに」です。"""

    stage: RoutingStage
    name: Name
    after: Literal["onset", "response_end"] = "onset"
    within: Period | None = None


class RoutingLeg(_Entry):
    """報告の受け渡し1段。市町村の段は、その被害のある市町村ごとに生じます。"""

    level: RoutingLevel = RoutingLevel.DEPARTMENT
    sender: Name
    recipient: Name
    steps: tuple[RoutingStep, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _stages_differ(self) -> Self:
        _refuse_repeats("stage", [step.stage for step in self.steps])
        return self


class RoutingRow(_Entry):
    """報告経路の1行。when のどれかの分野に被害があれば（when が空なら常に）報告が必要になります。"""

    id: EntryId
    report: Name
    kinds: tuple[IncidentKind, ...] = (IncidentKind.DISASTER,)
    when: tuple[Sector, ...] = ()
    by_judgement: bool = Field(default=False, description="被害の報告からは要否が決まらない報告")
    legs: tuple[RoutingLeg, ...] = ()
    basis: Line | None = None
    forms: Line | None = None
    reported_by: Line | None = None
    subject: Line | None = None

    def passes_through(self, department: Agency, departments: Iterable[Agency]) -> bool:
        """By its name or id. A row that names none of the registered `departments` does not say which, so any."""
        titles = [title for leg in self.legs for title in (leg.sender, leg.recipient)]
        named = {part for title in titles for part in (title, *re.split("[、・]", title))}
        known = {each.id for each in departments if {each.name, each.id} & named}
        return department.id in known or not known


class SchoolDesk(_Entry):
    """学校の種類ごとの、被害状況報告と休校状況報告の提出先。"""

    kinds: tuple[SchoolKind, ...] = Field(min_length=1)
    damage: Name
    closure: Name


class Routing(_Entry):
    """部局別の報告経路。legs は、自分の legs を持たない行すべてに使われます。"""

    source: Line | None = None
    note: Line | None = None
    legs: tuple[RoutingLeg, ...] = ()
    routes: tuple[RoutingRow, ...] = ()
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

    def legs_of(self, route: RoutingRow) -> tuple[RoutingLeg, ...]:
        return route.legs or self.legs

    def school_desk(self, kind: SchoolKind | None) -> SchoolDesk | None:
        return next((desk for desk in self.school_desks if kind in desk.kinds), None)

"""An area's history: its standings and its figures at each time at which anything about it changed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from app.domain.common.agencies import Agency
from app.domain.common.areas import JURISDICTION
from app.domain.common.places import Prefecture
from app.domain.counting.cells import Cell
from app.domain.counting.doubts import StoredMark
from app.domain.counting.rulings import Ruling, Status, short_digest
from app.domain.counting.totals import sum_cells, total_area_of
from app.domain.counting.trends import Entry, TrendValue
from app.domain.reporting.incidents import Incident
from app.domain.reporting.readings import Certainty, number_to_json
from app.domain.reporting.series import Series, Standing

BEGINNING = datetime(1900, 1, 1, tzinfo=UTC)
"""Every area's history begins with an empty state, so that even one with nothing left says what it was made from."""

_RULES = 1
"""Raise it when the counting rules change, and every history is made anew."""

StoredCell = Sequence[Any]
"""Value, status, certainty, and whether it is only a gap in other areas' sums."""


class State(NamedTuple):
    as_of: datetime
    standings: Mapping[str, Standing]
    cells: Mapping[str, StoredCell]


@dataclass(frozen=True)
class Circumstances:
    """All but its reports that an area's figures depend on."""

    prefecture: Prefecture
    incident: Incident
    family: Sequence[Any]
    area: str
    rulings: Sequence[Ruling]
    marks: Sequence[StoredMark]

    @property
    def digest(self) -> str:
        incident = self.incident
        weighing = incident.kind, incident.hazard, incident.hazards, incident.lead_agency
        decided = [each.id for each in self.rulings], [(each.raised_at, each.ended_at) for each in self.marks]
        return short_digest(str((_RULES, sorted(self.family), weighing, decided)))

    @property
    def moments(self) -> set[datetime]:
        marked = (moment for each in self.marks for moment in (each.raised_at, each.ended_at) if moment)
        return {BEGINNING, *marked, *(each.made_at for each in self.rulings)}

    def cells(self, series: Sequence[Series], moment: datetime) -> dict[str, StoredCell]:
        if self.area == JURISDICTION or moment == BEGINNING:
            return {}
        rulings = [each for each in self.rulings if each.made_at <= moment]
        marks = [each.mark for each in self.marks if each.holds_at(moment)]
        area = total_area_of(self.prefecture, self.incident, self.area, series, rulings, marks)
        return {
            key: (number_to_json(cell.value), cell.status, cell.certainty, key in area.gaps)
            for key, cell in (area.figures | area.gaps).items()
        }


def states(
    circumstances: Circumstances,
    agencies: Mapping[str, Agency],
    before: Mapping[str, Standing],
    entries: Iterable[Entry],
    since: datetime,
) -> Iterator[State]:
    """From `since` on, given the standings just before it and the reports from then on."""
    due: defaultdict[datetime, list[Entry]] = defaultdict(list)
    for entry in sorted(entries, key=lambda each: each.statement.order):
        due[entry.statement.as_of].append(entry)
    standings = dict(before)
    for moment in sorted(each for each in due.keys() | circumstances.moments if each >= since):
        for agency, _, statement in due[moment]:
            standings[agency.id] = standings.get(agency.id, Standing()).followed_by(statement)
        series = [Series(agencies[agency], circumstances.area, each) for agency, each in standings.items()]
        yield State(moment, dict(standings), circumstances.cells(series, moment))


def total_of(key: str, stored: Mapping[str, StoredCell], expected: Sequence[str]) -> TrendValue:
    """What `totals.add_up` gives for one figure, from each area's stored cell."""
    has_a_number = any(value is not None for value, *_ in stored.values())
    cells = {
        area: Cell(Decimal(str(value)) if isinstance(value, float) else value, Status(status), Certainty(certainty))
        for area, (value, status, certainty, is_gap) in stored.items()
        if has_a_number or not is_gap
    }
    return TrendValue.of(sum_cells(key, cells, expected))

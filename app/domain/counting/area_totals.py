"""One area's figures: the claims chosen, the rulings applied, the wholes worked out, and each doubt marked."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import TypeVar
from uuid import UUID

from app.domain.common.agencies import AgencyKind
from app.domain.common.areas import municipality_code
from app.domain.common.casualty_words import DEAD, Sex, SexAndAge
from app.domain.common.times import format_moment
from app.domain.counting.cells import NO_FIGURE, Cell, Cells, Source, Value, marks_of, readings_of
from app.domain.counting.choice import Reports, add_cautions, add_peaks, by_preference, choose
from app.domain.counting.doubts import DoubtReason, Mark
from app.domain.counting.ruled import apply_mark, apply_rulings
from app.domain.counting.rulings import Claim, Ruling, Status, claims_version, rulings_in_force
from app.domain.counting.wholes import Wholes
from app.domain.reporting.figures import CATALOGUE, CURRENT, RULABLE, RULED, Number
from app.domain.reporting.incidents import Hazard, Incident
from app.domain.reporting.readings import Certainty, Figures
from app.domain.reporting.reports import Sections
from app.domain.reporting.sections.base import UNCONFIRMED, Boxes, section_of
from app.domain.reporting.series import Series

__all__ = ["NO_FIGURE", "AreaTotals", "Cell", "Memoising", "Source", "Value", "marks_of", "readings_of", "total_area"]

T = TypeVar("T")
STALE_AFTER = timedelta(hours=24)


class Memoising:
    """For objects that never change once made and are read many times."""

    def memo(self, name: str, work: Callable[[], T]) -> T:
        """What `work` gives, worked out only the first time that it is asked for under this name."""
        kept = self.__dict__.setdefault("_memos", {})
        if name not in kept:
            kept[name] = work()
        result: T = kept[name]
        return result


def newest_fact(series: Iterable[Series]) -> datetime | None:
    """報告時点: no ruling, record of the relief act or erasure moves it."""
    return max(filter(None, (each.standing.facts_as_of for each in series)), default=None)


@dataclass
class AreaTotals(Memoising):
    area: str
    name: str
    incident: Incident
    series: Sequence[Series] = ()
    """Every agency's standing on this area, schools' too."""
    figures: dict[str, Cell] = field(default_factory=dict)
    claims: dict[str, list[Claim]] = field(default_factory=dict)
    """For the figures that the prefecture rules on: the lead agency's first, then the latest."""
    rulings: dict[str, Ruling] = field(default_factory=dict)
    borrowed: Sequence[Series] = ()
    """Reports on whole jurisdictions that are counted here for want of a municipality."""
    gaps: Cells = field(default_factory=dict)
    """Sums with no value here, though the area has something to add to them. They mark any total of other areas."""
    ageless: "AreaTotals | None" = field(default=None, compare=False, repr=False)
    """The same area before its stale figures were marked."""

    @property
    def code(self) -> str | None:
        return municipality_code(self.area)

    @property
    def as_of(self) -> datetime | None:
        return newest_fact(self.series)

    @cached_property
    def doubted(self) -> Cells:
        return {key: cell for key, cell in self.figures.items() if cell.doubts}

    @cached_property
    def _levels_heard(self) -> list[tuple[str, str, datetime]]:
        """Each current figure above zero, with its agency and when that last stated it or said it was unchanged."""
        unchanged = {each.agency.id: each.standing.unchanged_at for each in self.series}
        return [
            (key, cell.agency or "", max(cell.as_of, unchanged.get(cell.agency or "") or cell.as_of))
            for key in sorted(CURRENT)
            if (cell := self.figures.get(key)) and cell.value and cell.as_of
        ]

    def aged(self, newest: datetime, unchanged: Mapping[str, datetime]) -> "AreaTotals":
        """With its stale figures marked. `unchanged` is when each agency last said so of its whole jurisdiction."""
        area, limit = self.ageless or self, newest - STALE_AFTER
        heard = area._levels_heard
        stale = [key for key, agency, at in heard if at <= limit and unchanged.get(agency, at) <= limit]

        def marked() -> AreaTotals:
            cells = {key: replace(area.figures[key], stale=True) for key in stale}
            for cell in cells.values():
                cell.doubt(DoubtReason.STALE, f"{format_moment(cell.as_of or newest, year=False)}時点")
            return replace(area, figures=area.figures | cells, ageless=area)

        return area.memo(f"aged {stale}", marked) if stale else area

    @property
    def claims_version(self) -> str:
        return claims_version(self.claims, self.rulings)

    @property
    def is_claimed(self) -> bool:
        return bool(self.rulings) or any(self.claims.values())

    @property
    def heard_from(self) -> bool:
        """Whether the municipality has spoken, itself or through the prefecture."""
        return any(s.agency.kind in (AgencyKind.MUNICIPALITY, AgencyKind.PREFECTURE) for s in self.series)

    def claims_on(self, key: str) -> list[Claim]:
        return _claims(key, self.incident, by_preference(self.incident, self.series or self.borrowed))

    def is_agreed_on(self, key: str) -> bool:
        """Not yet ruled on, every number claimed is the same and exact, and no claim without one casts doubt on it."""
        cell = self.figures.get(key, NO_FIGURE)
        stated = (claim for claim in self.claims.get(key, ()) if claim.stated is not None)
        is_exact = cell.certainty is Certainty.EXACT and all(claim.certainty is Certainty.EXACT for claim in stated)
        return cell.status is Status.PROVISIONAL and is_exact

    def value(self, key: str) -> Number | None:
        return self.figures.get(key, NO_FIGURE).value

    @cached_property
    def readings(self) -> Figures:
        """The chosen and derived figures without their provenance."""
        return readings_of(self.figures)

    @cached_property
    def boxes(self) -> Boxes:
        """Each box from the lead agency, else the latest. A list comes whole from one agency, never blended."""
        chosen: Boxes = {}
        list_owner: dict[str, str] = {}
        for series, origin in by_preference(self.incident, self.series):
            for path, value in series.standing.boxes.items():
                if value is None or path not in origin.keys or chosen.get(path, UNCONFIRMED) != UNCONFIRMED:
                    continue
                section, ref, _ = section_of(path)
                if ref is None or list_owner.setdefault(section, series.agency.id) == series.agency.id:
                    chosen[path] = value
        in_first_seen_order = (path for series in self.series for path in series.standing.boxes)
        return {path: chosen[path] for path in in_first_seen_order if path in chosen}

    @cached_property
    def sections(self) -> Sections:
        return Sections.of(self.boxes)

    @property
    def dead(self) -> Sequence[SexAndAge]:
        """Sex and age of the dead, as far as known: from the ruling, else from the reports' rows."""
        ruling = self.rulings.get("deaths")
        if ruling and ruling.dead:
            return ruling.dead
        rows = [row for row in self.sections.casualties or () if row.category in DEAD]
        return [SexAndAge(sex=row.sex or Sex.UNKNOWN, age=row.age and row.age[:20]) for row in rows]


def _claims(key: str, incident: Incident, reports: Reports) -> list[Claim]:
    claims = []
    for series, origin in reports:
        value, certainty = series.standing.figures.get(key)
        if key in origin.keys and (value is not None or certainty is not Certainty.EXACT):
            agency, count = series.agency, None if value is None else int(value)
            lead = incident.is_led_by(agency)
            claims.append(Claim(agency.id, agency.name, lead, count, certainty, origin.as_of, UUID(origin.report_id)))
    return claims


def total_area(
    incident: Incident,
    area: str,
    name: str,
    series: Sequence[Series],
    rulings: Iterable[Ruling] = (),
    *,
    marks: Iterable[Mark] = (),
    population: int | None = None,
) -> AreaTotals:
    reports, in_force = by_preference(incident, series), rulings_in_force(rulings)
    by_agency = {each.agency.id: each for each, _ in reports}
    claims = {key: _claims(key, incident, reports) for key in RULABLE if key in RULED or key in in_force}
    cells = choose(incident, reports)
    add_peaks(cells, by_agency.values())
    apply_rulings(cells, claims, in_force)
    add_cautions(cells, by_agency, population)
    for mark in marks:
        apply_mark(cells, mark, _claims(mark.figure, incident, reports), in_force.get(mark.figure))
    leads = frozenset(agency for agency, each in by_agency.items() if incident.is_led_by(each.agency))
    is_flood = not {Hazard.STORM_FLOOD, Hazard.TSUNAMI}.isdisjoint((incident.hazard, *incident.hazards))
    gaps = Wholes(cells, by_agency, leads, is_flood).work_out()
    cells.setdefault("deaths", NO_FIGURE)
    cells.setdefault("missing", NO_FIGURE)
    ordered = {key: cells[key] for key in CATALOGUE if key in cells}
    in_order = sorted(series, key=lambda each: each.agency.id)
    return AreaTotals(area, name, incident, in_order, ordered, claims, in_force, gaps=gaps)

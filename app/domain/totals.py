"""The prefecture's one picture of an incident: the sum over municipalities and unassigned rows."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Annotated

from pydantic import Field

from app.domain.agencies import AgencyKind
from app.domain.area_totals import NO_FIGURE, AreaTotals, Cell, Memoising, Value, total_area
from app.domain.areas import JURISDICTION, area_name, unassigned_area
from app.domain.figures import CALLS_119, CATALOGUE, RULABLE, RULED, Number
from app.domain.incidents import Incident
from app.domain.places import Prefecture
from app.domain.readings import Certainty, Figures
from app.domain.reports import Sections
from app.domain.rulings import STATUS_BY_CERTAINTY, Ruling, Status, least_settled
from app.domain.series import Series, least_certain, with_derived

UNPLACED = unassigned_area("市町村未指定")
"""Where a fire or accident is counted while its reports name no municipality."""

Snapshot = Mapping[str, Mapping[str, Number | None]]
"""Values by area and figure. The prefecture's own are under `TOTAL`."""
TOTAL = "total"


@dataclass(slots=True)
class Total:
    value: Annotated[Value, Field(title="合計", description="どこからも数の報告がなければ null")]
    status: Status
    certainty: Certainty
    complete: Annotated[bool, Field(title="全市町村の数がそろい、未確認がない")]
    lacking: Annotated[list[str], Field(title="数のない市町村")]
    unconfirmed: Annotated[list[str], Field(title="未確認・多数を含む区域")]
    peak: Annotated[Value, Field(title="市町村ごとの最大時の値の合計")] = None


@dataclass(frozen=True, slots=True)
class CrossCheck:
    """An agency's figure for its whole jurisdiction, or a school's, beside what the totals count there."""

    agency: str
    agency_name: str
    area: str
    figure: str
    value: Value
    counted: Annotated[Value, Field(title="同じ区域の集計値")]
    exceeds: bool
    as_of: datetime


@dataclass(frozen=True, slots=True)
class Change:
    previous: Value
    value: Value


@dataclass
class Totals(Memoising):
    prefecture: Prefecture
    incident: Incident
    figures: dict[str, Total]
    """Every figure of the catalogue."""
    municipalities: list[AreaTotals]
    """Every municipality, silent ones too, in code order."""
    unassigned: list[AreaTotals]
    jurisdictions: list[Series]
    """Reports on a whole jurisdiction, the prefecture's own among them."""
    cross_checks: list[CrossCheck]
    silent: list[str]
    joined: Sequence[Incident] = ()
    version: int = 0
    """Grows with every change that could alter these totals. 0 for totals at a past time."""
    baseline: Snapshot | None = None
    """The values in the last bulletin."""
    baseline_number: int | None = None

    @property
    def areas(self) -> list[AreaTotals]:
        return [*self.municipalities, *self.unassigned]

    @property
    def series(self) -> list[Series]:
        return [*(series for area in self.areas for series in area.series), *self.jurisdictions]

    @property
    def as_of(self) -> datetime | None:
        """The time of the latest report counted."""
        return max((s.standing.as_of for s in self.series if s.standing.as_of), default=None)

    @cached_property
    def own_sections(self) -> Sections:
        """What the prefecture has recorded of itself: its headquarters, SDF requests, 災害救助法."""
        own = next((s for s in self.jurisdictions if s.agency.kind is AgencyKind.PREFECTURE), None)
        return own.standing.sections if own else Sections()

    @cached_property
    def readings(self) -> Figures:
        return Figures(
            {key: total.value for key, total in self.figures.items() if total.value is not None},
            {key: total.certainty for key, total in self.figures.items() if total.certainty is not Certainty.EXACT},
        )

    def area(self, area: str) -> AreaTotals | None:
        return next((each for each in self.areas if each.area == area), None)

    @cached_property
    def snapshot(self) -> Snapshot:
        by_area = {each.area: each.readings.values for each in self.areas if each.readings.values}
        return by_area | {TOTAL: self.readings.values}

    def changes(self, area: str = TOTAL) -> dict[str, Change]:
        """What differs from the last bulletin. Empty before the first."""
        if self.baseline is None:
            return {}
        before, now = self.baseline.get(area, {}), self.snapshot.get(area, {})
        differing = (key for key in CATALOGUE if before.get(key) != now.get(key)) if before != now else ()
        return self.memo(f"changes {area}", lambda: {key: Change(before.get(key), now.get(key)) for key in differing})


def _sum_cells(key: str, cells: Mapping[str, Cell], expected: Collection[str]) -> Total:
    values = [cell.value for cell in cells.values() if cell.value is not None]
    peaks = [cell.peak for cell in cells.values() if cell.peak is not None]
    marked = {area: cell.certainty for area, cell in cells.items() if cell.certainty is not Certainty.EXACT}
    certainty = least_certain(marked.values())
    if not values and not marked:
        status = Status.UNKNOWN
    elif key in RULED and values:
        status = least_settled(cell.status for cell in cells.values())
    elif key in RULABLE and any(cell.status is Status.REVIEW for cell in cells.values()):
        status = Status.REVIEW
    else:
        status = STATUS_BY_CERTAINTY[certainty]
    lacking = [code for code in expected if code not in cells or cells[code].value is None]
    unconfirmed = [area for area, mark in marked.items() if mark is not Certainty.ESTIMATED]
    complete = bool(values) and not lacking and not unconfirmed
    value, peak = sum(values) if values else None, sum(peaks) if peaks else None
    return Total(value, status, certainty, complete, lacking, unconfirmed, peak)


def _count_calls_once(
    cells: Mapping[str, Cell], key: str, fire_hqs: Sequence[AreaTotals], expected: Collection[str]
) -> Total:
    """119 calls come in at a fire HQ, so its figure takes the place of its municipalities' figures."""
    counted = dict(cells)
    covered: set[str] = set()
    for whole in fire_hqs:
        cell, agency = whole.figures.get(key, NO_FIGURE), whole.series[0].agency
        if cell.value is not None:
            covered.update(filter(agency.covers, expected))
        if cell.status is not Status.UNKNOWN:
            counted[agency.id] = cell
    remaining = {area: cell for area, cell in counted.items() if area not in covered}
    return _sum_cells(key, remaining, [code for code in expected if code not in covered])


def add_up(incident: Incident, areas: Sequence[AreaTotals], jurisdictions: Iterable[Series] = ()) -> dict[str, Total]:
    """Sum any set of areas: the prefecture, its cities, or one regional office's municipalities."""
    expected = [each.area for each in areas if each.code and (incident.is_disaster or each.series)]
    by_figure: defaultdict[str, dict[str, Cell]] = defaultdict(dict)
    for each in areas:
        for key, cell in each.figures.items():
            by_figure[key][each.area] = cell
    fire_hqs = [
        total_area(incident, JURISDICTION, series.agency.name, [series])
        for series in jurisdictions
        if incident.is_disaster and series.agency.kind is AgencyKind.FIRE_HQ
    ]
    return {
        key: _count_calls_once(by_figure[key], key, fire_hqs, expected)
        if key in CALLS_119
        else _sum_cells(key, by_figure[key], expected)
        for key in CATALOGUE
    }


def _cross_check(series: Series, areas: Sequence[AreaTotals]) -> Iterable[CrossCheck]:
    agency, standing = series.agency, series.standing
    if series.area != JURISDICTION:
        areas = [each for each in areas if each.area == series.area]
    elif agency.municipalities:
        areas = [each for each in areas if each.area in agency.municipalities or each.area == UNPLACED]
    for key, value in with_derived(standing.figures).values.items():
        origin = standing.origin_of(key)
        if value is None or origin is None or (key in CALLS_119 and agency.kind is AgencyKind.FIRE_HQ):
            continue
        known = [number for each in areas if (number := each.value(key)) is not None]
        counted = sum(known) if known else None
        yield CrossCheck(agency.id, agency.name, series.area, key, value, counted, value > (counted or 0), origin.as_of)


def _unplaced(
    incident: Incident, areas: Sequence[AreaTotals], jurisdictions: Sequence[Series], rulings: Sequence[Ruling]
) -> AreaTotals | None:
    """A fire's figures that no municipality holds yet. Once one does, these go back to being a cross-check."""
    if incident.is_disaster or not any(series.standing.figures for series in jurisdictions):
        return None
    row = total_area(incident, UNPLACED, "市町村未指定", jurisdictions, rulings)
    placed = {key for each in areas for key in each.readings.values}
    placed.update(part for key in list(placed) for part in CATALOGUE[key].parts)
    figures = {key: cell for key, cell in row.figures.items() if key not in placed}
    claims = {key: [] if key in placed else claims for key, claims in row.claims.items()}
    return replace(row, figures=figures, claims=claims, series=())


def total_up(
    prefecture: Prefecture,
    incident: Incident,
    series: Iterable[Series],
    rulings: Iterable[Ruling] = (),
    *,
    unchanged: Mapping[str, AreaTotals] | None = None,
) -> Totals:
    """Rulings come oldest first. `unchanged` holds areas already totalled, which spares a busy hub the work."""
    series_by_area: defaultdict[str, list[Series]] = defaultdict(list)
    rulings_by_area: defaultdict[str, list[Ruling]] = defaultdict(list)
    for each in series:
        if each.standing.origins:
            series_by_area[each.area].append(each)
    for ruling in rulings:
        rulings_by_area[ruling.area].append(ruling)
    jurisdictions = sorted(series_by_area.pop(JURISDICTION, []), key=lambda each: each.agency.id)

    def area_totals(area: str) -> AreaTotals:
        if unchanged and area in unchanged:
            return unchanged[area]
        return total_area(incident, area, area_name(area, prefecture), series_by_area[area], rulings_by_area[area])

    other_areas = sorted((series_by_area.keys() | rulings_by_area.keys()) - {*prefecture.municipalities, UNPLACED})
    municipalities = [area_totals(code) for code in prefecture.municipalities]
    unassigned = [area_totals(area) for area in other_areas]
    if unplaced := _unplaced(incident, [*municipalities, *unassigned], jurisdictions, rulings_by_area[UNPLACED]):
        unassigned.append(unplaced)
    areas = [*municipalities, *unassigned]
    schools = [s for each in areas for s in each.series if s.agency.kind is AgencyKind.SCHOOL]
    return Totals(
        prefecture,
        incident,
        add_up(incident, areas, jurisdictions),
        municipalities,
        unassigned,
        jurisdictions,
        [check for each in (*jurisdictions, *schools) for check in _cross_check(each, areas)],
        [each.area for each in municipalities if incident.is_disaster and not each.heard_from],
    )

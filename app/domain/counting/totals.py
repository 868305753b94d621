"""The prefecture's one picture of an incident: the sum over municipalities and unassigned rows."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, partial
from typing import Annotated

from pydantic import Field

from app.domain.common.agencies import AgencyKind
from app.domain.common.areas import JURISDICTION, area_name, unassigned_area
from app.domain.common.places import Prefecture
from app.domain.common.times import format_moment
from app.domain.counting.area_totals import AreaTotals, Memoising, newest_fact, total_area
from app.domain.counting.cells import NO_FIGURE, Cell, Value, marks_of, readings_of
from app.domain.counting.doubts import DoubtReason, Doubts, FigureDoubt, Mark, carried_on
from app.domain.counting.rulings import STATUS_BY_CERTAINTY, Ruling, Status, least_settled
from app.domain.reporting.figures import CALLS_119, CATALOGUE, RULABLE, RULED, UNITS_OF_HOMES, Number
from app.domain.reporting.incidents import Incident
from app.domain.reporting.readings import Certainty, Figures
from app.domain.reporting.reports import Sections
from app.domain.reporting.series import INSIDE, Series, Standing, least_certain, with_derived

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
    stale: Annotated[bool, Field(title="24時間以上更新のない値を含む")] = False
    stale_as_of: Annotated[datetime | None, Field(title="更新のない値のうち、最も古い時点")] = None
    highest: Annotated[Value, Field(title="区域ごとの最も大きい報告値の合計", description="合計を上回るときのみ")] = (
        None
    )
    doubts: Doubts = ()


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
        """The time of the newest figure or fact reported."""
        return newest_fact(self.series)

    @cached_property
    def own_sections(self) -> Sections:
        """What the prefecture has recorded of itself: its headquarters, SDF requests, 災害救助法."""
        own = next((s for s in self.jurisdictions if s.agency.kind is AgencyKind.PREFECTURE), None)
        return own.standing.sections if own else Sections()

    @cached_property
    def readings(self) -> Figures:
        return readings_of(self.figures)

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
        before = _with_later_sums(before)
        differing = (key for key in CATALOGUE if before.get(key) != now.get(key)) if before != now else ()
        return self.memo(f"changes {area}", lambda: {key: Change(before.get(key), now.get(key)) for key in differing})


def _with_later_sums(told: Mapping[str, Number | None]) -> Mapping[str, Number | None]:
    """A bulletin of release 0.1.0 has no 一部破損計, which was then its 一部破損."""
    sums = {f"homes_partial_total{unit}": told.get(f"homes_partial{unit}") for unit in UNITS_OF_HOMES}
    return {**{key: value for key, value in sums.items() if value is not None}, **told}


def _carry_doubts(total: Total, cells: Mapping[str, Cell], names: Mapping[str, str]) -> None:
    doubted = {area: cell for area, cell in cells.items() if cell.doubts}
    total.doubts = carried_on((area, names[area], cell.doubts) for area, cell in doubted.items())
    total.stale_as_of = min((cell.as_of for cell in doubted.values() if cell.stale and cell.as_of), default=None)
    total.stale = total.stale_as_of is not None
    if above := [cell.highest - (cell.value or 0) for cell in doubted.values() if cell.highest]:
        total.highest = (total.value or 0) + sum(above)
    total.doubts = tuple(_with_particulars(total, each) for each in total.doubts)


def _with_particulars(total: Total, doubt: FigureDoubt) -> FigureDoubt:
    """Where several areas share a reason, their own words give way to what holds for the sum."""
    if len(doubt.areas) > 1 and doubt.reason is DoubtReason.STALE and total.stale_as_of:
        return replace(doubt, text=f"{doubt.text}、最も古いものは{format_moment(total.stale_as_of, year=False)}時点")
    if len(doubt.areas) > 1 and doubt.reason in (DoubtReason.DISPUTED, DoubtReason.REVIEW) and total.highest:
        return replace(doubt, text=f"{doubt.text}、多い方の報告では計{total.highest:,}")
    return doubt


def sum_cells(key: str, cells: Mapping[str, Cell], expected: Collection[str]) -> Total:
    values = [cell.value for cell in cells.values() if cell.value is not None]
    peaks = [cell.peak for cell in cells.values() if cell.peak is not None]
    marked = marks_of(cells)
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
) -> tuple[Mapping[str, Cell], Collection[str]]:
    """119 calls come in at a fire HQ, so its figure takes the place of its municipalities' figures.

    One that it gives under a municipality is counted once too, however many of its municipalities carry it.
    """
    counted = dict(cells)
    covered: set[str] = set()
    for claim in fire_hqs:
        cell, agency = claim.figures.get(key, NO_FIGURE), claim.series[0].agency
        if claim.area == JURISDICTION:
            if cell.value is not None:
                covered.update(filter(agency.covers, expected))
            if cell.status is not Status.UNKNOWN:
                counted[agency.id] = cell
        elif cell.value:
            alike = [code for code in cells if cells[code].value == cell.value and agency.covers(code)]
            covered.update(alike[1:])
    remaining = {area: cell for area, cell in counted.items() if area not in covered}
    return remaining, [code for code in expected if code not in covered]


def _calls_of_fire_hqs(incident: Incident, series: Iterable[Series]) -> list[AreaTotals]:
    """Each series of a fire HQ that gives 119 calls, with those figures alone."""
    found = []
    for each in series:
        figures = each.standing.figures
        if each.agency.kind is AgencyKind.FIRE_HQ and any(k in figures.values or k in figures.marks for k in CALLS_119):
            origins = [origin._replace(keys=origin.keys & CALLS_119) for origin in each.standing.origins]
            calls = replace(each, standing=Standing(figures, origins=origins))
            found.append(total_area(incident, each.area, each.agency.name, [calls]))
    return found


def add_up(incident: Incident, areas: Sequence[AreaTotals], jurisdictions: Iterable[Series] = ()) -> dict[str, Total]:
    """Sum any set of areas: the prefecture, its cities, or one regional office's municipalities."""
    expected = [each.area for each in areas if each.code and (incident.is_disaster or each.series)]
    by_figure: defaultdict[str, dict[str, Cell]] = defaultdict(dict)
    for each in areas:
        for key, cell in each.figures.items():
            by_figure[key][each.area] = cell
    fire_hqs = []
    if incident.is_disaster:
        fire_hqs = _calls_of_fire_hqs(incident, jurisdictions)
        for each in areas:
            fire_hqs += each.memo("calls", partial(_calls_of_fire_hqs, incident, each.series))
    for key in set().union(*(each.gaps for each in areas)):
        if any(cell.value is not None for cell in by_figure[key].values()):
            by_figure[key] |= {each.area: each.gaps[key] for each in areas if key in each.gaps}
    names = {each.series[0].agency.id: each.name for each in fire_hqs} | {each.area: each.name for each in areas}
    doubted = CALLS_119.union(*(each.doubted for each in areas), *(each.gaps for each in areas))

    def total_of(key: str) -> Total:
        cells, owed = (
            _count_calls_once(by_figure[key], key, fire_hqs, expected)
            if key in CALLS_119
            else (by_figure[key], expected)
        )
        total = sum_cells(key, cells, owed)
        if key in doubted:
            _carry_doubts(total, cells, names)
        return total

    return {key: total_of(key) for key in CATALOGUE}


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


def _held(area: AreaTotals) -> set[str]:
    """The figures that it has a number for, and all that those are made of."""
    return set(area.readings.values).union(*(INSIDE.get(key, ()) for key in area.readings.values))


def _following_figures(rulings: Iterable[Ruling], areas: Sequence[AreaTotals]) -> Iterator[Ruling]:
    """A ruling on 市町村未指定 moves with its figure to the one area that has since taken that over."""
    for ruling in rulings:
        if ruling.area != UNPLACED:
            yield ruling
            continue
        for key, value in ruling.figures.items():
            holders = [each for each in areas if key in _held(each)]
            holders = [each for each in holders if each.value(key)] or holders
            if len(holders) <= 1:
                yield replace(ruling, area=holders[0].area if holders else UNPLACED, figures={key: value})


def _unplaced(
    incident: Incident,
    areas: Sequence[AreaTotals],
    jurisdictions: Sequence[Series],
    rulings: Sequence[Ruling],
    marks: Sequence[Mark],
) -> AreaTotals | None:
    """A fire's figures that no municipality holds yet. Once one does, these go back to being a cross-check."""
    own_rulings, own_marks = [r for r in rulings if r.area == UNPLACED], [m for m in marks if m.area == UNPLACED]
    row = total_area(incident, UNPLACED, "市町村未指定", jurisdictions, own_rulings, marks=own_marks)
    placed = {key for each in areas for key in _held(each)}
    figures = {key: cell for key, cell in row.figures.items() if key not in placed}
    if all(cell.status is Status.UNKNOWN for cell in figures.values()):
        return None
    claims = {key: claims for key, claims in row.claims.items() if key not in placed}
    return replace(row, figures=figures, claims=claims, series=(), borrowed=jurisdictions)


def total_area_of(
    prefecture: Prefecture,
    incident: Incident,
    area: str,
    series: Sequence[Series],
    rulings: Iterable[Ruling],
    marks: Iterable[Mark],
) -> AreaTotals:
    municipality = prefecture.municipalities.get(area)
    population = municipality.population if municipality else prefecture.population
    return total_area(incident, area, area_name(area, prefecture), series, rulings, marks=marks, population=population)


def _areas(
    prefecture: Prefecture,
    incident: Incident,
    series_by_area: Mapping[str, Sequence[Series]],
    rulings: Iterable[Ruling],
    marks: Iterable[Mark],
    unchanged: Mapping[str, AreaTotals],
) -> list[AreaTotals]:
    """Every municipality, then the unassigned rows. A fire's 市町村未指定 is not among them."""
    rulings_by_area: defaultdict[str, list[Ruling]] = defaultdict(list)
    for ruling in rulings:
        if incident.is_disaster or ruling.area != UNPLACED:
            rulings_by_area[ruling.area].append(ruling)
    marks_by_area: defaultdict[str, list[Mark]] = defaultdict(list)
    for mark in marks:
        if incident.is_disaster or mark.area != UNPLACED:
            marks_by_area[mark.area].append(mark)
    rows = sorted({*series_by_area, *rulings_by_area, *marks_by_area} - prefecture.municipalities.keys())
    return [
        unchanged.get(area)
        or total_area_of(
            prefecture, incident, area, series_by_area.get(area, ()), rulings_by_area[area], marks_by_area[area]
        )
        for area in (*prefecture.municipalities, *rows)
    ]


def total_up(
    prefecture: Prefecture,
    incident: Incident,
    series: Iterable[Series],
    rulings: Sequence[Ruling] = (),
    *,
    unchanged: Mapping[str, AreaTotals] | None = None,
    marks: Sequence[Mark] = (),
) -> Totals:
    """Rulings come oldest first. `unchanged` holds areas already totalled, which spares a busy hub the work."""
    series_by_area: defaultdict[str, list[Series]] = defaultdict(list)
    for each in series:
        if each.standing.origins:
            names_no_place = each.area == UNPLACED and not incident.is_disaster
            filed = replace(each, area=JURISDICTION) if names_no_place else each
            series_by_area[filed.area].append(filed)
    jurisdictions = sorted(series_by_area.pop(JURISDICTION, []), key=lambda each: each.agency.id)
    if not incident.is_disaster and any(each.area == UNPLACED for each in rulings):
        unchanged = None  # one area's figures can move these rulings to or from another
        rulings = list(_following_figures(rulings, _areas(prefecture, incident, series_by_area, rulings, (), {})))
    areas = _areas(prefecture, incident, series_by_area, rulings, marks, unchanged or {})
    if not incident.is_disaster:
        unplaced = _unplaced(incident, areas, jurisdictions, rulings, marks)
        areas += [unplaced] if unplaced else []
    if newest := newest_fact(s for each in (*series_by_area.values(), jurisdictions) for s in each):
        said_unchanged = {s.agency.id: s.standing.unchanged_at for s in jurisdictions if s.standing.unchanged_at}
        areas = [each.aged(newest, said_unchanged) for each in areas]
    municipalities, unassigned = [each for each in areas if each.code], [each for each in areas if not each.code]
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

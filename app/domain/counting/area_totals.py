"""One area's figures, chosen from the agencies' claims. Claims on one area are never added."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Annotated, Literal, Protocol, TypeVar
from uuid import UUID

from pydantic import Field, PlainSerializer, WithJsonSchema

from app.domain.common.agencies import AgencyKind
from app.domain.common.areas import municipality_code
from app.domain.common.casualty_words import DEAD, Sex, SexAndAge
from app.domain.counting.doubts import Doubts
from app.domain.counting.rulings import (
    STATUS_BY_CERTAINTY,
    Claim,
    Ruling,
    Status,
    claims_version,
    rulings_in_force,
    settle,
)
from app.domain.reporting.figures import CATALOGUE, DERIVED, RULABLE, RULED, Number
from app.domain.reporting.incidents import Incident
from app.domain.reporting.readings import Certainty, Figures, Reading, number_to_json
from app.domain.reporting.reports import Sections
from app.domain.reporting.sections.base import UNCONFIRMED, Boxes, section_of
from app.domain.reporting.series import INSIDE, Origin, Series, derive, least_certain

T = TypeVar("T")
Value = Annotated[
    Number | None, PlainSerializer(number_to_json, when_used="json"), WithJsonSchema({"type": ["number", "null"]})
]


@dataclass(frozen=True, slots=True)
class Source:
    """値の根拠。`derived` は他の項目の合計です。"""

    kind: Literal["report", "ruling", "derived"]
    id: UUID | None = None
    agency: str | None = None


@dataclass(slots=True)
class Cell:
    value: Annotated[Value, Field(title="値", description="null は不明で、0 ではありません")]
    status: Status
    certainty: Certainty
    as_of: Annotated[datetime | None, Field(title="この値の時点")] = None
    source: Source | None = None
    peak: Annotated[Value, Field(title="最大時の値", description="ライフラインや避難状況など、現在値の項目のみ")] = None
    stale: Annotated[bool, Field(title="24時間以上更新がない", description="`as_of` を添えて示します")] = False
    highest: Annotated[Value, Field(title="最も大きい報告値", description="値を上回る報告があるときのみ")] = None
    doubts: Doubts = ()


_DERIVED = Source("derived")
_FIGURE_KEYS = frozenset(CATALOGUE)
_UNGRADED = frozenset(key for key in CATALOGUE if key.startswith(("injured_unclassified", "homes_unclassified")))
NO_FIGURE = Cell(None, Status.UNKNOWN, Certainty.EXACT)


class _Valued(Protocol):
    value: Value
    certainty: Certainty


def marks_of(cells: Mapping[str, _Valued]) -> dict[str, Certainty]:
    exact = Certainty.EXACT  # looking a member up costs more than the rest of the loop
    return {key: cell.certainty for key, cell in cells.items() if cell.certainty is not exact}


def readings_of(cells: Mapping[str, _Valued]) -> Figures:
    return Figures({key: cell.value for key, cell in cells.items() if cell.value is not None}, marks_of(cells))


class Memoising:
    """For objects that never change once made and are read many times."""

    def memo(self, name: str, work: Callable[[], T]) -> T:
        """What `work` gives, worked out only the first time that it is asked for under this name."""
        kept = self.__dict__.setdefault("_memos", {})
        if name not in kept:
            kept[name] = work()
        result: T = kept[name]
        return result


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

    @property
    def code(self) -> str | None:
        return municipality_code(self.area)

    @property
    def as_of(self) -> datetime | None:
        return max((s.standing.as_of for s in self.series if s.standing.as_of), default=None)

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
        return _claims(key, self.incident, _by_preference(self.incident, self.series or self.borrowed))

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
        for series, origin in _by_preference(self.incident, self.series):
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


def _by_preference(incident: Incident, series: Iterable[Series]) -> list[tuple[Series, Origin]]:
    """Standing reports, the lead agency's first and then the latest. Schools are only a cross-check."""
    reports = [(s, origin) for s in series if s.agency.kind is not AgencyKind.SCHOOL for origin in s.standing.origins]
    # Ties fall to the agency's id, not to arrival, so that arrival order never changes a total.
    reports.sort(key=lambda each: (incident.is_led_by(each[0].agency), each[1].as_of, each[0].agency.id), reverse=True)
    return reports


def _cell(reading: Reading, as_of: datetime | None, source: Source) -> Cell:
    value, certainty = reading
    unknown = value is None and certainty is Certainty.EXACT
    return Cell(value, Status.UNKNOWN if unknown else STATUS_BY_CERTAINTY[certainty], certainty, as_of, source)


def _choose(reports: Sequence[tuple[Series, Origin]]) -> dict[str, Cell]:
    """The first number for each figure; failing that the first 未確認 or 多数; failing that a figure taken back."""
    cells: dict[str, Cell] = {}
    numbered: set[str] = set()
    for series, origin in reports:
        figures = series.standing.figures
        source = Source("report", UUID(origin.report_id), series.agency.id)
        plain = Status.REPORTED, Certainty.EXACT, origin.as_of, source
        for key in (origin.keys - numbered) & _FIGURE_KEYS:
            value = figures.values.get(key)
            if value is not None:
                numbered.add(key)
            if value is not None and key not in figures.marks and key not in cells:
                cells[key] = Cell(value, *plain)
            elif value is not None:
                doubt = cells.get(key, NO_FIGURE).certainty
                # The preferred agency's word is not lost: its 多数 marks any number, and its 未確認 a zero.
                marks = [figures.get(key).certainty, *([doubt] if doubt is Certainty.MANY or not value else [])]
                cells[key] = _cell(Reading(value, least_certain(marks)), origin.as_of, source)
            elif cells.get(key, NO_FIGURE).status is Status.UNKNOWN:
                cells[key] = _cell(figures.get(key), origin.as_of, source)
    return cells


def _add_peaks(cells: dict[str, Cell], reports: Sequence[tuple[Series, Origin]]) -> None:
    for series, _ in reports:
        for key, peak in series.standing.peaks.items():
            cell = cells.get(key)
            if cell and cell.peak is None:
                cell.peak = max(peak, cell.value or 0)


def _may_overlap(parts: Mapping[str, Cell]) -> bool:
    """Whether one agency's 程度不明 or 未分類 is added to another's grades, which may be the same people or homes."""
    if _UNGRADED.isdisjoint(parts):
        return False
    agencies = {key: cell.source.agency for key, cell in parts.items() if cell.value and cell.source}
    return any(agencies.get(key) for key in _UNGRADED) and len(set(filter(None, agencies.values()))) > 1


def _add_derived(cells: dict[str, Cell]) -> None:
    chosen = Figures({key: cell.value for key, cell in cells.items()}, marks_of(cells))
    reported = dict(cells)
    for figure in DERIVED:
        inside = {key: reported[key] for key in INSIDE[figure.key] if key in reported}
        if not (as_of := max([cell.as_of for cell in inside.values() if cell.as_of], default=None)):
            continue
        whole = reported.get(figure.key, NO_FIGURE)
        if whole.value is None and whole.certainty is Certainty.UNCONFIRMED and whole.as_of and whole.as_of < as_of:
            del chosen.marks[figure.key]  # the parts that came since are the answer to it
        if reading := derive(figure, chosen):
            if _may_overlap(inside):
                reading = Reading(reading.value, least_certain((reading.certainty, Certainty.UNCONFIRMED)))
            cells[figure.key] = _cell(reading, as_of, _DERIVED)
    subtotal = cells.get("loss_public_subtotal")
    cells.pop("public_loss_municipalities", None)
    if subtotal and subtotal.value is not None:
        cells["public_loss_municipalities"] = _cell(Reading(int(subtotal.value > 0)), subtotal.as_of, _DERIVED)


def _claims(key: str, incident: Incident, reports: Sequence[tuple[Series, Origin]]) -> list[Claim]:
    claims = []
    for series, origin in reports:
        value, certainty = series.standing.figures.get(key)
        if key in origin.keys and (value is not None or certainty is not Certainty.EXACT):
            agency, count = series.agency, None if value is None else int(value)
            lead = incident.is_led_by(agency)
            claims.append(Claim(agency.id, agency.name, lead, count, certainty, origin.as_of, UUID(origin.report_id)))
    return claims


def total_area(
    incident: Incident, area: str, name: str, series: Sequence[Series], rulings: Iterable[Ruling] = ()
) -> AreaTotals:
    reports = _by_preference(incident, series)
    cells = _choose(reports)
    _add_peaks(cells, reports)
    in_force = rulings_in_force(rulings)
    claims = {key: _claims(key, incident, reports) for key in RULABLE if key in RULED or key in in_force}
    for key in claims:
        ruling = in_force.get(key)
        status = settle(key, claims[key], ruling)
        if ruling:
            cells[key] = Cell(ruling.figures[key], status, Certainty.EXACT, ruling.made_at, Source("ruling", ruling.id))
        elif key in cells:
            cells[key].status = status
    _add_derived(cells)
    cells.setdefault("deaths", NO_FIGURE)
    cells.setdefault("missing", NO_FIGURE)
    ordered = {key: cells[key] for key in CATALOGUE if key in cells}
    return AreaTotals(area, name, incident, sorted(series, key=lambda s: s.agency.id), ordered, claims, in_force)

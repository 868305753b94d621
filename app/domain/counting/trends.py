"""Figures over time: the totals as they would be read at each as-of time, from one pass over the reports."""

from collections import Counter, deque
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Annotated, NamedTuple, Self, TypeVar

from pydantic import AfterValidator, Field, PlainSerializer

from app.domain.common.agencies import Agency
from app.domain.common.places import Prefecture
from app.domain.common.text import nearest, unknown_name
from app.domain.common.times import Moment
from app.domain.counting.area_totals import AreaTotals, Value
from app.domain.counting.doubts import StoredMark
from app.domain.counting.rulings import Ruling, Status
from app.domain.counting.totals import Total, Totals, add_up, total_up
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.incidents import Incident
from app.domain.reporting.readings import Certainty, number_to_json
from app.domain.reporting.series import Series, Standing, Statement

T = TypeVar("T")


def _known_key(key: str) -> str:
    if key not in CATALOGUE:
        raise ValueError(unknown_name("数値項目", nearest(key, CATALOGUE)))
    return key


FigureKey = Annotated[str, AfterValidator(_known_key), Field(examples=["deaths"])]
PlainValue = Annotated[Value, PlainSerializer(number_to_json, when_used="json")]


class Entry(NamedTuple):
    """A report that counts, with the series that it belongs to."""

    agency: Agency
    area: str
    statement: Statement


class Question(NamedTuple):
    keys: tuple[str, ...]
    municipality: str | None
    at_most: int
    """How many points may come back. Two or more."""


@dataclass(frozen=True, slots=True)
class TrendValue:
    value: Annotated[PlainValue, Field(title="値", description="null は不明で、0 ではありません")]
    status: Status
    certainty: Certainty
    complete: Annotated[bool, Field(title="対象の市町村の数がそろい、未確認がない")]

    @classmethod
    def of(cls, total: Total) -> Self:
        return cls(total.value, total.status, total.certainty, total.complete)


@dataclass(frozen=True, slots=True)
class TrendPoint:
    as_of: Annotated[Moment, Field(title="時点")]
    figures: dict[str, TrendValue]


@dataclass(frozen=True, slots=True)
class Trends:
    points: Annotated[list[TrendPoint], Field(title="値か状態が変わった時点（古い順）と、最新の時点")]
    thinned: Annotated[bool, Field(title="時点が多いため間引いた", description="残した時点の値は正確です")]


def figures_behind(keys: Iterable[str], incident: Incident) -> set[str]:
    """The reported figures that these totals may depend on. Leaving out the others makes a long replay affordable."""
    if not incident.is_disaster:
        return set(CATALOGUE)  # whether a fire's figure has found its municipality depends on its other figures
    wanted = {"loss_public_subtotal" if key == "public_loss_municipalities" else key for key in keys}
    groups = {CATALOGUE[each].group for key in wanted for each in (key, *CATALOGUE[key].parts)}
    alike = {key for key, figure in CATALOGUE.items() if figure.group in groups}
    return alike | {key for key, figure in CATALOGUE.items() if figure.part_of in alike}


def thin(moments: Sequence[T], at_most: int) -> list[T]:
    """Evenly by rank rather than by the clock, so that the busy first hours keep their detail. The last is kept.

    A long step is a power of two, so that a new report seldom changes which of the earlier moments are shown.
    """
    step = max(-(-(len(moments) - 1) // (at_most - 1)), 1)
    step = step if step <= 4 else 1 << (step - 1).bit_length()
    return [*moments[:-1:step], *moments[-1:]]


def as_trends(read: Sequence[tuple[datetime, dict[str, TrendValue]]], *, thinned: bool) -> Trends:
    points: list[TrendPoint] = []
    for moment, figures in read:
        if not points or figures != points[-1].figures or moment == read[-1][0]:
            points.append(TrendPoint(moment, figures))
    return Trends(points, thinned)


def _read(totals: Totals, keys: Collection[str], municipality: str | None) -> dict[str, TrendValue]:
    area = totals.area(municipality) if municipality else None
    figures = add_up(totals.incident, [area]) if area else totals.figures
    return {key: TrendValue.of(figures[key]) for key in keys}


def replay(
    prefecture: Prefecture,
    incident: Incident,
    entries: Iterable[Entry],
    rulings: Sequence[Ruling],
    question: Question,
    marks: Sequence[StoredMark] = (),
) -> Trends:
    """Rulings come oldest first."""
    keys, municipality, at_most = question
    waiting = deque(
        sorted((each for each in entries if municipality in (None, each.area)), key=lambda each: each.statement.order)
    )
    rulings = [ruling for ruling in rulings if municipality in (None, ruling.area)]
    marks = [each for each in marks if municipality in (None, each.mark.area)]
    decided = [(ruling.made_at, ruling.area) for ruling in rulings]
    decided += [(at, each.mark.area) for each in marks for at in (each.raised_at, each.ended_at) if at]
    moments = sorted({entry.statement.as_of for entry in waiting} | {at for at, _ in decided})
    series: dict[tuple[str, str], Series] = {}
    unchanged: dict[str, AreaTotals] = {}
    read = []
    ruled: Counter[str] = Counter()
    for moment in thin(moments, at_most):
        while waiting and waiting[0].statement.as_of <= moment:
            agency, area, statement = waiting.popleft()
            before = series.get((agency.id, area)) or Series(agency, area, Standing())
            series[agency.id, area] = replace(before, standing=before.standing.followed_by(statement))
            unchanged.pop(area, None)
        made = [ruling for ruling in rulings if ruling.made_at <= moment]
        ruled_before, ruled = ruled, Counter(area for at, area in decided if at <= moment)
        for area in ruled - ruled_before:
            unchanged.pop(area, None)
        in_force = [each.mark for each in marks if each.holds_at(moment)]
        totals = total_up(prefecture, incident, series.values(), made, unchanged=unchanged, marks=in_force)
        unchanged = {each.area: each for each in totals.municipalities}
        read.append((moment, _read(totals, keys, municipality)))
    return as_trends(read, thinned=len(read) < len(moments))

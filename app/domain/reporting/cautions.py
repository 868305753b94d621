"""What the sequence of one agency's own reports casts doubt on. It is worked out as each report is folded in."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from app.domain.reporting.figures import CATALOGUE, UNITS_OF_HOMES, Number
from app.domain.reporting.readings import Figures

Values = Mapping[str, Number | None]

GRAVE = ("deaths", "missing")
"""A slip in these reaches the Cabinet and the press, so their leaps and losses are watched."""
_LEAP_FACTOR = 10
_LEAP_AT_LEAST = 20

_SMALLEST_POPULATION = 100
"""The census counts almost nobody in some towns that were evacuated."""
RESIDENTS = {
    key: 1
    for key, figure in CATALOGUE.items()
    if figure.unit == "人" and figure.group in ("人的被害", "住家被害", "り災", "避難状況")
} | {"evacuation_people": 2}  # an order counts everyone on the town's register, which often exceeds the census
"""The figures that count a town's people, each with the multiple of its population that is too many."""

_WORSE_THAN_FLOODED = ("homes_destroyed", "homes_major_half", "homes_medium_half", "homes_half", "homes_half_total")
_FLOODED = ("homes_flooded_above", "homes_flooded_below")
_GRADED_HOMES = (*_WORSE_THAN_FLOODED, "homes_quasi_half", "homes_partial", "homes_partial_total", *_FLOODED)
REGRADED_AS = {
    "injured_unclassified": ("injured_serious", "injured_moderate", "injured_minor"),
    **{
        first + unit: tuple(grade + unit for grade in grades)
        for first, grades in (("homes_unclassified", _GRADED_HOMES), *((key, _WORSE_THAN_FLOODED) for key in _FLOODED))
        for unit in UNITS_OF_HOMES
    },
}
"""Counts that are made first, each with the grades that its people or homes move to once they are examined."""


def is_leap(before: Number | None, after: Number | None) -> bool:
    if before is None or after is None:
        return False
    return after >= before * _LEAP_FACTOR and after - before >= _LEAP_AT_LEAST


def exceeds_population(key: str, value: Number | None, population: int) -> bool:
    if value is None or value <= population or key not in RESIDENTS:
        return False
    return value > max(population, _SMALLEST_POPULATION) * RESIDENTS[key]


@dataclass(frozen=True, slots=True)
class Cautions:
    leapt_from: Mapping[str, Number] = field(default_factory=dict)
    """The number before a leap that has not been stated again."""
    dropped: Mapping[str, Number] = field(default_factory=dict)
    """Deaths or missing that a correction left out, and that no report has stated since."""
    not_restated: frozenset[str] = frozenset()
    """First counts that are older than a growth of the grades, so may hold the same people or homes."""
    insisted_on: frozenset[str] = frozenset()
    """Large counts of people whose latest statement repeats the one before."""

    def followed_by(self, before: Values, given: Figures, replaced: Values, *, is_correction: bool) -> "Cautions":
        """`before` stood until this report, and `replaced` is what the reports that it takes the place of said."""
        stated = given.values
        leapt_from = {key: value for key, value in self.leapt_from.items() if key not in stated}
        dropped = {key: value for key, value in self.dropped.items() if key not in stated}
        for key in GRAVE:
            earlier, corrected = before.get(key), replaced.get(key)
            if key not in given and corrected and corrected > (earlier or 0):
                dropped[key] = corrected
            if is_correction and corrected is not None:
                if is_leap(corrected, stated.get(key)) and (earlier is None or is_leap(earlier, stated.get(key))):
                    leapt_from[key] = corrected
                if corrected == stated.get(key):
                    continue  # it has been stated twice
            if earlier is not None and is_leap(earlier, stated.get(key)):
                leapt_from[key] = earlier
        outgrown = [
            key
            for key, grades in REGRADED_AS.items()
            if key not in stated and before.get(key) and any(_grew(each, before, stated) for each in grades)
        ]
        said_before = {**before, **replaced} if is_correction else before
        repeated = [
            key
            for key in RESIDENTS
            if (value := stated.get(key)) and value > _SMALLEST_POPULATION and value == said_before.get(key)
        ]
        return Cautions(
            leapt_from,
            dropped,
            frozenset(key for key in self.not_restated if key not in stated).union(outgrown),
            frozenset(key for key in self.insisted_on if key not in stated).union(repeated),
        )

    def to_json(self) -> list[Any]:
        return [self.leapt_from, self.dropped, sorted(self.not_restated), sorted(self.insisted_on)]

    @classmethod
    def from_json(cls, stored: list[Any]) -> Self:
        leapt_from, dropped, not_restated, insisted_on = stored
        return cls(leapt_from, dropped, frozenset(not_restated), frozenset(insisted_on))


def _grew(key: str, before: Values, stated: Values) -> bool:
    return (stated.get(key) or 0) > (before.get(key) or 0)

"""Agencies grade the same people and homes differently, so one's grades are not added to another's."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from app.domain.reporting.figures import CATALOGUE, UNITS_OF_HOMES, Number
from app.domain.reporting.series import INSIDE, Series, Standing, sum_of_parts


@dataclass(frozen=True)
class Breakdown:
    """The grades of one whole."""

    whole: str
    needs: tuple[tuple[str, ...], ...]
    """Whoever gives a number for one figure of each of these has given the whole breakdown."""
    ungraded: str | None = None
    usual: frozenset[str] = frozenset()
    """Grades of which a whole breakdown says nothing by leaving them out."""

    @cached_property
    def keys(self) -> frozenset[str]:
        return INSIDE[self.whole] | {self.whole}

    def is_complete(self, values: Mapping[str, Number | None]) -> bool:
        return all(any(values.get(key) is not None for key in choices) for choices in self.needs)


def _of_homes(unit: str) -> Iterator[Breakdown]:
    def keys(*grades: str) -> tuple[str, ...]:
        return tuple(f"homes_{grade}{unit}" for grade in grades)

    needs = keys("destroyed"), keys("half", "half_total"), keys("partial", "partial_total")
    inner = (INSIDE[key] | {key} for key in keys("half_total", "partial_total"))
    usual = frozenset(keys("destroyed", "flooded_above", "flooded_below")).union(*inner)
    yield Breakdown(f"homes_total{unit}", needs, f"homes_unclassified{unit}", usual)
    yield Breakdown(f"homes_half_total{unit}", (keys("half"),))
    yield Breakdown(f"homes_partial_total{unit}", (keys("partial"),))


BREAKDOWNS = {
    each.whole: each
    for each in (
        Breakdown(
            "injured_total", (("injured_serious",), ("injured_minor", "injured_minor_etc")), "injured_unclassified"
        ),
        Breakdown("injured_minor_etc", (("injured_minor",),), "injured_unclassified"),
        Breakdown("transported_total", (("transported_serious",), ("transported_minor",)), "transported_unclassified"),
        Breakdown("burned_buildings", tuple((key,) for key in CATALOGUE["burned_buildings"].parts)),
        *(each for unit in UNITS_OF_HOMES for each in _of_homes(unit)),
    )
}
"""By the whole's key. One that lies inside another comes after it."""
_BETWEEN_AGENCIES = [each for each in BREAKDOWNS.values() if each.whole != "injured_minor_etc"]


@dataclass(frozen=True, slots=True)
class Voice:
    """What one agency says of one breakdown."""

    series: Series
    is_lead: bool
    stated: Mapping[str, datetime]
    """The time of each of its numbers."""
    count: Number
    is_complete: bool

    def value(self, key: str) -> Number:
        return self.series.standing.figures.values.get(key) or 0

    @property
    def as_of(self) -> datetime:
        return max(self.stated.values())

    def outgrows(self, lead: "Voice") -> bool:
        """Whether it counts more in all, and has said so since the lead last spoke of that grade."""
        return self.count > lead.count and any(
            self.value(key) > lead.value(key) and as_of > lead.stated.get(key, lead.as_of)
            for key, as_of in self.stated.items()
        )

    def regrades(self, other: "Voice") -> bool:
        return self.count == other.count and len(self.stated.keys() & other.stated.keys()) > 1


def _count(breakdown: Breakdown, standing: Standing, stated: Mapping[str, datetime], is_complete: bool) -> Number:
    parts = sum_of_parts(CATALOGUE[breakdown.whole], standing.figures)
    graded, whole = (parts.value if parts else None) or 0, standing.figures.values.get(breakdown.whole)
    if (
        whole is None
        or breakdown.whole not in stated
        or (is_complete and stated[breakdown.whole] < max(stated.values()))
    ):
        return graded
    return max(graded, whole)


@dataclass
class Hearing:
    """Whose grades count in one area."""

    unheard: dict[str, set[str]] = field(default_factory=dict)
    """By agency, the figures that are left out because another's breakdown holds the same people or homes."""
    outgrown: list[tuple[Voice, Voice]] = field(default_factory=list)
    """An agency whose newer, larger count stands, and the lead that it has outgrown."""
    leftovers: list[tuple[Breakdown, Voice]] = field(default_factory=list)
    """Ungraded counts beside another agency's whole breakdown. Only what that does not account for is added."""

    def _leave_out(self, voice: Voice, keys: frozenset[str] | set[str]) -> None:
        self.unheard.setdefault(voice.series.agency.id, set()).update(keys)

    def weigh(self, breakdown: Breakdown, voices: Sequence[Voice]) -> None:
        first, *others = sorted(voices, key=lambda v: (v.is_lead, v.as_of, v.series.agency.id), reverse=True)
        rivals = [each for each in others if first.is_lead and not each.is_lead and each.outgrows(first)]
        rival = max(rivals, key=lambda each: each.count, default=None)
        closed = breakdown.keys - breakdown.usual
        if rival:
            self.outgrown.append((rival, first))
        if rival and rival.is_complete:
            for each in voices:
                if each is not rival:
                    self._leave_out(each, closed.union(rival.stated))
            return
        for each in others:
            if each is rival:
                continue
            if each.regrades(first):
                self._leave_out(each, breakdown.keys)
            elif first.is_complete:
                # A grade that both give is still compared, unless this is simply another whole breakdown.
                compared = first.stated.keys() - {breakdown.ungraded} if first.is_lead and not each.is_complete else ()
                self._leave_out(each, closed.difference(compared))
        if breakdown.ungraded and any(each.is_complete for each in voices):
            rough = (each for each in voices if not each.is_complete and each.value(breakdown.ungraded))
            self.leftovers += [(breakdown, each) for each in rough]


def hear(series: Sequence[Series], leads: frozenset[str]) -> Hearing:
    hearing = Hearing()
    times = [{key: origin.as_of for origin in each.standing.origins for key in origin.keys} for each in series]
    for breakdown in _BETWEEN_AGENCIES:
        voices = []
        for each, as_of in zip(series, times, strict=True):
            values, agency = each.standing.figures.values, each.agency.id
            heard = (breakdown.keys & values.keys()).difference(hearing.unheard.get(agency, ()))
            if stated := {key: as_of[key] for key in heard if values[key] is not None and key in as_of}:
                is_complete = breakdown.is_complete(values)
                count = _count(breakdown, each.standing, stated, is_complete)
                voices.append(Voice(each, agency in leads, stated, count, is_complete))
        if len(voices) > 1:
            hearing.weigh(breakdown, voices)
    return hearing

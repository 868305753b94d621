"""Whether a municipality's lost homes reach the figures of 災害救助法施行令 第1条第1項. The governor decides."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from app.domain.common.places import Prefecture
from app.domain.reporting.readings import Certainty, Figures

# Each list of figures has one entry more than its population bands: the last is for all above.
_MUNICIPAL_BANDS = (5_000, 15_000, 30_000, 50_000, 100_000, 300_000)
_ON_ITS_OWN = (30, 40, 50, 60, 80, 100, 150)
_WITH_THE_PREFECTURE = (15, 20, 25, 30, 40, 50, 75)
_PREFECTURAL_BANDS = (1_000_000, 2_000_000, 3_000_000)
_PREFECTURAL = (1_000, 1_500, 2_000, 2_500)
_WIDESPREAD = (5_000, 7_000, 9_000, 12_000)

_HALVES = ("homes_major_half", "homes_medium_half", "homes_half")
_GRADES = ("homes_destroyed", *_HALVES, "homes_flooded_above")
_HOUSEHOLDS = tuple(f"{grade}_households" for grade in (*_GRADES, "homes_half_total"))
_OPEN = (Certainty.UNCONFIRMED, Certainty.MANY)


def threshold(population: int) -> int:
    """1号."""
    return _ON_ITS_OWN[bisect_right(_MUNICIPAL_BANDS, population)]


def threshold_with_prefecture(population: int) -> int:
    """2号, which counts once the prefecture has reached its own figure."""
    return _WITH_THE_PREFECTURE[bisect_right(_MUNICIPAL_BANDS, population)]


def prefectural_threshold(population: int) -> int:
    return _PREFECTURAL[bisect_right(_PREFECTURAL_BANDS, population)]


def widespread_threshold(population: int) -> int:
    """3号's first limb: the prefecture's figure of 別表第四."""
    return _WIDESPREAD[bisect_right(_PREFECTURAL_BANDS, population)]


def _lost_sixths(figures: Figures) -> int | None:
    """滅失世帯数 in sixths of a household: 全壊 counts as one, 半壊 as a half, 床上浸水 as a third.

    None without any figure in households: buildings are never a stand-in.
    """
    counts = [*map(figures.values.get, _HOUSEHOLDS)]
    if counts.count(None) == len(counts):
        return None
    destroyed, *each_half, flooded, all_halves = [int(count or 0) for count in counts]
    halves = max(sum(each_half), all_halves)  # 第4号様式 has one box for the three
    return 6 * destroyed + 3 * halves + 2 * flooded


def meets_first_clause(figures: Figures, population: int) -> bool:
    """1号, by the households counted so far."""
    return (_lost_sixths(figures) or 0) >= 6 * threshold(population)


def has_uncounted_households(figures: Figures) -> bool:
    """Whether damage is reported that may add to the lost households, but by a number not yet known."""
    values, marks = figures.values, figures.marks

    def reported(key: str) -> bool:
        return bool(values.get(key)) or marks.get(key) in _OPEN

    def lacks_households(grade: str, *stand_ins: str) -> bool:
        return reported(grade) and all(values.get(f"{each}_households") is None for each in (grade, *stand_ins))

    halves_as_one = values.get("homes_half_total_households") is not None and all(
        values.get(f"{grade}_households") is None for grade in _HALVES
    )
    return (
        any(marks.get(key) in _OPEN for key in _HOUSEHOLDS)
        or any(lacks_households(grade) for grade in _GRADES if not (halves_as_one and grade in _HALVES))
        or lacks_households("homes_half_total", *_HALVES)
        or reported("homes_unclassified")
        or reported("homes_unclassified_households")
    )


@dataclass(frozen=True, slots=True)
class Loss:
    households: Fraction | None
    may_be_more: bool

    @classmethod
    def of(cls, figures: Figures) -> "Loss":
        sixths = _lost_sixths(figures)
        return cls(None if sixths is None else Fraction(sixths, 6), bool(figures) and has_uncounted_households(figures))

    def reaches(self, figure: int) -> bool | None:
        if self.households is not None and self.households >= figure:
            return True
        return None if self.households is None or self.may_be_more else False


@dataclass(frozen=True, slots=True)
class Indicator:
    loss: Loss
    threshold: int
    threshold_with_prefecture: int
    clause: int | None
    """1 or 2, where met."""
    met: bool | None
    widespread: bool | None = False
    """Whether 3号's first limb is open to it: the prefecture has reached its figure, and homes are lost here."""


def indicate(prefecture: Prefecture, losses: Mapping[str, Loss]) -> tuple[Loss, dict[str, Indicator]]:
    """The prefecture's loss, unassigned rows included, and the indicator of every municipality."""
    counted = [loss.households for loss in losses.values() if loss.households is not None]
    whole = Loss(sum(counted, Fraction()) if counted else None, any(loss.may_be_more for loss in losses.values()))
    prefecture_reached = whole.reaches(prefectural_threshold(prefecture.population))
    widespread = whole.reaches(widespread_threshold(prefecture.population))
    return whole, {
        code: _indicator(losses.get(code, Loss(None, False)), municipality.population, prefecture_reached, widespread)
        for code, municipality in prefecture.municipalities.items()
    }


def _both(first: bool | None, second: bool | None) -> bool | None:
    return False if False in (first, second) else None if None in (first, second) else True


def _indicator(loss: Loss, population: int, prefecture_reached: bool | None, widespread: bool | None) -> Indicator:
    alone, together = threshold(population), threshold_with_prefecture(population)
    first = loss.reaches(alone)
    second = _both(loss.reaches(together), prefecture_reached)
    third = _both(True if loss.households else loss.reaches(1), widespread)
    clause = 1 if first else 2 if second else None
    # 3号 also asks that 多数 of the municipality's households be lost. It gives no number, so that stays to be judged.
    met = True if clause else None if third or None in (first, second) else False
    return Indicator(loss, alone, together, clause, met, third)

"""Ages as they are reported, exact (74, 74歳) or rough (70代, 70代前半, 60〜70歳, 約70歳)."""

import re
import unicodedata
from datetime import date
from typing import NamedTuple

OLDEST = 125
_ABOUT_YEARS = 5
_PARTS_OF_DECADE = {None: (0, 9), "前半": (0, 4), "半ば": (3, 7), "後半": (5, 9)}

_EXACT = re.compile(r"満?(\d{1,3})歳?(?:\d{1,2}[かヶケカヵ]月)?")
_INFANT = re.compile(r"(?:生後)?(\d{1,2})[かヶケカヵ]月|生後\d{1,3}(?:日|週間?)")
_DECADE = re.compile(r"(\d{1,2}0)歳?[代台](前半|半ば|後半)?")
_RANGE = re.compile(r"(\d{1,3})(?:歳?代|歳)?(?:[~〜\-−–ー]|から)(\d{1,3})(歳?代|歳)?")
_BOUND = re.compile(r"(\d{1,3})歳?(以上|未満|以下)")
_ABOUT = re.compile(r"^(?:約|推定|およそ)|(?:くらい|ぐらい|位|前後|程度|頃|\(推定\))$")


class AgeSpan(NamedTuple):
    low: int
    high: int

    @property
    def is_exact(self) -> bool:
        return self.low == self.high

    def gap(self, other: "AgeSpan") -> int:
        """Years between two spans; 0 when they overlap."""
        return max(0, self.low - other.high, other.low - self.high)

    def as_reported(self) -> int | str:
        """The shortest spelling that `read_age` reads back to this span."""
        if self.is_exact:
            return self.low
        decade = self.low // 10 * 10
        for part, (low, high) in _PARTS_OF_DECADE.items():
            if decade and self == (decade + low, decade + high):
                return f"{decade}代{part or ''}"
        if self.high == OLDEST:
            return f"{self.low}歳以上"
        return f"{self.high + 1}歳未満" if self.low == 0 else f"{self.low}〜{self.high}歳"


def read_age(typed: int | str) -> AgeSpan:
    """Raises ValueError, without repeating what was typed, for anything that is not an age."""
    span = AgeSpan(typed, typed) if isinstance(typed, int) else _read_text(typed)
    if span is None or not 0 <= span.low <= span.high <= OLDEST:
        raise ValueError(f"年齢は 0〜{OLDEST} の数か、「70代」「60〜70歳」「約70歳」の形で入力してください")
    return span


def _read_text(typed: str) -> AgeSpan | None:
    text = "".join(unicodedata.normalize("NFKC", typed).split()).replace("才", "歳")
    text, is_estimate = _ABOUT.subn("", text)
    if found := _EXACT.fullmatch(text):
        years = int(found[1])
        margin = _ABOUT_YEARS if is_estimate and years <= OLDEST else 0
        return AgeSpan(max(0, years - margin), max(years, min(OLDEST, years + margin)))
    if found := _INFANT.fullmatch(text):
        years = int(found[1] or 0) // 12
        return AgeSpan(years, years)
    if found := _DECADE.fullmatch(text):
        low, high = _PARTS_OF_DECADE[found[2]]
        return AgeSpan(int(found[1]) + low, int(found[1]) + high)
    if found := _RANGE.fullmatch(text):
        return AgeSpan(int(found[1]), int(found[2]) + (9 if "代" in (found[3] or "") else 0))
    if found := _BOUND.fullmatch(text):
        years = int(found[1])
        return {"以上": AgeSpan(years, OLDEST), "未満": AgeSpan(0, years - 1), "以下": AgeSpan(0, years)}[found[2]]
    return None


def age_on(day: date, birth_date: date) -> int:
    return max(0, day.year - birth_date.year - ((day.month, day.day) < (birth_date.month, birth_date.day)))


def best_age(age: int | str | None, birth_date: date | None, day: date) -> AgeSpan | None:
    """The age on the day of the incident. A birth date is trusted before a stated age."""
    if birth_date is not None:
        years = min(OLDEST, age_on(day, birth_date))
        return AgeSpan(years, years)
    return None if age is None else read_age(age)

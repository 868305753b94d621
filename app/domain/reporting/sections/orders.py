"""Which of one municipality's evacuation orders count, where they overlap."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from app.domain.common.text import fold
from app.domain.reporting.sections.base import UNCONFIRMED
from app.domain.reporting.sections.disaster import EvacuationLevel, EvacuationOrder

_RANK = {EvacuationLevel.ELDERLY.value: 3, EvacuationLevel.ORDER.value: 4, EvacuationLevel.EMERGENCY.value: 5}
# 本町全域 may be one district, so a town or village counts only by its own name, or as 町内.
_EVERYWHERE = re.compile(r"(?:[市町村区管]内?|.+市内?|.{2,}[町村]内)?の?(?:全域|全地区|全世帯)|全[市町村]域?")


class _Order(NamedTuple):
    district: str
    rank: int | None
    is_everywhere: bool

    def covers(self, other: "_Order") -> bool:
        if self.rank is None or other.rank is None or self.rank < other.rank:
            return False
        if not self.district:  # the municipality's own sum of one level
            return self.rank == other.rank and bool(other.district)
        if self.district == other.district or (self.is_everywhere and other.is_everywhere):
            return self.rank > other.rank
        return self.is_everywhere and (bool(other.district) or self.rank > other.rank)


def is_everywhere(district: str | None, municipality: str = "") -> bool:
    text = fold(district or "")
    return bool(
        _EVERYWHERE.fullmatch(text) or (municipality and _EVERYWHERE.fullmatch(text.removeprefix(municipality)))
    )


def _uncovered(orders: Sequence[tuple[str | None, str | None]], municipality: str) -> list[bool]:
    """For each (district, level) in force, whether no other holds its people."""
    known = [
        _Order(fold(where or ""), _RANK.get(level or ""), is_everywhere(where, municipality)) for where, level in orders
    ]
    wide = {each for each in known if each.is_everywhere or not each.district}
    highest = {each.district: each for each in sorted(known, key=lambda each: each.rank or 0)}
    return [not any(other.covers(each) for other in (*wide, highest[each.district])) for each in known]


def in_force(orders: Sequence[EvacuationOrder], municipality: str = "") -> list[EvacuationOrder]:
    """Those not lifted, less any whose people another holds. Give all levels, and the municipality's name if known.

    A higher level replaces a lower one for its district. An order for 全域 contains those of its level or lower.
    """
    current = [order for order in orders if not isinstance(order.lifted_at, datetime)]
    counts = _uncovered([(order.district, order.level) for order in current], municipality)
    return [order for order, counted in zip(current, counts, strict=True) if counted]


def rows_in_force(rows: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """The rows that name a district and hold each person once, whatever the level."""
    named = [row for row in rows if row.get("district") and row.get("level") in _RANK]
    current = [row for row in named if row.get("lifted_at") in (None, UNCONFIRMED)]
    counts = _uncovered([(row["district"], row["level"]) for row in current], "")
    counted = [row for row, counts_once in zip(current, counts, strict=True) if counts_once]
    return [row for row in counted if is_everywhere(row["district"])][:1] or counted or named

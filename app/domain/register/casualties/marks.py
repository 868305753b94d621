"""Where the register puts a total in doubt."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from uuid import UUID

from app.domain.counting.area_totals import AreaTotals
from app.domain.counting.doubts import DoubtReason, Mark
from app.domain.counting.totals import Totals
from app.domain.register.casualties.counts import Census
from app.domain.register.casualties.register import UNKNOWN_AREA

_NEVER_UNDERSTATED = ("deaths", "missing")


@dataclass(frozen=True)
class RuledFromRegister:
    """The rulings that were made from the register."""

    ids: frozenset[UUID] = field(default_factory=frozenset)
    row: str = UNKNOWN_AREA
    """Where the latest of them counted people of no known municipality."""

    def in_force(self, totals: Totals) -> Iterator[tuple[AreaTotals, str]]:
        """By area and figure."""
        return ((area, key) for area in totals.areas for key, ruling in area.rulings.items() if ruling.id in self.ids)


def marks_on(totals: Totals, census: Census, ruled: RuledFromRegister) -> list[Mark]:
    census = census.with_unplaced_in(ruled.row)
    moved = {(mark.area, mark.figure): mark for mark in _moved(totals, census, ruled)}
    exceeding = [mark for mark in _exceeding(totals, census) if (mark.area, mark.figure) not in moved]
    doubted = [Mark(area, key, DoubtReason.PERSON_IN_DOUBT) for area, key in sorted(census.doubted)]
    return [*moved.values(), *exceeding, *doubted]


def _moved(totals: Totals, census: Census, ruled: RuledFromRegister) -> Iterator[Mark]:
    for area, key in ruled.in_force(totals):
        people, ruling = census.tally(area.area, key).people, area.rulings[key]
        if people != ruling.figures[key]:
            yield Mark(area.area, key, DoubtReason.REGISTER_MOVED, f"確定後に名簿が{people}人に変更")


def _highest(area: AreaTotals, key: str) -> int:
    return int(max([area.value(key) or 0, *(claim.value or 0 for claim in area.claims_on(key))]))


def _exceeding(totals: Totals, census: Census) -> Iterator[Mark]:
    """Records that may yet prove to be one person count as one here, so three agencies' lists raise no alarm."""
    for key in _NEVER_UNDERSTATED:
        held: Mapping[str, int] = {area: census.tally(area, key).at_least for area in sorted(census.tallies)}
        highest = {area.area: _highest(area, key) for area in totals.areas}
        # People of no known municipality may be among those whom any area counts.
        spare = sum(max(0, claimed - held.get(area, 0)) for area, claimed in highest.items() if area != UNKNOWN_AREA)
        for area, people in held.items():
            if people > highest.get(area, 0) + (spare if area == UNKNOWN_AREA else 0):
                yield Mark(area, key, DoubtReason.REGISTER_EXCEEDS, f"名簿では{people}人")

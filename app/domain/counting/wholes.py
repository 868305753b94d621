"""The figures of one area that hold others: sums such as 負傷者計, and wholes such as 死者 with its うち関連死."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime

from app.domain.counting.breakdowns import BREAKDOWNS
from app.domain.counting.cells import DERIVED_SOURCE, NO_FIGURE, Cell, Cells
from app.domain.counting.doubts import DoubtReason
from app.domain.counting.rulings import Status
from app.domain.reporting.figures import CATALOGUE, DERIVED, RULED, UNITS_OF_HOMES, Figure, Number
from app.domain.reporting.readings import Certainty, Reading
from app.domain.reporting.series import EVERY_PART, INSIDE, TERMS, Series, least_certain, sum_of_parts

_PARTS_OF = [(figure.key, figure.part_of) for figure in CATALOGUE.values() if figure.part_of]
_GRADED_TOGETHER = frozenset(BREAKDOWNS).union(("affected_households", "affected_people"))
_OPEN = (Certainty.UNCONFIRMED, Certainty.MANY)
_FLOODED = ("homes_flooded_above", "homes_flooded_below")
_IN_OTHER_UNITS = {
    grade + unit: tuple(grade + other for other in UNITS_OF_HOMES if other != unit)
    for grade in (key for key in CATALOGUE if key.startswith("homes_") and f"{key}_people" in CATALOGUE)
    for unit in UNITS_OF_HOMES
}
_OF_HOMES = [figure for figure in DERIVED if figure.parts[0] in _IN_OTHER_UNITS]


def _sum(terms: list[Cell]) -> Cell:
    """重傷 0 with 軽傷 多数 is 多数, not 0."""
    known = [cell.value for cell in terms if cell.value is not None]
    as_of = max([cell.as_of for cell in terms if cell.as_of], default=None)
    marked = [cell for cell in terms if cell.certainty is not Certainty.EXACT or cell.doubts]
    if not marked:
        return Cell(sum(known), Status.REPORTED, Certainty.EXACT, as_of, DERIVED_SOURCE)
    is_unknown = not any(known) and any(cell.value is None for cell in marked)
    reading = Reading(None if is_unknown else sum(known), least_certain(cell.certainty for cell in marked))
    return Cell.of(reading, as_of, DERIVED_SOURCE).inherit(doubt for cell in marked for doubt in cell.doubts)


@dataclass
class Wholes:
    """Works out the wholes in `cells`, which holds the chosen and ruled figures to begin with."""

    cells: Cells
    by_agency: Mapping[str, Series]
    leads: frozenset[str]
    is_flood: bool

    def __post_init__(self) -> None:
        self.reported = dict(self.cells)
        is_ruled = any(self.cells.get(key, NO_FIGURE).is_ruled for key in INSIDE["injured_total"])
        self.has_several_sources = len(self.by_agency) > 1 or is_ruled

    def work_out(self) -> Cells:
        """Returns the gaps: sums that have no value here, though the area is known to have something to add to them."""
        self._raise_to_parts(derived=False)
        for figure in DERIVED:
            said = (self.cells.get(term.key) for term in TERMS[figure.key])
            if terms := [cell for cell in said if cell and cell.status is not Status.UNKNOWN]:
                self.cells[figure.key] = self._whole(figure, _sum(terms))
        self._raise_to_parts(derived=True)
        self._count_public_loss()
        return dict(self._mark_what_lacks_a_part())

    def _turn(self, cell: Cell) -> tuple[datetime | None, int]:
        """When it was said. Of one agency's reports at one time, the later in its series comes later."""
        origins = self.by_agency[cell.agency].standing.origins if cell.agency else ()
        report_id = str(cell.source and cell.source.id)
        return cell.as_of, next((n for n, each in enumerate(origins) if each.report_id == report_id), 0)

    def _follows(self, cell: Cell, other: Cell) -> bool:
        if cell.is_ruled or other.is_ruled:  # a whole that has grown since the ruling is marked as such
            part, whole = (cell, other) if cell.is_ruled else (other, cell)
            return any(each.reason is DoubtReason.GREW_AFTER_RULING for each in whole.doubts) == (other is part)
        if cell.agency == other.agency:
            return self._turn(cell) > self._turn(other)
        return bool(cell.as_of and other.as_of and cell.as_of > other.as_of)

    def _numbers_in(self, key: str) -> Cells:
        return {
            each: cell for each in sorted(INSIDE[key]) if (cell := self.reported.get(each)) and cell.value is not None
        }

    def _whole(self, figure: Figure, parts: Cell) -> Cell:
        if self.has_several_sources and figure.key in _GRADED_TOGETHER and self._is_blended(figure, parts):
            parts.doubt(DoubtReason.BLENDED)
        whole = self.reported.get(figure.key, NO_FIGURE)
        if whole.status is Status.UNKNOWN:
            return parts
        numbers = self._numbers_in(figure.key)
        if whole.value is None:
            came_since = parts.as_of and whole.as_of and parts.as_of > whole.as_of
            is_answered = whole.certainty is Certainty.UNCONFIRMED and bool(came_since)
            if is_answered or self._is_itemised(figure) or self._is_replaced(figure, whole, numbers):
                return parts
            return self._as_open_as(whole, parts)
        if whole.value > (parts.value or 0):
            return self._larger_whole(figure, whole, parts, numbers)
        if whole.value < (parts.value or 0):
            self._mark_excess(whole, parts, numbers)
        is_answered = self._is_itemised(figure) or self._is_replaced(figure, whole, numbers)
        return self._as_open_as(whole, parts) if whole.certainty in _OPEN and not is_answered else parts

    @staticmethod
    def _as_open_as(whole: Cell, parts: Cell) -> Cell:
        reading = Reading(parts.value or None, least_certain((whole.certainty, parts.certainty)))
        return Cell.of(reading, parts.as_of, DERIVED_SOURCE).inherit((*parts.doubts, *whole.doubts))

    def _is_itemised(self, figure: Figure) -> bool:
        return all(self.reported.get(key, NO_FIGURE).value is not None for key in EVERY_PART[figure.key])

    def _complete_grades(self, figure: Figure, numbers: Cells) -> list[Cell]:
        """The cells that make a whole breakdown. Empty if there is none."""
        breakdown = BREAKDOWNS.get(figure.key)
        needs = list(breakdown.needs) if breakdown else [(key,) for key in EVERY_PART[figure.key]]
        if self.is_flood:
            needs += [(key,) for key in figure.parts if key.startswith(_FLOODED)]
        grades = [next((numbers[key] for key in choices if key in numbers), None) for choices in needs]
        return [cell for cell in grades if cell] if all(grades) else []

    def _is_replaced(self, figure: Figure, whole: Cell, numbers: Cells) -> bool:
        """Whether the same agency, or a ruling, has since given complete grades. Some will do after a rough whole."""
        grades = self._complete_grades(figure, numbers)
        if not grades or any(cell.agency not in (None, whole.agency) for cell in grades):
            return False
        later = [self._follows(cell, whole) for cell in grades]
        is_rough = whole.certainty is not Certainty.EXACT or any(cell.is_ruled for cell in grades)
        return any(later) if is_rough else all(later)

    def _larger_whole(self, figure: Figure, whole: Cell, parts: Cell, numbers: Cells) -> Cell:
        """A reported whole stands while a part is unknown, or if it is newer than they are."""
        if self._is_replaced(figure, whole, numbers):
            return parts
        is_newer = all(self._follows(whole, cell) for cell in numbers.values())
        if self._is_itemised(figure) and not is_newer:
            return parts.doubt(DoubtReason.SUM_DISAGREES, f"計の報告は{whole.value:,}")
        if not whole.doubts and self._complete_grades(figure, numbers) and not is_newer:
            return replace(whole).doubt(DoubtReason.SUM_DISAGREES, f"内訳の計は{parts.value or 0:,}")
        if numbers and whole.agency not in self.leads and any(cell.agency in self.leads for cell in numbers.values()):
            return replace(whole).doubt(DoubtReason.NEWER_CLAIM, self._by(whole))
        return whole

    def _by(self, cell: Cell) -> str:
        return f"{self.by_agency[cell.agency].agency.name}の報告による" if cell.agency else ""

    def _mark_excess(self, whole: Cell, parts: Cell, numbers: Cells) -> None:
        """Parts that come after their whole have simply grown, and a rough whole may be a little out."""
        newer = [cell for cell in numbers.values() if cell.value and self._follows(cell, whole)]
        if not newer and whole.certainty is Certainty.EXACT:
            parts.doubt(DoubtReason.PART_EXCEEDS_WHOLE, f"計の報告は{whole.value:,}")
        elif whole.agency in self.leads and (others := [c for c in newer if c.agency and c.agency not in self.leads]):
            parts.doubt(DoubtReason.NEWER_CLAIM, self._by(others[0]))

    def _is_blended(self, figure: Figure, parts: Cell) -> bool:
        """Whether grades that no one agency gives are added, and so may hold someone twice."""
        counted = {key: cell for key, cell in self._numbers_in(figure.key).items() if cell.value}
        agencies = {cell.agency for cell in counted.values() if cell.agency}
        claimed = {key: cell.value for key, cell in counted.items() if cell.agency}.items()
        if len(agencies) > 1:
            return not any(claimed <= each.standing.figures.values.items() for each in self.by_agency.values())
        ruled = {key: cell.value for key, cell in self.reported.items() if cell.is_ruled}
        if not agencies or figure.key not in BREAKDOWNS or not BREAKDOWNS[figure.key].is_complete(ruled):
            return False
        own = sum_of_parts(figure, self.by_agency[agencies.pop()].standing.figures)
        return (parts.value or 0) > ((own.value if own else None) or 0)

    def _raise_to_parts(self, *, derived: bool) -> None:
        for key, whole_key in _PARTS_OF:
            part, whole = self.cells.get(key, NO_FIGURE), self.cells.get(whole_key, NO_FIGURE)
            if (whole_key in INSIDE) is not derived or (part.value or 0) <= (whole.value or 0):
                continue
            graders = {cell.agency for cell in self._numbers_in("injured_total").values()}
            if whole_key in INSIDE["injured_total"] and graders - {part.agency}:
                continue  # an ambulance's grading of people whom another agency has graded; the sums are still compared
            raised = Cell.of(Reading(part.value, whole.certainty), part.as_of, DERIVED_SOURCE)
            raised.peak = whole.peak and max(whole.peak, part.value or 0)
            if whole_key in RULED:
                raised.status = self._status_when_raised(whole)
            said = "未報告" if whole.value is None else f"{whole.value:,}"
            raised.doubt(DoubtReason.PART_EXCEEDS_WHOLE, f"{CATALOGUE[key].label}の数による。報告は{said}")
            raised.highest = whole.highest if (whole.highest or 0) > (part.value or 0) else None
            self.cells[whole_key] = raised.inherit((*whole.doubts, *part.doubts))

    @staticmethod
    def _status_when_raised(whole: Cell) -> Status:
        if whole.is_ruled:
            return Status.REVIEW
        return Status.DISPUTED if whole.status is Status.DISPUTED else Status.PROVISIONAL

    def _count_public_loss(self) -> None:
        self.cells.pop("public_loss_municipalities", None)
        subtotals = (
            self.cells.get(key, NO_FIGURE) for key in ("loss_public_subtotal", "loss_public_subtotal_unassessed")
        )
        if known := [cell for cell in subtotals if cell.value is not None]:
            count = Reading(int(any(cell.value for cell in known)))
            self.cells["public_loss_municipalities"] = Cell.of(count, known[0].as_of, DERIVED_SOURCE)

    def _lacks(self, key: str) -> bool:
        """Whether a grade has no number in this unit, though it is known to exist from another."""
        cell = self.cells.get(key, NO_FIGURE)
        if cell.value is not None and cell.source is not DERIVED_SOURCE:
            return False
        if cell.value is not None:
            return any(map(self._lacks, CATALOGUE[key].parts))
        others = (self.cells.get(other, NO_FIGURE) for other in _IN_OTHER_UNITS[key])
        return any(each.value or each.certainty is Certainty.MANY for each in others)

    def _mark_what_lacks_a_part(self) -> Iterator[tuple[str, Cell]]:
        for figure in _OF_HOMES:
            cell = self.cells.get(figure.key, NO_FIGURE)
            if cell.value is not None and (cell.source is not DERIVED_SOURCE or self._is_borne_out(figure, cell.value)):
                continue
            if lacking := next((term for term in TERMS[figure.key] if self._lacks(term.key)), None):
                marked = Cell.of(Reading(None), None, None) if cell.status is Status.UNKNOWN else cell
                marked.doubt(DoubtReason.PART_LACKING, f"{lacking.label}が未報告")
                if marked is not cell:
                    yield figure.key, marked

    def _is_borne_out(self, figure: Figure, value: Number) -> bool:
        return self.reported.get(figure.key, NO_FIGURE).value == value

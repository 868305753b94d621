"""What the prefecture's rulings, and the marks of other rooms, do to one area's figures."""

from collections.abc import Iterable, Mapping, Sequence

from app.domain.counting.cells import NO_FIGURE, Cell, Cells, Source
from app.domain.counting.doubts import UNDER_REVIEW, DoubtReason, Mark
from app.domain.counting.rulings import Claim, Ruling, Status, settle
from app.domain.reporting.cautions import is_leap
from app.domain.reporting.figures import RULED, Number
from app.domain.reporting.readings import Certainty, Reading
from app.domain.reporting.series import INSIDE

INJURED_WHOLES = ("injured_minor_etc", "injured_total")
"""A ruling on a grade of the injured also remembers the claims on these, so that their growth is noticed."""


def _highest(claims: Iterable[Claim]) -> Claim | None:
    return max((claim for claim in claims if claim.value), key=lambda claim: claim.value or 0, default=None)


def is_borne_out(ruled: Number, claims: Sequence[Claim]) -> bool:
    """Whether a ruling is within twice the highest claim. Without any claim, only a leap is questioned."""
    numbers = [claim.value for claim in claims if claim.value is not None]
    if any(claim.certainty is Certainty.MANY for claim in claims):
        return True
    return ruled <= 2 * max(numbers) if numbers else not is_leap(0, ruled)


def _name_highest(cell: Cell, reason: DoubtReason, claims: Iterable[Claim]) -> None:
    highest, text = _highest(claims), ""
    if highest and (highest.value or 0) > (cell.value or 0):
        cell.highest = highest.value
        text = f"{'確定後に' if cell.is_ruled else ''}{highest.agency_name}は{highest.value:,}"
    cell.doubt(reason, text)


def _ruled_cell(key: str, claims: Sequence[Claim], ruling: Ruling) -> Cell:
    value = ruling.figures[key] or 0
    grown = [claim for claim in claims if ruling.is_outgrown_by(key, claim.agency, claim.value)]
    if key not in RULED and (claim := _highest(grown)):  # such a ruling settles a moment
        cell = Cell.of(
            Reading(claim.value, claim.certainty), claim.as_of, Source("report", claim.report_id, claim.agency)
        )
        return cell.doubt(DoubtReason.GREW_AFTER_RULING, f"{value:,}で確定した後に増加")
    cell = Cell(value, settle(key, claims, ruling), Certainty.EXACT, ruling.made_at, Source("ruling", ruling.id))
    if cell.status is Status.REVIEW:
        _name_highest(cell, DoubtReason.REVIEW, grown)
    if key in ruling.implausible and not is_borne_out(value, claims):
        cell.doubt(DoubtReason.RULING_ABOVE_CLAIMS, ruling.implausible[key])
    return cell


def apply_rulings(cells: Cells, claims: Mapping[str, Sequence[Claim]], in_force: Mapping[str, Ruling]) -> None:
    for key, claimed in claims.items():
        if key in in_force:
            cells[key] = _ruled_cell(key, claimed, in_force[key])
        elif key in cells:
            cells[key].status = settle(key, claimed, None)
            if cells[key].status is Status.DISPUTED:
                _name_highest(cells[key], DoubtReason.DISPUTED, claimed)
    for key in INJURED_WHOLES if in_force else ():
        cell, rulings = cells.get(key, NO_FIGURE), [in_force[grade] for grade in in_force if grade in INSIDE[key]]
        latest = max(rulings, key=lambda each: each.made_at, default=None)
        if latest and cell.agency and latest.is_outgrown_by(key, cell.agency, cell.value):
            cell.doubt(DoubtReason.GREW_AFTER_RULING)


def _holds(mark: Mark, cell: Cell, claimed: Iterable[Claim], ruling: Ruling | None) -> bool:
    if mark.ruling and (ruling is None or ruling.id != mark.ruling):
        return False
    return mark.below is None or all((n or 0) < mark.below for n in (cell.value, *(each.value for each in claimed)))


def apply_mark(cells: Cells, mark: Mark, claimed: Iterable[Claim], ruling: Ruling | None) -> None:
    if _holds(mark, cells.get(mark.figure, NO_FIGURE), claimed, ruling):
        cell = cells.setdefault(mark.figure, Cell.of(Reading(None), None, None))
        cell.doubt(mark.reason, mark.text)
        if mark.reason in UNDER_REVIEW and cell.is_ruled:
            cell.status = Status.REVIEW

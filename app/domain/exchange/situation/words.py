"""A figure in words, for places that have no room for its status."""

from app.domain.counting.area_totals import Cell
from app.domain.counting.doubts import remark
from app.domain.counting.totals import Total
from app.domain.reporting.figures import Number
from app.domain.reporting.readings import Certainty

NOT_REPORTED = "未報告"


def digits(value: Number) -> str:
    return f"{value:,}"


def amount(cell: Cell | Total, unit: str = "") -> str:
    """約200人, or which kind of unknown it is."""
    if cell.value is None:
        return NOT_REPORTED if cell.certainty is Certainty.EXACT else cell.certainty.label
    return f"{'約' if cell.certainty is Certainty.ESTIMATED else ''}{digits(cell.value)}{unit}"


def reservation(cell: Cell | Total) -> str:
    """Why a number is not the whole truth. Empty for one that is."""
    if cell.doubts:
        return remark(cell.doubts)
    is_open = cell.value is not None and cell.certainty in (Certainty.UNCONFIRMED, Certainty.MANY)
    return f"{cell.certainty.label}あり" if is_open else ""


def in_words(cell: Cell | Total, unit: str = "") -> str:
    return amount(cell, unit) + (f"（{why}）" if (why := reservation(cell)) else "")

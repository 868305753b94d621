"""Which version of a report counts: the first, a correction, or the prefecture's copy of either."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from app.domain.reporting.figures import Number
from app.domain.reporting.readings import Figures
from app.domain.reporting.series import Statement

COPY = "proxy:"
"""Begins the lineage of a numbered report that the prefecture typed in."""
VOID = "void:"
"""Begins the lineage of a "no change" from an agency that had reported nothing. It is kept, and never counts."""


def twin_of(lineage: str) -> str | None:
    """The copy's lineage for an agency's own 第N報, and the reverse."""
    return COPY + lineage if lineage.isdecimal() else lineage.removeprefix(COPY) if lineage.startswith(COPY) else None


class Version(NamedTuple):
    statement: Statement
    lineage: str
    is_withdrawn: bool = False

    @property
    def rank(self) -> tuple[int, bool]:
        return rank(self.statement.revision, self.lineage)


def rank(revision: int, lineage: str) -> tuple[int, bool]:
    """The highest revision counts, and of two alike the agency's own. Arrival plays no part."""
    return revision, not lineage.startswith(COPY)


def replaced_figures(lowest_first: Iterable[Figures]) -> dict[str, Number | None]:
    return {key: value for figures in lowest_first for key, value in figures.values.items()}


def counting(versions: Sequence[Version]) -> Statement | None:
    """The one that counts, knowing what it replaced. None if that was withdrawn: no earlier one comes back."""
    if not versions:
        return None
    *earlier, last = sorted(versions, key=lambda each: each.rank)
    replaced = replaced_figures(each.statement.figures for each in earlier if not each.is_withdrawn)
    return None if last.is_withdrawn else replace(last.statement, replaced=replaced)

"""What the hub says to a sheet's rows, pointed at their cells."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from app.documents.sheets.drafts import Entry
from app.domain.common.models import Notice
from app.domain.common.problems import Conflict, FieldError, Forbidden, Invalid, Problem


class Refusals:
    """What the hub says to single rows, told by cell and all at once."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self.errors: list[FieldError] = []

    @contextmanager
    def of(self, entry: Entry[Any]) -> Iterator[None]:
        try:
            yield
        except (Invalid, Forbidden, Conflict) as problem:
            self.problems.append(problem)
            causes = problem.errors or [FieldError("/number" if isinstance(problem, Conflict) else "", problem.detail)]
            self.errors += [entry.cell_of(each.pointer).error(each.detail) for each in causes]

    def raise_any(self) -> None:
        if self.problems:
            first = self.problems[0]
            raise type(first)(
                first.code, f"取り込めない行が{len(self.problems)}行あります。何も登録していません", self.errors
            )


def at_cells(entry: Entry[Any], notices: Sequence[Notice]) -> list[Notice]:
    return [entry.cell_of(each.pointer).notice(each.code, each.detail) for each in notices]

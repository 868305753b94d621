"""A worksheet as text cells that remember where they stood, and what there is to say about them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from xlsxwriter.utility import xl_col_to_name

from app.domain.common.models import Notice
from app.domain.common.problems import FieldError, Invalid, TooLarge, json_pointer, printable

MAX_BYTES = 10 * 1024 * 1024
MAX_UNPACKED_BYTES = 50 * 1024 * 1024
MAX_CELLS = 500_000
MAX_SHEETS = 100
_FINDINGS_AT_MOST = 200

Span = tuple[tuple[int, int], tuple[int, int]]
"""The first and the last (row, column) of a merged range."""


class Cell(NamedTuple):
    text: str
    sheet: str
    row: int
    column: int
    merged: bool = False
    """Covered by a merged range, whose text it repeats."""
    struck: bool = False
    """Struck through, wholly or in part."""
    hidden: bool = False
    """In a hidden row or column."""

    @property
    def own(self) -> str:
        return "" if self.merged else self.text

    @property
    def letter(self) -> str:
        return str(xl_col_to_name(self.column))

    @property
    def address(self) -> str:
        return f"{self.letter}{self.row + 1}"

    @property
    def pointer(self) -> str:
        return json_pointer((self.sheet, self.address))

    def says(self, cause: str) -> str:
        return f"シート「{self.sheet}」のセル {self.address}: {cause}"

    def error(self, cause: str) -> FieldError:
        return FieldError(self.pointer, self.says(cause))

    def notice(self, code: str, cause: str) -> Notice:
        return Notice(code=code, detail=self.says(cause), pointer=self.pointer)


Row = Sequence[Cell]


@dataclass
class Marks:
    """What a workbook's author has crossed out or put out of sight."""

    struck: set[tuple[int, int]] = field(default_factory=set)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)

    def on(self, cell: Cell) -> Cell:
        hidden = cell.row in self.hidden_rows or cell.column in self.hidden_columns
        return cell._replace(struck=(cell.row, cell.column) in self.struck, hidden=hidden)


@dataclass(frozen=True)
class Grid:
    """A rectangle of cells without its empty rows and columns."""

    name: str
    rows: Sequence[Row]
    hidden: bool = False
    turned: bool = False

    @classmethod
    def of(
        cls,
        name: str,
        texts: Sequence[Sequence[str]],
        merges: Iterable[Span] = (),
        hidden: bool = False,
        marks: Marks | None = None,
    ) -> "Grid":
        name = printable(name)
        filled = {(r, c): text for r, row in enumerate(texts) for c, raw in enumerate(row) if (text := raw.strip())}
        rows, columns = sorted({r for r, _ in filled}), sorted({c for _, c in filled})
        covered: dict[tuple[int, int], str] = {}
        budget = CellBudget()
        for first, last in merges:
            if first in filled:
                down = range(first[0], min(last[0], rows[-1]) + 1)
                across = range(first[1], min(last[1], columns[-1]) + 1)
                budget.spend(len(down) * len(across))
                covered |= {(r, c): filled[first] for r in down for c in across if (r, c) != first}
        cells = [
            [Cell(covered.get((r, c)) or filled.get((r, c), ""), name, r, c, (r, c) in covered) for c in columns]
            for r in rows
        ]
        if marks and marks != Marks():
            cells = [[marks.on(cell) for cell in row] for row in cells]
        return cls(name, cells, hidden)

    @property
    def cells(self) -> Iterator[Cell]:
        return (cell for row in self.rows for cell in row if cell.own)

    def turn(self) -> "Grid":
        return replace(self, rows=list(zip(*self.rows, strict=True)), turned=not self.turned)


@dataclass(frozen=True)
class Book:
    grids: Sequence[Grid]
    named_cells: dict[str, Cell] = field(default_factory=dict)
    constants: dict[str, str] = field(default_factory=dict)
    notices: Sequence[Notice] = ()
    printed: bool = False
    """Read from a PDF."""


class CellBudget:
    """Counts the rectangle from A1 to the last value, since that is what a reader has to hold in memory."""

    def __init__(self) -> None:
        self.left = MAX_CELLS

    def check(self, cells: int) -> None:
        if cells > self.left:
            raise TooLarge(
                "too_many_cells",
                f"セルが多すぎます（A1 から値のある最後のセルまでで、全シート合わせて {MAX_CELLS:,} 個まで）。"
                "表から離れた場所に値が残っていないか確認してください",
            )

    def spend(self, cells: int) -> None:
        self.check(cells)
        self.left -= cells


def unreadable(detail: str) -> Invalid:
    return Invalid.field("unreadable_file", "", detail)


@dataclass
class Findings:
    """Everything wrong or doubtful in a file, so that one answer names it all."""

    errors: list[FieldError] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    left_out: list[FieldError] = field(default_factory=list)

    def refuse(self, cell: Cell, cause: str) -> None:
        if len(self.errors) < _FINDINGS_AT_MOST and (error := cell.error(cause)) not in self.errors:
            self.errors.append(error)

    def warn(self, cell: Cell, code: str, cause: str) -> None:
        if len(self.warnings) < _FINDINGS_AT_MOST:
            if (notice := cell.notice(code, cause)) not in self.warnings:
                self.warnings.append(notice)
        elif len(self.warnings) == _FINDINGS_AT_MOST:
            self.warnings.append(Notice(code="more_warnings", detail="注意が多いため、これ以降は省略します"))

    def leave_out(self, cell: Cell, code: str, cause: str) -> None:
        """Listed in the receipt. If nothing at all is read, these are the refusal."""
        self.warn(cell, code, cause)
        if len(self.left_out) < _FINDINGS_AT_MOST:
            self.left_out.append(cell.error(cause))

    def raise_errors(self) -> None:
        if self.errors:
            count = f"{len(self.errors)}か所{'以上' if len(self.errors) >= _FINDINGS_AT_MOST else ''}"
            raise Invalid("invalid_sheet", f"表に読み取れない箇所が{count}あります。何も登録していません", self.errors)


def remedy(*options: str) -> str:
    """The options that settle a question, for programs and the command line. The console offers them as a list."""
    return f"［{'、'.join(options)}］"


def quoted(label: str) -> str:
    """A heading or a row's name, short enough for a message. Values are never quoted: they may be personal."""
    text = "".join(label.split())
    return f"「{printable(text[:30])}{'…' if len(text) > 30 else ''}」"

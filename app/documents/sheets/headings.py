"""A table as the readers take it: columns under headings of several levels, and the lines around them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from app.documents.sheets.cells import is_number
from app.documents.sheets.grid import Cell, Row
from app.documents.sheets.labels import parse_label
from app.domain.exchange.imports import Layout

ABSENT = Cell("", "", -1, -1)
"""Where a table had to be made rectangular. Unlike a blank, it takes no figure back."""


class Level(NamedTuple):
    text: str
    inherited: bool = False
    """Taken from the left, as a merged cell looks once it is saved as CSV."""


@dataclass(frozen=True)
class Heading:
    levels: tuple[Level, ...]
    cell: Cell
    at: str
    beside: tuple[Cell, ...] = ()
    """Words next to a labelled value."""
    shares_its_line: bool = False
    """Another heading on the sheet is in the same column or row."""

    @property
    def handle(self) -> str:
        """The shortest of `names` that means this one alone."""
        return self.cell.address if self.shares_its_line else self.at

    @property
    def texts(self) -> list[str]:
        return [level.text for level in self.levels if level.text]

    @property
    def own_texts(self) -> list[str]:
        return [level.text for level in self.levels if level.text and not level.inherited]

    @property
    def text(self) -> str:
        return "/".join("".join(text.split()) for text in self.texts)

    @property
    def names(self) -> list[str]:
        """Whatever the sender may call this column in `map` and `skip`."""
        places = [f"{self.cell.sheet}!{self.cell.address}", self.cell.address, self.at]
        return [*places, *filter(None, [self.text]), *reversed(self.own_texts)]


@dataclass
class Table:
    layout: Layout
    headings: Sequence[Heading]
    rows: list[Row] = field(default_factory=list)
    area_column: int | None = None
    title: Sequence[Row] = ()
    notes: list[Row] = field(default_factory=list)
    unread: Sequence[Cell] = ()
    sections: Sequence[Sequence[Row]] = ()
    """The title by levels, the outermost first."""
    other_notes: Sequence[Row] = ()
    """Those of the sheet's other tables, which count where they name a figure."""
    of_districts: bool = False
    """Its rows are the wards or districts of one municipality."""
    labelled: bool = False
    """Gathered from labelled values, as one row."""

    def column(self, index: int) -> list[Cell]:
        return [row[index] for row in self.rows if row[index].own]


def headings_of(lines: Sequence[Row], *, turned: bool = False, apart: int | None = None) -> list[Heading]:
    """One heading per column. The column `apart` lends nothing to its neighbour, nor does a merged range that has ended."""
    headings: list[Heading] = []
    for index, cells in enumerate(zip(*lines, strict=True)):
        texts = [cell.text for cell in cells]
        left = headings[-1].levels if headings and apart not in (index - 1, index) else None
        levels: list[Level] = []
        for depth, text in enumerate(texts):
            if left and not text and any(texts[depth + 1 :]) and not lines[depth][index - 1].merged:
                levels.append(Level(left[depth].text, inherited=True))
                continue
            if left and text != left[depth].text:
                left = None
            levels.append(Level("" if depth and text == texts[depth - 1] else text))
        named = [cell for cell in cells if cell.own and not is_number(cell.own)]
        cell = next((cell for cell in reversed(named) if parse_label([cell.own]).words), (named or cells)[-1])
        headings.append(Heading(tuple(levels), cell, str(cell.row + 1) if turned else cell.letter))
    return headings

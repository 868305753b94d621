"""From a document's blocks to sheets of cells, with a 別紙 for whatever a box cannot hold."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count, groupby

from app.documents.layout.elements import (
    Block,
    Box,
    Column,
    Document,
    Label,
    Node,
    Page,
    Split,
    Table,
    Text,
    Value,
    written,
)
from app.documents.layout.geometry import PAD_X, PAD_Y, Area, Cell, Grid, divide, growth
from app.documents.layout.typesetting import Fitted, fit, line_height, squeezed_height, text_width, wrap

A4 = (210.0, 297.0)
MARGIN_X = 13.0
MARGIN_TOP = 16.0
MARGIN_BOTTOM = 14.0
_TALLEST_TABLE_ROW = 90.0
_SPACINGS = (1, 0.85, 0.6)
_ROOM_FOR_TEXT = 30.0
_SMALLER_TYPE = (0.5, 1, 1.5)


@dataclass(slots=True)
class Sheet:
    """One side of paper or, when not paginated, one worksheet."""

    page: Page
    cells: list[tuple[Cell, Fitted]]
    table_headings: tuple[float, float] | None = None  # top and bottom of the first table's headings


def paper(page: Page) -> tuple[float, float]:
    return (A4[1], A4[0]) if page.landscape else A4


def arrange(document: Document, *, paginate: bool = True) -> list[Sheet]:
    sheets: list[Sheet] = []
    numbers = count(1)
    for page in document.pages:
        if paginate and not page.on_paper:
            continue
        flow = _Flow(page, numbers, paginate)
        sheets += flow.run()
        if flow.continued:
            heading = Text(f"別紙（{page.title}の続き）", size=11, bold=True)
            sheets += _Flow(Page(f"別紙 {page.title}", [heading, *flow.continued]), numbers, paginate).run()
    return sheets


class _Flow:
    """Runs one page's blocks down as many sheets as they take."""

    def __init__(self, page: Page, numbers: Iterator[int], paginate: bool) -> None:
        self.page = page
        self.numbers = numbers
        self.paginate = paginate
        self.grid = Grid(page.size, page.row_height)
        self.width = paper(page)[0] - 2 * MARGIN_X
        self.bottom = paper(page)[1] - MARGIN_BOTTOM
        self.y = MARGIN_TOP
        self.sheets = [Sheet(page, [])]
        self.continued: list[Text] = []

    def run(self) -> list[Sheet]:
        if self.page.one_sheet:
            self._tighten()
        self._blocks(self.page.blocks)
        return self.sheets

    def _tighten(self) -> None:
        """Rows close up where that shows all the text, or else a fair part. Type shrinks only for the form to fit."""
        spaced = [replace(self.grid, spacing=spacing) for spacing in _SPACINGS]
        smaller = [replace(spaced[-1], size=self.page.size - points) for points in _SMALLER_TYPE]
        fitting = chain(
            (grid for grid in spaced if self._spare(grid, filled=True) >= 0),
            (grid for grid in spaced if self._spare(grid, filled=False) >= _ROOM_FOR_TEXT),
            (grid for grid in (spaced[-1], *smaller) if self._spare(grid, filled=False) >= 0),
        )
        self.grid = next(fitting, smaller[-1])

    def _spare(self, grid: Grid, *, filled: bool) -> float:
        heights = (
            grid.height(block, self.width, filled=filled) if isinstance(block, Node) else self._least_height(block)
            for block in self.page.blocks
        )
        return self.bottom - MARGIN_TOP - sum(heights)

    def _blocks(self, blocks: Sequence[Block]) -> None:
        for index, block in enumerate(blocks):
            if isinstance(block, Text):
                self._text(block)
            elif isinstance(block, Table):
                self._table(block)
            else:
                self._node(block, blocks[index + 1 :])

    def _make_room(self, height: float) -> bool:
        """Turn to a new sheet if `height` does not fit on this one."""
        if not self.paginate or self.y + height <= self.bottom + 0.01 or self.y == MARGIN_TOP:
            return False
        self.sheets.append(Sheet(self.page, []))
        self.y = MARGIN_TOP
        return True

    def _least_height(self, block: Block) -> float:
        if isinstance(block, Text):
            return block.space_before + len(self._lines(block)) * self._pitch(block)
        if isinstance(block, Table):
            rows = max(len(block.rows), block.least_rows) + max(len(column.levels) for column in block.columns)
            return rows * (block.row_height or self.page.row_height)
        return self.grid.height(block, self.width, filled=False)

    def _node(self, node: Node, following: Sequence[Block]) -> None:
        least = self._least_height(node)
        if least > self.bottom - MARGIN_TOP and isinstance(node, Split) and not node.across:
            self._blocks(node.printed)
            return
        self._make_room(least)
        room = self.bottom - self.y
        reserved = sum(map(self._least_height, following))
        if least + reserved <= room:
            room -= reserved
        wanted = self.grid.height(node, self.width, filled=True)
        later = sum(growth(block) for block in following if isinstance(block, Node))
        if weight := growth(node):
            wanted += max(0, room - wanted) * weight / (weight + later)
        elif later:  # a long text in the head must not take all the room from the form's own text boxes
            wanted = min(wanted, (least + room) / 2)
        height = max(least, min(wanted, room))
        self._add(self.grid.place(node, Area(MARGIN_X, self.y, self.width, height)))
        self.y += height

    def _lines(self, text: Text) -> list[str]:
        return wrap(text.text, self.width - 2 * PAD_X, text.size or self.page.size)

    def _pitch(self, text: Text) -> float:
        return line_height(text.size or self.page.size) + 2 * PAD_Y

    def _text(self, text: Text) -> None:
        size, pitch = text.size or self.page.size, self._pitch(text)
        self.y += text.space_before
        if text.bold:
            self._make_room(3 * pitch)  # a heading stays with what it heads
        for line in self._lines(text):
            self._make_room(pitch)
            area = Area(MARGIN_X, self.y, self.width, pitch, frozenset())
            label = Label(line, align=text.align, bold=text.bold)
            self.sheets[-1].cells.append((Cell(area, label, size), Fitted([line], size, whole=True)))
            self.y += pitch

    def _table(self, table: Table) -> None:
        grid = Grid(table.size or self.page.size, table.row_height or self.page.row_height)
        widths = divide(self.width, table.columns)
        headings = _headings(table.columns, widths, 0)
        headings_height = grid.height(headings, self.width, filled=False)

        def add_headings() -> None:
            sheet = self.sheets[-1]
            sheet.table_headings = sheet.table_headings or (self.y, self.y + headings_height)
            self._add(grid.place(headings, Area(MARGIN_X, self.y, self.width, headings_height)))
            self.y += headings_height

        self._make_room(headings_height + grid.row_height)
        add_headings()
        blank: list[Value | Node] = [None] * len(widths)
        for values in [*table.rows, *[blank] * (table.least_rows - len(table.rows))]:
            nodes = [value if isinstance(value, Node) else Box(value) for value in values]
            heights = (grid.height(node, width, filled=True) for node, width in zip(nodes, widths, strict=True))
            height = min(max(heights), _TALLEST_TABLE_ROW)
            if self._make_room(height):
                add_headings()
            x = MARGIN_X
            lead = written(nodes[0].value)[:20] if isinstance(nodes[0], Box) else ""
            for node, width, column in zip(nodes, widths, table.columns, strict=True):
                self._add(grid.place(node, Area(x, self.y, width, height), name=f"{lead} {column.levels[-1]}"))
                x += width
            self.y += height

    def _add(self, cells: Iterator[Cell]) -> None:
        self.sheets[-1].cells += [(cell, self._fit(cell)) for cell in cells]

    def _fit(self, cell: Cell) -> Fitted:
        content = cell.content
        if isinstance(content, Box):
            text = written(content.value)
        elif isinstance(content, Label) and not content.vertical:
            text = content.text
        else:
            text = ""
        if not text:
            return Fitted([], cell.size, whole=True)
        width, height = cell.area.width - 2 * PAD_X, cell.area.height - 2 * PAD_Y
        if isinstance(content, Label) or not isinstance(content.value, str):
            height = min(height, squeezed_height(text, width, cell.size))
        fitted = fit(text, width, height, cell.size)
        if fitted.whole:
            return fitted
        reference = f"別紙{next(self.numbers)}"
        name = cell.name.replace("\n", "")
        self.continued += [Text(f"【{reference}】{name}", bold=True, space_before=3), Text(text)]
        pointer = f"（全文は{reference}）"
        if text_width(pointer, fitted.size) > width:
            return fit(reference, width, height, fitted.size) if len(reference) < width else fitted
        return replace(fitted, lines=[*fitted.lines[:-1], pointer])


def _headings(columns: Sequence[Column], widths: Sequence[float], level: int) -> Split:
    """The columns' headings from `level` down, merged where neighbours agree."""
    cells: list[Node] = []
    runs = groupby(
        enumerate(columns),
        key=lambda item: item[1].levels[level] if len(item[1].levels) > level + 1 else item[0],
    )
    for shared, run in runs:
        indexes = [index for index, _ in run]
        width = sum(widths[index] for index in indexes)
        if isinstance(shared, str):
            below = _headings([columns[i] for i in indexes], [widths[i] for i in indexes], level + 1)
            cells.append(Split([Label(shared), replace(below, grow=1)], False, width=width))
        else:
            column = columns[shared]
            cells.append(Label(column.levels[level] + (f"\n（{column.unit}）" if column.unit else ""), width=width))
    return Split(cells, True)

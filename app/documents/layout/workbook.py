"""A document as an xlsx workbook that looks like the form and can be filled in.

A box with a key has the defined name `box.<key>`, which follows it when rows are inserted. The document's
properties are the named constants `sokuho.<name>`, and a drill has `sokuho.drill`.
"""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal
from io import BytesIO
from typing import Any

import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from app.documents.layout.elements import Amount, Box, Choice, Document, Label, Leaf, written
from app.documents.layout.geometry import Area, Cell
from app.documents.layout.pagination import MARGIN_TOP, MARGIN_X, Sheet, arrange
from app.documents.layout.typesetting import MM_PER_POINT, Fitted

_PIXELS_PER_MM = 96 / 25.4
_TALLEST_ROW = 400 * MM_PER_POINT
_LONGEST_TEXT = 16_000  # a cell holds 32,767 UTF-16 units, and a character may take two
_LONGEST_LIST = 255
_ENTRY_TINT = "#F2F8FF"  # shows which cells an import reads
_A4 = 9
_FONT = "ＭＳ Ｐゴシック"
# A fixed date makes the same document the same bytes, so a file sent twice is known as a repeat.
_CREATED = datetime(2000, 1, 1, tzinfo=UTC)


def render_workbook(document: Document) -> bytes:
    output = BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.set_properties({"title": document.title[:200], "created": _CREATED})
        writer = _Writer(book, document)
        for sheet in arrange(document, paginate=False):
            writer.add(sheet)
        for key, reference in writer.references.items():
            book.define_name(f"box.{key}", reference)
        for name, value in {**document.properties, **({"drill": "1"} if document.drill else {})}.items():
            book.define_name(f"sokuho.{name}", '="{}"'.format(value.replace('"', '""')))
    return output.getvalue()


class _Axis:
    """The worksheet's columns or rows: one between each two edges that any cell has."""

    def __init__(self, edges: Iterable[float], longest: float = math.inf) -> None:
        self.edges: list[float] = []
        self._indexes: dict[float, int] = {}
        for edge in sorted(set(edges)):
            if not self.edges or edge - self.edges[-1] > 0.5:
                while self.edges and edge - self.edges[-1] > longest:
                    self.edges.append(self.edges[-1] + longest / 2)
                self.edges.append(edge)
            self._indexes[edge] = len(self.edges) - 1

    def span(self, start: float, end: float) -> tuple[int, int]:
        return self._indexes[start], self._indexes[end] - 1

    def nearest(self, edge: float) -> int:
        return min(range(len(self.edges)), key=lambda index: abs(self.edges[index] - edge))

    def lengths(self) -> list[float]:
        return [end - start for start, end in zip(self.edges, self.edges[1:], strict=False)]


class _Writer:
    def __init__(self, book: Any, document: Document) -> None:
        self.book = book
        self.document = document
        self.references: dict[str, str] = {}
        self._formats: dict[tuple[tuple[str, object], ...], Any] = {}

    def add(self, sheet: Sheet) -> None:
        worksheet = self.book.add_worksheet(self._sheet_name(sheet.page.title))
        cells = list(self._cells(sheet))
        columns = _Axis(x for cell, _ in cells for x in (cell.area.x, cell.area.x + cell.area.width))
        rows = _Axis((y for cell, _ in cells for y in (cell.area.y, cell.area.y + cell.area.height)), _TALLEST_ROW)
        for index, width in enumerate(columns.lengths()):
            worksheet.set_column_pixels(index, index, round(width * _PIXELS_PER_MM))
        for index, height in enumerate(rows.lengths()):
            worksheet.set_row(index, height / MM_PER_POINT)
        for cell, fitted in cells:
            area, content = cell.area, cell.content
            left, right = columns.span(area.x, area.x + area.width)
            top, bottom = rows.span(area.y, area.y + area.height)
            if right < left or bottom < top:
                continue  # a spacer thinner than any column
            style = self._format(cell, fitted)
            if (top, left) != (bottom, right):
                worksheet.merge_range(top, left, bottom, right, "", style)
            _write(worksheet, top, left, content, style)
            if content.key:
                address = xl_rowcol_to_cell(top, left, row_abs=True, col_abs=True)
                self.references.setdefault(content.key, f"={quote_sheetname(worksheet.name)}!{address}")
        self._set_up_printing(worksheet, sheet, rows)

    def _cells(self, sheet: Sheet) -> Iterator[tuple[Cell, Fitted]]:
        if self.document.drill:
            banner = Label("【訓練】", bold=True, align="left")
            width = max((cell.area.x + cell.area.width for cell, _ in sheet.cells), default=100) - MARGIN_X
            yield Cell(Area(MARGIN_X, MARGIN_TOP - 8, width, 8, frozenset()), banner, 16), Fitted([], 16, whole=True)
        for cell, fitted in sheet.cells:
            if isinstance(cell.content, Choice):
                # A circle cannot be typed, so the options stand beside a cell that takes the answer.
                area, share = cell.area, cell.area.width * 0.68
                options = Label(_options(cell.content), align="left")
                yield Cell(area.part(0, share, across=True), options, cell.size), replace(fitted, size=cell.size - 1.5)
                yield replace(cell, area=area.part(share, area.width - share, across=True)), fitted
            else:
                yield cell, fitted

    def _sheet_name(self, title: str) -> str:
        base = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title)[:26].strip() or "様式"
        taken = {worksheet.name.lower() for worksheet in self.book.worksheets()}
        names = (base if number == 1 else f"{base} {number}" for number in range(1, len(taken) + 2))
        return next(name for name in names if name.lower() not in taken)

    def _format(self, cell: Cell, fitted: Fitted) -> Any:
        content = cell.content
        style: dict[str, object] = {"font_name": _FONT, "font_size": fitted.size}
        style |= {"valign": "vcenter", "text_wrap": True}
        style |= dict.fromkeys(sorted(cell.area.edges), 1)
        if isinstance(content, Choice):
            style |= {"align": "center", "bold": True}
        elif isinstance(content, Label):
            style |= {"align": content.align, "bold": content.bold, "rotation": 270 if content.vertical else 0}
        else:
            style |= {"align": content.alignment, "bold": content.bold, "num_format": _number_format(content)}
            if content.is_prose or not fitted.whole:
                style["valign"] = "top"
            if content.changed:
                style |= {"bg_color": "#FFFF99", "underline": 1}
        if content.key and not isinstance(content, Label):
            style.setdefault("bg_color", _ENTRY_TINT)
        key = tuple(style.items())
        if key not in self._formats:
            self._formats[key] = self.book.add_format(style)
        return self._formats[key]

    def _set_up_printing(self, worksheet: Any, sheet: Sheet, rows: _Axis) -> None:
        worksheet.hide_gridlines(2)
        worksheet.set_paper(_A4)
        worksheet.set_margins(0.5, 0.5, 0.65, 0.55)
        if sheet.page.landscape:
            worksheet.set_landscape()
        one_page = sum(rows.lengths()) < (210 if sheet.page.landscape else 297)
        worksheet.fit_to_pages(1, 1 if one_page else 0)
        if sheet.table_headings and not one_page:
            top, bottom = map(rows.nearest, sheet.table_headings)
            worksheet.repeat_rows(top, bottom - 1)
        if self.document.drill:
            worksheet.set_header("&C&B&16訓練")
        worksheet.set_footer("&R&P / &N")


def _plain_number(box: Box) -> int | Decimal | None:
    value = box.value
    if isinstance(value, Amount):
        return None if value.prefix or value.mark else value.number
    return None if isinstance(value, str) else value


def _number_format(box: Box) -> str:
    number = _plain_number(box)
    if isinstance(number, int):
        return "#,##0"
    # Excel shows a long text in a cell formatted as text as ####.
    return "@" if box.alignment == "left" and not box.is_prose and len(written(box.value)) < 255 else "General"


def _options(choice: Choice) -> str:
    entries = (f"{'●' if chosen else ''}{marker} {label}".strip() for marker, label, chosen in choice.entries())
    return ("\n" if choice.one_per_line else "　").join(entries)


def _write(worksheet: Any, row: int, column: int, content: Leaf, style: Any) -> None:
    """Only `write_string` ever takes text, so that none becomes a formula or a link."""
    if isinstance(content, Box) and (number := _plain_number(content)) is not None:
        worksheet.write_number(row, column, number, style)
        return
    text = content.text if isinstance(content, Label) else written(content.value)
    if len(text) > _LONGEST_TEXT:
        text = text[:_LONGEST_TEXT] + "（全文は別紙）"
    if text.startswith("<r>") and text.endswith("</r>"):
        text += " "  # XlsxWriter would take it for ready-made XML
    if text:
        worksheet.write_string(row, column, text, style)
    else:
        worksheet.write_blank(row, column, None, style)
    if isinstance(content, Choice) and 0 < len(",".join(content.options.values())) <= _LONGEST_LIST:
        choices = {"validate": "list", "source": list(content.options.values()), "show_error": False}
        worksheet.data_validation(row, column, row, column, choices)

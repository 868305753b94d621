"""A listing as CSV, as a workbook and as a PDF. No text that anyone typed ever becomes a formula."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from itertools import groupby
from math import ceil
from typing import Any, Literal

import xlsxwriter

from app.documents.layout import Box, Column, Document, Page, Table, Text, render_pdf
from app.documents.layout.elements import Value, written
from app.documents.sheets.columns import LATEST_TITLE, STATUS_TITLE
from app.documents.sheets.listing import CODE_TITLE, Entry, Heading, Line, Listing

Format = Literal["csv", "xlsx", "pdf"]
MEDIA_TYPES: dict[Format, str] = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "pdf": "application/pdf",
}

_FORMULA_STARTS = tuple("=+-@＝＋－＠")
_CHANGED = "#FFFF00"
_CREATED = datetime(2000, 1, 1, tzinfo=UTC)  # fixed, so that the same figures are the same bytes
_A4 = 9
_COLUMNS_ON_A_PRINTED_WORKSHEET = 23
_FIGURES_ON_A_PAGE = 9
_FAX_SIZE = 8  # points: the table takes more pages rather than smaller type
_WIDTHS = {CODE_TITLE: 13, "時点": 20, "市町村": 20, LATEST_TITLE: 18, STATUS_TITLE: 24, "備考": 30}


def _has_groups(listing: Listing) -> bool:
    return any(heading.group for heading in listing.headings)


def _csv_field(value: Value) -> str:
    if isinstance(value, int | Decimal):
        return format(value, "f") if isinstance(value, Decimal) else str(value)
    text = written(value)
    if text.startswith("0") and len(text) > 1 and text.isdecimal():
        return text + "\t"  # or Excel takes a code for a number and drops its zero
    return "'" + text if text.lstrip().startswith(_FORMULA_STARTS) else text


def to_csv(listing: Listing) -> bytes:
    """UTF-8 with a BOM, without which Japanese Excel reads CP932."""
    output = io.StringIO()
    headings = listing.headings
    rows: list[Sequence[Value]] = [[listing.marked_title]]
    if _has_groups(listing):
        rows.append([heading.group for heading in headings])
    rows += [
        [heading.title for heading in headings],
        *([each.value for each in line.entries] for line in listing.lines),
    ]
    rows += [[text] for text in listing.notes]
    csv.writer(output).writerows([*map(_csv_field, row), *[""] * (len(headings) - len(row))] for row in rows)
    return output.getvalue().encode("utf-8-sig")


def to_xlsx(listing: Listing) -> bytes:
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.set_properties({"title": listing.marked_title[:200], "created": _CREATED})
        _Worksheet(book, listing).write()
    return output.getvalue()


class _Worksheet:
    def __init__(self, book: Any, listing: Listing) -> None:
        self.book = book
        self.listing = listing
        self.sheet = book.add_worksheet(listing.name[:31])
        self.top = 3 if _has_groups(listing) else 2
        self._styles: dict[tuple[tuple[str, object], ...], Any] = {}

    def style(self, **style: object) -> Any:
        key = tuple(style.items())
        if key not in self._styles:
            self._styles[key] = self.book.add_format({"font_name": "ＭＳ Ｐゴシック", "valign": "vcenter"} | style)
        return self._styles[key]

    def text(self, row: int, column: int, text: str, style: Any) -> None:
        # XlsxWriter takes <r>…</r> for ready-made XML.
        self.sheet.write_string(row, column, text + " " if text.endswith("</r>") else text, style)

    def write(self) -> None:
        listing, sheet = self.listing, self.sheet
        self.text(0, 0, listing.marked_title, self.style(bold=True, font_size=14))
        self._headings()
        for row, line in enumerate(listing.lines, self.top):
            for column, entry in enumerate(line.entries):
                self._entry(row, column, entry, bold=line.is_sum)
        notes = filter(None, (listing.colour_note, *listing.notes))
        for row, text in enumerate(notes, self.top + len(listing.lines) + 1):
            self.text(row, 0, text, self.style(font_size=9))
        sheet.freeze_panes(self.top, 2 if _has_groups(listing) else 0)
        sheet.ignore_errors({"number_stored_as_text": "A:A"})
        sheet.set_paper(_A4)
        sheet.set_landscape()
        sheet.fit_to_pages(ceil(len(listing.headings) / _COLUMNS_ON_A_PRINTED_WORKSHEET), 0)
        sheet.repeat_rows(0, self.top - 1)
        sheet.repeat_columns(0, 1)

    def _headings(self) -> None:
        sheet, bottom = self.sheet, self.top - 1
        style = self.style(bold=True, border=1, align="center", text_wrap=True, bg_color="#E7E6E6")
        sheet.set_row(bottom, 44 if _has_groups(self.listing) else 30)
        for group, members in groupby(enumerate(self.listing.headings), key=lambda each: each[1].group):
            columns = dict(members)
            if group:
                if len(columns) > 1:
                    sheet.merge_range(1, min(columns), 1, max(columns), "", style)
                self.text(1, min(columns), group, style)
            for column, heading in columns.items():
                width = 11 if heading.is_figure else _WIDTHS.get(heading.title, 16)
                # As text, Excel leaves 1-2 and 0012 as they are typed.
                sheet.set_column(column, column, width, None if heading.is_figure else self.style(num_format="@"))
                if not group and bottom > 1:
                    sheet.merge_range(1, column, bottom, column, "", style)
                title = heading.title.replace("（", "\n（") if heading.is_figure else heading.title
                self.text(bottom if group else 1, column, title, style)

    def _entry(self, row: int, column: int, entry: Entry, *, bold: bool) -> None:
        value = entry.value
        look: dict[str, object] = {"border": 1, "bold": bold, "shrink": True}
        if entry.changed:
            look["bg_color"] = _CHANGED
        if self.listing.headings[column].is_figure:
            look |= {"align": "right", "num_format": "#,##0" if isinstance(value, int) else "General"}
        else:
            look["num_format"] = "@"
        if isinstance(value, int | Decimal):
            self.sheet.write_number(row, column, value, self.style(**look))
        elif text := written(value):
            self.text(row, column, text, self.style(**look))
        else:
            self.sheet.write_blank(row, column, None, self.style(**look))


def to_pdf(listing: Listing) -> bytes:
    document = Document(listing.title, list(_pages(listing)), drill=listing.drill, footer=listing.title)
    return render_pdf(document)


def _pages(listing: Listing) -> Iterator[Page]:
    """A table too wide for A4 goes on over further pages, each with the names again."""
    figures = [index for index, heading in enumerate(listing.headings) if heading.is_figure]
    titles = [heading.title for heading in listing.headings]
    status = titles.index(STATUS_TITLE)
    remarks = [status] if any(line.entries[status].value for line in listing.lines) else []
    parts = ceil(len(figures) / _FIGURES_ON_A_PAGE)
    width = ceil(len(figures) / parts)
    notes = Text("　".join(filter(None, (listing.colour_note, *listing.notes))), size=7, space_before=0.5)
    for part in range(parts):
        shown = [titles.index("市町村"), *figures[part * width : (part + 1) * width], *(() if part else remarks)]
        headings = [listing.headings[index] for index in shown]
        rows = [[_box(line, index, listing.headings[index]) for index in shown] for line in listing.lines]
        table = Table([_column(each, headings) for each in headings], rows, size=_FAX_SIZE, row_height=1)
        title = Text(listing.title + (f"　その{part + 1}" if parts > 1 else ""), size=10, bold=True)
        yield Page(listing.name, [title, table, notes])


def _box(line: Line, index: int, heading: Heading) -> Box:
    value, changed = line.entries[index]
    return Box(value, align="right" if heading.is_figure else "center", bold=line.is_sum, changed=changed)


def _column(heading: Heading, beside: Sequence[Heading]) -> Column:
    if not heading.is_figure:
        return Column(heading.title, width=32 if heading.title == "市町村" else 22)
    title = heading.title.replace("（", "\n（")
    group_fits = len(heading.group) <= 4 * sum(each.group == heading.group for each in beside)
    return Column((heading.group, title) if group_fits else title)


WRITERS: dict[Format, Callable[[Listing], bytes]] = {"csv": to_csv, "xlsx": to_xlsx, "pdf": to_pdf}

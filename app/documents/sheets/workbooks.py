"""Excel workbooks as grids: stored values only, with errors kept visible and sizes checked before anything is built."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from decimal import Decimal
from pathlib import PurePosixPath
from typing import Any
from xml.etree.ElementTree import Element
from xml.parsers import expat

import xlrd
from defusedxml.ElementTree import fromstring
from python_calamine import CalamineWorkbook, SheetVisibleEnum
from xlsxwriter.utility import xl_cell_to_rowcol

from app.documents.sheets.grid import MAX_SHEETS, MAX_UNPACKED_BYTES, Book, Cell, CellBudget, Grid, Marks, unreadable
from app.documents.sheets.number_formats import BUILT_IN, UNCLEAR_FORMAT, as_shown, changes_a_number
from app.domain.common.problems import Problem, TooLarge, printable

ZIP_MARK = b"PK\x03\x04"
OLE_MARK = b"\xd0\xcf\x11\xe0"
NOT_CALCULATED = "#未計算"
_ERROR_VALUE = re.compile(rf"#(?:[A-Z][A-Z/0_]+[!?]|N/A|#+)|{NOT_CALCULATED}|{UNCLEAR_FORMAT}|#[ァ-ー]+!")
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_ONE_CELL = re.compile(r"(?:'(?P<quoted>.+)'|(?P<plain>[^!']+))!(?P<cell>\$?[A-Z]{1,3}\$?\d{1,7})(?::.+)?")
_OFF = ("0", "false")
_PARTS_AT_MOST = 2_000
_WORKBOOK_PART_BYTES = 5 * 1024 * 1024


def is_error_value(text: str) -> bool:
    return text.startswith("#") and bool(_ERROR_VALUE.fullmatch(text))


def read_workbook(data: bytes) -> Book:
    if data.startswith(OLE_MARK) and _ENCRYPTED in data:
        raise unreadable("パスワードで保護されています。保護を外して保存し直してください")
    try:
        return _read_xlsx(data) if data.startswith(ZIP_MARK) else _read_xls(data)
    except (Problem, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a damaged file fails in any way at all, a panic in calamine included
        raise unreadable(
            "Excel のブックとして開けません。壊れているか、対応していない形式です。xlsx か CSV で保存し直してください"
        ) from None


def _text(value: Any) -> str:
    if isinstance(value, float):
        return format(Decimal(f"{value:.15g}"), "f")  # the 15 digits that Excel shows, without binary noise
    if isinstance(value, datetime):
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, time):
        return value.isoformat("minutes")
    return str(value).replace("_x000D_", "")


def _check_sheet_count(count: int) -> None:
    if count > MAX_SHEETS:
        raise TooLarge("too_many_sheets", f"シートが多すぎます（{MAX_SHEETS}枚まで）")


def _read_xlsx(data: bytes) -> Book:
    archive = zipfile.ZipFile(io.BytesIO(data))
    _check_unpacked_size(archive)
    if archive.getinfo("xl/workbook.xml").file_size > _WORKBOOK_PART_BYTES:
        raise TooLarge("unpacked_too_large", "ブックに定義された名前が多すぎます。CSV で保存し直してください")
    root = fromstring(archive.read("xl/workbook.xml"))
    parts = dict(_worksheet_parts(archive, root))
    _check_sheet_count(len(parts))
    budget = CellBudget()
    styles, stale = _Styles.of(archive), _awaits_calculation(root)
    surveys = {name: _Survey(budget, styles, stale).of(archive, part) for name, part in parts.items()}
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    grids = []
    for about in workbook.sheets_metadata:
        if survey := surveys.get(about.name):
            sheet = workbook.get_sheet_by_name(about.name)
            texts = [[_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
            survey.amend(texts)
            hidden = about.visible != SheetVisibleEnum.Visible
            grids.append(Grid.of(about.name, texts, sheet.merged_cell_ranges or (), hidden, survey.marks))
    names = {each.get("name", ""): each.text or "" for each in root.iterfind(".//{*}definedName")}
    return _with_names(grids, names)


def _check_unpacked_size(archive: zipfile.ZipFile) -> None:
    parts = archive.infolist()
    if len(parts) > _PARTS_AT_MOST or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        raise TooLarge("unpacked_too_large", f"ブックの中身が大きすぎます（展開後 {MAX_UNPACKED_BYTES >> 20} MB まで）")
    if archive.testzip():  # also proves the stated sizes, which calamine does not hold a part to
        raise zipfile.BadZipFile


def _awaits_calculation(workbook: Element) -> bool:
    """A program that cannot calculate stores 0 for each formula, and asks Excel to work them out on opening."""
    settings = workbook.find("{*}calcPr")
    return settings is None or settings.get("fullCalcOnLoad", "0") not in _OFF


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    return attributes.get("hidden", "0") not in _OFF or attributes.get(size) == "0"


def _has_strike(element: Element) -> bool:
    return any(each.get("val") not in _OFF for each in element.iterfind(".//{*}strike"))


@dataclass(frozen=True)
class _Styles:
    """The styles and shared strings that change what a cell says, by the index that a cell gives."""

    formats: dict[str, str]
    struck: frozenset[str]
    struck_strings: frozenset[str]

    @classmethod
    def of(cls, archive: zipfile.ZipFile) -> "_Styles":
        styles, strings = (
            archive.read(part) if part in archive.namelist() else b"<none/>"
            for part in ("xl/styles.xml", "xl/sharedStrings.xml")
        )
        root = fromstring(styles)
        codes = BUILT_IN | {f.get("numFmtId"): f.get("formatCode", "") for f in root.iterfind("{*}numFmts/{*}numFmt")}
        fonts = {str(index) for index, font in enumerate(root.iterfind("{*}fonts/{*}font")) if _has_strike(font)}
        cell_styles = {str(index): each for index, each in enumerate(root.iterfind("{*}cellXfs/{*}xf"))}
        formats = {index: codes.get(each.get("numFmtId"), "") for index, each in cell_styles.items()}
        shared = fromstring(strings).iterfind("{*}si") if b"strike" in strings else ()
        return cls(
            {index: code for index, code in formats.items() if changes_a_number(code)},
            frozenset(index for index, each in cell_styles.items() if each.get("fontId") in fonts),
            frozenset(str(index) for index, each in enumerate(shared) if _has_strike(each)),
        )


def _worksheet_parts(archive: zipfile.ZipFile, workbook: Element) -> Iterator[tuple[str, str]]:
    relations = {each.get("Id"): each for each in fromstring(archive.read("xl/_rels/workbook.xml.rels"))}
    for sheet in workbook.iterfind(".//{*}sheet"):
        relation = relations[next(value for name, value in sheet.items() if name.endswith("}id"))]
        if relation.get("Type", "").endswith("/worksheet"):
            yield sheet.attrib["name"], str(PurePosixPath("/xl") / relation.attrib["Target"]).lstrip("/")


@dataclass
class _Survey:
    """A streaming pass over a worksheet, for what calamine does not do.

    It allocates the whole rectangle up to a stray far cell, it gives no number formats, and it reads #REF! or a
    formula without a stored value as blank, which here would take a figure back.
    """

    budget: CellBudget
    styles: _Styles
    zero_is_a_placeholder: bool
    formatted: dict[tuple[int, int], str] = field(default_factory=dict)
    marks: Marks = field(default_factory=Marks)
    failed: dict[tuple[int, int], str] = field(default_factory=dict)
    height: int = 0
    width: int = 0
    row: int = -1
    column: int = -1
    kind: str = ""
    style: str = ""
    has_formula: bool = False
    value: str = ""

    def of(self, archive: zipfile.ZipFile, part: str) -> "_Survey":
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        self._parser = parser
        with archive.open(part) as stream:
            parser.ParseFile(stream)
        self.budget.spend(self.height * self.width)
        return self

    def _refuse_doctype(self, *_: object) -> None:
        raise ValueError("a worksheet has no DTD")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(" ")[2]
        if tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
            if _is_hidden(attributes, "ht"):
                self.marks.hidden_rows.add(self.row)
        elif tag == "col" and _is_hidden(attributes, "width"):
            self.marks.hidden_columns.update(range(int(attributes["min"]) - 1, min(int(attributes["max"]), 16_384)))
        elif tag == "strike" and attributes.get("val") not in _OFF:
            self.marks.struck.add((self.row, self.column))
        elif tag == "c":
            address = attributes.get("r")
            self.row, self.column = xl_cell_to_rowcol(address) if address else (self.row, self.column + 1)
            self.kind, self.has_formula, self.value = attributes.get("t", "n"), False, ""
            self.style = attributes.get("s", "0")
        elif tag in ("f", "v", "is"):
            self.has_formula |= tag == "f"
            self._parser.CharacterDataHandler = self._keep if tag == "v" else None
            self.height, self.width = max(self.height, self.row + 1), max(self.width, self.column + 1)
            self.budget.check(self.height * self.width)

    def _keep(self, text: str) -> None:
        self.value = text

    def _end(self, name: str) -> None:
        self._parser.CharacterDataHandler = None
        if name.rpartition(" ")[2] != "c":
            return
        if self.style in self.styles.struck or (self.kind == "s" and self.value in self.styles.struck_strings):
            self.marks.struck.add((self.row, self.column))
        uncalculated = not self.value or (self.zero_is_a_placeholder and self.value in ("0", "0.0"))
        if self.kind == "e":
            self.failed[self.row, self.column] = self.value if is_error_value(self.value) else "#VALUE!"
        elif self.has_formula and uncalculated and self.kind not in ("str", "inlineStr"):
            self.failed[self.row, self.column] = NOT_CALCULATED
        elif self.kind == "n" and self.value and self.style in self.styles.formats:
            self.formatted[self.row, self.column] = self.styles.formats[self.style]

    def amend(self, texts: list[list[str]]) -> None:
        for (row, column), number_format in self.formatted.items():
            texts[row][column] = as_shown(texts[row][column], number_format)
        for (row, column), text in self.failed.items():
            texts.extend([] for _ in range(row + 1 - len(texts)))
            texts[row].extend([""] * (column + 1 - len(texts[row])))
            texts[row][column] = text


def _read_xls(data: bytes) -> Book:
    """xlrd, because calamine hides error cells and this format allows no cheap survey."""
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )
    _check_sheet_count(book.nsheets)
    budget, grids = CellBudget(), []
    for sheet in map(book.sheet_by_index, range(book.nsheets)):
        texts = [[_xls_text(cell, book) for cell in sheet.row(index)] for index in range(sheet.nrows)]
        for row in texts:
            while row and not row[-1]:
                row.pop()
        height = max((index + 1 for index, row in enumerate(texts) if row), default=0)
        budget.spend(height * max(map(len, texts), default=0))
        merges = [((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in sheet.merged_cells]
        grids.append(Grid.of(sheet.name, texts, merges, bool(sheet.visibility), _xls_marks(sheet, book)))
    return _with_names(grids, {each.name: each.result.text for each in book.name_obj_list if each.result})


def _xls_text(cell: Any, book: Any) -> str:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return _text(moment.time() if cell.value < 1 else moment if cell.value % 1 else moment.date())
    number_format = cell.ctype == xlrd.XL_CELL_NUMBER and book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return as_shown(_text(cell.value), number_format.format_str or "") if number_format else _text(cell.value)


def _xls_marks(sheet: Any, book: Any) -> Marks:
    fonts = {index for index, font in enumerate(book.font_list) if font.struck_out}
    struck = {at for at, runs in sheet.rich_text_runlist_map.items() if any(font in fonts for _, font in runs)}
    for row in range(sheet.nrows) if fonts else ():
        cells = enumerate(sheet.row(row))
        struck |= {(row, column) for column, cell in cells if book.xf_list[cell.xf_index].font_index in fonts}
    rows, columns = (
        {at for at, info in each.items() if info.hidden} for each in (sheet.rowinfo_map, sheet.colinfo_map)
    )
    return Marks(struck, rows, columns)


def _with_names(grids: list[Grid], definitions: dict[str, str]) -> Book:
    """The names that the hub's own workbooks define. Any other name is the author's business."""
    ours = {name: text for name, text in definitions.items() if name.startswith(("box.", "sokuho."))}
    filled = {(cell.sheet, cell.row, cell.column): cell for grid in grids for cell in grid.cells} if ours else {}
    book = Book(grids)
    for name, definition in ours.items():
        if reference := _ONE_CELL.fullmatch(definition):
            sheet = printable(reference["plain"] or reference["quoted"].replace("''", "'"))
            row, column = xl_cell_to_rowcol(reference["cell"])
            book.named_cells[name] = filled.get((sheet, row, column)) or Cell("", sheet, row, column)
        elif definition.startswith('"'):
            book.constants[name] = definition[1:-1].replace('""', '"')
    return book

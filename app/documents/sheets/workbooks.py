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

from app.documents.sheets.grid import MAX_SHEETS, MAX_UNPACKED_BYTES, Book, Cell, CellBudget, Grid, unreadable
from app.domain.common.problems import Problem, TooLarge, printable

ZIP_MARK = b"PK\x03\x04"
OLE_MARK = b"\xd0\xcf\x11\xe0"
NOT_CALCULATED = "#未計算"
_ERROR_VALUE = re.compile(rf"#(?:[A-Z][A-Z/0_]+[!?]|N/A|#+)|{NOT_CALCULATED}|#[ァ-ー]+!")
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_ONE_CELL = re.compile(r"(?:'(?P<quoted>.+)'|(?P<plain>[^!']+))!(?P<cell>\$?[A-Z]{1,3}\$?\d{1,7})(?::.+)?")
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
    rough_styles = _rough_styles(archive)
    surveys = {name: _Survey(budget, rough_styles).of(archive, part) for name, part in parts.items()}
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    grids = []
    for about in workbook.sheets_metadata:
        if survey := surveys.get(about.name):
            sheet = workbook.get_sheet_by_name(about.name)
            texts = [[_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
            survey.amend(texts)
            hidden = about.visible != SheetVisibleEnum.Visible
            grids.append(Grid.of(about.name, texts, sheet.merged_cell_ranges or (), hidden))
    names = {each.get("name", ""): each.text or "" for each in root.iterfind(".//{*}definedName")}
    return _with_names(grids, names)


def _check_unpacked_size(archive: zipfile.ZipFile) -> None:
    parts = archive.infolist()
    if len(parts) > _PARTS_AT_MOST or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        raise TooLarge("unpacked_too_large", f"ブックの中身が大きすぎます（展開後 {MAX_UNPACKED_BYTES >> 20} MB まで）")
    if archive.testzip():  # also proves the stated sizes, which calamine does not hold a part to
        raise zipfile.BadZipFile


def _is_rough(number_format: str) -> bool:
    return "約" in number_format.partition(";")[0]


def _rough(text: str) -> str:
    """約1,200 is often a plain number under the format "約"#,##0, so that the column still adds up."""
    return f"約{text}" if text.replace(".", "").isdecimal() and text != "0" else text


def _rough_styles(archive: zipfile.ZipFile) -> frozenset[str]:
    styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    if "約".encode() not in styles or len(styles) > _WORKBOOK_PART_BYTES:
        return frozenset()
    root = fromstring(styles)
    formats = root.iterfind("{*}numFmts/{*}numFmt")
    rough = {each.get("numFmtId") for each in formats if _is_rough(each.get("formatCode", ""))}
    cell_styles = enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    return frozenset(str(index) for index, each in cell_styles if each.get("numFmtId") in rough)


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
    rough_styles: frozenset[str]
    rough: set[tuple[int, int]] = field(default_factory=set)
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
        if self.kind == "e":
            self.failed[self.row, self.column] = self.value if is_error_value(self.value) else "#VALUE!"
        elif self.has_formula and not self.value and self.kind not in ("str", "inlineStr"):
            self.failed[self.row, self.column] = NOT_CALCULATED
        elif self.kind == "n" and self.value and self.style in self.rough_styles:
            self.rough.add((self.row, self.column))

    def amend(self, texts: list[list[str]]) -> None:
        for row, column in self.rough:
            texts[row][column] = _rough(texts[row][column])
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
        grids.append(Grid.of(sheet.name, texts, merges, hidden=bool(sheet.visibility)))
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
    return _rough(_text(cell.value)) if number_format and _is_rough(number_format.format_str) else _text(cell.value)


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

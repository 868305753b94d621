"""The hub's own form workbooks, filled in: each box is a cell named `box.<its path in the report>`."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from app.documents.sheets.areas import NOTHING, as_json, read_figure
from app.documents.sheets.drafts import Desk, Draft
from app.documents.sheets.fields import Path, is_blank, report_box
from app.documents.sheets.grid import Book, Cell
from app.documents.sheets.tables import find_municipality
from app.domain.common.areas import unassigned_area
from app.domain.common.problems import Invalid
from app.domain.exchange.imports import ColumnReading, TableReading
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.incidents import Form

_PREFIX = "box."


def is_form(book: Book) -> bool:
    if "sokuho.totals" in book.constants:
        detail = "都道府県の集計を印刷した様式です。取り込むと二重に数えるため、取り込めません"
        raise Invalid.field("totals_workbook", "", detail)
    has_boxes = any(name.startswith(_PREFIX) for name in book.named_cells)
    if "sokuho.form" in book.constants and not has_boxes:
        raise Invalid.field("print_only_form", "", "この様式は印刷専用です。一覧のひな形に記入して取り込んでください")
    return has_boxes


def read_form(book: Book, desk: Desk) -> None:
    """A blank box says nothing, since a form is sent with what is known so far. A dash takes a figure back."""
    named = {_path(name): cell for name, cell in book.named_cells.items() if name.startswith(_PREFIX)}
    anchor = next(iter(named.values()))
    incident = desk.setting.incident
    if "sokuho.drill" in book.constants and incident and not incident.drill:
        desk.findings.refuse(anchor, "訓練の様式は、実際の災害には取り込めません")
    filled = {path: cell for path, cell in named.items() if cell.text and not desk.has_failed(cell)}
    _drop_unused_rows(filled)
    filled = dict(_printed_in_rows(book, filled)) | filled
    as_of = _as_of(filled.pop(("as_of",), None), desk)
    if label := filled.pop(("unassigned",), None):
        area: str | None = unassigned_area(label.text)
    else:
        area = _area(filled.pop(("municipality",), None), anchor, desk)
    draft = desk.report(as_of, area, named.get(("as_of",), anchor))
    if (form := book.constants.get("sokuho.form")) in tuple(Form):
        draft.values[("form",)] = form
    shown: defaultdict[str, list[ColumnReading]] = defaultdict(list)
    rows: dict[Path, Path] = {}
    for path, cell in sorted(filled.items(), key=lambda each: [f"{step:>6}" for step in each[0]]):
        if len(path) == 3 and isinstance(path[1], int) and report_box(path):  # unused rows of a list leave no gap
            if path[:2] not in rows:
                rows[path[:2]] = draft.next_record(str(path[0]), cell)
            path = (*rows[path[:2]], path[2])
        shown[cell.sheet].append(_read_box(path, cell, draft, desk))
    desk.tables += [TableReading(sheet=sheet, layout="form", rows=1, columns=boxes) for sheet, boxes in shown.items()]


def _path(name: str) -> Path:
    return tuple(int(step) if step.isdecimal() and len(step) < 6 else step for step in name.split(".")[1:])


def _drop_unused_rows(filled: dict[Path, Cell]) -> None:
    """A form prints the `kind` of some rows in advance."""
    boxes_in_row = Counter[Path](path[:2] for path in filled if len(path) == 3)
    for path in [path for path in filled if path[2:] == ("kind",) and boxes_in_row[path[:2]] == 1]:
        del filled[path]


def _printed_in_rows(book: Book, filled: dict[Path, Cell]) -> Iterator[tuple[Path, Cell]]:
    """What a row's place on the form says of it (its `ref`, its `kind`), for the rows that were used."""
    used: dict[Path, Cell] = {path[:2]: cell for path, cell in filled.items() if len(path) == 3}
    for name, text in book.constants.items():
        path = _path(name.removeprefix("sokuho."))
        if name.startswith("sokuho.row.") and path[:2] in used:
            yield path, used[path[:2]]._replace(text=text)


def _as_of(cell: Cell | None, desk: Desk) -> datetime | None:
    given = desk.setting.options.as_of
    try:
        written = desk.calendar.read(cell.text) if cell else None
    except ValueError as error:
        if cell and not given:
            desk.findings.refuse(cell, str(error))
        return given
    if cell and given and written and given != written:
        desk.note_other_time(cell, written)
    return given or written


def _area(cell: Cell | None, anchor: Cell, desk: Desk) -> str | None:
    prefecture = desk.setting.prefecture
    if cell is None:
        return desk.sole_area((), anchor)
    if municipality := find_municipality(cell.text, prefecture):
        return municipality.code
    try:
        return prefecture.resolve(cell.text).code
    except ValueError as error:
        desk.findings.refuse(cell, str(error))
        return None


def _read_box(path: Path, cell: Cell, draft: Draft, desk: Desk) -> ColumnReading:
    key = ".".join(map(str, path))
    value: Any
    if path[:1] == ("figures",) and (figure := CATALOGUE.get(key.removeprefix("figures."))):
        reading = read_figure(cell, figure, desk)
        if reading != NOTHING or is_blank(cell.text):
            draft.put(path, as_json(reading), cell, desk.findings)
        return ColumnReading(at=cell.address, header=figure.label, read_as="figure", key=figure.key, label=figure.label)
    box = report_box(path)
    if box is None or any(isinstance(step, int) for step in path) != (path[0] in draft.list_lengths):
        desk.findings.refuse(cell, "この欄は報告の項目に対応しません。様式を取得し直してください")
        return ColumnReading(at=cell.address, header=key, read_as="unknown")
    value = box.value(cell.text, desk.calendar)
    draft.put(path, value, cell, desk.findings)
    return ColumnReading(at=cell.address, header=box.title, read_as="text", key=key, label=box.title)

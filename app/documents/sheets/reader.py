"""A file's bytes as validated reports and records, or one refusal that names every bad cell."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from app.documents.sheets.areas import read_tables
from app.documents.sheets.columns import LATEST_TITLE, NO_NUMBER_NOTE, STATUS_TITLE
from app.documents.sheets.delimited import read_delimited
from app.documents.sheets.drafts import Desk, Entry, Setting
from app.documents.sheets.fields import title_key
from app.documents.sheets.filled_forms import is_form, read_form
from app.documents.sheets.grid import MAX_BYTES, Book, Grid, quoted, remedy, unreadable
from app.documents.sheets.list_finding import lists_in
from app.documents.sheets.meanings import is_recognised
from app.documents.sheets.prose import report_prose
from app.documents.sheets.records import ListKind, read_list, report_lists
from app.documents.sheets.tables import TableFinder, is_serial_title
from app.documents.sheets.workbooks import OLE_MARK, ZIP_MARK, read_workbook
from app.domain.common.areas import unassigned_label
from app.domain.common.models import Notice
from app.domain.common.places import validating_for
from app.domain.common.problems import Invalid, TooLarge, json_pointer
from app.domain.common.text import nearest, unknown_name
from app.domain.exchange.imports import Coverage, ImportPreview, ListBox, PreviewTable, Question, TableReading
from app.domain.reporting.reports import Channel, ReportIn

PDF_MARK = b"%PDF-"
MAX_REPORTS = 2_000
MAX_TABLE_CELLS = 60_000
MAX_TABLE_SIDE = 2_100
MAX_RECORDS = 30_000
_NOT_SHEETS = {b"\x89PNG": "画像", b"\xff\xd8\xff": "画像", b"<": "HTML や XML"}
_PERSONAL_NAME = re.compile(r"[一-龥々髙﨑]{1,3}\s[一-龥々ぁ-ん]{1,4}")
_JSON = re.compile(rb"(?:\xef\xbb\xbf)?\s*(?P<comment>(?://[^\n]*\n\s*|/\*.*?\*/\s*)*+)(?:\{|\[\s*\{)", re.DOTALL)


@dataclass(frozen=True)
class Contents:
    tables: list[TableReading]
    reports: list[Entry[ReportIn]]
    records: list[Entry[Any]]
    """Rows of the list that is no part of a report, as instances of its model."""
    coverage: list[Coverage]
    warnings: list[Notice]
    answers: Mapping[str, str] = field(default_factory=dict)
    """What the sender said of columns, to be remembered."""
    is_printed_export: bool = False

    def has_row_numbers_for_references(self, sheet: str) -> bool:
        columns = (column for table in self.tables if table.sheet == sheet for column in table.columns)
        return any(each.key == "reference" and is_serial_title(each.header.rpartition("/")[2]) for each in columns)

    @property
    def is_export(self) -> bool:
        """Whether this is the hub's own 市町村別一覧, come back."""
        titles = ({each.header.rpartition("/")[2] for each in table.columns} for table in self.tables)
        is_marked = bool(self.tables) and all({LATEST_TITLE, STATUS_TITLE} <= each for each in titles)
        return is_marked or self.is_printed_export


def open_book(data: bytes) -> Book:
    """The format is told from the bytes: names and content types are too often wrong."""
    if len(data) > MAX_BYTES:
        raise TooLarge("file_too_large", f"ファイルが大きすぎます（{MAX_BYTES >> 20} MB まで）")
    if data.startswith((ZIP_MARK, OLE_MARK)):
        return read_workbook(data)
    if PDF_MARK in data[:1024]:
        # Its library is slow to load, and only the side process needs it.
        from app.documents.sheets.pdfs import read_pdf

        return read_pdf(data)
    if json := _JSON.match(data[:10_000]):
        line = data.count(b"\n", 0, json.start("comment")) + 1
        comment = f"{line}行目にコメントがあり、JSON として読めません。コメントを消してください。" * bool(
            json["comment"]
        )
        raise unreadable(f"{comment}JSON は表としては取り込めません。報告として送ってください")
    if kind := next((kind for mark, kind in _NOT_SHEETS.items() if data.startswith(mark)), None):
        raise unreadable(f"{kind}は取り込めません。CSV、TSV、xlsx、xls、文字の入った PDF のいずれかで保存してください")
    return Book([read_delimited(data)])


def read_sheets(data: bytes, setting: Setting, own_list: ListKind | None = None) -> Contents:
    """Without an incident, only `own_list` is looked for."""
    return _read(open_book(data), Desk(setting), own_list)


def preview_sheets(data: bytes, setting: Setting, own_list: ListKind) -> ImportPreview:
    """How each column is read, also where the file would be refused."""
    book, desk = open_book(data), Desk(setting)
    errors = []
    try:
        _read(book, desk, own_list)
    except Invalid as refusal:
        errors = [Question.model_validate(each) for each in refusal.errors]
    boxes = {
        kind.name: [
            ListBox(key=key, label=title) for key, title in zip(kind.model.model_fields, kind.titles, strict=True)
        ]
        for kind in (own_list, *report_lists())
    }
    tables = [
        PreviewTable(**dict(table), sample=desk.samples.get(index, []), choices=boxes.get(table.list_name or "", []))
        for index, table in enumerate(desk.tables)
    ]
    return ImportPreview(tables=tables, errors=errors, warnings=desk.findings.warnings)


def _read(book: Book, desk: Desk, own_list: ListKind | None) -> Contents:
    setting, findings = desk.setting, desk.findings
    findings.warnings += book.notices
    if setting.incident and is_form(book):
        read_form(book, desk)
    else:
        kinds = _list_kinds(setting, own_list)
        for grid in _chosen(book, desk):
            _read_grid(grid, kinds, desk)
    if len(desk.reports) > MAX_REPORTS or len(desk.records) > MAX_RECORDS:
        raise TooLarge("too_many_rows", f"行が多すぎます（報告は {MAX_REPORTS:,} 件、名簿は {MAX_RECORDS:,} 件まで）")
    has_data = desk.records or any(draft.list_lengths or draft.has_figures for draft in desk.reports.values())
    if not has_data and not findings.errors:
        findings.errors += findings.left_out
    with validating_for(setting.prefecture, setting.now):
        reports = _reports(desk)
        rows = [draft.validated(own_list.model, findings) for draft in desk.records] if own_list else []
    findings.raise_errors()
    if not reports and not rows:
        raise Invalid.field("no_table", "", _nothing_found(setting, own_list))
    for option in (*setting.options.map, *setting.options.skip):
        if option not in desk.used_options:
            detail = f"指定された{quoted(option)}に当たる列や行がありません"
            desk.findings.warnings.append(Notice(code="option_unused", detail=detail))
    coverage = sorted(desk.coverage.values(), key=lambda each: each.as_of)
    is_export = book.printed and any(NO_NUMBER_NOTE in cell.own for grid in book.grids for cell in grid.cells)
    return Contents(
        desk.tables, reports, list(filter(None, rows)), coverage, findings.warnings, desk.answers, is_export
    )


def _nothing_found(setting: Setting, own_list: ListKind | None) -> str:
    if own_list and not setting.incident:
        titles = "、".join(own_list.titles)
        return f"{own_list.title}が見つかりません。見出しの行（{titles}）と、その下の行が必要です"
    return (
        f"取り込める表が見つかりません。{setting.prefecture.name}の市町村名と項目名（死者、全壊など）のある表、"
        "項目名と数を1つずつ並べた表、または見出しのある一覧が必要です"
    )


def _list_kinds(setting: Setting, own_list: ListKind | None) -> Sequence[ListKind]:
    kinds = [*filter(None, [own_list]), *(report_lists() if setting.incident else ())]
    wanted = setting.options.list_name
    if wanted is None:
        return kinds
    if chosen := [kind for kind in kinds if wanted in (kind.name, kind.title)]:
        return chosen
    detail = unknown_name("一覧", nearest(wanted, [each for kind in kinds for each in (kind.name, kind.title)]))
    raise Invalid.field("unknown_list", "/list", detail)


def _chosen(book: Book, desk: Desk) -> list[Grid]:
    wanted = desk.setting.options.sheet
    names = {title_key(grid.name) for grid in book.grids}
    if missing := [name for name in wanted if title_key(name) not in names]:
        present = "、".join(quoted(grid.name) for grid in book.grids)
        raise Invalid.field("unknown_sheet", "/sheet", f"シート{quoted(missing[0])}がありません。あるのは{present}です")
    if wanted:
        return [grid for grid in book.grids if title_key(grid.name) in map(title_key, wanted)]
    chosen = []
    for grid in book.grids:
        if grid.rows and grid.hidden:
            _pass_over(grid, "非表示のため読みません。読むには、シートの名前を指定してください", desk)
        elif grid.rows and "記入例" in grid.name:
            _pass_over(grid, "記入例として読みません。読むには、シートの名前を指定してください", desk)
        else:
            chosen.append(grid)
    return chosen


def _pass_over(grid: Grid, why: str, desk: Desk) -> None:
    notice = Notice(
        code="sheet_not_read", detail=f"シート{quoted(grid.name)}は、{why}", pointer=json_pointer([grid.name])
    )
    desk.findings.warnings.append(notice)


def _read_grid(grid: Grid, kinds: Sequence[ListKind], desk: Desk) -> None:
    if not grid.rows:
        return
    setting = desk.setting
    desk.check_drill([grid.rows[0][0]._replace(text=grid.name)])
    insisted = setting.incident is None or setting.options.list_name is not None
    lists, rest = lists_in(grid, kinds, desk, insisted=insisted)
    for found in lists:
        read_list(found, desk)
    height, width = len(rest.rows), len(grid.rows[0])
    if not insisted and (height * width > MAX_TABLE_CELLS or max(height, width) > MAX_TABLE_SIDE):
        limits = f"{MAX_TABLE_CELLS:,}セル、縦横それぞれ{MAX_TABLE_SIDE:,}まで"
        raise TooLarge("table_too_large", f"シート{quoted(grid.name)}は数の表としては大きすぎます（{limits}）")
    finder = TableFinder(setting.prefecture, lambda text: title_key(text) in desk.mappings)
    if tables := [] if insisted or not rest.rows else finder.tables(rest):
        desk.check_drill(cell for line in finder.outline.prose for cell in line)
        read_tables(tables, desk)
        _keep_names_out_of_errors(rest, desk)
        report_prose(finder.outline.prose, tables, desk)
    elif not lists:
        _pass_over(grid, "取り込める表が見つからないため読みません", desk)


def _keep_names_out_of_errors(grid: Grid, desk: Desk) -> None:
    """A list of people without headings is tried as a table, whose refusal would quote the names as headings."""
    errors = desk.findings.errors
    cause = "氏名のような文字は、見出しとして読めません。名簿なら、1行目に見出し（区分、氏名など）を付けてください"
    for cell in grid.cells if errors else ():
        if _PERSONAL_NAME.fullmatch(cell.own) and not is_recognised(cell.own):
            name = "".join(cell.own.split())
            errors[:] = [cell.error(cause) if name in each.detail else each for each in errors]


def _reports(desk: Desk) -> list[Entry[ReportIn]]:
    entries = []
    untimed = [draft for (as_of, _), draft in desk.reports.items() if as_of is None]
    if untimed:
        cause = "報告時点が分かりません。表題に「令和8年7月29日 7時30分現在」のように書くか、報告時点を指定してください"
        desk.findings.refuse(untimed[0].anchor, cause + remedy("as_of=日時"))
    for (as_of, area), draft in desk.reports.items():
        draft.values[("as_of",)] = as_of or desk.setting.now
        draft.values[("channel",)] = Channel.SHEET
        if area:
            label = unassigned_label(area)
            draft.values[("unassigned",) if label else ("municipality",)] = label or area
        if stage := desk.setting.options.stage:
            draft.values[("stage",)] = stage
        if entry := draft.validated(ReportIn, desk.findings):
            entries.append(entry)
    return sorted(entries, key=lambda entry: entry.value.as_of)

"""A file's bytes as validated reports and records, or one refusal that names every bad cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from app.documents.sheets.areas import read_tables
from app.documents.sheets.columns import LATEST_TITLE, STATUS_TITLE
from app.documents.sheets.delimited import read_delimited
from app.documents.sheets.drafts import Desk, Entry, Setting
from app.documents.sheets.fields import title_key
from app.documents.sheets.filled_forms import is_form, read_form
from app.documents.sheets.grid import MAX_BYTES, Book, Grid, quoted, unreadable
from app.documents.sheets.records import ListKind, find_list, read_list, report_lists
from app.documents.sheets.tables import TableFinder, is_number, is_serial_title
from app.documents.sheets.workbooks import OLE_MARK, ZIP_MARK, read_workbook
from app.domain.common.areas import unassigned_label
from app.domain.common.models import Notice
from app.domain.common.places import validating_for
from app.domain.common.problems import Invalid, TooLarge, json_pointer
from app.domain.common.text import nearest, unknown_name
from app.domain.exchange.imports import Coverage, TableReading
from app.domain.reporting.reports import Channel, ReportIn

MAX_REPORTS = 2_000
MAX_TABLE_CELLS = 60_000
MAX_TABLE_SIDE = 2_100
MAX_RECORDS = 30_000
_NOT_SHEETS = {b"%PDF": "PDF", b"\x89PNG": "画像", b"\xff\xd8\xff": "画像", b"<": "HTML や XML", b"{": "JSON"}


@dataclass(frozen=True)
class Contents:
    tables: list[TableReading]
    reports: list[Entry[ReportIn]]
    records: list[Entry[Any]]
    """Rows of the list that is no part of a report, as instances of its model."""
    coverage: list[Coverage]
    warnings: list[Notice]

    def has_row_numbers_for_references(self, sheet: str) -> bool:
        columns = (column for table in self.tables if table.sheet == sheet for column in table.columns)
        return any(each.key == "reference" and is_serial_title(each.header.rpartition("/")[2]) for each in columns)

    @property
    def is_export(self) -> bool:
        """Whether this is the hub's own 市町村別一覧, come back."""
        titles = ({each.header.rpartition("/")[2] for each in table.columns} for table in self.tables)
        return bool(self.tables) and all({LATEST_TITLE, STATUS_TITLE} <= each for each in titles)


def open_book(data: bytes) -> Book:
    """The format is told from the bytes: names and content types are too often wrong."""
    if len(data) > MAX_BYTES:
        raise TooLarge("file_too_large", f"ファイルが大きすぎます（{MAX_BYTES >> 20} MB まで）")
    if data.startswith((ZIP_MARK, OLE_MARK)):
        return read_workbook(data)
    if kind := next((kind for mark, kind in _NOT_SHEETS.items() if data.startswith(mark)), None):
        raise unreadable(f"{kind}は取り込めません。CSV、TSV、xlsx、xls のいずれかで保存してください")
    return Book([read_delimited(data)])


def read_sheets(data: bytes, setting: Setting, own_list: ListKind | None = None) -> Contents:
    """Without an incident, only `own_list` is looked for."""
    book, desk = open_book(data), Desk(setting)
    if setting.incident and is_form(book):
        read_form(book, desk)
    else:
        kinds = _list_kinds(setting, own_list)
        for grid in _chosen(book, desk):
            _read_grid(grid, kinds, desk)
    if len(desk.reports) > MAX_REPORTS or len(desk.records) > MAX_RECORDS:
        raise TooLarge("too_many_rows", f"行が多すぎます（報告は {MAX_REPORTS:,} 件、名簿は {MAX_RECORDS:,} 件まで）")
    with validating_for(setting.prefecture, setting.now):
        reports = _reports(desk)
        rows = [draft.validated(own_list.model, desk.findings) for draft in desk.records] if own_list else []
    desk.findings.raise_errors()
    if not reports and not rows:
        raise Invalid.field("no_table", "", _nothing_found(setting, own_list))
    for option in (*setting.options.map, *setting.options.skip):
        if option not in desk.used_options:
            detail = f"指定された{quoted(option)}に当たる列や行がありません"
            desk.findings.warnings.append(Notice(code="option_unused", detail=detail))
    coverage = sorted(desk.coverage.values(), key=lambda each: each.as_of)
    return Contents(desk.tables, reports, list(filter(None, rows)), coverage, desk.findings.warnings)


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
            _pass_over(grid, "非表示のため読みません。読むには sheet で指定してください", desk)
        elif grid.rows and "記入例" in grid.name:
            _pass_over(grid, "記入例として読みません。読むには sheet で指定してください", desk)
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
    if found := find_list(grid, kinds, desk, insisted=insisted):
        read_list(found, desk)
        return
    height, width = len(grid.rows), len(grid.rows[0])
    if not insisted and (height * width > MAX_TABLE_CELLS or max(height, width) > MAX_TABLE_SIDE):
        limits = f"{MAX_TABLE_CELLS:,}セル、縦横それぞれ{MAX_TABLE_SIDE:,}まで"
        raise TooLarge("table_too_large", f"シート{quoted(grid.name)}は数の表としては大きすぎます（{limits}）")
    finder = TableFinder(setting.prefecture, lambda text: title_key(text) in desk.mappings)
    if not insisted and (tables := finder.tables(grid)):
        read_tables(tables, desk)
    elif len(numbers := [cell for cell in grid.cells if is_number(cell.own)]) > 1 and not insisted:
        desk.findings.refuse(
            numbers[0],
            f"数がありますが、{setting.prefecture.name}の市町村名や項目名との対応が分かりません。"
            "数の欄が1つの縦の表か、市町村別の表にしてください。不要なシートなら、読むシートを sheet で指定してください",
        )
    else:
        _pass_over(grid, "取り込める表が見つからないため読みません", desk)


def _reports(desk: Desk) -> list[Entry[ReportIn]]:
    entries = []
    untimed = [draft for (as_of, _), draft in desk.reports.items() if as_of is None]
    if untimed:
        cause = "報告時点が分かりません。表題に「令和8年7月29日 7時30分現在」のように書くか、as_of で指定してください"
        desk.findings.refuse(untimed[0].anchor, cause)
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

"""Tables of figures, by municipality or for one area, as drafts of reports."""

import re
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property

from app.documents.sheets.checks import Line, check_kind, check_totals
from app.documents.sheets.columns import Column, read_columns
from app.documents.sheets.drafts import Desk, Draft
from app.documents.sheets.fields import is_blank
from app.documents.sheets.grid import Cell, Row, quoted
from app.documents.sheets.labels import plain
from app.documents.sheets.tables import Table, find_municipality, is_number, is_value, is_word_for_no_number
from app.domain.common.areas import unassigned_area, unassigned_label
from app.domain.exchange.imports import Coverage, TableReading
from app.domain.reporting.figures import CATALOGUE, Figure
from app.domain.reporting.readings import Certainty, Figures, Reading, parse_reading
from app.domain.reporting.series import derive

NO_CODE = "市町村外"
"""In the code column, this declares an unassigned row, whatever its name."""

NOTHING = Reading(None)
_NONE = ("なし", "無し", "無", "被害なし")
_UNASSIGNED_WORDS = re.compile("不明|不詳|調査中|確認中|精査中|関連|未確定|未特定|未指定|[県都道府]外|^その他$")
_COUNTED_ABOVE = re.compile(r"^\W*(?:うち|内[、,(]|内訳)|再掲|内数|参考")
_LIKE_A_MUNICIPALITY = re.compile(r".+[市区町村](?:\(.*\))?|\d+")


def read_figure(cell: Cell, figure: Figure, desk: Desk) -> Reading:
    """A blank or a dash is no figure. What cannot be read is refused."""
    if cell.merged and is_number(cell.text):
        desk.findings.refuse(cell, "結合されたセルの数は、どの欄のものか決められません。結合を解除してください")
    if is_blank(cell.text) or (cell.merged and not is_word_for_no_number(cell.text)) or desk.has_failed(cell):
        return NOTHING
    try:
        return parse_reading(plain_figure(cell.text), figure)
    except ValueError as error:
        desk.findings.refuse(cell, f"{figure.label}を読み取れません。{error}")
        return NOTHING


def plain_figure(text: str) -> str:
    """Without a footnote mark, or the apostrophe that makes a number text in Excel."""
    if text in _NONE:
        return "0"
    return re.sub(r"\s*(?:[(（](?:※|注)\d?[)）]|※\d?)$|^'", "", text)


def read_tables(tables: Sequence[Table], desk: Desk) -> None:
    check_totals([_TableReader(table, desk).read() for table in tables], desk.findings)


class _TableReader:
    def __init__(self, table: Table, desk: Desk) -> None:
        self.table = table
        self.desk = desk
        self.findings = desk.findings
        self.prefecture = desk.setting.prefecture
        self.columns = read_columns(table, desk)
        self.seen: dict[tuple[datetime | None, str | None], Cell] = {}

    def read(self) -> list[Line]:
        table, desk = self.table, self.desk
        desk.check_drill(cell for line in (*table.title, *table.notes) for cell in line)
        for cell in table.unread:
            self.findings.warn(cell, "cell_not_read", "数の横の文字は取り込みません")
        lines = []
        if any(column.figure or column.read_as == "text" for column in self.columns):
            timed = next((column for column in self.columns if column.key == "as_of"), None)
            every_row_timed = timed and all(row[timed.index].text for row in table.rows)
            as_of = desk.setting.options.as_of if every_row_timed else desk.as_of(table.title, table.notes)
            lines = [line for row in table.rows if (line := self._row(row, self._own_time(row, timed) or as_of))]
        columns = [column.shown() for column in self.columns]
        sheet = table.rows[0][0].sheet
        desk.tables.append(TableReading(sheet=sheet, layout=table.layout, rows=len(self.seen), columns=columns))
        return lines

    @cached_property
    def _sole_area(self) -> str | None:
        return self.desk.sole_area(self.table.title, self.table.rows[0][0])

    def _own_time(self, row: Row, column: Column | None) -> datetime | None:
        if column is None or is_blank((cell := row[column.index]).text):
            return None
        given = self.desk.setting.options.as_of if len(self.table.rows) == 1 else None
        try:
            written = self.desk.calendar.read(cell.text)
        except ValueError as error:
            if not given:
                self.findings.refuse(cell, str(error))
            return given
        if given and given != written:
            self.desk.note_other_time(cell, written)
        return given or written

    def _row(self, row: Row, as_of: datetime | None) -> Line | None:
        table = self.table
        labels = [row[column.index] for column in self.columns if column.read_as == "area"]
        labels.sort(key=lambda cell: table.area_column is None or cell != row[table.area_column])
        named = [cell for cell in labels if not is_blank(cell.text)]
        anchor = (named or labels or row)[0]
        if self.desk.skipped(name for cell in (named or [anchor]) for name in (cell.text, cell.address)):
            return None
        if not named and table.area_column is not None:  # 合計 may stand in a column further left
            named = [cell for cell in row[: table.area_column] if check_kind(cell.own, self.prefecture)]
        if named and (kind := check_kind(named[0].text, self.prefecture)):
            return Line(named[0], as_of, self._check_readings(row), check=kind)
        cells = [(column.figure, row[column.index]) for column in self.columns if column.figure]
        if table.area_column is None and not named:
            area = self._sole_area
        elif not (area := self._area(named, anchor, [cell.own for _, cell in cells])):
            return None
        readings = {figure.key: (cell, read_figure(cell, figure, self.desk)) for figure, cell in cells}
        if (first := self.seen.setdefault((as_of, area), anchor)) is not anchor:
            if named:
                self.findings.refuse(
                    anchor, f"同じ市町村・時点の行が {first.address} にもあります。1行にまとめてください"
                )
            else:
                self.findings.refuse(first, f"数の行が複数ありますが、{self.prefecture.name}の市町村名の欄がありません")
            return None
        self._fill(self.desk.report(as_of, area, anchor), row, readings)
        if table.area_column is not None and as_of:
            self._cover(as_of, area, readings)
        return Line(anchor, as_of, readings, self.prefecture.municipalities.get(area or ""))

    def _check_readings(self, row: Row) -> dict[str, tuple[Cell, Reading]]:
        """A total is not stored, so one that cannot be read only goes unchecked."""
        readings = {}
        for column in self.columns:
            if column.figure and not is_blank((cell := row[column.index]).own):
                try:
                    readings[column.figure.key] = cell, parse_reading(plain_figure(cell.own), column.figure)
                except ValueError:
                    self.findings.warn(cell, "total_unreadable", "合計を読み取れないため、各行と照合していません")
        return readings

    def _area(self, named: Sequence[Cell], anchor: Cell, typed: Sequence[str]) -> str | None:
        has_data = any(map(is_value, typed))
        if not named:
            if has_data:
                self.findings.refuse(anchor, f"市町村名のない行に数があります。除くなら skip={anchor.address} です")
            return None
        label, *others = named
        if municipality := find_municipality(label.text, self.prefecture):
            for other in others:
                if find_municipality(other.text, self.prefecture) != municipality:
                    self.findings.refuse(other, f"{municipality.name}（{municipality.code}）と一致しません")
            return municipality.code
        text, setting = plain(label.text), self.desk.setting
        area = unassigned_area(text)
        declared = {unassigned_area(plain(each)) for each in setting.options.unassigned} | setting.known_unassigned
        if any(plain(other.text) == NO_CODE for other in others):
            return unassigned_area(label.text)
        if text and area in declared:
            return area
        if unassigned_area(label.text) in declared:
            return unassigned_area(label.text)
        if has_data and _COUNTED_ABOVE.search(text):
            cause = f"内数や再掲の行を足すと、二重に数えてしまいます。skip={label.address} で除いてください"
            self.findings.refuse(label, cause)
            return None
        like_a_municipality = bool(_LIKE_A_MUNICIPALITY.fullmatch(text)) or self._starts_with_municipality(text)
        if not like_a_municipality and not others and _UNASSIGNED_WORDS.search(text):
            return area
        if has_data or like_a_municipality:
            self._refuse_name(label, others, may_be_unassigned=not like_a_municipality)
        elif not all(map(is_blank, typed)):
            self.findings.warn(label, "row_not_read", "市町村の行ではなく、数もないため取り込みません")
        return None

    def _starts_with_municipality(self, text: str) -> bool:
        return any(self.prefecture.find(text[: end.end()]) for end in re.finditer("[市区町村]", text))

    def _refuse_name(self, label: Cell, others: Sequence[Cell], *, may_be_unassigned: bool) -> None:
        by_code = (find_municipality(other.text, self.prefecture) for other in others)
        near = next(filter(None, by_code), None) or self.prefecture.suggest(plain(label.text))
        cause = f"{quoted(label.text)}は{self.prefecture.name}の市町村ではありません"
        if near:
            cause += f"。{near.name}（{near.code}）のことですか"
        if may_be_unassigned:
            cause += "。市町村に割り振れない行なら unassigned に、読まない行なら skip に、この名前を指定してください"
        self.findings.refuse(label, cause)

    def _fill(self, draft: Draft, row: Row, readings: dict[str, tuple[Cell, Reading]]) -> None:
        for key, (cell, reading) in readings.items():
            if CATALOGUE[key].parts and self._follows_from_parts(CATALOGUE[key], readings):
                reading = NOTHING  # stored, it would outlive its parts
            draft.put(("figures", key), as_json(reading), cell, self.findings)
        for column in self.columns:
            cell = row[column.index]
            is_box = column.read_as == "text" and column.key != "as_of"
            if column.box and is_box and not is_blank(cell.text) and not self.desk.has_failed(cell):
                draft.put(column.box.path, column.box.value(cell.text, self.desk.calendar), cell, self.findings)

    def _follows_from_parts(self, whole: Figure, readings: dict[str, tuple[Cell, Reading]]) -> bool:
        parts = Figures()
        for key in whole.parts:
            parts.put(key, readings[key][1] if key in readings else NOTHING)
        (cell, typed), derived = readings[whole.key], derive(whole, parts)
        if derived is None or derived.value == typed.value:
            return derived is not None
        if derived.value is not None and typed.value is not None:
            cause = f"{whole.label}は {typed.value:,} ですが、内訳の合計は {derived.value:,} です"
            self.findings.warn(cell, "total_mismatch", cause)
        return False

    def _cover(self, as_of: datetime, area: str | None, readings: dict[str, tuple[Cell, Reading]]) -> None:
        coverage = self.desk.coverage.get(as_of) or Coverage(as_of, frozenset(), {})
        if area and (label := unassigned_label(area)):
            stated = frozenset(key for key, (_, reading) in readings.items() if reading != NOTHING)
            coverage.unassigned[label] = coverage.unassigned.get(label, frozenset()) | stated
        self.desk.coverage[as_of] = coverage._replace(keys=coverage.keys.union(readings))


def as_json(reading: Reading) -> object:
    if reading.certainty is Certainty.EXACT:
        return reading.value
    return {"value": reading.value, "status": reading.certainty.value}

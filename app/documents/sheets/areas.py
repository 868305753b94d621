"""Tables of figures, by municipality or for one area, as drafts of reports."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime

from app.documents.sheets.cells import (
    is_number,
    is_word_for_no_number,
    says_none,
    says_over,
    split_remark,
    unit_of,
    without_marks,
    without_unit,
)
from app.documents.sheets.checks import Line, Readings, add_readings, check_totals
from app.documents.sheets.columns import Column, read_columns
from app.documents.sheets.drafts import Desk, Draft
from app.documents.sheets.fields import is_blank
from app.documents.sheets.gathering import gather
from app.documents.sheets.grid import Cell, Row, quoted, remedy
from app.documents.sheets.headings import ABSENT, Table
from app.documents.sheets.inline import pairs_in
from app.documents.sheets.labels import plain
from app.documents.sheets.localities import Place
from app.documents.sheets.meanings import PEAK, in_unit, without_moments
from app.documents.sheets.placing import NO_CODE, Placed, Placer
from app.documents.sheets.workbooks import is_error_value
from app.domain.common.areas import unassigned_label
from app.domain.exchange.imports import Coverage, TableReading
from app.domain.reporting.figures import CATALOGUE, Figure
from app.domain.reporting.readings import Certainty, Figures, Reading, parse_reading
from app.domain.reporting.series import derive

__all__ = ["NOTHING", "NO_CODE", "as_json", "plain_figure", "read_figure", "read_tables"]

NOTHING = Reading(None)
_HARMLESS_REMARK = re.compile(r"|(?:この)?(?:うち|内).*|.*%.*|(?:前[回日報].*|[+±▲△]\d.*|.*[増減])")
_ORDER_BOXES = {"evacuation_households": "households", "evacuation_people": "people"}


def read_figure(cell: Cell, figure: Figure, desk: Desk) -> Reading:
    """A blank or a dash is no figure. What cannot be read is refused."""
    if cell.merged and is_number(cell.text):
        desk.findings.refuse(cell, "結合されたセルの数は、どの欄のものか決められません。結合を解除してください")
    if is_blank(cell.text) or (cell.merged and not is_word_for_no_number(cell.text)) or desk.has_failed(cell):
        return NOTHING
    try:
        return _parse(cell.text, figure)
    except ValueError as error:
        desk.findings.refuse(cell, f"{figure.label}を読み取れません。{error}")
        return NOTHING


def _parse(text: str, figure: Figure) -> Reading:
    if figure.kind == "current" and says_over(text):
        return Reading(0)
    value, remark = split_remark(text)
    if remark and not _leaves_the_number_standing(remark, figure):
        raise ValueError("かっこの中の数が何か分かりません。1つのセルには1つの数を書いてください")
    unit = unit_of(value)
    return parse_reading(
        plain_figure(without_unit(value) if unit and in_unit(figure, unit) == figure else value), figure
    )


def _leaves_the_number_standing(remark: str, figure: Figure) -> bool:
    """A date, a share, a change, an inner number, a peak, or the same thing in other units or by place."""
    text, pairs = without_moments(remark), pairs_in(remark)
    by_place = bool(pairs) and all(re.search("[市区町村]$", label) for label, _ in pairs)
    in_others = bool(pairs) and all(not label and unit_of(value) not in (None, figure.unit) for label, value in pairs)
    is_restored = bool(re.search("復旧|解消", text))
    return (
        by_place or in_others or bool(PEAK.match(text)) or (not is_restored and bool(_HARMLESS_REMARK.fullmatch(text)))
    )


def plain_figure(text: str) -> str:
    """Without a footnote mark, or the apostrophe that makes a number text in Excel."""
    return "0" if says_none(text) else without_marks(text)


def as_json(reading: Reading) -> object:
    if reading.certainty is Certainty.EXACT:
        return reading.value
    return {"value": reading.value, "status": reading.certainty.value}


def read_tables(tables: Sequence[Table], desk: Desk) -> None:
    """The tables of one worksheet."""
    has_places = any(
        (table.area_column is not None and not table.of_districts) or desk.is_a_place(table.sections[-1:])
        for table in tables
    )
    read = [_TableReader(table, desk, has_places=has_places).read() for table in tables]
    gathered = gather(read, desk.findings)
    lines = [line for lines in gathered for line in lines if line.is_stored]
    for line in sorted(lines, key=lambda each: each.is_added_up):  # a stated number goes before a sum of parts
        _store(line, desk)
    check_totals(gathered, desk.findings)


def _store(line: Line, desk: Desk) -> None:
    draft, readings = desk.report(line.as_of, line.area, line.label), line.readings
    for key, (cell, reading) in readings.items():
        figure, path = CATALOGUE[key], ("figures", key)
        if figure.parts and _follows_from_parts(figure, readings, desk):
            reading = NOTHING  # stored, it would outlive its parts
        stated = draft.values.get(path)
        if stated is None:
            draft.values.pop(path, None)
        elif reading == NOTHING:
            continue
        elif line.is_added_up:
            if stated != as_json(reading):
                desk.findings.warn(
                    cell, "total_mismatch", f"{figure.label}の内訳の合計が別の表の数と違います。別の表の数を使います"
                )
            continue
        draft.put(path, as_json(reading), cell, desk.findings)
    if line.by_place and line.as_of:
        coverage = desk.coverage.get(line.as_of) or Coverage(line.as_of, frozenset(), {})
        if line.area and (label := unassigned_label(line.area)):
            given = frozenset(key for key, (_, reading) in readings.items() if reading != NOTHING)
            coverage.unassigned[label] = coverage.unassigned.get(label, frozenset()) | given
        desk.coverage[line.as_of] = coverage._replace(keys=coverage.keys.union(readings))


def _follows_from_parts(whole: Figure, readings: Readings, desk: Desk) -> bool:
    parts = Figures()
    for key in readings.keys() - {whole.key}:
        parts.put(key, readings[key][1])
    (cell, typed), derived = readings[whole.key], derive(whole, parts)
    if derived is None or derived.value == typed.value:
        return derived is not None
    if derived.value is not None and typed.value is not None:
        cause = f"{whole.label}は {typed.value:,} ですが、内訳の合計は {derived.value:,} です"
        desk.findings.warn(cell, "total_mismatch", cause)
    return False


class _TableReader:
    def __init__(self, table: Table, desk: Desk, *, has_places: bool) -> None:
        self.table = table
        self.desk = desk
        self.findings = desk.findings
        self.has_places = has_places
        self.columns = read_columns(table, desk)
        self.figures = [(column, column.figure) for column in self.columns if column.figure]
        self.timed = next((column for column in self.columns if column.key == "as_of"), None)
        self.by_level = len({column.level for column, _ in self.figures} - {None}) > 1

    def read(self) -> list[Line]:
        table, desk = self.table, self.desk
        desk.check_drill(cell for line in (*table.title, *table.notes) for cell in line)
        for cell in table.unread:
            self.findings.warn(cell, "cell_not_read", "数の横の文字は取り込みません")
        lines: list[Line] = []
        if self.figures or any(column.read_as == "text" for column in self.columns):
            placer = Placer(table, self.columns, desk) if table.area_column is not None else None
            every_row_timed = self.timed and all(row[self.timed.index].text for row in table.rows)
            as_of = desk.setting.options.as_of if every_row_timed else self._table_time()
            for position, row in enumerate(table.rows):
                placed = placer.place(row) if placer else self._sole_place(row)
                if placed and not desk.passes_over(row[c.index] for c in self.columns if c.key or c.read_as == "area"):
                    self._check_across(position, row)
                    lines += self._lines(row, placed, self._own_time(row) or as_of)
        self._show(len({(line.as_of, line.area) for line in lines if line.is_stored}))
        return lines

    def _show(self, rows: int) -> None:
        table = self.table
        sheet = next(cell.sheet for row in table.rows for cell in row if cell is not ABSENT)
        columns = [column.shown() for column in self.columns]
        if self.figures:  # other tables may be lists of people
            samples = [[row[column.index].own for column in self.columns] for row in table.rows]
            self.desk.keep_sample(samples)
        self.desk.tables.append(TableReading(sheet=sheet, layout=table.layout, rows=rows, columns=columns))

    def _table_time(self) -> datetime | None:
        table = self.table
        if stated := self.desk.time_of(table.sections or [table.title], table.notes):
            return stated
        return max((column.as_of for column, _ in self.figures if column.as_of), default=None)

    def _own_time(self, row: Row) -> datetime | None:
        if self.timed is None or is_blank((cell := row[self.timed.index]).text):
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

    def _sole_place(self, row: Row) -> Placed | None:
        """Beside tables by municipality, figures that name none are the prefecture's totals."""
        table, desk = self.table, self.desk
        anchor = next((row[column.index] for column, _ in self.figures if row[column.index] is not ABSENT), row[0])
        if not table.labelled and desk.skipped([row[0].address]):
            return None
        if self.has_places and not desk.named_in(table.sections) and not desk.setting.options.municipality:
            return Placed(anchor, check="summary")
        area = desk.area_of(table.sections or [table.title], anchor)
        municipality = desk.setting.prefecture.municipalities.get(area or "")
        place = (desk.is_a_place(table.sections[-1:]) or Place(municipality)) if municipality else None
        return Placed(anchor, area, place)

    def _check_across(self, position: int, row: Row) -> None:
        for column in self.columns:
            is_told_later = column.figure and column.figure.parts
            for at, added in column.sum.misses if column.sum and not is_told_later else ():
                if at == position:
                    cause = f"{quoted(column.heading.text)}が、内訳の合計（{added:,}）と合いません"
                    self.findings.warn(row[column.index], "total_mismatch", cause)

    def _lines(self, row: Row, placed: Placed, as_of: datetime | None) -> Iterator[Line]:
        is_stored = not placed.check and not placed.elsewhere
        by_time: dict[datetime | None, dict[str, tuple[Cell, Reading]]] = {as_of: {}}
        orders: dict[str, dict[str, tuple[Cell, Reading]]] = {}
        for column, figure in self.figures:
            cell = row[column.index]
            if cell is ABSENT:
                continue
            reading = self._reading(row, column, figure) if is_stored else self._check_reading(cell, figure, placed)
            when = as_of if self.desk.setting.options.as_of else column.as_of or as_of
            target = (
                orders.setdefault(column.level, {}) if self.by_level and column.level else by_time.setdefault(when, {})
            )
            if reading is not None:
                target[figure.key] = cell, reading
        if any(column.meaning and column.meaning.direct for column, _ in self.figures):
            for readings in by_time.values():
                _add_related_deaths(readings)
        if is_stored:
            draft = self.desk.report(as_of, placed.area, placed.label)
            self._fill_boxes(draft, row, is_part=bool(placed.place and placed.place.part))
            self._fill_orders(draft, orders, placed)
        by_place = self.table.area_column is not None
        for when, readings in by_time.items():
            municipality = placed.place.municipality if placed.place else None
            yield Line(
                placed.label,
                when,
                readings,
                municipality,
                placed.check,
                placed.area,
                placed.place,
                placed.elsewhere,
                by_place,
            )

    def _reading(self, row: Row, column: Column, figure: Figure) -> Reading | None:
        cell = row[column.index]
        if column.read_as == "check" and is_error_value(cell.text):
            return self._check_reading(cell, figure, None)
        reading = read_figure(cell, figure, self.desk)
        if cell.hidden and reading.value:
            self.findings.warn(cell, "hidden_cell_read", f"非表示の行か列にある{figure.label}の数も取り込みます")
        if split_remark(cell.own)[1] and not self.table.labelled:
            self.findings.warn(cell, "cell_not_read", "かっこの中は取り込みません")
        beside = column.heading.beside if self.table.labelled else row
        is_marked_current = column.meaning is None or "now" in column.meaning.words.kinds
        if reading.value and figure.kind == "current" and not is_marked_current and len(self.figures) < 3:
            for remark in (each for each in beside if says_over(plain(each.own).strip("()※"))):
                if not any(row[other.index] is remark for other, _ in self.figures):
                    cause = (
                        f"{remark.address} に復旧・解消とあり、現在の数か分かりません。済んでいれば 0 と書いてください"
                    )
                    self.findings.refuse(cell, cause + remedy(f"map={column.heading.handle}={figure.key}"))
        return reading

    def _check_reading(self, cell: Cell, figure: Figure, placed: Placed | None) -> Reading | None:
        """A total is not stored, so one that cannot be read only goes unchecked."""
        try:
            return None if is_blank(cell.own) else _parse(cell.own, figure)
        except ValueError:
            if not (placed and placed.elsewhere):
                self.findings.warn(cell, "total_unreadable", "合計を読み取れないため、各行と照合していません")
            return None

    def _fill_boxes(self, draft: Draft, row: Row, *, is_part: bool) -> None:
        boxes = [(column.box, row[column.index]) for column in self.columns if column.box and column.read_as == "text"]
        for box, cell in (*boxes, *self.desk.boxes_in(self.table.title if self.table.area_column is None else ())):
            if box.key == "as_of" or is_blank(cell.text) or self.desk.has_failed(cell):
                continue
            value = box.value(cell.text, self.desk.calendar)
            if is_part or draft.values.get(box.path, value) != value or not box.takes(value):
                self.findings.warn(cell, "cell_not_read", f"この{box.title}は、読み取れないか重なるため取り込みません")
            else:
                draft.put(box.path, value, cell, self.findings)

    def _fill_orders(self, draft: Draft, orders: dict[str, dict[str, tuple[Cell, Reading]]], placed: Placed) -> None:
        """Levels may overlap, so each is kept as an order, and the hub works out what is in force."""
        for level, readings in orders.items():
            counts = {
                _ORDER_BOXES[key]: found for key, found in readings.items() if key in _ORDER_BOXES and found[1].value
            }
            if counts:
                prefix = draft.next_record("evacuation_orders", placed.label)
                draft.values[(*prefix, "level")] = level
                draft.values[(*prefix, "ref")] = "/".join(filter(None, (placed.place and placed.place.part, level)))
                for name, (cell, reading) in counts.items():
                    rough = "" if reading.certainty is Certainty.EXACT else "約"
                    draft.put((*prefix, name), f"{rough}{reading.value}", cell, self.findings)


def _add_related_deaths(readings: dict[str, tuple[Cell, Reading]]) -> None:
    if "deaths" in readings and "deaths_related" in readings:
        cell, direct = readings["deaths"]
        readings["deaths"] = cell, add_readings([direct, readings["deaths_related"][1]])

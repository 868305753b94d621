"""What each column of a table is read as."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from app.documents.sheets.drafts import Desk
from app.documents.sheets.fields import Box, box_titled, title_key
from app.documents.sheets.grid import Cell, quoted
from app.documents.sheets.labels import (
    LOOSE_UNITS,
    figures_for,
    may_stand_alone,
    nearest_figure,
    parse_label,
    plain,
    unit_written,
)
from app.documents.sheets.tables import Heading, Table, is_serial_title, is_value
from app.documents.sheets.titles import is_note
from app.domain.exchange.imports import ColumnReading, ReadAs
from app.domain.reporting.figures import Figure

STATUS_TITLE = "確認状況"
LATEST_TITLE = "最終報告"
_INFORMATIVE = frozenset(
    {STATUS_TITLE, LATEST_TITLE, "都道府県", "都道府県名", "郡", "郡名", "地域", "地域名", "圏域", "災害名", "単位"}
)


_UNITS_NOTE = re.compile(r"単位[:は]?([^()]+)")
_DIFFERENCES = re.compile("増減|前回比|前日比")
_RANGE = re.compile(r"約?\d[\d,]*[~〜]\d")


@dataclass(frozen=True)
class Column:
    index: int
    heading: Heading
    read_as: ReadAs
    figure: Figure | None = None
    box: Box | None = None

    @property
    def key(self) -> str | None:
        return self.figure.key if self.figure else self.box.key if self.box else None

    def shown(self) -> ColumnReading:
        label = self.figure.label if self.figure else self.box.title if self.box else None
        heading = self.heading
        return ColumnReading(at=heading.at, header=heading.text[:100], read_as=self.read_as, key=self.key, label=label)


def read_columns(table: Table, desk: Desk) -> list[Column]:
    columns: list[Column] = []
    for index, heading in enumerate(table.headings):
        cells = [row[index] for row in table.rows if row[index].own]
        column = _column(index, table, desk, columns)
        if column.read_as == "unknown" and not cells:
            continue
        if column.figure and cells and (unit := unit_written(heading.texts), column.figure.unit) in LOOSE_UNITS:
            desk.findings.warn(
                heading.cell, "unit_differs", f"単位が「{unit}」ですが、{column.figure.unit}数として読みます"
            )
        columns.append(column)
    # Without a single figure this may be a list of people, and its "headings" a person's row.
    may_quote = any(column.figure and is_value(row[column.index].own) for column in columns for row in table.rows)
    for column in columns:
        if column.read_as == "unknown":
            _report_unknown(column.heading, [row[column.index] for row in table.rows], desk, may_quote=may_quote)
    refuse_repeats(columns, desk)
    _refuse_what_the_title_contradicts(table, columns, desk)
    return [_as_check(column, columns) for column in columns]


def _refuse_what_the_title_contradicts(table: Table, columns: Sequence[Column], desk: Desk) -> None:
    """全壊 under a title of 非住家, or in 世帯 by a note in the corner, is not what its heading alone says."""
    cells = [cell for line in table.title for cell in line if cell.own]
    title = " ".join([table.rows[0][0].sheet, *(plain(cell.own) for cell in cells if not is_note(cell.own))])
    stated = (
        each for cell in cells for found in _UNITS_NOTE.findall(plain(cell.own)) for each in re.split("[、,・]", found)
    )
    units = set(filter(None, (parse_label([each]).unit for each in stated)))
    by_heading = [
        (each.heading, each.figure) for each in columns if each.figure and not desk.mapped(each.heading.names)
    ]
    unitless = [figure.unit for heading, figure in by_heading if not unit_written(heading.texts)]
    for heading, figure in by_heading:
        if _DIFFERENCES.search(title):
            cause = "表題が増減の表を示しています。取り込めるのは累計の表です"
        elif (
            figure.group == "住家被害"
            and figure.group not in heading.text
            and re.findall("非?住家", title)[-1:] == ["非住家"]
        ):
            cause = "表題が非住家を示していますが、見出しは住家の項目です。map で項目を指定してください"
        elif unit_written(heading.texts) or figure.unit in units or not units:
            continue
        elif figure.unit == "千円" and any(unit.endswith("円") for unit in units):
            cause = "表の単位が千円ではありません。千円単位に直してください"
        elif not any(unit == own or (unit, own) in LOOSE_UNITS for unit in units for own in unitless):
            cause = (
                f"表の単位が、この項目の単位（{figure.unit}）と違います。見出しに単位を書くか、map で指定してください"
            )
        else:
            continue
        desk.findings.refuse(heading.cell, cause)


def refuse_repeats(columns: Sequence[Column], desk: Desk) -> None:
    first: dict[str, Column] = {}
    for column in columns:
        if column.key and column.read_as != "area" and (other := first.setdefault(column.key, column)) is not column:
            desk.findings.refuse(
                column.heading.cell,
                f"この欄は {other.heading.cell.address} と同じ項目（{column.key}）です。"
                f"どちらかを skip={column.heading.at} のように除くか、map で項目を指定してください",
            )


def _column(index: int, table: Table, desk: Desk, before: Sequence[Column]) -> Column:
    heading = table.headings[index]
    if index == table.area_column:
        return Column(index, heading, "area")
    if desk.skipped(heading.names):
        return Column(index, heading, "skipped")
    if target := desk.mapped(heading.names):
        figures, box = figures_for([target]), box_titled(target)
        if len(figures) != 1 and not box:
            desk.findings.refuse(heading.cell, f"map の項目{quoted(target)}が分かりません{_hint(figures, [target])}")
            return Column(index, heading, "skipped")
    else:
        figures = _figures(heading, before)
        box = box_titled(heading.own_texts[-1]) if heading.own_texts else None
    if len(figures) == 1:
        return Column(index, heading, "figure", figure=figures[0])
    if box:
        return Column(index, heading, "area" if box.key == "municipality" else "text", box=box)
    last = heading.own_texts[-1] if heading.own_texts else ""
    informative = title_key(last) in _INFORMATIVE or is_serial_title(last)
    return Column(index, heading, "skipped" if informative else "unknown")


def _figures(heading: Heading, before: Sequence[Column]) -> list[Figure]:
    texts = heading.texts
    if found := figures_for(texts):
        return found
    previous = before[-1].figure if before else None
    if previous is None or not heading.own_texts:
        return []
    if plain(heading.own_texts[0]).lstrip("(").startswith("うち"):  # 避難人数, then （うち自主避難）
        names = (previous.label, *previous.aliases)
        return next(filter(None, (figures_for([name, *heading.own_texts]) for name in names)), [])
    # Saved as CSV, a group seems to reach over every column up to the next group, also those that were under none.
    levels = [level for level in heading.levels if level.text]
    while not found and levels[0].inherited and may_stand_alone(levels[0].text, [each.text for each in levels[1:]]):
        levels.pop(0)
        found = figures_for([level.text for level in levels])
    return found


def _as_check(column: Column, columns: Sequence[Column]) -> Column:
    """A sum that stands beside its parts is a check on them."""
    if column.figure and any(other.key in column.figure.parts for other in columns):
        return Column(column.index, column.heading, "check", column.figure)
    return column


def _hint(figures: Sequence[Figure], texts: Sequence[str]) -> str:
    candidates = figures or list(filter(None, [nearest_figure(texts)]))
    named = "、".join(f"{each.group}の{each.label}（{each.key}、{each.unit}）" for each in candidates)
    return f"。候補: {named}" if named else ""


def _report_unknown(heading: Heading, cells: Sequence[Cell], desk: Desk, *, may_quote: bool) -> None:
    name = f"見出し{quoted(heading.text)}" if heading.own_texts and may_quote else "この欄"
    if not any(is_value(cell.own) or _RANGE.match(plain(cell.own)) for cell in cells):
        desk.findings.warn(heading.cell, "column_not_read", f"{name}は数の欄ではないため、取り込みません")
        return
    figures = figures_for(heading.texts)
    desk.findings.refuse(
        heading.cell,
        f"{name}に数がありますが、どの項目か決められません{_hint(figures, heading.texts)}。"
        f"map={heading.at}=項目 で対応させるか、skip={heading.at} で除いてください",
    )

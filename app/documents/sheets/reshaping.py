"""Tables by place brought to one shape: a row for each place, and a column for each thing that is counted."""

import re
from collections.abc import Sequence
from dataclasses import replace

from app.documents.sheets.cells import AMOUNT, is_number, is_unit, is_value, split_remark, unit_of
from app.documents.sheets.fields import box_titled, is_blank
from app.documents.sheets.grid import Cell, Row
from app.documents.sheets.headings import ABSENT, Heading, Level, Table
from app.documents.sheets.labels import plain
from app.documents.sheets.localities import names_districts
from app.documents.sheets.meanings import meaning_of
from app.domain.common.text import fold

_LAST_BRACKET = re.compile(r"(?P<outer>.*?)\((?P<inner>[^()]+)\)")
_BRACKETS_EXPLAINED = re.compile(
    r"(?:\(\)|かっこ|カッコ|括弧)(?:内|書き?)?(?:の数[値字]?)?は、?(?P<inner>[^。、で]+)(?P<how>[^。]*)"
)


def reshaped(table: Table) -> Table:
    return _with_pairs_apart(_unfolded(_with_units_in_headings(table)))


def _with_levels(heading: Heading, *texts: str) -> Heading:
    return replace(heading, levels=(*heading.levels, *map(Level, texts)))


def _with_units_in_headings(table: Table) -> Table:
    """From a row of units, from a column of them after the numbers, or from the numbers themselves."""
    headings, rows = list(table.headings), []
    for row in table.rows:
        filled = [(i, cell.own) for i, cell in enumerate(row) if cell.own and i != table.area_column]
        if (
            filled
            and all(is_unit(text) for _, text in filled)
            and "単位" in row[table.area_column or 0].text + "単位" * (not row[table.area_column or 0].text)
        ):
            for index, text in filled:
                headings[index] = _with_levels(headings[index], text)
        else:
            rows.append(row)
    table = replace(table, rows=rows)
    for index, heading in enumerate(headings):
        numbers = [cell.own for cell in table.column(index) if is_number(cell.own) and cell.own != "0"]
        beside = {cell.own for cell in table.column(index + 1)} if index + 1 < len(headings) else set()
        units = beside if len(beside) == 1 and all(map(is_unit, beside)) else {unit_of(each) or "" for each in numbers}
        if numbers and len(units) == 1 and not meaning_of(heading.texts).words.unit and not _names_a_key(heading):
            headings[index] = _with_levels(heading, *units)
    return replace(table, headings=headings)


def _names_a_key(heading: Heading) -> bool:
    return any(text.isascii() for text in heading.texts[-1:])


def _says_what_is_counted(table: Table, index: int) -> bool:
    """A column of 棟 / 世帯 / 人, 死者 / 全壊 or 住家 / 非住家 before the numbers."""
    titles = table.headings[index].own_texts
    meanings = [meaning_of([cell.own]) for cell in table.column(index) if not is_blank(cell.own)]
    if not meanings or any(box_titled(each) or names_districts(each) for each in titles):
        return False
    known = [each for each in meanings if each.words.names or each.words.unit or "now" in each.words.kinds]
    return len(known) * 2 >= len(meanings) and not any(is_value(cell.own) for cell in table.column(index))


def _unfolded(table: Table) -> Table:
    """Several rows for one place, each of another thing, become one row."""
    width, area = len(table.headings), table.area_column
    values = [i for i in range(width) if i != area and any(is_value(cell.own) for cell in table.column(i))]
    counted = [i for i in values if i > (area or 0)]
    labels = [i for i in range(min(counted, default=0)) if i != area and _says_what_is_counted(table, i)]
    if area is None or not labels:
        return table
    kept = [i for i in range(width) if i not in labels and i not in counted and not _is_units(table, i)]
    headings: dict[tuple[tuple[Level, ...], int], Heading] = {}
    rows: list[tuple[Row, dict[tuple[tuple[Level, ...], int], Cell]]] = []
    above: dict[int, Cell] = {}
    for row in table.rows:
        own = [i for i in labels if row[i].own]
        above = {i: cell for i, cell in above.items() if not own or i < own[0]} | {i: row[i] for i in own}
        path = tuple(Level(cell.own) for _, cell in sorted(above.items()))
        place = row[area].text or (rows[-1][0][area].text if rows and own else "")
        same = [cells for first, cells in rows if first[area].text == place and (path, counted[0]) not in cells]
        if not same or (not row[area].text and not own):
            rows.append((row, {}))
        cells = same[-1] if same and (row[area].text or own) else rows[-1][1]
        for index in counted:
            top, unit = table.headings[index], unit_of(row[index].own) or ""
            cell = above[max(above)] if above and len(counted) == 1 else row[index]
            headings.setdefault((path, index), Heading((*path, *top.levels, Level(unit)), cell, cell.address))
            cells[path, index] = row[index]
    wide = [[*(first[i] for i in kept), *(cells.get(key, ABSENT) for key in headings)] for first, cells in rows]
    titles = [*(table.headings[i] for i in kept), *headings.values()]
    return replace(table, headings=titles, rows=list(wide), area_column=kept.index(area))


def _is_units(table: Table, index: int) -> bool:
    return index != table.area_column and bool(cells := table.column(index)) and all(is_unit(c.own) for c in cells)


def _inner_number(cell: Cell) -> Cell:
    remark = split_remark(cell.own)[1]
    return cell._replace(text=remark) if re.fullmatch(AMOUNT, fold(remark)) else ABSENT


def _with_pairs_apart(table: Table) -> Table:
    """13（3） under 死者（うち関連死） is two columns, and so it is where a note says what the brackets hold."""
    notes = (plain(cell.own) for line in (*table.title, *table.notes) for cell in line)
    explained = next(filter(None, map(_BRACKETS_EXPLAINED.search, notes)), None)
    headings, rows = list(table.headings), [list(row) for row in table.rows]
    for index, heading in enumerate(table.headings):
        inner = [_inner_number(row[index]) for row in rows]
        if all(cell is ABSENT for cell in inner) or not heading.texts:
            continue
        *groups, last = heading.texts
        if (paired := _LAST_BRACKET.fullmatch(plain(last))) and (paired["outer"] or groups):
            outer, what = [*groups, paired["outer"]], paired["inner"]
        elif explained:
            outer, what = heading.texts, explained["inner"] + "(外数)" * ("外数" in explained["how"])
        else:
            continue
        headings[index] = replace(heading, levels=tuple(map(Level, outer)))
        headings.append(replace(heading, levels=tuple(map(Level, (*outer, what)))))
        for row, cell in zip(rows, inner, strict=True):
            row[index] = row[index] if cell is ABSENT else row[index]._replace(text=split_remark(row[index].own)[0])
            row.append(cell)
    return replace(table, headings=headings, rows=list[Sequence[Cell]](rows))

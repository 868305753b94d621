"""Finding the tables on a worksheet: where the headings are, which way round, and what is only title or note."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import dropwhile, pairwise, takewhile
from operator import or_
from typing import NamedTuple

from app.documents.sheets.fields import box_titled, is_blank, names_the_area, title_key
from app.documents.sheets.grid import Cell, Grid, Row
from app.documents.sheets.labels import is_heading, is_neutral, parse_label, plain
from app.documents.sheets.titles import is_note
from app.documents.sheets.workbooks import is_error_value
from app.domain.common.places import Municipality, Prefecture
from app.domain.common.text import fold
from app.domain.exchange.imports import Layout
from app.domain.reporting.readings import Certainty

_NUMBER = re.compile(
    r"(?:約|およそ|推計|推定|概ね|\D{2,3}\()?[-+−▲△]?\d(?:[\d,.]*\d)?(?!\.)[^\d/:年月日時]{0,12}(?:※\d)?"
)
_WORDS_FOR_NO_NUMBER = Certainty.UNCONFIRMED.spellings | Certainty.MANY.spellings
_NAME_WITH_CODE = re.compile(r"(?P<before>\d{4,6})?[:_.-]?(?P<name>\D+?)(?:\((?P<after>\d{4,6})\))?")
_SERIAL_TITLES = frozenset({"no", "no.", "番号", "連番", "通番", "項番", "#", "id"})
_HEADING_ROWS_AT_MOST = 8

Recogniser = Callable[[str], bool]


def is_number(text: str) -> bool:
    """Whether a cell looks like a number, readable or not. ②人的被害 and 119番通報 do not."""
    if text.isdecimal() or not 0 < len(text) < 60 or "①" <= text[0] <= "⑳":
        return text.isdecimal()
    return bool(_NUMBER.fullmatch(fold(text))) and not (text[0].isdecimal() and _names_a_figure(text))


def _names_a_figure(text: str) -> bool:
    return is_heading(text) and bool(parse_label([text]).words)


def is_word_for_no_number(text: str) -> bool:
    return len(text) < 20 and fold(text) in _WORDS_FOR_NO_NUMBER


def is_value(text: str) -> bool:
    return is_number(text) or is_word_for_no_number(text) or is_error_value(text)


def is_serial_title(text: str) -> bool:
    return title_key(text) in _SERIAL_TITLES


def find_municipality(text: str, prefecture: Prefecture) -> Municipality | None:
    """Also with a footnote mark, a row number, or its own code beside the name."""
    if not text or len(text) > 60:
        return None
    if found := prefecture.find(plain(text)):
        return found
    both = _NAME_WITH_CODE.fullmatch(plain(text))
    if not both or not (found := prefecture.find(both["name"])):
        return None
    codes = filter(None, (both["before"], both["after"]))
    return found if all(prefecture.find(code) == found for code in codes) else None


class Level(NamedTuple):
    text: str
    inherited: bool = False
    """Taken from the left, as a merged cell looks once it is saved as CSV."""


@dataclass(frozen=True)
class Heading:
    levels: tuple[Level, ...]
    cell: Cell
    at: str

    @property
    def texts(self) -> list[str]:
        return [level.text for level in self.levels if level.text]

    @property
    def own_texts(self) -> list[str]:
        return [level.text for level in self.levels if level.text and not level.inherited]

    @property
    def text(self) -> str:
        return "/".join("".join(text.split()) for text in self.texts)

    @property
    def names(self) -> list[str]:
        """Whatever the sender may call this column in `map` and `skip`."""
        return [self.cell.address, self.at, *filter(None, [self.text]), *reversed(self.own_texts)]


@dataclass
class Table:
    layout: Layout
    headings: Sequence[Heading]
    rows: list[Row] = field(default_factory=list)
    area_column: int | None = None
    title: Sequence[Row] = ()
    notes: list[Row] = field(default_factory=list)
    unread: Sequence[Cell] = ()


def headings_of(lines: Sequence[Row], *, turned: bool = False, apart: int | None = None) -> list[Heading]:
    """One heading per column. The column `apart` lends nothing to its neighbour."""
    headings: list[Heading] = []
    for index, cells in enumerate(zip(*lines, strict=True)):
        texts = [cell.text for cell in cells]
        left = headings[-1].levels if headings and apart not in (index - 1, index) else None
        levels: list[Level] = []
        for depth, text in enumerate(texts):
            if left and not text and any(texts[depth + 1 :]):
                levels.append(Level(left[depth].text, inherited=True))
                continue
            if left and text != left[depth].text:
                left = None
            levels.append(Level("" if depth and text == texts[depth - 1] else text))
        named = [cell for cell in cells if cell.own and not is_number(cell.own)]
        cell = next((cell for cell in reversed(named) if parse_label([cell.own]).words), (named or cells)[-1])
        headings.append(Heading(tuple(levels), cell, str(cell.row + 1) if turned else cell.letter))
    return headings


def _counts_up(row: Sequence[Cell]) -> bool:
    """Item numbers, as Aichi prints beside its labels."""
    numbers = [int(cell.own) for cell in row if cell.own.isdecimal() and len(cell.own) < 4]
    return len(numbers) > 3 and numbers[0] == 1 and all(0 < b - a <= 1 for a, b in pairwise(numbers))


def _is_group_row(row: Row) -> bool:
    """A row of short words right above the headings, such as 前回 and 今回, belongs to them. A title does not."""
    texts = [cell.own for cell in row if cell.own]
    return not row[0].own and all(len(text) <= 12 and not re.search(r"\d|単位|※|[一様]覧|様式", text) for text in texts)


class TableFinder:
    def __init__(self, prefecture: Prefecture, also_heading: Recogniser) -> None:
        self.prefecture = prefecture
        self.also_heading = also_heading

    def tables(self, grid: Grid) -> list[Table]:
        if pairs := self._pairs(grid):
            return [pairs]
        ways = [(way, self._area_column(way)) for way in (grid, grid.turn())]
        found = [list(self._blocks(way, column)) for way, column in ways if column is not None]
        if best := max(found, key=lambda tables: (self._municipalities(tables), self._size(tables)), default=None):
            return best
        return [table for table in self._blocks(grid, None) if self._size([table])]

    def _municipalities(self, tables: Sequence[Table]) -> int:
        labels = {row[table.area_column or 0].own for table in tables for row in table.rows}
        return sum(find_municipality(label, self.prefecture) is not None for label in labels)

    def _size(self, tables: Sequence[Table]) -> int:
        return sum(len(t.rows) * sum(any(map(is_heading, h.own_texts)) for h in t.headings) for t in tables)

    def _names_a_column(self, text: str) -> bool:
        return bool(text) and (
            self.also_heading(text) or (not is_value(text) and (is_heading(text) or box_titled(text) is not None))
        )

    def _area_column(self, grid: Grid) -> int | None:
        """The column of names, else one that is headed as codes. Any column of figures may look like codes."""
        scores: list[tuple[int, int, bool]] = []
        for column in zip(*grid.rows, strict=True):
            texts = {cell.own for cell in column}
            names = sum(bool(find_municipality(text, self.prefecture)) for text in texts if not text.isdecimal())
            headed = any(names_the_area(cell.own) for cell in column[:30] if cell.own)
            codes = sum(bool(self.prefecture.find(text)) for text in texts if text.isdecimal())
            unheaded_codes = not scores and codes * 2 > len(texts)
            scores.append((names, codes if headed or unheaded_codes else 0, headed and not grid.turned))
        best = max(scores, default=(0, 0, False))
        return scores.index(best) if any(best) else None

    def _is_heading_row(self, row: Row, area_column: int | None, *, after_headings: bool) -> bool:
        label = row[area_column].own if area_column is not None else ""
        if find_municipality(label, self.prefecture):
            return False
        others = [cell for index, cell in enumerate(row) if index != area_column]
        if after_headings and (not label or is_serial_title(label) or names_the_area(label)) and _counts_up(others):
            return True
        if any(is_number(cell.own) for cell in others):
            return False
        if area_column is None and not after_headings:
            return any(is_heading(cell.own) and not is_value(cell.own) for cell in others if cell.own)
        return any(self._names_a_column(cell.own) for cell in others)

    def _blocks(self, grid: Grid, area_column: int | None) -> Iterator[Table]:
        """A table ends where headings start again, as they do on a second page."""
        rows = grid.rows
        kinds: list[bool] = []
        corners: set[str] = set()
        for row in rows:
            label = row[area_column].own if area_column is not None else ""
            # Within a table, 身元不明 / 不明 / 死亡 is a row of it, though two of its words could be headings.
            is_row = bool(corners and not kinds[-1] and label) and not (label in corners or self._may_be_corner(label))
            kinds.append(not is_row and self._is_heading_row(row, area_column, after_headings=kinds[-1:] == [True]))
            corners |= {label} if kinds[-1] else set()
        if area_column is not None:
            self._assume_headings(rows, kinds, area_column)
        table: Table | None = None
        prose: list[Row] = []
        start = 0
        while start < len(rows):
            end = next((index for index in range(start, len(rows)) if kinds[index] != kinds[start]), len(rows))
            if kinds[start]:
                lines = list(rows[start:end])
                while len(lines) > _HEADING_ROWS_AT_MOST or (len(lines) > 1 and self._is_preamble(lines[0], grid)):
                    prose.append(lines.pop(0))
                if prose and not grid.turned and prose[-1] is rows[start - 1] and _is_group_row(prose[-1]):
                    lines.insert(0, prose.pop())
                if table and table.rows:
                    yield table
                elif table:
                    prose = [*table.title, *prose]
                table = self._table(grid, lines, area_column, prose or (table.title if table else ()))
                prose = []
            else:
                for row in rows[start:end]:
                    if table and self._is_data(row, area_column):
                        table.rows.append(row)
                        table.notes += prose
                        prose = []
                    elif not table and self._is_data(row, area_column) and self._is_above_headings(row, area_column):
                        table = Table("municipalities_down", headings_of([[c._replace(text="") for c in row]]), [row])
                        table.area_column = area_column
                    else:
                        prose.append(row)
            start = end
        if table and table.rows:
            table.notes += prose
            yield table

    def _may_be_corner(self, label: str) -> bool:
        return self._names_a_column(label) or is_neutral(label) or is_serial_title(label)

    def _is_above_headings(self, row: Row, area_column: int | None) -> bool:
        """A municipality's figures with no headings over them are a table too, so that they are not lost unseen."""
        return (
            area_column is not None
            and find_municipality(row[area_column].own, self.prefecture) is not None
            and any(is_number(cell.own) for cell in row[area_column + 1 :])
        )

    def _assume_headings(self, rows: Sequence[Row], kinds: list[bool], area_column: int) -> None:
        """Where no word is known, the row above the first municipality still heads the table."""
        first = next((i for i, row in enumerate(rows) if find_municipality(row[area_column].own, self.prefecture)), 0)
        if first and not any(kinds[:first]):
            above = [cell.own for index, cell in enumerate(rows[first - 1]) if index != area_column and cell.own]
            kinds[first - 1] = bool(above) and not any(map(is_number, above))

    def _is_preamble(self, row: Row, grid: Grid) -> bool:
        """A title with （単位：人） or 報告者 at its side is no row of headings."""
        texts = [cell.own for cell in row if cell.own]
        return (
            not grid.turned
            and not any(map(_names_a_figure, texts))
            and (
                any("単位" in text or re.search(r"\d", text) or box_titled(text) for text in texts)
                and not any(map(names_the_area, texts))
            )
        )

    def _table(self, grid: Grid, lines: Sequence[Row], area_column: int | None, title: Sequence[Row]) -> Table:
        headings = headings_of(lines, turned=grid.turned, apart=area_column)
        if not grid.turned:
            layout: Layout = "single_area" if area_column is None else "municipalities_down"
            corner = [[line[area_column]] for line in lines] if area_column is not None else []
            return Table(layout, headings, [], area_column, [*title, *corner])
        # Turned, the titles and notes have become columns at either end.
        upright = grid.turn().rows
        notes = [line for line in upright[area_column:] if not any(is_value(cell.own) for cell in line)]
        return Table("municipalities_across", headings, [], area_column, upright[:area_column], notes)

    def _is_data(self, row: Row, area_column: int | None) -> bool:
        filled = [index for index, cell in enumerate(row) if cell.own]
        if area_column is None:
            return any(is_value(row[index].own) or is_blank(row[index].own) for index in filled)
        label = row[area_column].text
        if find_municipality(label, self.prefecture):
            return True
        if filled == [area_column]:  # a name with nothing beside it: a misspelt municipality, a blank row, or a note
            return len(label) <= 25 and not is_note(label) and not re.search(r"\d|。", label)
        if is_note(row[filled[0]].own):
            return any(is_number(row[index].own) for index in filled)
        return any(is_value(row[i].own) or is_blank(row[i].own) for i in filled) or (
            len(filled) > 1 and bool(label) and not any(len(row[index].own) > 15 for index in filled)
        )

    def _pairs(self, grid: Grid) -> Table | None:
        """One area's list: labels down the left, values beside them, perhaps units after."""
        at = self._value_column(grid)
        if at is None:
            return None
        items: list[Row] = []
        title: list[Row] = []
        for row in grid.rows:
            labels = [cell.text for cell in row[:at] if cell.text]
            if any(map(self._names_a_column, labels)) or is_value(row[at].own):
                items.append(row)
            elif not items or not is_neutral("".join(labels)):
                title.append(row)
        units = [next((c for c in row[at + 1 :] if _is_unit(c.own)), row[at]._replace(text="")) for row in items]
        headings = headings_of([*list(zip(*items, strict=True))[:at], units], turned=True)
        beside = [cell for row in items if self._is_pair(row) for cell in row[at + 1 :] if cell.own]
        unread = [cell for cell in beside if not _is_unit(cell.own) and not is_blank(cell.own)]
        return Table("single_area", headings, [[row[at] for row in items]], None, title, unread=unread)

    def _value_column(self, grid: Grid) -> int | None:
        """The one column of values, if there is only one and no second municipality stands beside it."""
        holding = {
            i for row in grid.rows if self._is_pair(row) for i, cell in enumerate(row) if i and is_value(cell.own)
        }
        holding = {index for index in holding if not _counts_up([row[index] for row in grid.rows])}
        if len(holding) != 1:
            return None
        (at,) = holding
        labels = (cell.own for row in grid.rows if is_value(row[at].own) for cell in row[:at])
        if len({find_municipality(label, self.prefecture) for label in labels if not label.isdecimal()} - {None}) > 1:
            return None  # a table by municipality with one figure, whose 小計 or うち… row looks like a label
        for row in grid.rows:
            headed = any(names_the_area(cell.own) for cell in row[:at] if cell.own)
            names = [cell.own for cell in row if cell.own and (headed or not cell.own.isdecimal())]
            places = set(filter(None, (find_municipality(name, self.prefecture) for name in names)))
            if len(places) > 1 or any(is_value(cell.own) for cell in row[at + 1 :]):
                return None
        return at

    def _is_pair(self, row: Row) -> bool:
        """Whether a row is a figure's name and then a value. 氏名, 死亡, 76 is not, and must never be quoted as one."""
        filled = list(dropwhile(str.isdecimal, (cell.own for cell in row if cell.own)))
        labels = list(takewhile(lambda text: not is_value(text), filled))
        known = [is_heading(text) or self.also_heading(text) for text in labels[:_HEADING_ROWS_AT_MOST]]
        return 0 < len(labels) < len(filled) and any(known) and all(map(or_, known, map(is_neutral, labels)))


def _is_unit(text: str) -> bool:
    words, unit = parse_label([text])
    return unit is not None and not words

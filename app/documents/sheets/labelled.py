"""Values that stand by their labels: a town's page of lines, a ruled form, a small table crossed by units."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from app.documents.sheets.cells import (
    counts_up,
    is_number,
    is_serial_title,
    is_unit,
    is_value,
    says_none,
    says_over,
    split_remark,
    unit_of,
)
from app.documents.sheets.fields import box_titled, is_blank, names_the_area
from app.documents.sheets.grid import Cell, Row
from app.documents.sheets.headings import Heading, Level, Table, headings_of
from app.documents.sheets.inline import pairs_in
from app.documents.sheets.labels import numbering_style, plain
from app.documents.sheets.meanings import OTHER_SUBJECTS, meaning_of
from app.documents.sheets.outline import Block, Outline, own
from app.documents.sheets.vocabulary import RELATED_DEATHS, read_words

_IN_BRACKETS = "参考"
"""What a number between two cells of brackets is taken as."""


@dataclass
class _Item:
    labels: list[tuple[Cell, bool]]
    """Each with whether it was only taken from a row above."""
    value: Cell
    column: int
    unit: str = ""
    beside: list[Cell] = field(default_factory=list)


def _holds_a_value(text: str) -> bool:
    return is_value(text) or is_blank(text) or says_none(text) or says_over(text)


class _Lines:
    def __init__(self, block: Block, outline: Outline) -> None:
        self.block = block
        self.outline = outline
        self.tops = headings_of(block.head) if block.head else []
        counts = Counter(i for row in block.body for i, cell in enumerate(row) if is_value(cell.own))
        self.serials = {i for i in counts if i != max(counts) and self._is_serial(i)}
        self.value_columns = [i for i, _ in counts.most_common() if i not in self.serials]
        self.above: dict[int, list[Cell]] = {}
        self.subject: Cell | None = None

    def _is_serial(self, column: int) -> bool:
        titles = self.tops[column].own_texts if self.tops else []
        if titles:
            return is_serial_title(titles[-1])
        cells = [row[column] for row in self.block.body]
        comes_first = all(
            own(row)[0] is row[column] and len(own(row)) > 1 for row in self.block.body if row[column].own
        )
        return counts_up(cells, from_one=False) or (comes_first and all(c.own.isdecimal() for c in own(cells)))

    def items(self) -> list[_Item]:
        items: list[_Item] = []
        for row in self.block.body:
            tokens = list(self._tokens(row))
            if tokens:
                items += self._row(row, tokens)
        return items

    def _tokens(self, row: Row) -> Iterator[tuple[int, Cell]]:
        has_value = any(is_value(cell.own) for i, cell in enumerate(row) if i not in self.serials)
        is_first = True
        for index, cell in enumerate(row):
            if not cell.own or index in self.serials:
                continue
            pairs = (
                pairs_in(cell.own)
                if (not is_unit(cell.own) and not plain(cell.own).startswith("(")) or is_first
                else ()
            )
            several_numbers = (
                len(pairs) > 1 and not any(label for label, _ in pairs) and all(unit_of(v) for _, v in pairs)
            )
            if several_numbers or (not has_value and self.outline.holds_pairs(cell.own)):
                yield from ((index, cell._replace(text=text)) for pair in pairs for text in pair if text)
            else:
                yield index, cell
            is_first = False

    def _is_label(self, tokens: Sequence[tuple[int, Cell]], position: int) -> bool:
        """不明 before a number is the missing. A word where the others have numbers is a value, if a bad one."""
        index, cell = tokens[position]
        following = [each.own for _, each in tokens[position + 1 :]]
        if cell.own == "不明" and following and not position and (is_value(following[0]) or is_unit(following[0])):
            return True
        if _holds_a_value(cell.own):
            return False
        if not position or any(map(_holds_a_value, (each.own for _, each in tokens))):
            return True
        is_last = not following or index in self.value_columns
        return not is_last or (self.outline.names_a_column(cell.own) and index not in self.value_columns)

    def _row(self, row: Row, tokens: Sequence[tuple[int, Cell]]) -> Iterator[_Item]:
        items: list[_Item] = []
        labels: list[tuple[Cell, bool]] | None = None  # None until the first value, while `above` holds them
        unit, state = "", "label"
        own_labels: list[Cell] = []
        for position, (index, cell) in enumerate(tokens):
            if is_unit(cell.own) and "単位" not in cell.own and (position or not self.tops or state != "label"):
                if state == "value" and not items[-1].unit and not unit_of(items[-1].value.own):
                    items[-1].unit, state = cell.own, "after"
                else:
                    unit, state = cell.own, "unit"
            elif not self._is_label(tokens, position):
                labels = self._in_force(row, own_labels, bare=not position) if labels is None else labels
                items.append(_Item(labels, cell, index, unit))
                unit, state = "", "value"
            elif labels is None and state == "label":
                self._open(index, cell, own_labels)
            elif plain(cell.own) in ("(", ")"):
                labels = [*(labels or []), (cell._replace(text=_IN_BRACKETS), False)]
            elif (items and not any(is_number(each.own) for _, each in tokens[position:])) or self._is_headed(index):
                items[-1].beside.append(cell) if items else None
            else:
                shared = [each for each in labels or () if not meaning_of([each[0].own]).figures]
                is_within = "within" in read_words(cell.own).kinds or self.outline.is_place(cell.own)
                kept = labels if labels and (state == "label" or is_within) else shared
                labels = [*(each for each in kept if not self.outline.is_place(each[0].own)), (cell, False)]
                unit, state = "", "label"
        if not items and own_labels and self.value_columns and not row[self.value_columns[0]].text:
            items.append(
                _Item(self._in_force(row, own_labels), row[self.value_columns[0]], self.value_columns[0], unit)
            )
        for item in items:
            yield item
            yield from self._in_remarks(item)

    def _is_headed(self, index: int) -> bool:
        return bool(self.tops and self.tops[index].own_texts)

    def _open(self, index: int, cell: Cell, own_labels: list[Cell]) -> None:
        if "単位" in cell.own and is_unit(cell.own):  # under its group's name, in the same column
            self.above[index] = [*self.above.get(index, []), cell]
            return
        if not own_labels:
            style = numbering_style(cell.own)
            if self.subject and style == numbering_style(self.subject.own):
                self.subject = None
            if style not in (None, "・") and OTHER_SUBJECTS.search(cell.own):
                self.subject = cell
        same_cell = [each for each in self.above.get(index, []) if each in own_labels]
        self.above = {at: cells for at, cells in self.above.items() if at < index} | {index: [*same_cell, cell]}
        own_labels.append(cell)

    def _in_force(self, row: Row, own_labels: Sequence[Cell], *, bare: bool = False) -> list[tuple[Cell, bool]]:
        if bare:  # numbers with no label under labelled ones can only be their sum
            return [(own(row)[0]._replace(text="計"), False)] if self.above else []
        last = max(self.above, default=0)
        labels = [
            (cell, cell not in own_labels and not row[at].merged and (bool(own_labels) or at < last))
            for at, cells in sorted(self.above.items())
            for cell in cells
        ]
        return [(self.subject, False), *labels] if self.subject and self.subject not in own_labels else labels

    def _in_remarks(self, item: _Item) -> Iterator[_Item]:
        """5棟（6世帯14人）, 13人（うち関連死3人）, 54件（常総市53、下妻市1）."""
        remarks = [item.value._replace(text=split_remark(item.value.own)[1]), *item.beside]
        for cell in remarks:
            pairs = pairs_in(cell.own.strip("()（）"))
            by_place = bool(pairs) and all(self.outline.is_place(label) for label, _ in pairs)
            for label, value in pairs:
                is_within = "within" in read_words(pairs[0].label).kinds and bool(label)
                if by_place or is_within or (not label and not pairs[0].label and unit_of(value) in ("世帯", "人")):
                    more = [(cell._replace(text="うち" * is_within + label.removeprefix("うち")), False)] * bool(label)
                    unit = (item.unit or unit_of(item.value.own) or "") if by_place else ""
                    yield _Item([*item.labels, *more], cell._replace(text=value), item.column, unit)
                    item.beside = [each for each in item.beside if each is not cell]

    def heading(self, item: _Item, *, alone: bool) -> Heading:
        labels = [(cell, above) for cell, above in item.labels if not self.outline.is_place(cell.own)]
        top = self.tops[item.column] if self.tops else None
        unit = item.unit or unit_of(item.value.own) or ""
        levels = [Level(cell.own, above) for cell, above in labels]
        levels += [*(top.levels if top else ()), Level(unit)]
        if not labels and top:
            return replace(top, levels=tuple(levels), beside=tuple(item.beside))
        cell = labels[-1][0] if labels and alone else item.value
        return Heading(tuple(levels), cell, str(item.value.row + 1), tuple(item.beside))


def _related_deaths(block: Block, items: Sequence[_Item]) -> Iterator[_Item]:
    """※このうち関連死66人を含む, under the line of the dead."""
    for cell in (cell for row in block.notes for cell in own(row)):
        stated = re.fullmatch(r"\W*(?:この|死者の)?(?:うち)?、?(\D+?)(\d[\d,]*[人名])(を含む)?。?", plain(cell.own))
        is_within = stated and (stated[3] or "うち" in cell.own)
        if stated and is_within and items and read_words(stated[1]).names == (RELATED_DEATHS,):
            label = cell._replace(text=f"うち{RELATED_DEATHS}")
            yield _Item([(label, False)], cell._replace(text=stated[2]), items[-1].column)


def labelled_tables(block: Block, outline: Outline) -> Iterator[Table]:
    """One for the block, and one more for each municipality that its lines name."""
    lines = _Lines(block, outline)
    items = lines.items()
    items += _related_deaths(block, items)
    shared = Counter(item.labels[-1][0] for item in items if item.labels)
    by_place: dict[str, tuple[list[Row], list[_Item]]] = {}
    for item in items:
        places = [cell for cell, _ in item.labels if outline.is_place(cell.own)][-1:]
        by_place.setdefault("".join(plain(cell.own) for cell in places), ([places] * len(places), []))[1].append(item)
    for place, found in by_place.values():
        headings = [lines.heading(item, alone=not item.labels or shared[item.labels[-1][0]] == 1) for item in found]
        unread = [cell for item in found for cell in item.beside if not is_blank(cell.own)]
        sections = [*block.sections, place]
        row = [item.value for item in found]
        yield Table("single_area", headings, [row], notes=block.notes, unread=unread, sections=sections, labelled=True)


def boxes_in(tables: Sequence[Table]) -> list[Row]:
    """A form's municipality and time, which hold for all its panels."""
    return [
        [heading.cell, value]
        for table in tables
        for heading, value in (zip(table.headings, table.rows[0], strict=True) if table.labelled else ())
        for title in heading.own_texts[-1:]
        if value.own and (names_the_area(title) or ((box := box_titled(title)) and box.key == "as_of"))
    ]

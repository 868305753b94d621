"""A worksheet cut into blocks: each a run of values with the headings, titles and notes that belong to it."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile

from app.documents.sheets.cells import counts_up, is_number, is_serial_title, is_unit, is_value, says_none
from app.documents.sheets.fields import box_titled, is_blank, names_the_area
from app.documents.sheets.grid import Cell, Row
from app.documents.sheets.inline import pairs_in
from app.documents.sheets.labels import numbering_style, plain
from app.documents.sheets.localities import find_municipality, locate, names_districts, prefecture_named
from app.documents.sheets.meanings import is_recognised, meaning_of, without_moments
from app.documents.sheets.titles import is_note
from app.documents.sheets.vocabulary import read_words
from app.domain.common.places import Prefecture

Recogniser = Callable[[str], bool]

_HEADING_ROWS_AT_MOST = 8
_TITLE_WORDS = re.compile("状況|一覧|現在|時点|様式|について|概要|報告|速報|即報")
_BULLET = "・"


@dataclass
class Block:
    sections: list[list[Row]]
    head: list[Row]
    body: list[Row] = field(default_factory=list)
    notes: list[Row] = field(default_factory=list)


def own(row: Row) -> list[Cell]:
    return [cell for cell in row if cell.own]


def is_remark(text: str) -> bool:
    """A note, a unit or a time at the side of a title."""
    folded = plain(text)
    is_time = folded != without_moments(text) and len(without_moments(text).strip("()")) < 3
    return is_note(text) or is_time or ("単位" in folded and folded.strip("()") != "単位")


def is_section_title(row: Row) -> bool:
    cells = [cell for cell in own(row) if not is_remark(cell.own)]
    if len(cells) != 1 or is_value(text := cells[0].own):
        return False
    return numbering_style(text) not in (None, _BULLET) or bool(_TITLE_WORDS.search(text))


class _Sections:
    """The titles in force. A title ends those of its own kind, and all that began after them."""

    def __init__(self, levels: Sequence[tuple[str, list[Row]]] = ()) -> None:
        self.levels = list(levels)

    def open(self, kind: str, row: Row, *, continues: bool) -> None:
        if continues and self.levels and self.levels[-1][0] == kind == "plain":
            self.levels[-1] = (kind, [*self.levels[-1][1], row])
            return
        self.levels = [*takewhile(lambda level: level[0] != kind, self.levels), (kind, [row])]

    def seal(self) -> None:
        """What stands above the first table is the whole sheet's, but for a last line that only names a subject."""
        if self.levels and self.levels[0][0] == "plain":
            rows = self.levels[0][1]
            is_its_own = len(self.levels) == 1 < len(rows) and read_words(own(rows[-1])[0].own).names
            self.levels[:1] = [("sheet", rows[:-1]), ("plain", rows[-1:])] if is_its_own else [("sheet", rows)]


class Outline:
    def __init__(self, prefecture: Prefecture, also_heading: Recogniser) -> None:
        self.prefecture = prefecture
        self.also_heading = also_heading
        self.prose: list[Row] = []
        """Every line that is in no block."""
        self._listed: set[Cell] = set()

    def blocks(self, rows: Sequence[Row]) -> list[Block]:
        blocks: list[Block] = []
        self._listed = {own(row)[0] for row in self._rows_by_position(rows)}
        self._read(rows, _Sections(), blocks, may_split=True)
        return [block for block in blocks if block.body]

    def _rows_by_position(self, rows: Sequence[Row]) -> Iterator[Row]:
        """Rows that hold no number, and yet are a table's: one of a run of places, or right under places across."""
        places = [[cell.column for cell in own(row) if self.is_place(cell.own)] for row in rows]
        is_led = [len(own(row)) > 1 and found == [own(row)[0].column] for row, found in zip(rows, places, strict=True)]
        for index, row in enumerate(rows):
            if is_led[index] and any(is_led[max(index - 1, 0) : index] + is_led[index + 1 : index + 2]):
                yield row
            elif len(places[index]) > 1 and not self._holds_values(row):
                under = takewhile(self._is_a_row_without_values, rows[index + 1 :])
                yield from (each for each in under if not is_note(own(each)[0].own))

    def _is_a_row_without_values(self, row: Row) -> bool:
        label, *rest = own(row)
        holds_times = label.own.endswith(("日時", "時刻")) and all(is_remark(cell.own) for cell in rest)
        return holds_times or (self._is_caption(row) and not is_section_title(row))

    def is_place(self, text: str) -> bool:
        return not text.isdecimal() and locate(text, self.prefecture) is not None

    def names_a_column(self, text: str) -> bool:
        if not text or self.also_heading(text):
            return bool(text)
        titles = (box_titled, is_serial_title, names_districts, is_recognised)
        return len(text) <= 60 and not is_number(text) and any(each(text) for each in titles)

    def holds_pairs(self, text: str) -> bool:
        pairs = () if is_note(text) or is_value(text) else pairs_in(text)
        return any(meaning_of([label]).figures or self.is_place(label) for label, _ in pairs if label)

    def _is_box(self, row: Row) -> bool:
        """報告日時, then its value."""
        first, *rest = own(row)
        if not rest or not box_titled(first.own):
            return False
        if self.names_a_column(rest[0].own):
            return len(rest) == 1 and is_remark(rest[0].own) and not names_the_area(first.own)
        if names_the_area(first.own):
            return len(rest) == 1 and find_municipality(rest[0].own, self.prefecture) is not None
        return len(rest) == 1 and not is_value(rest[0].own)

    def _holds_values(self, row: Row) -> bool:
        first, *rest = cells = own(row)
        if first in self._listed:
            return True
        if not rest and is_note(first.own):
            return False
        is_corner = names_the_area(first.own) or is_serial_title(first.own) or first is not row[0]
        codes = [cell for cell in cells if len(cell.own) > 3 and self.prefecture.find(cell.own)]
        if (names_the_area(first.own) and rest and codes == rest) or (is_corner and self._numbers_columns(cells)):
            return False
        if len(rest) == 1 and first.own.isdecimal() and len(first.own) < 3 and self._names_a_subject(rest[0].own):
            return False  # a section's number in a cell of its own
        if any(is_number(cell.own) or self.holds_pairs(cell.own) for cell in cells):
            return True
        worded = [cell for cell in cells if is_value(cell.own) or is_blank(cell.own) or says_none(cell.own)]
        return bool(worded) and not self._heads_the_missing(cells, worded, is_corner=is_corner)

    def _heads_the_missing(self, cells: Sequence[Cell], worded: Sequence[Cell], *, is_corner: bool) -> bool:
        """不明 among the names of figures is a heading. Elsewhere it is a value."""
        named = [cell for cell in cells if cell not in worded and self._are_figures([cell])]
        if not named or any(cell.own != "不明" for cell in worded):
            return False
        return is_corner or (named[-1].column > worded[0].column and bool(meaning_of([cells[0].own]).figure))

    def _numbers_columns(self, cells: Sequence[Cell]) -> bool:
        return counts_up(cells) and not any(self.is_place(cell.own) for cell in cells) and len(cells) > 5

    def _are_figures(self, cells: Sequence[Cell]) -> bool:
        return any(read_words(cell.own).names for cell in cells)

    def _names_a_subject(self, text: str) -> bool:
        meaning = meaning_of([text])
        return not is_value(text) and not self.is_place(text) and not meaning.figure and is_recognised(text)

    def _is_caption(self, row: Row) -> bool:
        """A line that is no row of any table."""
        cells = own(row)
        if self._is_box(row) and cells[0] not in self._listed:
            return True
        if self._holds_values(row):
            return False
        words = [cell for cell in cells if not is_remark(cell.own) and not cell.own.isdecimal()]
        if len(words) != 1:
            return not words and len(cells) < 3 and not (len(cells) == 2 and cells[0] is not row[0])
        text = words[0].own
        if self.is_place(text):
            return plain(text)[:1] in "【[〈<《" or len(cells) > 1 > cells[0].own.isdecimal()
        if prefecture_named(text) and len(text) < 9:
            return False
        if is_section_title(row) or len(text) > 25 or "。" in text:
            return not (len(cells) > 2 and all(is_remark(cell.own) for cell in cells[1:]) and len(text) < 6)
        return words[0] is row[0] and self._names_a_subject(text) and not is_unit(text) and len(cells) < 3

    def _read(self, rows: Sequence[Row], sections: _Sections, blocks: list[Block], *, may_split: bool) -> None:
        captions = [self._is_caption(row) for row in rows]
        start = 0
        while start < len(rows):
            if captions[start]:
                self._caption(rows[start], sections, blocks, continues=start > 0 and captions[start - 1])
                start += 1
                continue
            end = next((index for index in range(start, len(rows)) if captions[index]), len(rows))
            if may_split and len(panels := self._panels(rows[start:end])) > 1:
                if not blocks:
                    sections.seal()
                for panel in panels:
                    blocks.append(Block([], []))  # so that no headings carry over
                    self._read(panel, _Sections(sections.levels), blocks, may_split=False)
            else:
                self._run(rows[start:end], sections, blocks, continues=start > 0)
            start = end

    def _caption(self, row: Row, sections: _Sections, blocks: list[Block], *, continues: bool) -> None:
        self.prose.append(row)
        cells = own(row)
        text = " ".join(cell.own for cell in cells)
        is_sentence = "。" in text or len(text) > 60
        if blocks and blocks[-1].body and (is_note(text) or is_sentence or (not continues and "単位" in text[:4])):
            blocks[-1].notes.append(row)
        elif self.is_place(cells[-1].own) or names_the_area(cells[0].own):
            sections.open("place", row, continues=False)
        elif not blocks and self._is_box(row):
            sections.levels.insert(0, ("box", [row]))
        else:
            style = numbering_style(text)
            sections.open("plain" if style in (None, _BULLET) else style, row, continues=continues)

    def _run(self, rows: Sequence[Row], sections: _Sections, blocks: list[Block], *, continues: bool) -> None:
        """Rows with no caption between them. Headings that begin again begin another block."""
        valued = [self._holds_values(row) for row in rows]
        if not any(valued):  # a blank template, or a table of words
            valued = [self.is_place(next((c.own for c in own(row) if not c.own.isdecimal()), "")) for row in rows]
        block: Block | None = None
        start = 0
        while start < len(rows):
            first = next((index for index in range(start, len(rows)) if valued[index]), len(rows))
            end = next((index for index in range(first, len(rows)) if not valued[index]), len(rows))
            before, head, blank = self._headings(rows[start:first], rows[first:end], within=block is not None)
            if block and not head:
                block.body += before
            else:
                titles = self._titles(before, head, block)
                for index, row in enumerate(titles):
                    self._caption(row, sections, blocks, continues=continues or index > 0)
                if not any(each.body for each in blocks):
                    sections.seal()
                carried = head or self._carried(blocks[-1] if blocks else None, sections, rows[first:end])
                block = Block([rows for _, rows in sections.levels], carried)
                block.body += [] if head else before[len(titles) :]
                blocks.append(block)
            block.body += [*blank, *rows[first:end]]
            start, continues = end, False

    def _titles(self, before: list[Row], head: list[Row], block: Block | None) -> list[Row]:
        """Of the rows without values above a block, those that are no rows of it or of the block before."""
        if not head:
            return list(takewhile(lambda row: not meaning_of([own(row)[0].own]).figures, before)) or (
                before[:1] if len(before) == 1 == len(own(before[0])) else []
            )
        if block:
            kept = [row for row in before if self.is_place(own(row)[0].own) or len(own(row)) > 1]
            block.body += kept
            return [row for row in before if row not in kept]
        return before

    def _headings(
        self, rows: Sequence[Row], data: Sequence[Row], *, within: bool
    ) -> tuple[list[Row], list[Row], list[Row]]:
        """Rows without values as: what precedes the headings, the headings, and the table's first, blank rows."""
        columns = {i for row in data[:50] for i, cell in enumerate(row) if is_value(cell.text) and (i or row[1:])}
        places = [i for row in data[:50] for i, cell in enumerate(row) if self.is_place(cell.own)]
        if places:
            columns = {i for i in range(len(data[0])) if i != places[0]} if not within or not columns else columns
        is_head = [self._heads(row, columns, assume=bool(places) and not within, within=within) for row in rows]
        if not any(is_head):
            return list(rows), [], []
        last = max(index for index, each in enumerate(is_head) if each)
        top = last
        while top and last - top < _HEADING_ROWS_AT_MOST and self._belongs_above(rows[top - 1], is_head[top - 1]):
            top -= 1
        if within and all(is_unit(cell.own) for row in rows[top : last + 1] for cell in own(row)):
            return list(rows), [], []
        return list(rows[:top]), list(rows[top : last + 1]), list(rows[last + 1 :])

    def _heads(self, row: Row, columns: set[int], *, assume: bool, within: bool) -> bool:
        cells = own(row)
        label = next((cell.own for cell in cells if not cell.own.isdecimal()), "")
        over = [row[index].own for index in columns if row[index].own]
        is_across = sum(self.is_place(cell.own) for cell in cells) > 1 or (over and cells[0].own in over and not assume)
        if not over or (self.is_place(label) and not is_across) or (prefecture_named(label) and len(cells) == 1):
            return False
        if within and label not in over and not self.names_a_column(label) and not any(map(self.is_place, over)):
            return len(over) > 1 and all(map(self.names_a_column, over))
        if label not in over and meaning_of([label]).figure and not assume and not any(map(self.is_place, over)):
            return all(map(self.names_a_column, over)) and not all(map(is_unit, over))
        known = any(self.names_a_column(each) or locate(each, self.prefecture) for each in over)
        return known or assume or (not within and (len(over) > 1 or self.names_a_column(label)))

    def _belongs_above(self, row: Row, is_head: bool) -> bool:
        """A row of short words right above the headings, such as 前回 and 今回, is one of them. A title is not."""
        texts = [cell.own for cell in own(row)]
        if len(texts) == 1:
            short = len(texts[0]) <= 16 and not re.search(r"\d|単位|※|[一様]覧|様式", plain(texts[0]))
            return not row[0].own and short and not is_unit(texts[0]) and not self.is_place(texts[0])
        is_preamble = any(is_remark(text) or box_titled(text) for text in texts)
        has_headings = any(names_the_area(text) or meaning_of([text]).figure for text in texts)
        return has_headings or (not is_preamble and (is_head or not row[0].own)) or all(map(is_remark, texts[1:]))

    def _carried(self, earlier: Block | None, sections: _Sections, data: Sequence[Row]) -> list[Row]:
        """The headings of the block before, if these rows go on under them."""
        if not earlier or not earlier.head or not data or len(earlier.head[0]) != len(data[0]):
            return []
        used, using = (
            {i for row in rows for i, c in enumerate(row) if is_value(c.own)} for rows in (earlier.body, data)
        )
        headed = {i for row in earlier.head for i, cell in enumerate(row) if cell.text}
        if self._are_figures([row[i] for row in earlier.head for i in used]):
            titles = [row for _, rows in sections.levels for row in rows if not any(row in s for s in earlier.sections)]
            renamed = any(meaning_of([own(row)[0].own]).figures for row in titles)
            by_place = any(self.is_place(c.own) or prefecture_named(c.own) or "計" in c.own for r in data for c in r)
            return earlier.head if by_place and not renamed and using <= headed else []
        return earlier.head if using <= headed and len(using & used) >= min(2, len(used)) else []

    def _panels(self, rows: Sequence[Row]) -> list[list[Row]]:
        """Tables side by side, and the columns of a ruled form."""
        cuts = [0]
        for column in range(2, len(rows[0]) - 1):
            if self._begins_a_panel([row[cuts[-1] :] for row in rows], column - cuts[-1]):
                cuts.append(column)
        ends = [*cuts[1:], len(rows[0])]
        return [[row[a:b] for row in rows if own(row[a:b])] for a, b in zip(cuts, ends, strict=True)]

    def _begins_a_panel(self, rows: Sequence[Row], column: int) -> bool:
        if any(is_number(row[column].own) for row in rows):
            return False
        right = [row for row in rows if any(is_number(cell.own) for cell in row[column:])]
        labels = [row[column].own for row in right if row[column].own]
        labels = [each for each in labels if not is_value(each)]  # a column of 不明 holds no names of figures
        known = [each for each in labels if self.is_place(each) or self._are_figures([Cell(each, "", 0, 0)])]
        if len(known) * 2 <= len(labels) or not any(self._is_labelled(row[:column], by_name=True) for row in rows):
            return False
        return sum(self._is_labelled(row[column:], by_name=False) for row in right) * 5 >= len(right) * 4

    def _is_labelled(self, row: Row, *, by_name: bool) -> bool:
        """Whether a number has a word to its left."""
        words = list(takewhile(lambda cell: not is_number(cell.own), own(row)))
        if len(words) == len(own(row)):
            return False
        named = self._are_figures(words) or any(self.is_place(cell.own) for cell in words)
        return named or (bool(words) and not by_name)

"""Finding the tables on a worksheet: which blocks go by place, which way round, and which are labelled values."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from app.documents.sheets.cells import counts_up, is_number, is_serial_title, is_value, is_word_for_no_number
from app.documents.sheets.checks import check_kind
from app.documents.sheets.fields import box_titled, names_the_area
from app.documents.sheets.grid import Grid, Row
from app.documents.sheets.headings import Heading, Level, Table, headings_of
from app.documents.sheets.labelled import boxes_in, labelled_tables
from app.documents.sheets.labels import plain
from app.documents.sheets.localities import city_of_wards, find_municipality, names_districts, prefecture_named
from app.documents.sheets.meanings import meaning_of
from app.documents.sheets.outline import Block, Outline, Recogniser, own
from app.documents.sheets.reshaping import reshaped
from app.domain.common.places import Prefecture
from app.domain.exchange.imports import Layout

__all__ = [
    "Heading",
    "Level",
    "Recogniser",
    "Table",
    "TableFinder",
    "find_municipality",
    "headings_of",
    "is_number",
    "is_serial_title",
    "is_value",
    "is_word_for_no_number",
]

_DISTRICT = re.compile(r".+(?:地区|地域|校区|支所|区)")


class TableFinder:
    def __init__(self, prefecture: Prefecture, also_heading: Recogniser) -> None:
        self.prefecture = prefecture
        self.also_heading = also_heading
        self.outline = Outline(prefecture, also_heading)

    def tables(self, grid: Grid) -> list[Table]:
        blocks = self.outline.blocks(grid.rows)
        tables = [table for block in blocks for table in self._tables(block)]
        boxes, notes = boxes_in(tables), [note for block in blocks for note in block.notes]
        for table in tables:
            table.sections = [boxes, *table.sections]
            table.title = [line for section in table.sections for line in section]
            table.other_notes = [note for note in notes if note not in table.notes]
        tables = [table if table.labelled else reshaped(table) for table in tables]
        lines = Counter(heading.at for table in tables for heading in table.headings)
        for table in tables:
            table.headings = [replace(each, shares_its_line=lines[each.at] > 1) for each in table.headings]
        return tables

    def _tables(self, block: Block) -> Iterator[Table]:
        turned = _turned(block)
        down, across = self._area_column(block), turned and self._area_column(turned, within=len(block.head))
        if down and (not across or down[0] >= across[0]):
            yield self._by_place(block, "municipalities_down", down)
        elif turned and across:
            yield self._by_place(turned, "municipalities_across", across)
        elif self._is_rows_of_figures(block):
            yield Table("single_area", headings_of(block.head), block.body, None, (), block.notes, (), block.sections)
        else:
            yield from labelled_tables(block, self.outline)

    def _by_place(self, block: Block, layout: Layout, found: tuple[int, int, bool]) -> Table:
        _, column, of_districts = found
        lines = block.head or [[cell._replace(text="") for cell in block.body[0]]]
        headings = headings_of(lines, turned=layout == "municipalities_across", apart=column)
        corner = [[line[column]] for line in block.head if line[column].own]
        sections: list[Sequence[Row]] = [*block.sections, corner]
        return Table(layout, headings, block.body, column, (), block.notes, (), sections, (), of_districts)

    def _area_column(self, block: Block, within: int | None = None) -> tuple[int, int, bool] | None:
        """How sure, which column, and whether it holds the districts of one municipality.

        The column of names, else one that is headed as codes. Any column of figures may look like codes.
        """
        rows = [row for row in block.body if any(is_value(cell.own) for cell in row)] or block.body
        has_figures = any(meaning_of([cell.own]).figures for line in block.head for cell in own(line))
        best: tuple[int, int, bool] | None = None
        for index in range(within or len(block.body[0])):
            titles = [line[index].text for line in block.head]
            texts = {row[index].own for row in block.body if row[index].own}
            labels = {text for text in texts if not check_kind(text, self.prefecture) and not is_value(text)}
            names = sum(map(self.outline.is_place, texts))
            codes = sum(bool(self.prefecture.find(text)) for text in texts if text.isdecimal())
            headed = any(map(names_the_area, titles))
            leads = any(is_value(cell.own) for row in rows for cell in row[index + 1 :])
            if self._are_districts(labels, titles, names) and leads:
                found = (2 * len(labels), index, True)
            elif names and (headed or has_figures or (leads and self._all_by_place(rows, index))):
                found = (4 * names + 2 + headed, index, False)
            elif codes and (headed or (not index and codes * 2 > len(texts))):
                found = (2, index, False)
            elif (headed or (leads and labels and all(map(prefecture_named, labels)))) and has_figures:
                found = (1, index, False)
            else:
                continue
            best = max(
                best or found, found, key=lambda each: each[0] - 1000 * (each[2] and best is not None and not best[2])
            )
        return best

    def _all_by_place(self, rows: Sequence[Row], index: int) -> bool:
        """On a page of lines, a municipality may turn up in a few of them."""
        labels = [row[index].text for row in rows if row[index].text]
        others = [each for each in labels if not self.outline.is_place(each) and meaning_of([each]).figures]
        return not others and all(row[index].text or not own(row[:index]) or "計" in own(row)[0].own for row in rows)

    def _are_districts(self, labels: set[str], titles: Sequence[str], municipalities: int) -> bool:
        if city_of_wards(labels, self.prefecture):
            return True
        if not labels or municipalities * 2 > len(labels) or any(meaning_of([each]).figure for each in labels):
            return False
        return (
            any(map(names_districts, titles))
            or sum(bool(_DISTRICT.fullmatch(plain(e))) for e in labels) * 3 > len(labels) * 2
        )

    def _is_rows_of_figures(self, block: Block) -> bool:
        """Figures across, and no labels at the side: one row, or a row for each time."""
        if not block.head:
            return False
        headings = headings_of(block.head)
        first = min((i for i, each in enumerate(headings) if meaning_of(each.texts).figure), default=None)
        if first is None:
            return False
        boxed = [any(box_titled(text) or is_serial_title(text) for text in each.own_texts[-1:]) for each in headings]
        return all(
            boxed[i] or is_value(cell.own) for row in block.body for i, cell in enumerate(row[:first]) if cell.own
        )


def _turned(block: Block) -> Block | None:
    """With its columns as rows. Those before the first numbers, or the first filled heading after them, become headings."""
    if not block.head:
        return None
    columns = list(zip(*block.head, *block.body, strict=True))
    depth = len(block.head)
    is_label = [
        (counts_up(cells[depth:]) and not cells[depth - 1].own.endswith(("市", "区", "町", "村", "計")))
        or (not any(is_value(cell.own) for cell in cells[depth:]) and not _is_place_like(cells[:depth]))
        for cells in columns
    ]  # fmt: skip
    first = is_label.index(False) if False in is_label else 0
    return replace(block, head=list(columns[:first]), body=list(columns[first:])) if first else None


def _is_place_like(titles: Row) -> bool:
    return any(
        re.search(r"[市区町村]$|^\d{4,6}$", plain(cell.own))
        and not names_the_area(cell.own)
        and not names_districts(cell.own)
        for cell in titles
    )

"""Finding lists on a worksheet: rows of headings that name the boxes of a record, and where each list ends."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import takewhile

from pydantic import BaseModel

from app.documents.sheets.cells import is_number, is_serial_title, is_unit, is_value
from app.documents.sheets.drafts import Desk
from app.documents.sheets.fields import Box, box_titled, boxes_by_title, is_blank, names_the_area, title_key
from app.documents.sheets.grid import Grid, Row
from app.documents.sheets.headings import Heading, headings_of
from app.documents.sheets.labels import plain
from app.documents.sheets.list_words import WORDS, ListWords
from app.documents.sheets.meanings import NOT_THE_PRESENT, PEAK, is_core, is_recognised, meaning_of, without_moments
from app.documents.sheets.outline import is_section_title, own
from app.domain.reporting.reports import Sections
from app.domain.reporting.sections.base import Record, section_class

_HEADING_ROWS_AT_MOST = 3
_WIDEST = 200
_COUNTS = ("件数", "数", "数量", "人数", "被害数")
_COUNTED = ("避難所", "避難場所", "開設避難所", "孤立集落", "孤立地区", "集落")


def _spellings(heading: Heading) -> Iterator[str]:
    """As a whole, then its last words, each also without its time and its unit: 人数_1月9日18時時点, 避難者数（人）."""
    *groups, last = heading.texts or [""]
    is_qualified = any(PEAK.search(each) or any(p.search(each) for p in NOT_THE_PRESENT.values()) for each in groups)
    titles = ["".join(heading.texts), *([] if is_qualified else heading.own_texts[-1:])]
    titles += groups[-1:] if is_unit(last) or plain(last) in ("計", "合計") else []
    yield from map(title_key, titles)
    for title in titles:
        yield title_key(re.sub(r"\((?:人|名|世帯|敬称略)?\)|_$", "", without_moments(title)))


@dataclass(frozen=True)
class ListKind:
    name: str
    title: str
    model: type[BaseModel]
    headings: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Further headings by field, beside the model's own titles."""
    strict: bool = False
    """A column that is not understood stops the import, where otherwise it is left out with a warning."""

    @property
    def words(self) -> ListWords:
        return WORDS.get(self.name) or ListWords(re.escape(self.title))

    @cached_property
    def own_boxes(self) -> dict[str, Box]:
        """By the headings that tell this kind from others."""
        boxes = boxes_by_title(self.model)
        more = (*self.headings.items(), *((name, each.split()) for name, each in self.words.telling.items()))
        return boxes | {title_key(each): boxes[name] for name, titles in more for each in titles}

    @cached_property
    def boxes(self) -> dict[str, Box]:
        own = self.own_boxes
        return {
            title_key(each): own[title_key(name)] for name, more in self.words.common.items() for each in more.split()
        } | own

    @property
    def in_report(self) -> bool:
        return issubclass(self.model, Record)

    @property
    def telling(self) -> set[str]:
        """The fields of which a list must have one to be of this kind."""
        if issubclass(self.model, Record):
            return {"ref", *self.model.identity} - {"address"}
        return {name for name, info in self.model.model_fields.items() if info.is_required()} | {"name"}

    @property
    def titles(self) -> list[str]:
        fields = self.model.model_fields
        return [info.title or self.headings.get(name, [name])[0] for name, info in fields.items()]

    def box(self, heading: Heading) -> Box | None:
        return next(filter(None, map(self.boxes.get, _spellings(heading))), None)


@cache
def report_lists() -> tuple[ListKind, ...]:
    sections = ((name, info, section_class(info.annotation)) for name, info in Sections.model_fields.items())
    return tuple(
        ListKind(name, info.title or name, model)
        for name, info, model in sections
        if model and issubclass(model, Record)
    )


@dataclass(frozen=True)
class FoundList:
    kinds: Sequence[ListKind]
    """More than one, where the headings fit several equally well."""
    headings: Sequence[Heading]
    title: Sequence[Row]
    rows: Sequence[Row]
    depth: int = 1
    """How many rows of headings it has."""


def find_list(grid: Grid, kinds: Sequence[ListKind], desk: Desk, *, insisted: bool) -> FoundList | None:
    """The first list: the kind whose boxes most headings name, unless as many name figures. Of equals, the first kind."""
    best: tuple[int, FoundList | None] = (0, None)
    known = {title for kind in kinds for title in kind.boxes} | desk.mappings.keys()
    for top, row in enumerate(grid.rows):
        if best[1] and top > len(best[1].title) + _HEADING_ROWS_AT_MOST:
            break
        if not any(title_key(cell.own) in known for cell in row[:_WIDEST] if cell.own and not cell.own.isdecimal()):
            continue
        title = grid.rows[:top]
        cues = plain(grid.name) + " ".join(plain(cell.own) for line in titles_above(title) for cell in own(line))
        for depth in range(1, _HEADING_ROWS_AT_MOST + 1):
            lines = grid.rows[top : top + depth]
            if len(lines) < depth or any(is_number(cell.own) for line in lines for cell in line):
                break
            headings = headings_of(lines)
            scores = [_score(kind, headings, cues, desk, insisted=insisted) for kind in kinds]
            if _counts_shelters(headings, grid.rows[top + depth :]):
                continue
            is_units = depth > 1 and all(is_unit(cell.own) for cell in own(lines[-1]))
            as_figures = (
                0 if insisted or _has_names(headings, grid.rows[top + depth :]) else _score_as_figures(headings)
            )
            if max(scores) > as_figures and max(scores) + is_units > best[0]:
                equals = [kind for kind, score in zip(kinds, scores, strict=True) if score == max(scores)]
                best = max(scores), FoundList(_narrowed(equals, cues), headings, title, grid.rows[top + depth :], depth)
    return best[1]


def _under(title: str, headings: Sequence[Heading], rows: Sequence[Row]) -> list[str]:
    columns = [i for i, each in enumerate(headings) if title in _spellings(each)]
    return [row[i].own for i in columns for row in rows[:5] if row[i].own]


def _counts_shelters(headings: Sequence[Heading], rows: Sequence[Row]) -> bool:
    """避難所 and 孤立集落 head either their names or how many there are."""
    return any(
        is_value(each) or is_blank(each) or is_unit(each)
        for title in _COUNTED
        for each in _under(title, headings, rows)[:1]
    )


def _has_names(headings: Sequence[Heading], rows: Sequence[Row]) -> bool:
    return any(not is_recognised(each) for title in _COUNTED for each in _under(title, headings, rows)[:1])


def titles_above(rows: Sequence[Row]) -> list[Row]:
    """The lines right above a table."""
    return list(takewhile(lambda row: not any(is_number(cell.own) for cell in row), reversed(rows[-20:])))[::-1]


def lists_in(grid: Grid, kinds: Sequence[ListKind], desk: Desk, *, insisted: bool) -> tuple[list[FoundList], Grid]:
    """Every list, and the rest of the sheet. A list ends at a section's title, or where other headings begin."""
    lists: list[FoundList] = []
    rest: list[Row] = []
    top: list[Row] = []
    rows = grid.rows
    while rows and (found := find_list(replace(grid, rows=rows), kinds, desk, insisted=insisted)):
        above = titles_above(found.title)
        if not lists:
            top = list(takewhile(lambda row: not any(is_number(cell.own) for cell in row), found.title))[:20]
        keeps_all = not lists and len(top) == len(found.title)
        rest += found.title if keeps_all else found.title[: len(found.title) - len(above)]
        end = next((i for i, row in enumerate(found.rows) if i and _ends_a_list(row, found)), len(found.rows))
        title = [*(row for row in top if not any(row is each for each in above)), *above]
        lists.append(replace(found, title=title, rows=found.rows[:end]))
        rows = found.rows[end:]
    return lists, replace(grid, rows=[*rest, *rows])


def _ends_a_list(row: Row, found: FoundList) -> bool:
    cells = own(row)
    if len(cells) > 2:
        return False
    text = cells[0].own
    return is_section_title(row) or (len(cells) == 1 and len(text) < 20 and bool(meaning_of([text]).words.names) and (
        not meaning_of([text]).words.unknown
    ))  # fmt: skip


def box_for(kind: ListKind, heading: Heading, answer: str | None) -> Box | None:
    return kind.boxes.get(title_key(answer)) if answer else kind.box(heading)


def _score(kind: ListKind, headings: Sequence[Heading], cues: str, desk: Desk, *, insisted: bool) -> int:
    named = [each for each in headings if each.texts and not is_area(each) and not is_serial(each)]
    answers = [desk.mapped(each.names, peek=True) for each in named]
    boxes = [box_for(kind, each, answer) for each, answer in zip(named, answers, strict=True)]
    keys = {box.key for box in boxes if box}
    if insisted:
        return len(keys)
    is_cued = bool(re.search(kind.words.cue, cues))
    told = {
        box.key
        for box, each, answer in zip(boxes, named, answers, strict=True)
        if box and (answer or kind.own_boxes.keys() & set(_spellings(each)))
    }
    if kind.name == "isolated_sites" and is_cued and "name" not in keys and "district" in keys:
        keys = keys - {"district"} | {"name"}
    others = (meaning_of(each.texts).figure for each, box in zip(named, boxes, strict=True) if not box)
    has_other_figures = any(figure and is_core(figure) for figure in others)
    has_other_figures |= "category" in keys and any(plain(each.text) in _COUNTS for each in named)
    is_named = "name" in keys & kind.telling
    if not keys & kind.telling or not (told or is_cued) or (has_other_figures and not is_named):
        return 0
    is_enough = len(keys) > 1 or (is_named and is_cued and bool(told) and len(headings) > 1)
    return len(keys) if is_enough and (len(keys) > 2 or len(keys) * 3 >= len(named)) else 0


def _score_as_figures(headings: Sequence[Heading]) -> int:
    named = [each for each in headings if each.own_texts and not is_area(each)]
    if not any(meaning_of(each.texts).figure for each in named):
        return 0
    return sum(bool(meaning_of(each.texts).figure or box_titled(each.own_texts[-1])) for each in named)


def is_area(heading: Heading) -> bool:
    return any(map(names_the_area, heading.own_texts[-1:]))


def is_serial(heading: Heading) -> bool:
    return any(map(is_serial_title, heading.own_texts[-1:]))


def _narrowed(kinds: Sequence[ListKind], cues: str) -> Sequence[ListKind]:
    if not kinds[0].in_report:
        return kinds[:1]
    return [kind for kind in kinds if plain(kind.title) in cues or re.search(kind.words.cue, cues)] or kinds

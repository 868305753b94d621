"""Lists with one record a row (people, roads, shelters, agencies), read by the titles of their model's fields."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

from pydantic import BaseModel

from app.documents.sheets.checks import check_kind
from app.documents.sheets.columns import Column, refuse_repeats
from app.documents.sheets.drafts import Desk, Draft
from app.documents.sheets.fields import Box, box_titled, boxes_by_title, is_blank, names_the_area, title_key
from app.documents.sheets.grid import Cell, Grid, Row, quoted
from app.documents.sheets.labels import figures_for, is_heading
from app.documents.sheets.tables import Heading, find_municipality, headings_of, is_number, is_serial_title
from app.documents.sheets.titles import is_note
from app.domain.common.text import nearest
from app.domain.exchange.imports import TableReading
from app.domain.reporting.reports import Sections
from app.domain.reporting.sections.base import Record, section_class

_HEADINGS_WITHIN = 20


@dataclass(frozen=True)
class ListKind:
    name: str
    title: str
    model: type[BaseModel]
    headings: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Further headings by field, beside the model's own titles."""

    @cached_property
    def boxes(self) -> dict[str, Box]:
        boxes = boxes_by_title(self.model)
        return boxes | {title_key(each): boxes[name] for name, titles in self.headings.items() for each in titles}

    @property
    def in_report(self) -> bool:
        return issubclass(self.model, Record)

    @property
    def telling(self) -> set[str]:
        """The fields of which a list must have one to be of this kind."""
        if issubclass(self.model, Record):
            return {"ref", *self.model.identity}
        return {name for name, info in self.model.model_fields.items() if info.is_required()} | {"name"}

    @property
    def titles(self) -> list[str]:
        fields = self.model.model_fields
        return [info.title or self.headings.get(name, [name])[0] for name, info in fields.items()]

    def box(self, heading: Heading) -> Box | None:
        titles = ["".join(heading.texts), *heading.own_texts[-1:]]
        return next(filter(None, (self.boxes.get(title_key(title)) for title in titles)), None)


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


def find_list(grid: Grid, kinds: Sequence[ListKind], desk: Desk, *, insisted: bool) -> FoundList | None:
    """The list whose boxes most headings name, unless as many name figures. Of equals, the first kind."""
    best: tuple[int, FoundList | None] = (0, None)
    known = {title for kind in kinds for title in kind.boxes} | desk.mappings.keys()
    for top, row in enumerate(grid.rows[:_HEADINGS_WITHIN]):
        if not any(title_key(cell.own) in known for cell in row[:200] if cell.own):
            continue
        for depth in (1, 2):
            lines = grid.rows[top : top + depth]
            if len(lines) < depth or any(is_number(cell.own) for line in lines for cell in line):
                break
            headings = headings_of(lines)
            scores = [_score(kind, headings, desk, insisted=insisted) for kind in kinds]
            if max(scores) > max(best[0], 0 if insisted else _score_as_figures(headings)):
                equals = [kind for kind, score in zip(kinds, scores, strict=True) if score == max(scores)]
                title = grid.rows[:top]
                best = max(scores), FoundList(_narrowed(equals, grid, title), headings, title, grid.rows[top + depth :])
    return best[1]


def _box(kind: ListKind, heading: Heading, desk: Desk) -> Box | None:
    target = desk.mapped(heading.names)
    return kind.boxes.get(title_key(target)) if target else kind.box(heading)


def _score(kind: ListKind, headings: Sequence[Heading], desk: Desk, *, insisted: bool) -> int:
    boxes = [_box(kind, each, desk) for each in headings if not _names_the_area(each) and not _is_serial(each)]
    keys = {box.key for box in boxes if box}
    return len(keys) if insisted or (len(keys) > 1 and keys & kind.telling) else 0


def _score_as_figures(headings: Sequence[Heading]) -> int:
    if not any(figures_for(each.texts) for each in headings):
        return 0
    return sum(
        bool(figures_for(each.texts) or box_titled(each.own_texts[-1]))
        for each in headings
        if each.own_texts and not _names_the_area(each)
    )


def _names_the_area(heading: Heading) -> bool:
    return any(map(names_the_area, heading.own_texts[-1:]))


def _is_serial(heading: Heading) -> bool:
    return any(map(is_serial_title, heading.own_texts[-1:]))


def _narrowed(kinds: Sequence[ListKind], grid: Grid, title: Sequence[Row]) -> Sequence[ListKind]:
    words = title_key(grid.name) + "".join(title_key(cell.own) for line in title for cell in line)
    if not kinds[0].in_report:
        return kinds[:1]
    return [kind for kind in kinds if title_key(kind.title) in words] or kinds


def read_list(found: FoundList, desk: Desk) -> None:
    kind, anchor = found.kinds[0], found.headings[0].cell
    if len(found.kinds) > 1:
        choices = "、".join(f"{each.title}（{each.name}）" for each in found.kinds)
        desk.findings.refuse(anchor, f"何の一覧か決められません。list で指定してください: {choices}")
        return
    desk.check_drill(cell for line in found.title for cell in line)
    rows = [row for row in found.rows if _is_record(row, found, desk)]
    columns = [column for index in range(len(found.headings)) if (column := _column(index, found, rows, desk))]
    refuse_repeats(columns, desk)
    as_of = desk.as_of(found.title) if "as_of" in kind.model.model_fields or kind.in_report else None
    for row in rows:
        first = next(cell for cell in row if cell.own)
        if kind.in_report:
            draft = desk.report(as_of, _area(row, columns, found, desk), first)
            prefix = draft.next_record(kind.name, first)
        else:
            draft, prefix = Draft(first), ()
            desk.records.append(draft)
        for column in columns:
            cell = row[column.index]
            # A blank leaves a box as it was: lists are kept up by adding what has become known.
            if column.box and cell.text and not desk.has_failed(cell):
                value: Any = column.box.value(cell.text, desk.calendar)
                draft.put((*prefix, *column.box.path), value, cell, desk.findings)
        if as_of and not kind.in_report:
            draft.values.setdefault(("as_of",), as_of)
    shown = [column.shown() for column in columns]
    desk.tables.append(
        TableReading(sheet=anchor.sheet, layout="records", list_name=kind.name, rows=len(rows), columns=shown)
    )


def _is_record(row: Row, found: FoundList, desk: Desk) -> bool:
    filled = [(heading, cell) for heading, cell in zip(found.headings, row, strict=True) if not is_blank(cell.own)]
    if not filled or desk.skipped(cell.address for _, cell in filled[:1]):
        return False
    if all(cell.own in heading.texts or is_heading(cell.own) for heading, cell in filled) and (
        len(filled) > 1 and any(cell.own in heading.texts for heading, cell in filled)
    ):
        return False  # the headings again, on a second page
    first = filled[0][1]
    if is_note(first.own) and len(filled) <= 2:
        return False
    if check_kind(first.own, desk.setting.prefecture) == "total":
        desk.findings.warn(first, "row_not_read", "合計の行は取り込みません")
        return False
    return not all(_is_serial(heading) for heading, _ in filled)  # a row numbered in advance and never used


def _column(index: int, found: FoundList, rows: Sequence[Row], desk: Desk) -> Column | None:
    kind, heading = found.kinds[0], found.headings[index]
    if desk.skipped(heading.names):
        return Column(index, heading, "skipped")
    if box := _box(kind, heading, desk):
        return Column(index, heading, "text", box=box)
    if kind.in_report and (_names_the_area(heading) or desk.mapped(heading.names) == "municipality"):
        return Column(index, heading, "area")
    if _is_serial(heading):
        return Column(index, heading, "skipped")
    if not any(row[index].own for row in rows):
        return None
    # In a list the words are the data, so no column is passed over without the sender's leave.
    near = nearest(title_key(heading.text), kind.boxes)
    hint = f"。候補: {kind.boxes[near].title}（{kind.boxes[near].key}）" if near else ""
    desk.findings.refuse(
        heading.cell,
        f"見出し{quoted(heading.text)}は「{kind.title}」の項目にありません{hint}。"
        f"map={heading.at}=項目 で対応させるか、skip={heading.at} で除いてください",
    )
    return Column(index, heading, "unknown")


def _area(row: Row, columns: Sequence[Column], found: FoundList, desk: Desk) -> str | None:
    cells: list[Cell] = [row[column.index] for column in columns if column.read_as == "area"]
    if not cells:
        return desk.sole_area(found.title, found.headings[0].cell)
    prefecture = desk.setting.prefecture
    named = [cell for cell in cells if cell.text] or cells[:1]
    municipalities = [find_municipality(cell.text, prefecture) for cell in named]
    for cell, municipality in zip(named, municipalities, strict=True):
        if municipality is None:
            near = prefecture.suggest(cell.text)
            hint = f"。{near.name}（{near.code}）のことですか" if near else ""
            desk.findings.refuse(cell, f"{prefecture.name}の市町村を書いてください{hint}")
        elif municipality != municipalities[0]:
            desk.findings.refuse(cell, "市町村のコードと名称が一致しません")
    return municipalities[0].code if municipalities[0] else None

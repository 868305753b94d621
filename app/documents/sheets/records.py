"""Lists with one record a row (people, roads, shelters, agencies), read by the titles of their model's fields."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

from pydantic import ValidationError

from app.documents.sheets.cells import is_unit, is_value, number_in, without_marks
from app.documents.sheets.checks import check_kind
from app.documents.sheets.columns import Column, refuse_repeats
from app.documents.sheets.drafts import Desk, Draft
from app.documents.sheets.fields import Box, is_blank, title_key
from app.documents.sheets.grid import Cell, Row, quoted, remedy
from app.documents.sheets.labels import is_heading, plain
from app.documents.sheets.list_finding import FoundList, ListKind, box_for, find_list, is_area, is_serial, report_lists
from app.documents.sheets.list_words import (
    COUNTS_PEOPLE,
    ENDED,
    ENDS_A_ROW,
    GOING_ON,
    NO_PART_OF_A_PERSON,
    NOT_BEGUN,
    STATUS,
    WHEN_LISTED,
    choice_meant,
)
from app.documents.sheets.localities import locate, municipality_at_start, prefecture_named
from app.documents.sheets.meanings import PEAK
from app.documents.sheets.outline import own
from app.documents.sheets.titles import is_note
from app.documents.sheets.vocabulary import LEVELS, read_words
from app.domain.common.places import Municipality
from app.domain.common.text import fold, nearest
from app.domain.exchange.imports import REGISTER, TableReading
from app.domain.reporting.sections.base import Section

__all__ = ["FoundList", "ListKind", "find_list", "read_list", "report_lists"]

_STATUS, _LISTED_AT = "開設・発令などの状況", "時点"
_CATEGORIES = {
    "安否不明": "safety_unknown",
    "行方不明": "missing",
    "関連死": "dead_related",
    "死者|死亡者|犠牲者": "dead",
}
_CATEGORIES |= {"負傷者": "injured_unclassified", "重傷": "injured_serious", "軽傷": "injured_minor"}
_COUNTS = ("people", "households")
_DAY_ALONE = re.compile(r"[^時:]*\d[月/.-]\d+日?(?:\(.\))?")
_PLACE_BOXES = ("address", "place", "section")


def read_list(found: FoundList, desk: Desk) -> None:
    if len(found.kinds) > 1:
        titles, options = "、".join(each.title for each in found.kinds), (f"list={each.name}" for each in found.kinds)
        cause = f"何の一覧か決められません。表題に書くか、一覧の種類を指定してください: {titles}{remedy(*options)}"
        desk.findings.refuse(found.headings[0].cell, cause)
    else:
        _ListReader(found, desk).read()


class _ListReader:
    def __init__(self, found: FoundList, desk: Desk) -> None:
        self.found = found
        self.kind = found.kinds[0]
        self.desk = desk
        self.findings = desk.findings
        self.prefecture = desk.setting.prefecture
        self.totals: list[Row] = []
        self.seen = Counter[tuple[object, ...]]()
        self.last: Municipality | None = None
        self.rows = [row for row in found.rows if self._is_record(row)]
        self.columns = self._columns()

    def read(self) -> None:
        found, kind, desk = self.found, self.kind, self.desk
        desk.check_drill(cell for line in found.title for cell in line)
        rows = [row for row in self.rows if not desk.passes_over(row, is_a_list=True)]
        as_of = self._time(rows) if "as_of" in kind.model.model_fields or kind.in_report else None
        count = 0
        for row in rows:
            if kind.in_report:
                count += self._into_report(row, as_of)
            else:
                count += 1
                desk.records.append(draft := Draft(own(row)[0]))
                self._fill(draft, (), row)
                if as_of:
                    draft.values.setdefault(("as_of",), as_of)
        self._check_totals(rows)
        private = kind.model.personal_fields() if issubclass(kind.model, Section) else None
        if private is not None:
            hidden = [bool(private) and (not each.box or each.box.key in private) for each in self.columns]
            desk.keep_sample(
                [["" if h else row[c.index].own for c, h in zip(self.columns, hidden, strict=True)] for row in rows[:9]]
            )
        shown = [column.shown() for column in self.columns]
        sheet = found.headings[0].cell.sheet
        desk.tables.append(TableReading(sheet=sheet, layout="records", list_name=kind.name, rows=count, columns=shown))

    def _is_record(self, row: Row) -> bool:
        filled = [
            (heading, cell) for heading, cell in zip(self.found.headings, row, strict=True) if not is_blank(cell.own)
        ]
        if not filled or self.desk.skipped(cell.address for _, cell in filled[:1]):
            return False
        if all(cell.own in heading.texts or is_heading(cell.own) for heading, cell in filled) and (
            len(filled) > 1 and any(cell.own in heading.texts for heading, cell in filled)
        ):
            return False  # the headings again, on a second page
        first = filled[0][1]
        if ((is_note(first.own) or "。" in first.own) and len(filled) <= 2) or all(is_unit(c.own) for _, c in filled):
            return False
        labels = (cell.own for _, cell in filled[:2] if not is_value(cell.own))
        if sums := [each for each in labels if check_kind(each, self.prefecture) and re.search("[計数]", each)]:
            self.totals += [row] * (check_kind(sums[0], self.prefecture) == "total")
            self.findings.warn(first, "row_not_read", "合計の行は取り込みません")
            return False
        return not all(is_serial(heading) for heading, _ in filled)  # a row numbered in advance and never used

    def _columns(self) -> list[Column]:
        headings = self.found.headings
        answers = self.desk.answers_for(headings, [self.kind.name])
        columns = [each for index, answer in enumerate(answers) if (each := self._column(index, answer))]
        columns = self._with_one_of_each(columns, answers)
        refuse_repeats(columns, self.desk)
        return [self._unknown(each, columns) if each.read_as == "unknown" else each for each in columns]

    def _column(self, index: int, answer: str | None) -> Column | None:
        kind, heading = self.kind, self.found.headings[index]
        cells = [row[index] for row in self.rows if not is_blank(row[index].own)]
        title = title_key(heading.own_texts[-1]) if heading.own_texts else ""
        if answer == "":
            return Column(index, heading, "skipped", reason="指定による")
        box = box_for(kind, heading, answer)
        is_status = STATUS.fullmatch(title) or (box and box.key == "opened_at" and all(_state(c.own) for c in cells))
        if kind.words.ends and not answer and is_status and (not box or box.key == "opened_at"):
            return Column(index, heading, "text", reason=_STATUS)
        if box:
            return Column(index, heading, "text", box=box)
        if kind.in_report and (is_area(heading) or answer == "municipality"):
            return Column(index, heading, "area")
        if kind.in_report and title in WHEN_LISTED:
            return Column(index, heading, "text", reason=_LISTED_AT)
        if is_serial(heading) or title in ("都道府県", "都道府県名", "県名"):
            return Column(index, heading, "skipped")
        return Column(index, heading, "unknown") if cells else None

    def _with_one_of_each(self, columns: list[Column], answers: Sequence[str | None]) -> list[Column]:
        """A heading of the hub's own goes before one that any table may have. A settlement may be named as a 地区."""
        told = {c.key for c in columns if answers[c.index] or title_key(c.heading.text) in self.kind.own_boxes}
        kept = []
        for column in columns:
            is_told = answers[column.index] or title_key(column.heading.text) in self.kind.own_boxes
            yields = column.box and column.key in told and not is_told
            kept.append(Column(column.index, column.heading, "unknown") if yields else column)
        keys = {each.key for each in kept}
        if self.kind.name == "isolated_sites" and not keys & {"name", "ref"}:
            return [replace(c, box=self.kind.boxes["name"]) if c.key == "district" else c for c in kept]
        return kept

    def _unknown(self, column: Column, columns: Sequence[Column]) -> Column:
        """Left out, unless it may end a row or be the row's count. In a list of people, the words are the data."""
        kind, heading = self.kind, column.heading
        cells = [row[column.index] for row in self.rows]
        counts = [name for name in kind.model.model_fields if name.removeprefix("current_") in _COUNTS]
        lacks_a_count = any(
            name.endswith("households" if "世帯" in heading.text else "people")
            for name in counts
            if name not in {c.key for c in columns}
        )
        may_be_its_count = lacks_a_count and COUNTS_PEOPLE.search(heading.text) and any(is_value(c.own) for c in cells)
        ends_rows = bool(kind.words.ends) and any(
            re.search(r"(?:^|※.*|\d)(?:解除|閉鎖|解消)(?:済み?)?$", plain(c.own)) for c in cells
        )
        is_asked = (
            kind.strict
            or may_be_its_count
            or ends_rows
            or (ENDS_A_ROW.search(heading.text) and not re.search("予定|見込", heading.text))
        )
        if not is_asked and (kind.name != REGISTER or NO_PART_OF_A_PERSON.search(heading.text)):
            cause = f"見出し{quoted(heading.text)}は「{kind.title}」の項目にないため、取り込みません"
            self.findings.warn(heading.cell, "column_not_read", cause)
            return replace(column, read_as="skipped", reason="ハブにない項目")
        near = nearest(title_key(heading.text), kind.boxes)
        hint = f"。候補: {kind.boxes[near].title}" if near else ""
        options = remedy(f"map={heading.at}={kind.boxes[near].key if near else '項目'}", f"skip={heading.at}")
        self.findings.refuse(
            heading.cell,
            f"見出し{quoted(heading.text)}は「{kind.title}」の項目にありません{hint}。"
            f"どの項目として読むか、読まないかを指定してください{options}",
        )
        return column

    def _time(self, rows: Sequence[Row]) -> datetime | None:
        """The title's, else the newest in a heading or in a column of times."""
        if stated := self.desk.time_of(
            [[line] for line in self.found.title] if len(self.desk.tables) else [self.found.title]
        ):
            return stated
        lines = [[each.heading.cell] for each in self.columns if each.box]
        lines += [[row[each.index]] for each in self.columns if each.reason == _LISTED_AT for row in rows]
        times = [each for _, each in self.desk.calendar.as_of_times(lines) if isinstance(each, datetime)]
        return max(times, default=None)

    def _into_report(self, row: Row, as_of: datetime | None) -> bool:
        first = own(row)[0]
        if len(own(row)) == 1 and (place := locate(first.own, self.prefecture)):  # a line that heads the rows below
            self.last = place.municipality
            return False
        if self._is_elsewhere(row):
            self.findings.leave_out(first, "row_not_read", f"{self.prefecture.name}の外のため、取り込みません")
            return False
        status = next((row[each.index] for each in self.columns if each.reason == _STATUS), first._replace(text=""))
        state = _state(status.text)
        if state is NOT_BEGUN:
            self.findings.leave_out(status, "row_not_read", "まだ開設・発令されていないため、取り込みません")
            return False
        if state is None and not is_blank(status.text) and ENDS_A_ROW.search(status.text):
            self.findings.refuse(
                status, "続いているのか終わったのか分かりません。「開設」「閉鎖」「解除」のように書いてください"
            )
        area = self._area(row)
        texts = tuple(fold(row[each.index].text) for each in self.columns if each.box)
        self.seen[area, *texts] += 1
        if self.seen[area, *texts] > 1 and self.kind.name != "road_sites":
            self.findings.leave_out(first, "row_not_read", "前の行と同じ内容のため、二重には取り込みません")
            return False
        draft = self.desk.report(as_of, area, first)
        prefix = draft.next_record(self.kind.name, first)
        self._fill(draft, prefix, row)
        if state is ENDED and (ends := self.kind.words.ends) and not draft.values.get((*prefix, ends)):
            draft.values[(*prefix, ends)] = as_of or self.desk.setting.now
        if self.kind.name == "road_sites":
            self._number_repeats(draft, prefix, area, first)
        return True

    def _number_repeats(self, draft: Draft, prefix: tuple[str | int, ...], area: str | None, first: Cell) -> None:
        """One stretch of road may be closed at several places, and is then listed as often."""
        values = {name: draft.values.get((*prefix, name)) for name in ("ref", "name", "place", "section")}
        ref = "/".join(fold(str(each)) for each in values.values() if each)[:190]
        self.seen[area, ref] += 1
        if (count := self.seen[area, ref]) > 1 and not values["ref"] and len(self.columns) > 2:
            draft.values[(*prefix, "ref")] = f"{ref}#{count}"
            self.findings.warn(first, "row_repeated", "同じ路線・区間の行が前にもあります。別の箇所として取り込みます")

    def _fill(self, draft: Draft, prefix: tuple[str | int, ...], row: Row) -> None:
        for column in self.columns:
            cell = row[column.index]
            # A blank leaves a box as it was: lists are kept up by adding what has become known.
            if column.box and cell.text and not self.desk.has_failed(cell):
                self._put(draft, prefix, column.box, cell)
        if (
            (name := self.kind.words.from_title)
            and (*prefix, name) not in draft.values
            and (said := self._from_title())
        ):
            draft.values[(*prefix, name)] = said

    def _put(self, draft: Draft, prefix: tuple[str | int, ...], box: Box, cell: Cell) -> None:
        text, words = cell.text, self.kind.words
        value: Any = box.value(text, self.desk.calendar)
        if box.key.endswith((*_COUNTS, "capacity")) and value:
            value = without_marks(text)
            if cell.merged:
                self.findings.refuse(cell, "結合されたセルの数は、どの行のものか決められません。結合を解除してください")
        if box.key == "level" and (levels := [each for each in read_words(text).names if each in LEVELS]):
            value = value if self._takes(box, value) else levels[0]
        if box.key == "remarks" and (said := draft.values.pop((*prefix, "remarks"), None)):
            value = "\n".join(filter(None, (said, value)))
        if not self.kind.in_report or self._takes(box, value):
            draft.put((*prefix, *box.path), value, cell, self.findings)
        elif box.key in words.choices:
            draft.values[(*prefix, box.key)] = choice_meant(plain(text), words.choices[box.key])
            said = draft.values.get((*prefix, "remarks"))
            draft.values[(*prefix, "remarks")] = f"{said}\n{text}" if said else text
        elif box.key == words.ends and GOING_ON.fullmatch(plain(text)):
            return
        elif box.key in ("capacity", "latitude", "longitude") or (
            box.key.endswith("_at") and box.key != words.ends and _DAY_ALONE.fullmatch(plain(text))
        ):
            self.findings.warn(cell, "cell_not_read", f"この{box.title}は読み取れないため、取り込みません")
        else:
            draft.put((*prefix, *box.path), value, cell, self.findings)  # for the model to say why not

    def _takes(self, box: Box, value: Any) -> bool:
        with suppress(ValidationError):
            self.kind.model.model_validate({"ref": "1", box.key: value})
            return True
        return False

    def _from_title(self) -> str | None:
        """安否不明者一覧 says what all its people are, and a line of 避難指示 what all its orders are."""
        texts = [plain(cell.own) for line in self.found.title for cell in own(line) if not is_note(cell.own)]
        for text in reversed([plain(self.found.headings[0].cell.sheet), *texts]):
            levels = [each for each in read_words(text).names if each in LEVELS]
            categories = [
                each for pattern, each in _CATEGORIES.items() if re.search(pattern, text.replace("関連死者", "関連死"))
            ]
            if said := categories if self.kind.name == REGISTER else levels:
                return (
                    said[0]
                    if len(said) == 1 and not re.search("(?:者|指示|勧告)等", text.replace("高齢者等", ""))
                    else None
                )
        return None

    def _is_elsewhere(self, row: Row) -> bool:
        cells = (row[each.index] for each in self.columns if each.read_as == "area" or "県" in each.heading.text)
        return any(
            each.code != self.prefecture.code for each in filter(None, (prefecture_named(c.text) for c in cells))
        )

    def _area(self, row: Row) -> str | None:
        cells = [row[column.index] for column in self.columns if column.read_as == "area"]
        named = [cell for cell in cells if cell.text]
        if not named:
            return self._unnamed_area(row, cells)
        places = [locate(cell.text, self.prefecture) for cell in named]
        for cell, place in zip(named, places, strict=True):
            if place is None:
                near = self.prefecture.suggest(cell.text)
                hint = f"。{near.name}（{near.code}）のことですか" if near else ""
                self.findings.refuse(cell, f"{self.prefecture.name}の市町村を書いてください{hint}")
            elif places[0] and place.municipality != places[0].municipality:
                self.findings.refuse(cell, "市町村のコードと名称が一致しません")
        self.last = places[0].municipality if places[0] else None
        return self.last.code if self.last else None

    def _unnamed_area(self, row: Row, cells: Sequence[Cell]) -> str | None:
        """That of the row above, else of the title or the sender, else of the row's address."""
        desk, sections = self.desk, [[line] for line in self.found.title]
        if self.last:
            return self.last.code
        if cells:
            self.findings.refuse(cells[0], f"{self.prefecture.name}の市町村を書いてください")
            return None
        if not (desk.setting.home or desk.setting.options.municipality or len(desk.named_in(sections)) == 1):
            addresses = (row[each.index].text for each in self.columns if each.key in _PLACE_BOXES)
            if start := next(filter(None, (municipality_at_start(each, self.prefecture) for each in addresses)), None):
                return start[0].code
        return desk.area_of(sections, self.found.headings[0].cell)

    def _check_totals(self, rows: Sequence[Row]) -> None:
        for total in self.totals[-1:] if len(self.totals) == 1 else ():
            for column in (each for each in self.columns if (each.key or "").endswith(_COUNTS)):
                added = sum(number_in(row[column.index].own) or 0 for row in rows)
                if (stated := number_in(total[column.index].own)) is not None and stated != added:
                    cause = f"合計は {stated:,} ですが、各行からは {added:,} になります。各行の数を使います"
                    self.findings.warn(total[column.index], "total_mismatch", cause)
        titles = (cell for line in self.found.title[-2:] for cell in own(line) if not is_note(cell.own))
        peak = next((cell for cell in titles if PEAK.search(cell.own)), None)
        if peak and any((each.key or "").startswith("current_") for each in self.columns):
            self.findings.refuse(
                peak, "表題が最大時の数を示していますが、見出しは現在の数です。見出しを「最大人数」にしてください"
            )


def _state(text: str) -> re.Pattern[str] | None:
    return next((each for each in (ENDED, NOT_BEGUN, GOING_ON) if each.fullmatch(plain(text))), None)

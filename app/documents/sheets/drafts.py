"""One reading of one file: what is known beforehand, and the reports that take shape, each value with its cell."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from hashlib import sha256
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from app.documents.sheets.fields import Box, Path, box_titled, names_the_area, title_key
from app.documents.sheets.grid import Cell, Findings, Row, remedy
from app.documents.sheets.headings import Heading
from app.documents.sheets.localities import Place, find_municipality, locate
from app.documents.sheets.number_formats import UNCLEAR_FORMAT
from app.documents.sheets.titles import Calendar, marks_a_drill, municipalities_named
from app.documents.sheets.workbooks import NOT_CALCULATED, is_error_value
from app.domain.common.models import Choice
from app.domain.common.places import Prefecture
from app.domain.common.problems import explain, json_pointer
from app.domain.common.times import format_moment
from app.domain.exchange.imports import AUTOMATIC, Coverage, ImportOptions, TableReading
from app.domain.reporting.incidents import Incident

M = TypeVar("M", bound=BaseModel)
_SAMPLE_ROWS = 6


def _is_an_event(line: Row) -> bool:
    """8月28日 | 15:15 | 大雨警報: a line of a chronology, whose time is not the table's."""
    texts = [cell.own for cell in line if cell.own]
    return len(texts) > 1 and texts[0][0].isdecimal()


@dataclass(frozen=True)
class Setting:
    prefecture: Prefecture
    now: datetime
    options: ImportOptions
    incident: Incident | None = None
    home: str | None = None
    """The sender's own municipality, if it is one."""
    may_omit_area: bool = False
    """Whether figures that name no municipality are for the sender's whole jurisdiction."""
    known_unassigned: frozenset[str] = frozenset()
    remembered: Mapping[str, str] = field(default_factory=dict)
    """The agency's earlier answers, as `Desk.answers` gave them."""


@dataclass(frozen=True)
class Entry(Generic[M]):
    """A validated row, which can still say from which cell each of its fields came."""

    value: M
    anchor: Cell
    cells: Mapping[str, Cell]

    def cell_of(self, pointer: str | None) -> Cell:
        return _nearest_cell(self.cells, pointer) or self.anchor


def _nearest_cell(cells: Mapping[str, Cell], pointer: str | None) -> Cell | None:
    while pointer and pointer not in cells:
        pointer = pointer.rpartition("/")[0]
    return cells[pointer] if pointer else None


@dataclass
class Draft:
    anchor: Cell
    values: dict[Path, Any] = field(default_factory=dict)
    cells: dict[str, Cell] = field(default_factory=dict)
    list_lengths: dict[str, int] = field(default_factory=dict)

    @property
    def has_figures(self) -> bool:
        return any(path[0] == "figures" for path in self.values)

    def put(self, path: Path, value: Any, cell: Cell, findings: Findings) -> None:
        if path in self.values and self.values[path] != value:
            first = self.cells[json_pointer(path)]
            findings.refuse(cell, f"同じ項目がシート「{first.sheet}」の {first.address} にもあり、値が違います")
        self.values[path] = value
        self.cells.setdefault(json_pointer(path), cell)

    def next_record(self, name: str, anchor: Cell) -> Path:
        index = self.list_lengths.get(name, 0)
        self.list_lengths[name] = index + 1
        self.cells[json_pointer((name, index))] = anchor
        return name, index

    def validated(self, model: type[M], findings: Findings) -> Entry[M] | None:
        try:
            return Entry(model.model_validate(self._body()), self.anchor, self.cells)
        except ValidationError as error:
            for each in error.errors():
                pointer = json_pointer(each["loc"])
                info = model.model_fields.get(str(each["loc"][0])) if each["loc"] else None
                subject = f"{info.title}: " if info and info.title and pointer not in self.cells else ""
                findings.refuse(_nearest_cell(self.cells, pointer) or self.anchor, subject + _for_a_person(each))
            return None

    def _body(self) -> dict[str, Any]:
        body: dict[str, Any] = {name: [{} for _ in range(length)] for name, length in self.list_lengths.items()}
        for (*parents, name), value in self.values.items():
            owner: Any = body
            for step in parents:
                owner = owner[step] if isinstance(step, int) else owner.setdefault(step, {})
            owner[name] = value
        return body


def _for_a_person(error: ErrorDetails) -> str:
    """A sheet holds a choice's Japanese words, so those are listed, and not the API's."""
    expected = re.findall(r"'(\w+)'", error.get("ctx", {}).get("expected", "")) if error["type"] == "enum" else []
    choice = next((each for each in Choice.__subclasses__() if expected and list(each) == expected), None)
    return f"次のいずれかを書いてください: {'、'.join(each.label for each in choice)}" if choice else explain(error)


@dataclass
class Desk:
    """Where the readers of every layout put what they find."""

    setting: Setting
    findings: Findings = field(default_factory=Findings)
    tables: list[TableReading] = field(default_factory=list)
    reports: dict[tuple[datetime | None, str | None], Draft] = field(default_factory=dict)
    records: list[Draft] = field(default_factory=list)
    coverage: dict[datetime, Coverage] = field(default_factory=dict)
    used_options: set[str] = field(default_factory=set)
    answers: dict[str, str] = field(default_factory=dict)
    """What the sender said of each column, by a digest of the headings: a key, "" to skip it, or AUTOMATIC."""
    samples: dict[int, list[list[str]]] = field(default_factory=dict)
    """The first rows of the tables that may be shown, by their place in `tables`."""

    @cached_property
    def calendar(self) -> Calendar:
        incident = self.setting.incident
        return Calendar(incident.occurred_at if incident else None, self.setting.now)

    @cached_property
    def mappings(self) -> dict[str, tuple[str, str]]:
        pairs = (each.rpartition("=") for each in self.setting.options.map)
        return {title_key(heading): (heading + "=" + key, key.strip()) for heading, _, key in pairs}

    @cached_property
    def _skips(self) -> dict[str, str]:
        return {title_key(each): each for each in self.setting.options.skip}

    def mapped(self, names: Iterable[str], *, peek: bool = False) -> str | None:
        for option, key in filter(None, (self.mappings.get(title_key(name)) for name in names)):
            self.used_options |= set() if peek else {option}
            return key
        return None

    def skipped(self, names: Iterable[str]) -> bool:
        options = {self._skips[key] for key in map(title_key, names) if key in self._skips} if self._skips else set()
        self.used_options |= options
        return bool(options)

    def answers_for(self, headings: Sequence[Heading], circumstances: Sequence[str]) -> list[str | None]:
        """For each column, what the sender says of it, or said when these headings last came. "" is to skip it."""
        titles = [re.sub(r"\d+", "0", title_key(each.text)) for each in headings]
        answers: list[str | None] = []
        for index, heading in enumerate(headings):
            whose = [*circumstances, *sorted(titles), titles[index], str(titles[:index].count(titles[index]))]
            key = sha256("\n".join(whose).encode()).hexdigest()
            answer = "" if self.skipped(heading.names) else self.mapped(heading.names)
            if answer is not None and (any(titles) or circumstances):
                self.answers[key] = answer
            elif answer is None and (answer := self.setting.remembered.get(key)) is not None:
                self.findings.warn(heading.cell, "remembered_reading", "この欄は、前に指定されたとおりに扱います")
            answers.append(None if answer == AUTOMATIC else answer)
        return answers

    def keep_sample(self, rows: Sequence[Sequence[str]]) -> None:
        """Of the table that is shown next."""
        self.samples[len(self.tables)] = [[text[:40] for text in row] for row in rows[:_SAMPLE_ROWS]]

    def passes_over(self, cells: Iterable[Cell], *, is_a_list: bool = False) -> bool:
        """A row that is struck through may be deleted or only done with, and a hidden one deleted or only filtered."""
        filled, options = [cell for cell in cells if cell.own], self.setting.options
        struck = [cell for cell in filled if cell.struck]
        is_hidden = bool(filled) and all(cell.hidden for cell in filled) and (is_a_list or options.hidden)
        for what, name, answer, found in (
            ("取り消し線のある行", "struck", options.struck, struck),
            ("非表示の行", "hidden", options.hidden, filled if is_hidden else []),
        ):
            if found and answer is None:
                choices = remedy(f"{name}=skip", f"{name}=read")
                self.findings.refuse(found[0], f"{what}です。この行を読むか読まないかを指定してください{choices}")
            elif found and answer == "skip":
                self.findings.leave_out(found[0], "row_not_read", f"{what}は、指定により取り込みません")
            if found and answer != "read":
                return True
        return False

    def has_failed(self, cell: Cell) -> bool:
        """Refuses a formula that has no result."""
        if not is_error_value(cell.text):
            return False
        if cell.text == NOT_CALCULATED:
            self.findings.refuse(cell, "数式の計算結果が保存されていません。Excel で開いて保存し直してください")
        elif cell.text == UNCLEAR_FORMAT:
            self.findings.refuse(cell, "表示形式のため、見えている数と入っている数が違います。「標準」にしてください")
        else:
            self.findings.refuse(cell, f"数式がエラー（{cell.text}）になっています")
        return True

    def report(self, as_of: datetime | None, area: str | None, anchor: Cell) -> Draft:
        """Tables and lists on one area at one time make one report."""
        return self.reports.setdefault((as_of, area), Draft(anchor))

    def check_drill(self, cells: Iterable[Cell]) -> None:
        incident = self.setting.incident
        if incident and not incident.drill and (cell := marks_a_drill(cells, incident.name)):
            self.findings.refuse(
                cell,
                "訓練の表は、実際の災害には取り込めません。実際の被害なら、表題・注記・シート名から「訓練」を消してください",
            )

    def as_of(self, title: Sequence[Row], notes: Sequence[Row] = ()) -> datetime | None:
        """The sender's word, else the table's own."""
        given = self.setting.options.as_of
        found = self.calendar.as_of_times(title) or self.calendar.as_of_times(notes, marked_only=True)
        moments = {moment for _, moment in found if isinstance(moment, datetime)}
        if given:
            if moments and given not in moments:
                self.note_other_time(found[0][0], min(moments))
            return given
        if found and (len(moments) != 1 or any(isinstance(moment, str) for _, moment in found)):
            cause = next((moment for _, moment in found if isinstance(moment, str)), "日時が複数あります")
            self.findings.refuse(found[-1][0], f"{cause}。報告時点を指定することもできます{remedy('as_of=日時')}")
        return min(moments, default=None)

    def time_of(self, sections: Sequence[Sequence[Row]], notes: Sequence[Row] = ()) -> datetime | None:
        """That of the innermost title that is marked 現在 or 時点, else the outermost's."""
        marked = [each for each in sections if self.calendar.as_of_times(each, marked_only=True)]
        outermost = [
            line for each in [each for each in sections if each][:2] for line in each if not _is_an_event(line)
        ]
        return self.as_of(marked[-1] if marked else outermost, notes)

    def note_other_time(self, cell: Cell, written: datetime) -> None:
        cause = f"表には {format_moment(written)} とありますが、指定された報告時点を使います"
        self.findings.warn(cell, "as_of_differs", cause)

    def boxes_in(self, lines: Sequence[Row]) -> Iterator[tuple[Box, Cell]]:
        """報告番号, 報告者 and the like, each with the cell beside it."""
        for cells in ([cell for cell in line if cell.own] for line in lines):
            if len(cells) == 2 and (box := box_titled(cells[0].own)) and box.key != "municipality":
                yield box, cells[1]

    def is_a_place(self, sections: Sequence[Sequence[Row]]) -> Place | None:
        """Of a title that is nothing but a place."""
        cells = [cell for section in sections for line in section for cell in line if cell.own]
        return locate(cells[0].own, self.setting.prefecture) if len(cells) == 1 else None

    def named_in(self, sections: Sequence[Sequence[Row]]) -> dict[str, str]:
        """The municipalities in the innermost title that begins with one, else in any."""
        prefecture = self.setting.prefecture
        for section in reversed(sections):
            for cells in ([cell for cell in line if cell.own] for line in section):
                if len(cells) == 2 and names_the_area(cells[0].own):
                    if boxed := find_municipality(cells[1].own, prefecture):
                        return {boxed.code: boxed.name}
                    self.findings.refuse(cells[1], f"{prefecture.name}の市町村ではありません")
            if place := self.is_a_place([section]):
                return {place.municipality.code: place.municipality.name}
            if named := municipalities_named(section, prefecture):
                return {each.code: each.name for each in named}
        return {}

    def area_of(self, sections: Sequence[Sequence[Row]], anchor: Cell, *, must_be_named: bool = False) -> str | None:
        """The municipality of a table that has no column for it. None is the sender's whole jurisdiction."""
        setting, named = self.setting, self.named_in(sections)
        if given := setting.options.municipality:
            if named and given not in named:
                self.findings.refuse(anchor, f"表題の{'・'.join(named.values())}が、指定された市町村と違います")
            return given
        if len(named) == 1:
            return next(iter(named))
        if not setting.home and (named or must_be_named or not setting.may_omit_area):
            cause = (
                f"どの市町村の表か分かりません。表題に書くか、市町村を指定してください{remedy('municipality=市町村')}"
            )
            self.findings.refuse(anchor, cause)
        return setting.home

    def sole_area(self, title: Sequence[Row], anchor: Cell) -> str | None:
        return self.area_of([title], anchor)

"""One reading of one file: what is known beforehand, and the reports that take shape, each value with its cell."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ValidationError

from app.documents.sheets.fields import Path, title_key
from app.documents.sheets.grid import Cell, Findings, Row
from app.documents.sheets.titles import Calendar, marks_a_drill, municipalities_named
from app.documents.sheets.workbooks import NOT_CALCULATED, is_error_value
from app.domain.common.places import Prefecture
from app.domain.common.problems import explain, json_pointer
from app.domain.common.times import format_moment
from app.domain.exchange.imports import Coverage, ImportOptions, TableReading
from app.domain.reporting.incidents import Incident

M = TypeVar("M", bound=BaseModel)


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
                findings.refuse(_nearest_cell(self.cells, pointer) or self.anchor, subject + explain(each))
            return None

    def _body(self) -> dict[str, Any]:
        body: dict[str, Any] = {name: [{} for _ in range(length)] for name, length in self.list_lengths.items()}
        for (*parents, name), value in self.values.items():
            owner: Any = body
            for step in parents:
                owner = owner[step] if isinstance(step, int) else owner.setdefault(step, {})
            owner[name] = value
        return body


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

    def mapped(self, names: Iterable[str]) -> str | None:
        for option, key in filter(None, (self.mappings.get(title_key(name)) for name in names)):
            self.used_options.add(option)
            return key
        return None

    def skipped(self, names: Iterable[str]) -> bool:
        options = {self._skips[key] for key in map(title_key, names) if key in self._skips} if self._skips else set()
        self.used_options |= options
        return bool(options)

    def has_failed(self, cell: Cell) -> bool:
        """Refuses a formula that has no result."""
        if not is_error_value(cell.text):
            return False
        if cell.text == NOT_CALCULATED:
            self.findings.refuse(cell, "数式の計算結果が保存されていません。Excel で開いて保存し直してください")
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
            self.findings.refuse(found[-1][0], f"{cause}。報告時点を as_of で指定することもできます")
        return min(moments, default=None)

    def note_other_time(self, cell: Cell, written: datetime) -> None:
        cause = f"表には {format_moment(written)} とありますが、指定された報告時点（as_of）を使います"
        self.findings.warn(cell, "as_of_differs", cause)

    def sole_area(self, title: Sequence[Row], anchor: Cell) -> str | None:
        """The municipality of a table that has no column for it. None is the sender's whole jurisdiction."""
        setting = self.setting
        named = {each.code: each.name for each in municipalities_named(title, setting.prefecture)}
        if given := setting.options.municipality:
            if named and given not in named:
                self.findings.refuse(anchor, f"表題の{'・'.join(named.values())}が、指定された市町村と違います")
            return given
        if len(named) == 1:
            return next(iter(named))
        if not setting.home and (named or not setting.may_omit_area):
            self.findings.refuse(anchor, "どの市町村の表か分かりません。表に書くか、municipality で指定してください")
        return setting.home

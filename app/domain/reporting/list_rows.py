"""Which standing row a report's row is about.

A row is filed under the boxes that name it. Two things can share those: a second 公民館 in another district, and an
order that is issued again after it was lifted. Each gets a row of its own, so that neither overwrites the other.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from app.domain.common.text import fold
from app.domain.reporting.reports import Sections
from app.domain.reporting.sections.base import (
    Boxes,
    Record,
    namesake_ref,
    section_class,
    section_of,
    spell_ref,
    without_spell,
)

Row = dict[str, Any]

_LISTS: dict[str, type[Record]] = {
    name: kind
    for name, info in Sections.model_fields.items()
    if (kind := section_class(info.annotation))
    and issubclass(kind, Record)
    and (kind.spell_boxes or kind.told_apart_by)
}
_PREFIXES = tuple(f"{name}[" for name in _LISTS)
_OF_ONE_SPELL = ("current_", "peak_", "evacuated_")
_STILL_GOING_ON = ("current_people", "current_households", "households", "people")
_UNPLACED = "地区不明"


@dataclass(frozen=True, slots=True)
class RowQuestion:
    """What the hub could not tell of a report's row."""

    section: str
    ref: str
    """As the report names it."""
    code: str
    detail: str


@dataclass
class Refiling:
    given: Boxes
    """The report's boxes, each under the row that it is about."""
    ended: dict[str, str] = field(default_factory=dict)
    """Standing boxes of a spell that is over: the path that they have, and the one under which they are kept."""
    questions: list[RowQuestion] = field(default_factory=list)

    def moves_on(self, path: str) -> bool:
        """Whether a box belongs to the ended spell alone. An address, say, also holds for the new one."""
        if path not in self.ended:
            return False
        section, _, name = section_of(path)
        return name in (_LISTS[section].spell_boxes or ()) or name.startswith(_OF_ONE_SPELL)


def _rows(boxes: Boxes) -> dict[str, dict[str, Row]]:
    found: dict[str, dict[str, Row]] = {}
    for path, value in boxes.items():
        if path.startswith(_PREFIXES):
            section, ref, name = section_of(path)
            found.setdefault(section, {}).setdefault(ref or "", {})[name] = value
    return found


def _time(row: Row, name: str) -> datetime | None:
    value = row.get(name)
    return datetime.fromisoformat(value) if value and value[0].isdigit() else None


def _agreement(kind: type[Record], one: Row, other: Row) -> int | None:
    """In how many of the boxes that tell namesakes apart they agree. None if they differ in any."""
    both = [name for name in kind.told_apart_by if one.get(name) and other.get(name)]
    return len(both) if all(one[n] == other[n] or fold(one[n]) == fold(other[n]) for n in both) else None


class _List:
    """One list of a series, as a report's rows are placed in it."""

    def __init__(self, section: str, standing: dict[str, Row], refiling: Refiling) -> None:
        self.section, self.kind, self.standing, self.refiling = section, _LISTS[section], standing, refiling
        self.by_name: dict[str, list[str]] = {}
        for ref, row in standing.items() if self.kind.told_apart_by else ():
            if ref == without_spell(ref) and (name := self._name(ref, row)):
                self.by_name.setdefault(name, []).append(ref)

    def _name(self, ref: str, row: Row) -> str | None:
        """The name that it is filed under. None where the reporter gave a `ref`, which alone says what it is."""
        name = fold(row.get("name") or "")
        return name if name and (ref == name or ref.startswith(f"{name}/")) else None

    def _ask(self, ref: str, code: str, detail: str) -> None:
        self.refiling.questions.append(RowQuestion(self.section, ref, code, detail))

    def place(self, rows: Mapping[str, Row]) -> Iterator[tuple[str, str]]:
        """Each row's ref in the report, and in the series."""
        things: dict[str, str] = {}
        taken: set[str] = set()
        for ref in sorted(rows, key=lambda each: each != without_spell(each)):  # an ended spell follows the latest
            thing = without_spell(ref)
            if thing not in things:
                things[thing] = self._thing(ref, rows[ref], taken)
                taken.add(things[thing])
            if ref != thing:
                yield ref, things[thing] + ref.removeprefix(thing)
            else:
                yield ref, self._spell(ref, things[thing], rows[ref])

    def _thing(self, ref: str, row: Row, taken: set[str]) -> str:
        name = self._name(without_spell(ref), row) if self.by_name else None
        if name is None or name not in self.by_name:
            return without_spell(ref)
        scores = {each: _agreement(self.kind, row, self.standing[each]) for each in self.by_name[name]}
        fitting = {each: score for each, score in scores.items() if score is not None and each not in taken}
        present = {each: score for each, score in fitting.items() if not self.standing[each].get("removed")} or fitting
        best = [each for each, score in present.items() if score == max(present.values())]
        if len(best) == 1:
            return best[0]
        own = namesake_ref(name, [row.get(each) for each in self.kind.told_apart_by])
        if best:
            detail = (
                f"「{name}」の行が複数あり、どれか決められないため、別の行にしました。地区名か ref を付けてください"
            )
            self._ask(ref, "row_ambiguous", detail)
            return namesake_ref(name, [_UNPLACED]) if own == name else own
        district = self.kind.told_apart_by[0]
        if not all(row.get(district) and self.standing[each].get(district) != row[district] for each in scores):
            detail = (
                f"所在地が違うため、前の「{name}」とは別の行にしました。同じものなら一方を removed で消してください"
            )
            self._ask(ref, "row_may_repeat", detail)
        return own

    def _spell(self, given_ref: str, ref: str, row: Row) -> str:
        stored = self.standing.get(ref)
        if self.kind.spell_boxes is None or stored is None:
            return ref
        begins, ends = self.kind.spell_boxes
        start, end, stored_start, stored_end = (_time(each, name) for each in (row, stored) for name in (begins, ends))
        if start and stored_end and start >= stored_end and start != stored_start and not stored.get("removed"):
            kept = spell_ref(ref, stored_start or stored_end)
            self.refiling.ended |= {f"{self.section}[{ref}].{n}": f"{self.section}[{kept}].{n}" for n in stored}
            if end == stored_end:  # left over from the last report
                del row[ends]
        elif start and stored_start and start < stored_start:
            if spell_ref(ref, start) in self.standing or (end and end <= stored_start):
                return spell_ref(ref, start)
        elif stored_end and begins not in row and ends not in row and any(map(row.get, _STILL_GOING_ON)):
            detail = "この行は終了済みのままです。再び始まったのなら、その開始日時を付けて報告してください"
            self._ask(given_ref, "row_already_ended", detail)
        return ref


def refile(standing: Boxes, given: Boxes) -> Refiling:
    """Place a report's rows among the standing ones."""
    refiling = Refiling(given)
    stated = _rows(given) if standing else {}
    if not stated:
        return refiling
    stored, placed = _rows(standing), dict[tuple[str, str | None], str]()
    for section, rows in stated.items():
        for ref, new_ref in _List(section, stored.get(section, {}), refiling).place(rows):
            placed[section, ref] = new_ref
    if refiling.ended or any(ref != new_ref for (_, ref), new_ref in placed.items()):
        refiling.given = {}
        for path, value in given.items():
            section, old_ref, name = section_of(path)
            if (filed_as := placed.get((section, old_ref))) is None:
                refiling.given[path] = value
            elif name in stated[section][old_ref or ""]:
                refiling.given[f"{section}[{filed_as}].{name}"] = filed_as if name == "ref" else value
    return refiling

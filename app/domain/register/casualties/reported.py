"""The people in the `casualties` rows of one series' reports, each once however often they are stated."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Annotated, Any, NamedTuple, TypeVar
from uuid import UUID

from pydantic import Field, ValidationError

from app.domain.common.casualty_words import Category, Sex
from app.domain.common.models import Notice, View
from app.domain.common.times import Moment
from app.domain.register.casualties.identity import Comparison
from app.domain.register.casualties.names import read_name
from app.domain.register.casualties.records import Content, Particulars
from app.domain.reporting.sections.base import Boxes, unflatten

T = TypeVar("T")
_FIELD_OF_BOX = {"address": "home", "occurred_at": "harmed_at"} | {
    name: name for name in ("category", "sex", "age", "name", "kana", "birth_date", "place", "taken_to", "cause")
}
_NOTED = {
    "circumstances": "被害に至った状況",
    "injury": "負傷の部位・程度",
    "rescue": "救出・救急状況",
    "notes": "その他",
}
_LONGEST_NOTE = 2_000
IMPERSONAL = frozenset({"category", "sex", "age", "municipality", "withdrawn"})
"""What is kept of a row after an erasure."""


class ReportedRows(NamedTuple):
    """A report that has been neither corrected nor withdrawn, with its personal boxes."""

    id: UUID
    incident_id: UUID
    lineage: str
    as_of: datetime
    boxes: Boxes


@dataclass(eq=False)
class ReportedPerson:
    said: Content
    """The rows so far, as the fields of a record. None takes one back."""
    report: ReportedRows
    ref: str
    """With `report`, the row that last stated the person."""
    rows: list[str] = field(default_factory=list)
    """Every row that has, as lineage and ref. A correction keeps both."""
    lineages: set[str] = field(default_factory=set)
    refs: set[str] = field(default_factory=set)
    """Those not removed since."""
    took_a_used_ref: bool = False


class UnregisteredPerson(View):
    """報告の「人的被害の詳細」にいて、名簿にいない人。"""

    agency: str
    agency_name: str
    municipality: str | None
    area_name: str
    report_id: Annotated[UUID, Field(title="その人を最後に述べた報告")]
    ref: Annotated[str, Field(title="報告の整理番号")]
    as_of: Moment
    category: Category | None
    name: Annotated[str | None, Field(title="氏名")]
    sex: Sex | None
    age: Annotated[int | str | None, Field(title="年齢")]


class RowsRegistered(View):
    records: Annotated[list[UUID], Field(title="その報告の人の記録")]
    warnings: list[Notice]


def _particulars(row: Mapping[str, Any]) -> Content:
    """A box that a record cannot hold, such as the age 高齢, is left out: it must not keep the person out."""
    fields = {name: row[box] for box, name in _FIELD_OF_BOX.items() if box in row}
    if notes := [f"{label}：{row[box]}" for box, label in _NOTED.items() if row.get(box)]:
        fields["notes"] = "\n".join(notes)[:_LONGEST_NOTE]
    said: Content = {}
    for name, value in fields.items():
        with suppress(ValidationError):
            said |= Particulars.model_validate({name: value}).model_dump(mode="json", include={name})
    return {
        name: value
        for name, value in said.items()
        if value is not None or (name != "category" and fields[name] is None)
    }


def name_keys(said: Mapping[str, Any]) -> set[str]:
    """Equal for two that may have one name, and cheap to compare."""
    return {name.loose for name in map(read_name, (said.get("name"), said.get("kana"))) if name}


def namesake(said: Content, among: Iterable[tuple[T, Content]], day: date) -> T | None:
    """The first who has this name, with nothing against it."""
    return next((each for each, other in among if Comparison(other, said, day).is_one_person), None)


def _is_somebody_else(before: Content, said: Content, day: date) -> bool:
    """An age that was guessed may be put right. With another category too, it is another's."""
    comparison = Comparison(before, said, day)
    is_age_alone = comparison.differences == ["age"] and said.get("category") in (None, before.get("category"))
    return comparison.is_another_person and not is_age_alone


class _Series:
    def __init__(self, day: date) -> None:
        self._day = day
        self.people: list[ReportedPerson] = []
        self._by_ref: dict[str, ReportedPerson] = {}
        self._by_name: dict[str, dict[ReportedPerson, None]] = {}

    def add(self, report: ReportedRows) -> None:
        rows = unflatten(report.boxes, as_filed=True, only={"casualties"}).get("casualties", ())
        stated = {row["ref"]: _particulars(row) for row in rows if not row.get("removed")}
        for ref in (row["ref"] for row in rows if row.get("removed")):
            if person := self._by_ref.get(ref):
                person.refs.discard(ref)
        known = {
            ref: person
            for ref, said in stated.items()
            if (person := self._by_ref.get(ref)) and not _is_somebody_else(person.said, said, self._day)
        }
        taken = set(known.values())  # two rows of one report are two people
        for ref, said in stated.items():
            person = known.get(ref) or self._under_another_ref(report, said, taken)
            if person is None:
                self.people.append(person := ReportedPerson({}, report, ref, took_a_used_ref=ref in self._by_ref))
            taken.add(person)
            self._state(person, report, ref, said)

    def _under_another_ref(
        self, report: ReportedRows, said: Content, taken: set[ReportedPerson]
    ) -> ReportedPerson | None:
        named = (person for key in sorted(name_keys(said)) for person in self._by_name.get(key, ()))
        if found := namesake(said, ((each, each.said) for each in named if each not in taken), self._day):
            return found
        # The prefecture's copy of a report and the agency's own hold the same people, named or not.
        twin = (
            report.lineage.removeprefix("proxy:") if report.lineage.startswith("proxy:") else f"proxy:{report.lineage}"
        )
        copies = (each for each in self.people if twin in each.lineages and each not in taken)
        alike = (each for each in copies if each.said.get("category") == said.get("category"))
        return next((each for each in alike if not Comparison(each.said, said, self._day).differences), None)

    def _state(self, person: ReportedPerson, report: ReportedRows, ref: str, said: Content) -> None:
        person.said |= said
        person.report, person.ref = report, ref
        person.rows.append(f"{report.lineage.removeprefix('proxy:')}/{ref}")
        person.lineages.add(report.lineage)
        person.refs.add(ref)
        self._by_ref[ref] = person
        for key in name_keys(said):
            self._by_name.setdefault(key, {})[person] = None


def people_in(reports: Iterable[ReportedRows], day: date) -> list[ReportedPerson]:
    """Reports come in the series' order. A row is the person who had its `ref`, unless it describes somebody else;
    failing that, the person who has its name.
    """
    series = _Series(day)
    for report in reports:
        series.add(report)
    return [person for person in series.people if person.refs]


def paired(
    people: Sequence[ReportedPerson], followed: Sequence[tuple[T, Content, Sequence[str]]], day: date
) -> Iterator[tuple[ReportedPerson, T | None]]:
    """Each person with the record made for them, given each record's last particulars and rows.

    The name counts before the row, because a correction may number its rows anew.
    """
    free = dict(enumerate(followed))
    by_name: dict[str, list[int]] = {}
    for position, (_, said, _) in free.items():
        for key in name_keys(said):
            by_name.setdefault(key, []).append(position)
    by_row = {row: position for position, (_, _, rows) in free.items() for row in rows}
    found: dict[ReportedPerson, T] = {}
    for person in people:
        named = {each for key in name_keys(person.said) for each in by_name.get(key, ()) if each in free}
        own_rows_first = sorted(named, key=lambda each: (set(free[each][2]).isdisjoint(person.rows), each))
        if (match := namesake(person.said, ((each, free[each][1]) for each in own_rows_first), day)) is not None:
            found[person] = free.pop(match)[0]
    for person in people:
        match = next((by_row[row] for row in person.rows if by_row.get(row) in free), None)
        if person not in found and match is not None:
            found[person] = free.pop(match)[0]
        yield person, found.get(person)


def changes(before: Content, said: Content) -> Content:
    """Only what the reports say anew, so that a row copied into the next report undoes nothing done in the register.

    A box that has merely gone, as from a correction sent without its personal boxes, takes nothing back.
    """
    return {name: value for name, value in said.items() if before.get(name) != value}

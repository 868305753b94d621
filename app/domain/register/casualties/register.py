"""The people behind the records. A person is never stored: it follows from the records and the links in force."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Annotated, Literal
from uuid import UUID

from pydantic import Field

from app.domain.common.areas import unassigned_area
from app.domain.common.casualty_words import Category, Sex
from app.domain.common.models import Choice
from app.domain.common.times import Moment
from app.domain.register.casualties.categories import stage

UNKNOWN_AREA = unassigned_area("市町村不明")


@dataclass(frozen=True, slots=True)
class Entry:
    """One version of a record, without its personal details."""

    record: UUID
    agency: str
    category: Category
    municipality: str | None
    sex: Sex | None
    age: str | None
    confirmed: bool | None
    withdrawn: bool
    as_of: datetime
    at: datetime
    step: int
    """Orders the register's changes where their times are equal."""

    @property
    def area(self) -> str:
        return self.municipality or UNKNOWN_AREA


@dataclass(frozen=True, slots=True)
class Link:
    """The prefecture's word that two records are, or are not, one person."""

    id: UUID
    first: UUID
    second: UUID
    same: bool
    at: datetime
    step: int


@dataclass(frozen=True, slots=True)
class Determination:
    """The prefecture's word on a person's category and area. None leaves that one to the records.

    It is kept on one of the person's records, and stays with that record if a link is undone.
    """

    id: UUID
    record: UUID
    category: Category | None
    area: str | None
    at: datetime
    step: int


class Doubt(Choice):
    CATEGORY = "category_differs", "記録の間で被害区分が異なる"
    MUNICIPALITY = "municipality_differs", "記録の間で被災した市町村が異なる"
    REVIEW = "changed_since_determination", "都道府県の判断の後に、異なる内容の記録がある"


@dataclass(frozen=True, slots=True)
class Standing:
    category: Category
    area: str
    doubts: tuple[Doubt, ...]


@dataclass(frozen=True, slots=True)
class Turn:
    """区分か市町村が変わった時点。"""

    at: Moment
    category: Category | None
    area: Annotated[str | None, Field(title="計上する区域")]
    by: Annotated[Literal["record", "determination"], Field(title="機関の記録によるか、都道府県の判断によるか")]
    source: Annotated[UUID, Field(title="その記録または判断の ID")]


def _when(change: Entry | Determination | Link) -> tuple[datetime, int]:
    return change.at, change.step


def _stand(entries: Sequence[Entry], determination: Determination | None) -> Standing | None:
    """The latest stage wins; within it, a confirmed record, then the latest news."""
    if not entries:
        return None
    ranked = sorted(
        entries, key=lambda e: (stage(e.category), bool(e.confirmed), e.as_of, e.step, e.record), reverse=True
    )
    category, area = ranked[0].category, next((e.municipality for e in ranked if e.municipality), UNKNOWN_AREA)
    # Being sought and then found is no disagreement.
    found = {e.category for e in ranked if stage(e.category) >= stage(Category.SAFE)}
    doubts = []
    if determination and determination.category:
        category = determination.category
    elif len(found) > 1:
        doubts.append(Doubt.CATEGORY)
    if determination and determination.area:
        area = determination.area
    elif len({e.municipality for e in ranked} - {None}) > 1:
        doubts.append(Doubt.MUNICIPALITY)
    return Standing(category, area, tuple(doubts))


@dataclass
class Person:
    versions: list[Entry] = field(default_factory=list)
    """Of all its records, oldest first."""
    determinations: list[Determination] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)

    @property
    def id(self) -> UUID:
        """Its earliest record's."""
        return self.versions[0].record

    @cached_property
    def records(self) -> dict[UUID, Entry]:
        return {entry.record: entry for entry in self.versions}

    @cached_property
    def entries(self) -> list[Entry]:
        """The current version of each record that has not been withdrawn."""
        return [entry for entry in self.records.values() if not entry.withdrawn]

    @property
    def determination(self) -> Determination | None:
        return self.determinations[-1] if self.determinations else None

    @cached_property
    def standing(self) -> Standing | None:
        """None once every record is withdrawn."""
        standing = _stand(self.entries, self.determination)
        if standing and self._contradicted():
            return Standing(standing.category, standing.area, (*standing.doubts, Doubt.REVIEW))
        return standing

    def _contradicted(self) -> bool:
        """Whether a record has changed, or been linked, since the determination, and now says otherwise."""
        decided = self.determination
        if decided is None:
            return False
        known = _groups(link for link in self.links if _when(link) < _when(decided))
        seen = {
            entry.record: entry
            for entry in self.versions
            if _when(entry) < _when(decided) and known.find(entry.record) == known.find(decided.record)
        }
        for entry in self.entries:
            before = seen.get(entry.record)
            if decided.category and entry.category not in (decided.category, before and before.category):
                return True
            if decided.area and entry.municipality not in (None, decided.area, before and before.municipality):
                return True
        return False

    @property
    def sex(self) -> Sex:
        stated = (entry.sex for entry in self._most_trusted_first() if entry.sex not in (None, Sex.UNKNOWN))
        return next(stated, None) or Sex.UNKNOWN

    @property
    def age(self) -> str | None:
        ages = [entry.age for entry in self._most_trusted_first() if entry.age]
        return next((age for age in ages if age.removesuffix("歳").isdecimal()), ages[0] if ages else None)

    def _most_trusted_first(self) -> list[Entry]:
        return sorted(self.entries, key=lambda entry: (bool(entry.confirmed), entry.as_of), reverse=True)

    def history(self) -> Iterator[Turn]:
        """Every change of category or area, told as if the records had been linked from the start."""
        current: dict[UUID, Entry] = {}
        determination = None
        last: tuple[Category | None, str | None] = (None, None)
        changes: list[Entry | Determination] = [*self.versions, *self.determinations]
        for change in sorted(changes, key=_when):
            if isinstance(change, Entry):
                current[change.record] = change
            else:
                determination = change
            standing = _stand([entry for entry in current.values() if not entry.withdrawn], determination)
            category, area = (standing.category, standing.area) if standing else (None, None)
            if isinstance(change, Determination):
                yield Turn(change.at, category, area, "determination", change.id)
            elif (category, area) != last:
                yield Turn(change.at, category, area, "record", change.record)
            last = category, area


class Groups:
    """Records joined into people (union-find)."""

    def __init__(self) -> None:
        self._parent: dict[UUID, UUID] = {}

    def find(self, record: UUID) -> UUID:
        while (parent := self._parent.get(record)) is not None:
            self._parent[record] = self._parent.get(parent, parent)
            record = parent
        return record

    def join(self, first: UUID, second: UUID) -> None:
        one, other = self.find(first), self.find(second)
        if one != other:
            self._parent[other] = one


def _groups(links: Iterable[Link]) -> Groups:
    groups = Groups()
    for link in links:
        if link.same:
            groups.join(link.first, link.second)
    return groups


@dataclass
class Register:
    entries: list[Entry]
    links: list[Link]
    """Those in force whose two records are both here."""
    determinations: list[Determination]

    @cached_property
    def _joined(self) -> Groups:
        return _groups(self.links)

    @cached_property
    def _people(self) -> dict[UUID, Person]:
        people: defaultdict[UUID, Person] = defaultdict(Person)
        for entry in sorted(self.entries, key=_when):
            people[self._joined.find(entry.record)].versions.append(entry)
        for determination in sorted(self.determinations, key=_when):
            people[self._joined.find(determination.record)].determinations.append(determination)
        for link in self.links:
            for root in {self._joined.find(link.first), self._joined.find(link.second)}:
                people[root].links.append(link)
        return {root: person for root, person in people.items() if person.versions}

    @property
    def people(self) -> list[Person]:
        """In the order of their first records."""
        return list(self._people.values())

    def person_of(self, record: UUID) -> Person:
        return self._people[self._joined.find(record)]

    def pair_of(self, first: UUID, second: UUID) -> frozenset[UUID]:
        """The people whom two records belong to: just one when they are linked."""
        return frozenset((self._joined.find(first), self._joined.find(second)))

    @cached_property
    def kept_apart(self) -> dict[frozenset[UUID], Link]:
        """A "not the same" holds between two people, and so between all their records."""
        return {self.pair_of(link.first, link.second): link for link in self.links if not link.same}

    def undecided(self, pairs: Iterable[tuple[UUID, UUID]]) -> Iterator[int]:
        """The positions of the pairs still to decide, and only the first for any two people."""
        settled = set(self.kept_apart)
        for position, (first, second) in enumerate(pairs):
            people = self.pair_of(first, second)
            if len(people) == 2 and people not in settled:
                settled.add(people)
                yield position

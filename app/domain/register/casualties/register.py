"""The people behind the records. A person is never stored: it follows from the records and the links in force."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Literal
from uuid import UUID

from pydantic import Field

from app.domain.common.areas import unassigned_area
from app.domain.common.casualty_words import Category, Sex
from app.domain.common.models import Choice
from app.domain.common.times import Moment
from app.domain.register.casualties.categories import SOUGHT, stage, undoes_a_death
from app.domain.register.casualties.linking import Groups as Groups
from app.domain.register.casualties.linking import Link as Link
from app.domain.register.casualties.linking import groups_of, join_records

UNKNOWN_AREA = unassigned_area("市町村不明")
_SAME_NEWS = timedelta(hours=1)
"""Records that state no time of their own, and arrive within this of each other, are in no known order."""


@dataclass(frozen=True, slots=True)
class Entry:
    """One version of a record."""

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
    identity: dict[str, Any] | None = field(default=None, repr=False)
    """Its name, kana, birth date and sex. Only a linked record has them, to see whether the link still holds."""

    @property
    def area(self) -> str:
        return self.municipality or UNKNOWN_AREA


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
    OUT_OF_ORDER = "later_record_of_earlier_stage", "後の時点の記録が、前の段階（行方不明など）に戻っている"
    DEATH_UNDONE = "death_undone", "死亡の記録が、別の区分に変更された"
    IDENTITY = "identity_changed", "同一人物とした記録が、別の人の内容に変わった（別人として数えている）"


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
    has_lapsed_link: bool = False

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
        if standing is None or (len(self.versions) == 1 and not self.determinations and not self.has_lapsed_link):
            return standing
        is_determined = bool(self.determination and self.determination.category)
        found = {
            Doubt.REVIEW: self._contradicted(),
            Doubt.OUT_OF_ORDER: not is_determined and self._went_back(),
            Doubt.DEATH_UNDONE: not is_determined and self._death_undone(),
            Doubt.IDENTITY: self.has_lapsed_link,
        }
        return replace(standing, doubts=(*standing.doubts, *(doubt for doubt, holds in found.items() if holds)))

    def _news(self, record: UUID) -> Entry:
        """The version that brought the record's category. Mending an address later is no news of the person."""
        versions = [entry for entry in self.versions if entry.record == record]
        news = versions[0]
        for before, entry in pairwise(versions):
            if entry.category != before.category or before.withdrawn or (entry.confirmed and not before.confirmed):
                news = entry
        return news

    def _went_back(self) -> bool:
        """Whether the person is sought by later news than that which had them at a later stage."""
        news = [self._news(entry.record) for entry in self.entries]
        linked = min((_when(link) for link in self.links if link.same), default=None)
        furthest = max(stage(entry.category) for entry in news)
        found = max((entry for entry in news if stage(entry.category) == furthest), key=lambda entry: entry.as_of)
        for sought in (entry for entry in news if entry.category in SOUGHT and stage(entry.category) < furthest):
            is_since_link = linked is not None and _when(sought) > linked
            is_dated = sought.as_of != sought.at or sought.as_of - found.as_of > _SAME_NEWS
            # A body is often found before anyone misses it. There the link is the news.
            is_identified = found.identity is not None and found.identity.keys().isdisjoint(("name", "kana"))
            if sought.as_of > found.as_of and (is_since_link or (is_dated and not is_identified)):
                return True
        return False

    def _death_undone(self) -> bool:
        """Until the record says dead again. Withdrawing the record first says that the death was a mistake."""
        for entry in self.entries:
            for earlier in (each for each in reversed(self.versions) if each.record == entry.record):
                if earlier.withdrawn:
                    break
                if undoes_a_death(earlier.category, entry.category):
                    return True
        return False

    def _contradicted(self) -> bool:
        """Whether a record has changed, or been linked, since the determination, and now says otherwise."""
        decided = self.determination
        if decided is None:
            return False
        known = groups_of(link for link in self.links if _when(link) < _when(decided))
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


@dataclass
class Register:
    entries: list[Entry]
    links: list[Link]
    """Those in force whose two records are both here."""
    determinations: list[Determination]

    @cached_property
    def _linked(self) -> tuple[Groups, set[UUID]]:
        versions: dict[UUID, list[Entry]] = {record: [] for link in self.links for record in (link.first, link.second)}
        for entry in sorted((entry for entry in self.entries if entry.record in versions), key=_when):
            versions[entry.record].append(entry)
        return join_records(self.links, versions)

    @property
    def _joined(self) -> Groups:
        return self._linked[0]

    @property
    def lapsed_links(self) -> list[Link]:
        """Those that are not counted, because a record has come to describe somebody else."""
        return [link for link in self.links if link.same and len(self.pair_of(link.first, link.second)) == 2]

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
        for record in self._linked[1]:
            people[self._joined.find(record)].has_lapsed_link = True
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
        settled = {*self.kept_apart, *(self.pair_of(link.first, link.second) for link in self.lapsed_links)}
        for position, (first, second) in enumerate(pairs):
            people = self.pair_of(first, second)
            if len(people) == 2 and people not in settled:
                settled.add(people)
                yield position

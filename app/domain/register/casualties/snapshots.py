"""Work on a whole register. It runs in another process, so each job takes JSON text and gives back little."""

import gc
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from itertools import islice
from typing import NamedTuple, TypeVar
from uuid import UUID

import orjson
from pydantic import TypeAdapter

from app.domain.common.areas import municipality_code, unassigned_label
from app.domain.common.casualty_words import Category
from app.domain.common.paging import PageRequest
from app.domain.register.casualties.counts import Census, take_census
from app.domain.register.casualties.decisions import CasualtyMatch, RegisteredPerson
from app.domain.register.casualties.matching import Matcher
from app.domain.register.casualties.register import Link, Person, Register

T = TypeVar("T")
StoredMatch = tuple[UUID, UUID, float, list[str]]

_read_links = TypeAdapter(list[Link]).validate_json
read_register = TypeAdapter(Register).validate_json
_read_matches = TypeAdapter(list[StoredMatch]).validate_json


@contextmanager
def _without_cycle_collection() -> Iterator[None]:
    """These jobs make millions of objects and no cycles, so the collector would only walk them again and again."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@_without_cycle_collection()
def find_matches(records: str, day: date, municipality_names: Sequence[str]) -> str:
    matches = Matcher(orjson.loads(records), day, municipality_names).suggestions()
    return orjson.dumps([tuple(match) for match in matches]).decode()


def _views(matches: Iterable[StoredMatch]) -> list[CasualtyMatch]:
    return [
        CasualtyMatch(records=[first, second], score=score, reasons=reasons)
        for first, second, score, reasons in matches
    ]


def _undecided(register: Register, matches: Sequence[StoredMatch]) -> Iterator[StoredMatch]:
    return (matches[position] for position in register.undecided(match[:2] for match in matches))


def _page(found: Iterable[T], page: PageRequest) -> tuple[list[T], str | None]:
    start = int(page.cursor or 0)
    items = list(islice(found, start, start + page.limit + 1))
    return items[: page.limit], str(start + page.limit) if len(items) > page.limit else None


def open_matches(links: str, matches: str, page: PageRequest) -> tuple[list[CasualtyMatch], str | None]:
    items, cursor = _page(_undecided(Register([], _read_links(links), []), _read_matches(matches)), page)
    return _views(items), cursor


@_without_cycle_collection()
def leads(
    links: str, records: str, day: date, municipality_names: Sequence[str], record: UUID, limit: int
) -> list[CasualtyMatch]:
    closest = Matcher(orjson.loads(records), day, municipality_names).closest_to(str(record))
    matches = [(UUID(first), UUID(second), score, reasons) for first, second, score, reasons in closest]
    return _views(islice(_undecided(Register([], _read_links(links), []), matches), limit))


@_without_cycle_collection()
def census(register: str, matches: str) -> Census:
    """The matches may be older than the register, and name records since withdrawn or parted from it."""
    people = read_register(register)
    current = {entry.record for person in people.people for entry in person.entries}
    valid = [match for match in _read_matches(matches) if current.issuperset(match[:2])]
    return take_census(people, (match[:2] for match in _undecided(people, valid)))


@_without_cycle_collection()
def lapsed_links(register: str) -> list[UUID]:
    return [link.id for link in read_register(register).lapsed_links]


class PeopleFilter(NamedTuple):
    municipality: str | None = None
    category: Category | None = None
    in_doubt: bool | None = None

    def admits(self, person: Person) -> bool:
        standing = person.standing
        return (
            standing is not None
            and self.municipality in (None, standing.area)
            and self.category in (None, standing.category)
            and self.in_doubt in (None, bool(standing.doubts))
        )


@_without_cycle_collection()
def people(register: str, wanted: PeopleFilter, page: PageRequest) -> tuple[list[Person], str | None]:
    return _page(filter(wanted.admits, read_register(register).people), page)


def describe(person: Person) -> RegisteredPerson:
    standing = person.standing
    return RegisteredPerson(
        id=person.id,
        category=standing.category if standing else None,
        municipality=municipality_code(standing.area) if standing else None,
        unassigned=unassigned_label(standing.area) if standing else None,
        sex=person.sex,
        age=person.age,
        doubts=list(standing.doubts) if standing else [],
        history=list(person.history()),
    )

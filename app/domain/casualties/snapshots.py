"""Work on a whole register. It runs in another process, so each job takes JSON text and gives back little."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple
from uuid import UUID

import orjson
from pydantic import TypeAdapter

from app.domain.areas import municipality_code, unassigned_label
from app.domain.casualties.counts import Census, take_census
from app.domain.casualties.decisions import CasualtyMatch, RegisteredPerson
from app.domain.casualties.matching import Match, Matcher
from app.domain.casualties.register import Person, Register
from app.domain.paging import PageRequest
from app.domain.people import Category

read_register = TypeAdapter(Register).validate_json
_read_matches = TypeAdapter(list[tuple[UUID, UUID, float, list[str]]]).validate_json


def find_matches(records: str, day: date, municipality_names: Sequence[str]) -> str:
    matches = Matcher(orjson.loads(records), day, municipality_names).suggestions()
    return orjson.dumps([tuple(match) for match in matches]).decode()


def _view(match: Match | tuple[UUID, UUID, float, list[str]]) -> CasualtyMatch:
    first, second, score, reasons = match
    return CasualtyMatch.model_validate({"records": [first, second], "score": score, "reasons": reasons})


def _undecided(register: Register, matches: Sequence[CasualtyMatch]) -> list[CasualtyMatch]:
    current = {entry.record for person in register.people for entry in person.entries}
    matches = [match for match in matches if current.issuperset(match.records)]
    return [matches[position] for position in register.undecided((m.records[0], m.records[1]) for m in matches)]


def _next_cursor(page: PageRequest, count: int) -> str | None:
    end = int(page.cursor or 0) + page.limit
    return str(end) if end < count else None


def open_matches(register: str, matches: str, page: PageRequest) -> tuple[list[CasualtyMatch], str | None]:
    undecided = _undecided(read_register(register), [*map(_view, _read_matches(matches))])
    return undecided[int(page.cursor or 0) :][: page.limit], _next_cursor(page, len(undecided))


def leads(
    register: str, records: str, day: date, municipality_names: Sequence[str], record: UUID, limit: int
) -> list[CasualtyMatch]:
    closest = Matcher(orjson.loads(records), day, municipality_names).closest_to(str(record))
    return _undecided(read_register(register), [*map(_view, closest)])[:limit]


def census(register: str, matches: str) -> Census:
    people = read_register(register)
    undecided = _undecided(people, [*map(_view, _read_matches(matches))])
    return take_census(people, ((match.records[0], match.records[1]) for match in undecided))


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


def people(register: str, wanted: PeopleFilter, page: PageRequest) -> tuple[list[Person], str | None]:
    found = list(filter(wanted.admits, read_register(register).people))
    return found[int(page.cursor or 0) :][: page.limit], _next_cursor(page, len(found))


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

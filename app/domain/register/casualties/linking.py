"""Which records are one person. A link lapses when one of its records comes to describe somebody else."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import combinations, product
from typing import Any, Protocol
from uuid import UUID

from app.domain.common.casualty_words import Category
from app.domain.register.casualties.categories import stage
from app.domain.register.casualties.identity import Comparison

Pair = frozenset[UUID]


@dataclass(frozen=True, slots=True)
class Link:
    """The prefecture's word that two records are, or are not, one person."""

    id: UUID
    first: UUID
    second: UUID
    same: bool
    at: datetime
    step: int


class Version(Protocol):
    @property
    def category(self) -> Category: ...
    @property
    def withdrawn(self) -> bool: ...
    @property
    def at(self) -> datetime: ...
    @property
    def step(self) -> int: ...
    @property
    def identity(self) -> Mapping[str, Any] | None: ...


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


def groups_of(links: Iterable[Link]) -> Groups:
    groups = Groups()
    for link in links:
        if link.same:
            groups.join(link.first, link.second)
    return groups


def _affirmations(links: Sequence[Link]) -> dict[Pair, Link]:
    """For each two records, the link by which they were last said to be one person."""
    members: dict[UUID, set[UUID]] = {}
    said: dict[Pair, Link] = {}
    for link in sorted(links, key=lambda each: (each.at, each.step)):
        one, other = (members.setdefault(record, {record}) for record in (link.first, link.second))
        said[Pair((link.first, link.second))] = link
        if one is not other:
            said.update((Pair(pair), link) for pair in product(one, other))
            members.update(dict.fromkeys(joined := one | other, joined))
    return said


def _then_and_now(versions: Sequence[Version], link: Link) -> tuple[Mapping[str, Any], Mapping[str, Any]]:
    before = [each for each in versions if (each.at, each.step) < (link.at, link.step)] or versions[:1]
    return before[-1].identity or {}, versions[-1].identity or {}


def _has_lapsed(first: Sequence[Version], second: Sequence[Version], link: Link) -> bool:
    """What the prefecture could see when it made the link is no reason to doubt it."""
    (one_then, one), (other_then, other) = _then_and_now(first, link), _then_and_now(second, link)
    if (one_then, other_then) == (one, other) or first[-1].withdrawn or second[-1].withdrawn:
        return False
    day = link.at.date()
    now = Comparison(one, other, day)
    if now.is_another_person and not Comparison(one_then, other_then, day).is_another_person:
        return True
    is_replaced = any(Comparison(*each, day).is_another_person for each in ((one_then, one), (other_then, other)))
    return is_replaced and not (now.has_one_name and not now.is_another_person)


def _lapsed_pairs(links: Sequence[Link], versions: Mapping[UUID, Sequence[Version]]) -> Iterator[Pair]:
    has_changed = any(version.identity != each[-1].identity for each in versions.values() for version in each)
    if has_changed and all(versions.values()):
        for pair, link in _affirmations(links).items():
            if _has_lapsed(versions[min(pair)], versions[max(pair)], link):
                yield pair


def _regrouped(versions: Mapping[UUID, Sequence[Version]], lapsed: set[Pair]) -> Iterator[tuple[UUID, UUID]]:
    """The records that stay together. One with no name follows the record that is at its own stage."""

    def weakness(pair: tuple[UUID, UUID]) -> tuple[bool, bool]:
        one, other = (versions[record][-1] for record in pair)
        is_named = all((each.identity or {}).keys() & {"name", "kana"} for each in (one, other))
        return not is_named, stage(one.category) != stage(other.category)

    members = {record: {record} for record in versions}
    for first, second in sorted(combinations(sorted(versions), 2), key=weakness):
        if lapsed.isdisjoint(map(Pair, product(members[first], members[second]))):
            members.update(dict.fromkeys(joined := members[first] | members[second], joined))
            yield first, second


def join_records(links: Sequence[Link], versions: Mapping[UUID, Sequence[Version]]) -> tuple[Groups, set[UUID]]:
    """The people, and the records of those among whom a link has lapsed. Versions come oldest first."""
    as_linked, by_person = groups_of(links), defaultdict(list)
    for link in links:
        if link.same:
            by_person[as_linked.find(link.first)].append(link)
    people, in_doubt = Groups(), set[UUID]()
    for own in by_person.values():
        records = {record: versions.get(record, ()) for link in own for record in (link.first, link.second)}
        lapsed = set(_lapsed_pairs(own, records))
        for first, second in _regrouped(records, lapsed) if lapsed else ((link.first, link.second) for link in own):
            people.join(first, second)
        in_doubt.update(records if lapsed else ())
    return people, in_doubt

"""Chooses the pairs worth comparing. Each record meets a bounded number of others, so the work grows linearly."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import chain, combinations
from typing import Any

from app.domain.register.casualties.traits import Traits

WHOLE_BLOCK = 14
"""Records under one key are all compared up to this many. Beyond it, only neighbours in each of `_ORDERS` are."""
_NEIGHBOURS = 3
CROWD = 40
"""A description that fits more records than this singles nobody out."""


def _age(record: Traits) -> int:
    return (record.age.low + record.age.high) // 2 if record.age else -1


_ORDERS: tuple[Callable[[Traits], Any], ...] = (
    lambda record: (_age(record), str(record.birth_date), record.municipality or ""),
    lambda record: (record.municipality or "", _age(record)),
    lambda record: (record.home.district_key, record.home.numbers) if record.home else ("", ()),
)


def candidate_pairs(records: Sequence[Traits]) -> Iterator[tuple[int, int]]:
    """Positions in `records`, the lower first, in order. Kept by record: one set of all pairs is slow to fill and sort."""
    partners: list[list[int]] = [[] for _ in records]
    for one, other in chain(_by_identity(records), _by_description(records)):
        if one < other:
            partners[one].append(other)
        else:
            partners[other].append(one)
    return ((lower, higher) for lower, found in enumerate(partners) for higher in sorted(set(found)))


def _index(records: Sequence[Traits], keys: Callable[[Traits], Iterator[Hashable]]) -> dict[Hashable, list[int]]:
    blocks = defaultdict(list)
    for position, record in enumerate(records):
        for key in set(keys(record)):
            blocks[key].append(position)
    return blocks


def _by_identity(records: Sequence[Traits]) -> Iterator[tuple[int, int]]:
    for block in _index(records, _identity_keys).values():
        if len(block) <= WHOLE_BLOCK:
            yield from combinations(block, 2)
            continue
        for order in _ORDERS:
            ranked = [position for _, position in sorted((order(records[position]), position) for position in block)]
            for step in range(1, _NEIGHBOURS + 1):
                yield from zip(ranked, ranked[step:], strict=False)


def _identity_keys(record: Traits) -> Iterator[Hashable]:
    for name in (*record.names, *record.other_names):
        yield name.loose
        yield tuple(sorted(name.plain))
        if record.birth_date:
            yield record.birth_date, name.text[-2:]  # Survives a wrong or changed family name.
    if record.birth_date:  # Where one script meets another.
        yield record.birth_date, record.municipality
        if record.home:
            yield record.birth_date, record.home.district_key
    if record.home and record.home.numbers:
        yield record.home.district_key, record.home.numbers[:3]


def _by_description(records: Sequence[Traits]) -> Iterator[tuple[int, int]]:
    """Pairs each record that has no full name with those that fit one of its descriptions."""
    blocks = _index(records, _descriptions)
    for position, record in enumerate(records):
        if any(
            name and (name.cut or len(name.text) > (4 if name.is_kana else 2)) for name in (record.kanji, record.kana)
        ):
            continue
        for key in set(_descriptions(record, leeway=3)):
            block = blocks.get(key, [])
            if len(block) <= CROWD:
                yield from ((position, other) for other in block if other != position)


def _descriptions(record: Traits, leeway: int = 0) -> Iterator[Hashable]:
    """From "anyone at all", which serves in a small incident, down to one house."""
    areas: list[Hashable] = ["anywhere", record.municipality]
    for address in filter(None, (record.place, record.home)):
        areas.append(address.district_key)
        if address.numbers:
            yield address.district_key, address.numbers[:3]
    yield from areas
    if record.birth_date:
        yield record.birth_date
    if record.age:
        for decade in range((record.age.low - leeway) // 10, (record.age.high + leeway) // 10 + 1):
            yield from ((area, record.sex, decade) for area in areas)

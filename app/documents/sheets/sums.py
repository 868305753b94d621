"""Which columns a 計 column adds up. The heading seldom says, so the numbers are asked."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from app.documents.sheets.cells import number_in
from app.documents.sheets.headings import Table
from app.documents.sheets.meanings import Meaning

_LONGEST_RUN = 30


class Sum(NamedTuple):
    terms: tuple[int, ...]
    misses: tuple[tuple[int, Decimal], ...]
    """Each row that does not add up, with what it adds up to."""


def is_sum(meaning: Meaning) -> bool:
    return "sum" in meaning.words.kinds


def _unit(meaning: Meaning) -> str | None:
    return meaning.figures[0].unit if meaning.figure else meaning.words.unit


def _runs(index: int, meanings: dict[int, Meaning]) -> Iterator[tuple[int, ...]]:
    """Neighbours in its unit, before it or after it: as they stand, and without what others of them contain."""
    mine = _unit(meanings[index])
    for side in (sorted((i for i in meanings if i < index), reverse=True), sorted(i for i in meanings if i > index)):
        near = [i for i in side[: _LONGEST_RUN * 3] if "within" not in meanings[i].words.kinds]
        for unit in [mine] if mine else dict.fromkeys(_unit(meanings[i]) for i in near[:3][::-1]):
            same = [i for i in near if _unit(meanings[i]) in (unit, None)][:_LONGEST_RUN]
            leaves = [i for i in same if not is_sum(meanings[i])]
            unnested = [i for i in leaves if not ((f := meanings[i].figure) and (f.part_of or f.parts))]
            alike = [i for i in leaves if meanings[i].words.names[-1:] == meanings[index].words.names[-1:]]
            for columns in (leaves, unnested, alike, same):
                yield from (tuple(sorted(columns[:length])) for length in range(len(columns), 0, -1))


def find_sum(index: int, table: Table, meanings: dict[int, Meaning]) -> Sum | None:
    """The run that adds up in the most rows. Where none ever does, the nearest columns of one group."""
    numbers = [{i: number_in(row[i].own) for i in meanings} for row in table.rows]
    stated = [(r, row, total) for r, row in enumerate(numbers) if (total := row[index]) is not None]

    def tried(terms: tuple[int, ...]) -> Sum:
        found = ((r, sum((row[i] or Decimal(0) for i in terms), Decimal(0)), total) for r, row, total in stated)
        return Sum(terms, tuple((r, added) for r, added, total in found if added != total))

    best = min(map(tried, dict.fromkeys(_runs(index, meanings))), key=lambda each: len(each.misses), default=None)
    if best and (not best.misses or len(best.misses) < sum(bool(total) for _, _, total in stated)):
        return best
    return tried(terms) if (terms := _by_position(index, meanings)) else None


def _by_position(index: int, meanings: dict[int, Meaning]) -> tuple[int, ...]:
    mine = meanings[index]
    figures = [(i, f) for i, each in meanings.items() if i < index and (f := each.figure) and not is_sum(each)]
    if mine.figure and not mine.figure.parts:
        return tuple(i for i, each in meanings.items() if i != index and each.figures[:1] == mine.figures[:1])
    alike = [(i, f) for i, f in figures if not f.part_of and f.unit == (_unit(mine) or figures[-1][1].unit)]
    return tuple(i for i, f in alike if f.group == alike[-1][1].group)


def covers(terms: Sequence[int], whole: int, table: Table, meanings: dict[int, Meaning]) -> bool:
    """Whether a sum takes in every part of the figure that the table has, and nothing that is not the figure's."""
    parts = meanings[whole].figures[0].parts
    counted = {i for i in meanings if any(number_in(cell.own) for cell in table.column(i))}
    own = {i for i in counted if (figure := meanings[i].figure) and figure.key in parts}
    strangers = [
        each
        for each in (meanings[i] for i in counted.intersection(terms) - own)
        if each.foreign or (each.figure and not set(each.figure.parts or [""]) <= set(parts))
    ]
    has_subtotal = any((figure := meanings[i].figure) and figure.parts for i in terms)
    return not strangers and (has_subtotal or own <= set(terms))

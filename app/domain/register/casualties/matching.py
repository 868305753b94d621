"""Suggests which records may be one person. It only suggests: linking is the prefecture's decision."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any, NamedTuple

from app.domain.register.casualties.blocking import candidate_pairs
from app.domain.register.casualties.evidence import SAME_MUNICIPALITY, Evidence, Finding, weigh
from app.domain.register.casualties.names import fold
from app.domain.register.casualties.traits import Traits, read_traits

SUGGEST_FROM = 0.4
"""Below even odds, so that a body which fits two missing people equally is shown against both."""

_RECORDS_OF_ONE_PERSON = 4
_HOPELESS = -2
_NAME_BITS = 8
"""What an agreeing name is worth when a named pair stands as the rival of an unnamed one."""
_NOT_LISTED_ODDS = 8
"""Stands for the chance that the other list does not hold the person at all."""


class Match(NamedTuple):
    first: str
    second: str
    score: float
    """From 0 to 1. It ranks suggestions, and is not a calibrated probability."""
    reasons: list[str]


class Matcher:
    def __init__(self, records: Iterable[Mapping[str, Any]], day: date, municipality_names: Iterable[str] = ()) -> None:
        municipalities = frozenset(map(fold, municipality_names))
        self._records = [read_traits(record, day, municipalities) for record in records]
        self._name_counts = Counter(name.text for each in self._records for name in (each.kanji, each.kana) if name)
        self._list_sizes = Counter((each.source_list, each.municipality) for each in self._records)
        self._list_sizes.update((each.source_list, "anywhere") for each in self._records)

    def suggestions(self) -> list[Match]:
        """The pairs worth an operator's look, best first."""
        pairs = ((self._records[one], self._records[other]) for one, other in candidate_pairs(self._records))
        return _ranked(
            _match(first, second, score, evidence)
            for first, second, score, evidence in self._scored(pairs)
            if score >= SUGGEST_FROM
        )

    def closest_to(self, record_id: str) -> list[Match]:
        """One record against every other, however weak the likeness: leads for someone still unidentified."""
        records = [each for each in self._records if each.id == record_id]
        pairs = ((record, other) for record in records for other in self._records if other is not record)
        return _ranked(_match(*each) for each in self._scored(pairs))

    def _scored(self, pairs: Iterable[tuple[Traits, Traits]]) -> Iterator[tuple[Traits, Traits, float, Evidence]]:
        """A named pair is scored on its own evidence; an unnamed one, by how far it stands out from its rivals."""
        unnamed = []
        rivals: defaultdict[tuple[Traits, tuple[str, bool]], list[float]] = defaultdict(list)
        for first, second in pairs:
            evidence = self._weigh(first, second)
            odds = 2 ** (evidence.weight + (_NAME_BITS if evidence.rests_on_name else 0))
            rivals[first, second.source_list].append(odds)
            rivals[second, first.source_list].append(odds)
            if evidence.weight < _HOPELESS:
                continue
            if evidence.rests_on_name:
                yield first, second, 1 / (1 + 2**-evidence.weight), evidence
            else:
                unnamed.append((first, second, evidence))

        def all_odds(record: Traits, other: Traits) -> float:
            compared = rivals[record, other.source_list]
            unseen = self._list_sizes[other.source_list, record.municipality or "anywhere"] - len(compared)
            return sum(compared) + max(0, unseen) * 2**SAME_MUNICIPALITY.weight + _NOT_LISTED_ODDS

        for first, second, evidence in unnamed:
            yield first, second, 2**evidence.weight / max(all_odds(first, second), all_odds(second, first)), evidence

    def _weigh(self, first: Traits, second: Traits) -> Evidence:
        evidence = weigh(first, second)
        if not evidence.rests_on_name:
            return evidence
        shared = [
            self._name_counts[one.text]
            for one, other in ((first.kanji, second.kanji), (first.kana, second.kana))
            if one and other and one.loose == other.loose
        ]
        bearers = min(shared, default=0)
        if bearers <= _RECORDS_OF_ONE_PERSON:
            return evidence
        common = Finding(-math.log2(bearers / _RECORDS_OF_ONE_PERSON), "同じ氏名の記録がほかにもある（同姓同名に注意）")
        return Evidence([*evidence.findings, common], evidence.weight + common.weight, rests_on_name=True)


def _match(first: Traits, second: Traits, score: float, evidence: Evidence) -> Match:
    return Match(first.id, second.id, round(score, 4), [finding.words for finding in evidence.findings])


def _ranked(matches: Iterable[Match]) -> list[Match]:
    return sorted(matches, key=lambda match: (-match.score, match.first, match.second))

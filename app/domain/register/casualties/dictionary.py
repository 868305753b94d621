"""Common Japanese names and their readings, from japanese-personal-name-dataset (MIT).

No dictionary holds every name, and parents may read a character as they like. So it can say that two spellings
agree, or that they plainly do not; of anything else it says nothing.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from japanese_personal_name_dataset import load_dataset

from app.domain.register.casualties.folding import fold, sound


class NameParts:
    """Family names or given names. Kanji are folded, and readings loosened as well."""

    def __init__(self, entries: Iterable[tuple[str, str]]) -> None:
        self._readings: defaultdict[str, set[str]] = defaultdict(set)
        self._starts: defaultdict[str, set[str]] = defaultdict(set)
        self._ends: defaultdict[str, set[str]] = defaultdict(set)
        for written, reading in entries:
            self._readings[written].add(reading)
            self._starts[written[0]].add(reading[0])
            self._ends[written[-1]].add(reading[-1])
        self._sounds = frozenset().union(*self._readings.values())

    def __contains__(self, folded: str) -> bool:
        return folded in self._readings or sound(folded) in self._sounds

    def is_read(self, written: str, kana: str) -> bool | None:
        """False only where no name that begins, or ends, with the same character sounds so."""
        reading = sound(kana)
        if reading in self._readings.get(written, ()):
            return True
        if reading not in self._sounds:
            return None
        starts, ends = self._starts.get(written[0]), self._ends.get(written[-1])
        is_unheard_of = (starts and reading[0] not in starts) or (ends and reading[-1] not in ends)
        return False if is_unheard_of else None


class Dictionary(NamedTuple):
    family: NameParts
    given: NameParts


def _spelt(written: str) -> str:
    return fold(written[0] * 2 + written[2:] if written[1:2] == "々" else written)


@cache
def dictionary() -> Dictionary:
    """It depends only on the installed package."""
    *given, families = load_dataset(kind="org", include_last_names=True)
    return Dictionary(
        NameParts((_spelt(written), sound(fold(entry["reading"]))) for written, entry in families.items()),
        NameParts(
            (_spelt(written), reading)
            for names in given
            for kana, entry in names.items()
            for reading in [sound(fold(kana))]
            for written in filter(None, entry["kanji"])
        ),
    )

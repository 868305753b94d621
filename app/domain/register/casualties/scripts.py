"""Compares names that are written in different scripts, by their sound: 山田 花子, 山田 はなこ and YAMADA Hanako."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from itertools import combinations, permutations, product

import jaconv

from app.domain.register.casualties.dictionary import NameParts, dictionary
from app.domain.register.casualties.folding import KANA, fold, sound
from app.domain.register.casualties.names import Likeness, Name

_MOST_WORDS, _MOST_CONSONANTS, _LONGEST_NAME = 4, 8, 40
_HEPBURN = ((r"oh(?![aiueoy])", "o"), (r"m(?=[bmp])", "n"), ("tch", "cch"))
_KANA_ROWS = {
    "k": "カキクケコ", "s": "サシスセソ", "t": "タチツテト", "n": "ナニヌネノン", "h": "ハヒフヘホ",
    "m": "マミムメモ", "r": "ラリルレロ",
}  # fmt: skip
_CONSONANT_OF = {kana: consonant for consonant, row in _KANA_ROWS.items() for kana in row}
# The rows of kana that each spelling is heard as, in the languages of Japan's residents. Voicing is ignored.
_HEARD_AS = {
    "ng": "n?k?s?", "nh": "n?", "ph": "h", "th": "[st]", "sh": "s", "ch": "[kst]?", "zh": "[st]", "gh": "[kh]?",
    "tr": "tr?", "ts": "t", "b": "h", "c": "[kst]", "d": "[ts]?", "f": "h", "g": "[ksh]?", "h": "h?", "j": "[sht]?",
    "k": "k", "l": "r?", "m": "[mn]", "n": "n", "p": "h", "q": "[kt]", "r": "[rh]?", "s": "s?", "t": "[ts]?", "v": "h?",
    "w": "h?", "x": "k?s", "z": "[st]",
}  # fmt: skip
_SPELLING = re.compile(f"({'|'.join(_HEARD_AS)})(?=([aiueoy]?))")
_SILENT_BEFORE_A_VOWEL = ("ng", "nh", "gh", "h", "j", "v", "w", "tr", "x")


def shares_a_script(first: Name, second: Name) -> bool:
    """Whether they can be compared character by character."""
    if first.is_latin or second.is_latin:
        return first.is_latin and second.is_latin
    return first.is_kana == second.is_kana and bool(KANA.search(first.text)) == bool(KANA.search(second.text))


def compare_sounds(first: Name, second: Name) -> Likeness | None:
    """NEARLY at best, since a sound has many spellings. None where the sounds cannot be told."""
    if any(len(name.words) > _MOST_WORDS or len(name.text) > _LONGEST_NAME for name in (first, second)):
        return None
    latin, other = (first, second) if first.is_latin else (second, first)
    if not latin.is_latin:
        return _best(_compare_japanese(one, two) for one, two in product(_splits(first.words), _splits(second.words)))
    romaji = tuple(map(_as_kana, latin.plain))
    splits = [*_splits(romaji), *_splits(romaji[::-1])] if all(romaji) else []
    japanese = _best(_compare_japanese(one, two) for one, two in product(splits, _splits(other.words)))
    return japanese or (_compare_foreign(latin.plain, other.words) if other.is_kana else None)


def _best(found: Iterable[Likeness | None]) -> Likeness | None:
    return min(filter(None, found), key=lambda likeness: likeness.value, default=None)


@lru_cache(maxsize=4096)
def _as_kana(word: str) -> str:
    """Empty for a word that is not romanised Japanese."""
    for spelling, usual in _HEPBURN:
        word = re.sub(spelling, usual, word)
    kana = fold(jaconv.alphabet2kana(word)) if re.search("[aiueon]$", word) else ""
    return kana if KANA.fullmatch(kana) else ""


def _splits(words: tuple[str, ...]) -> list[tuple[str, str]]:
    """The ways to read it as a family and a given name."""
    if len(words) != 1:
        return [(words[0], words[1])] if len(words) == 2 else []
    text, known = words[0], dictionary()
    cuts = [cut for cut in range(1, len(text)) if text[:cut] in known.family]
    cuts = [cut for cut in cuts if text[cut:] in known.given] or cuts[-1:]
    if not cuts and (kana := KANA.search(text)) and kana.start():
        cuts = [kana.start()]
    return [(text[:cut], text[cut:]) for cut in cuts or ([2] if len(text) > 2 and not KANA.match(text) else [])]


def _compare_japanese(first: tuple[str, str], second: tuple[str, str]) -> Likeness | None:
    known = dictionary()
    family, given = _agree(first[0], second[0], known.family), _agree(first[1], second[1], known.given)
    if family and given is not None:
        # The dictionary knows nothing of how マリア サントス spells her name.
        is_japanese = first[0] in known.family or not KANA.fullmatch(first[0])
        return Likeness.NEARLY if given else Likeness.DIFFERENT if is_japanese else None
    if family is False and not any(KANA.fullmatch(name[0]) for name in (first, second)):
        return Likeness.GIVEN_NAME_ONLY if given else Likeness.DIFFERENT
    return None


def _agree(one: str, other: str, known: NameParts) -> bool | None:
    if sound(one) == sound(other):
        return True
    for written, kana in ((one, other), (other, one)):
        if KANA.fullmatch(kana) and not KANA.fullmatch(written):
            return known.is_read(written, kana)
    if one[-1] == other[-1] and bool(KANA.fullmatch(one[:-1])) != bool(KANA.fullmatch(other[:-1])):
        return _agree(one[:-1], other[:-1], known) if one[:-1] and other[:-1] else False  # ゆり子 and 百合子
    return False


def _consonants(kana: str) -> str:
    bare = unicodedata.normalize("NFD", kana.replace("ヴ", "ブ"))
    return "".join(_CONSONANT_OF.get(each, "") for each in bare)


@lru_cache(maxsize=4096)
def _heard_as(word: str) -> str:
    """A pattern for the consonants of the word's katakana. Any of them may follow a ッ, which folding has made ツ."""
    spellings = _SPELLING.findall(re.sub(r"(.)\1", r"\1", word.replace("ck", "k")))[:_MOST_CONSONANTS]
    return "".join(
        ("t?" if position else "")
        + (_HEARD_AS[letters].rstrip("?") if vowel and letters not in _SILENT_BEFORE_A_VOWEL else _HEARD_AS[letters])
        + ("n?" if letters in ("m", "n") else "")
        for position, (letters, vowel) in enumerate(spellings)
    )


def _fits(patterns: Iterable[str], heard: str) -> bool:
    """Word by word, because one pattern for a whole name could take very long to fail."""
    ends = {0}
    for pattern in map(re.compile, patterns):
        ends = {end for start in ends for end in range(start, len(heard) + 1) if pattern.fullmatch(heard, start, end)}
    return len(heard) in ends


def _compare_foreign(latin: tuple[str, ...], kana: tuple[str, ...]) -> Likeness | None:
    """Vowels are written too freely to compare. One word alike and another unlike is a brother or a sister."""
    patterns, heard = [_heard_as(word) for word in latin], [_consonants(word) for word in kana]
    if len(patterns) != len(heard) and any(_fits(order, "".join(heard)) for order in permutations(patterns)):
        return Likeness.NEARLY
    shorter = min(len(patterns), len(heard))
    alike = max(
        sum(bool(re.fullmatch(pattern, word)) for pattern, word in zip(some, others, strict=True))
        for some, others in product(permutations(patterns, shorter), combinations(heard, shorter))
    )
    if shorter < 2 or not alike:
        return None
    return Likeness.NEARLY if alike == shorter else Likeness.DIFFERENT

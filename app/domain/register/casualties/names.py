"""Reads a person's name so that the ways of writing one name compare equal, and compares two in one script."""

import re
import unicodedata
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from rapidfuzz.distance import OSA

from app.domain.register.casualties.dictionary import dictionary
from app.domain.register.casualties.folding import KANA, loosen, plain
from app.domain.register.casualties.folding import fold as fold
from app.domain.register.casualties.folding import fold_character as fold_character

_SEPARATORS = re.compile(r"[\s・,、.=]+")
_BRACKETS = re.compile(r"[(\[【〔〈](.*?)[)\]】〕〉]|旧姓[\s:]*(\S+)$")
_HONORIFIC = re.compile(r"(?<=..)(さん|様)$|\s(氏|殿)$")
_ASIDE_LABEL = re.compile(r"^(?:旧姓|旧氏|旧|通称名?|本名|n[eé]e\s)[\s:は]*", re.IGNORECASE)
_NO_NAME = re.compile(
    r"不明|不詳|未確認|確認中|調査中|非公表|非公開|匿名|フメイ|ふめい|男性|女性|遺体|^unknown", re.IGNORECASE
)


class Name(NamedTuple):
    """A folded name. `cut` is where the family name ends, or 0 when it was typed without a space."""

    text: str
    cut: int
    loose: str
    """The text with easily confused characters or sounds levelled as well."""
    words: tuple[str, ...] = ()
    """Folded, in the order typed."""
    plain: tuple[str, ...] = ()
    """The words without accents or simplified characters."""

    @property
    def is_kana(self) -> bool:
        return KANA.fullmatch(self.text) is not None

    @property
    def is_latin(self) -> bool:
        return "".join(self.plain).isascii()


def without_asides(typed: str) -> str:
    """山田（佐藤）花子 様 is 山田 花子."""
    bare = " ".join(_BRACKETS.sub(" ", unicodedata.normalize("NFKC", typed)).split())
    return _HONORIFIC.sub("", bare).strip()


def read_name(typed: str | None) -> Name | None:
    """None for a blank, and for a stand-in such as 身元不明男性A."""
    if not typed or _NO_NAME.search(bare := without_asides(typed)):
        return None
    folded = (word for word in map(fold, _SEPARATORS.split(bare)) if any(map(str.isalpha, word)))
    return _name_of([re.sub(r"(.)々", r"\1\1", word) for word in folded])


def _name_of(words: list[str]) -> Name | None:
    if not words:
        return None
    # A name in Latin letters is written in either order.
    ordered = sorted(words) if all(word.isascii() for word in words) else words
    text = "".join(ordered)
    cut = len(ordered[0]) if len(words) == 2 else 0
    return Name(text, cut, loosen(text), tuple(words), tuple(map(plain, words)))


def names_in_brackets(typed: str | None, name: Name | None) -> Iterator[Name]:
    """A reading, a 通称, or the name as it was before a marriage: 山田 花子（旧姓 佐藤） gives 佐藤 花子."""
    for found in _BRACKETS.finditer(unicodedata.normalize("NFKC", typed or "")):
        aside = read_name(_ASIDE_LABEL.sub("", found[1] or found[2] or ""))
        if aside is None or name is None:
            continue
        is_family_name = len(aside.words) == 1 and (aside.is_kana, aside.is_latin) == (name.is_kana, name.is_latin)
        if not is_family_name:
            yield aside
            continue
        given = name.words[:-1] if name.is_latin else name.words[1:]
        yield from filter(None, [aside, _name_of([aside.text, *(given or filter(None, halves(name)[1:]))])])


class Likeness(Enum):
    SAME = auto()
    NEARLY = auto()
    """The same but for a confusable character or sound, or one slip in the family name."""
    GIVEN_NAME_ONLY = auto()
    PARTIAL = auto()
    """One side holds nothing but the other's family name or given name."""
    DIFFERENT = auto()


def compare_names(first: Name, second: Name) -> Likeness:
    """A slip is forgiven in the family name only: in the given name, one character tells 一郎 from his brother 二郎."""
    if first.text == second.text:
        return Likeness.SAME
    if first.loose == second.loose:
        return Likeness.NEARLY
    if likeness := _in_any_order(first, second):
        return likeness
    short, long = sorted((first, second), key=lambda name: len(name.text))
    if not short.cut and short.text in (*halves(long), *long.words):
        return Likeness.PARTIAL
    if first.is_latin or second.is_latin:  # nothing says which word is the given name
        return Likeness.DIFFERENT
    for one, other in ((first, second), (second, first)):
        family, given = halves(one)
        if (one.cut or not other.cut) and given and other.text.endswith(given):
            other_family = other.text.removesuffix(given)
            is_cut_alike = other.cut in (0, len(other_family)) and not other_family.startswith(family)
            if is_cut_alike and not _may_be_siblings(one, family, other_family, given):
                is_slip = one.is_kana and OSA.distance(family, other_family) == 1
                return Likeness.NEARLY if is_slip else Likeness.GIVEN_NAME_ONLY
    return Likeness.DIFFERENT


def _turns(words: tuple[str, ...]) -> set[str]:
    return {"".join((*words[start:], *words[:start])) for start in range(len(words))}


def _in_any_order(first: Name, second: Name) -> Likeness | None:
    """Given and family name swapped, accents dropped, simplified characters, or a middle name left out."""
    fewer, more = sorted((first.plain, second.plain), key=len)
    if sorted(fewer) == sorted(more):
        return Likeness.DIFFERENT if _accents_differ(first, second) else Likeness.SAME
    one, other = "".join(fewer), "".join(more)
    if len(one) != len(other):
        return Likeness.NEARLY if len(more) > len(fewer) >= 2 and set(fewer) <= set(more) else None
    if one in _turns(more) or other in _turns(fewer):
        return Likeness.SAME
    is_swapped_unspaced = len(more) == 1 and len(one) >= 4 and one in (other * 2)[2:-2]
    is_swapped_and_misheard = first.is_kana and sorted(map(loosen, fewer)) == sorted(map(loosen, more))
    return Likeness.NEARLY if is_swapped_unspaced or is_swapped_and_misheard else None


def _accents_differ(first: Name, second: Name) -> bool:
    """An accent may be dropped, but Thúy is not her sister Thủy."""
    if not first.is_latin:
        return False
    one, other = (
        {bare: word for bare, word in zip(name.plain, name.words, strict=True) if not word.isascii()}
        for name in (first, second)
    )
    return any(other.get(bare, word) != word for bare, word in one.items())


def _may_be_siblings(name: Name, start: str, other_start: str, shared_end: str) -> bool:
    """Whether what two names share may be their family name (マリア サントス, アナ サントス), or holds it (王小明, 王大明)."""
    known = dictionary()
    if start in known.family and other_start in known.family:
        return False
    if name.is_kana:
        return name.cut > 0 and shared_end not in known.given
    return start[0] == other_start[:1] if not name.cut else shared_end in known.family and shared_end not in known.given


def halves(name: Name) -> tuple[str, str]:
    """Family and given name. Without a space, it takes the commonest length of a family name."""
    cut = name.cut or (min(4, len(name.text) // 2 + 1) if name.is_kana else 2)
    return name.text[:cut], name.text[cut:]

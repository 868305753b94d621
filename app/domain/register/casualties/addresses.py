"""Folds Japanese addresses far enough to tell the same house, the same district and somewhere else apart."""

import re
from collections.abc import Container
from enum import Enum, auto
from typing import NamedTuple

from rapidfuzz.distance import OSA

from app.domain.register.casualties.names import fold

# Patterns apply to folded text, in which hiragana has become katakana.
_PREFECTURE = re.compile(
    r"^(?:〒?\d{3}-?\d{4})?(?:北海道|東京都|京都府|大阪府|[^市区町村]{2,3}県)?(?:[^市区町村]{1,4}郡(?=.+[町村]))?"
)
_KANJI_NUMBER = re.compile(r"[一二三四五六七八九十]+(?=丁目|番地|番(?!町|丁)|号)")
_NOISE = re.compile(r"大字|字|地内|地先|付近|地区")
_NOT_AN_ADDRESS = re.compile(r"(?:住所)?(?:不明|不詳|不定|未確認|確認中|調査中)|自宅.{0,3}|同上|屋[内外]")
_DIGITS = "一二三四五六七八九"


class Address(NamedTuple):
    locality: str
    """Everything before the first number, less the prefecture and the county."""
    numbers: tuple[str, ...]
    is_bare_municipality: bool

    @property
    def district_key(self) -> str:
        """The end of the locality, which is the same whether or not the municipality was written."""
        return self.locality[-3:]


class Nearness(Enum):
    SAME_HOUSE = auto()
    NUMBER_SLIP = auto()
    SAME_DISTRICT = auto()
    OTHER_HOUSE = auto()
    """The same district, and house numbers that plainly differ."""
    COMPATIBLE = auto()
    """One is only the start of the other, such as the bare municipality."""
    ELSEWHERE = auto()


def read_address(typed: str | None, municipalities: Container[str] = ()) -> Address | None:
    """`municipalities` holds folded names: they tell the town of 益城町 from a district called 本町."""
    if not typed:
        return None
    text = _PREFECTURE.sub("", fold(typed))
    text = _KANJI_NUMBER.sub(lambda found: _in_digits(found[0]), _NOISE.sub("", text))
    locality = re.split(r"\d", text, maxsplit=1)[0]
    if not locality or _NOT_AN_ADDRESS.fullmatch(text):
        return None
    return Address(locality, tuple(re.findall(r"\d+", text)), locality in municipalities)


def _in_digits(kanji: str) -> str:
    tens, ten, ones = kanji.partition("十")
    digits = (tens or "一") + (ones or "〇") if ten else kanji
    return "".join(str(_DIGITS.find(digit) + 1) for digit in digits)


def compare_addresses(first: Address, second: Address) -> Nearness:
    short, long = sorted((first.locality, second.locality), key=len)
    if not long.endswith(short):
        return Nearness.COMPATIBLE if long.startswith(short) else Nearness.ELSEWHERE
    fewer, more = sorted((first.numbers, second.numbers), key=len)
    if not fewer:
        is_bare = first.is_bare_municipality or second.is_bare_municipality
        return Nearness.COMPATIBLE if is_bare else Nearness.SAME_DISTRICT
    if more[: len(fewer)] == fewer:
        # A lone small number is a 丁目, not a house; a longer tail is a room number.
        is_block = len(fewer) == 1 and len(fewer[0]) == 1
        return Nearness.SAME_DISTRICT if is_block else Nearness.SAME_HOUSE
    is_slip = OSA.distance("-".join(fewer), "-".join(more)) == 1
    return Nearness.NUMBER_SLIP if is_slip else Nearness.OTHER_HOUSE

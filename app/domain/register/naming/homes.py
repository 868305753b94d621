"""Where somebody lives: whose resident they are, and the address as far as it may be published."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any, NamedTuple

from app.domain.common.places import Prefecture

_KANJI_DIGIT = "〇一二三四五六七八九十百千壱弐参"
_POSTAL_CODE = re.compile(r"^〒?\s*\d{3}-?\d{4}\s*")
_PREFECTURE = re.compile(r"北海道|東京都|京都府|大阪府|[一-龥]{2,3}県")
_COUNTY = re.compile(r"^[^市区町村]{1,4}郡(?=.+[町村])")
_MUNICIPALITY = re.compile(r"[一-龥ぁ-んァ-ヶ々]{1,7}?[市区町村][市町]?")
_NUMBER = re.compile(rf"\d+|[{_KANJI_DIGIT}]+(?=丁目|番地|番(?![町丁])|号)")
_PLACE_NAME = re.compile(r"[一-龥々ぁ-んケヶノツッ]{2,12}")
_ONLY_KANJI = re.compile(r"[一-龥々ケヶノツッ]{2,7}")
_NOT_A_DISTRICT = re.compile(
    "荘|団地|住宅|宿舎|寮|様|宅|病院|医院|施設|学校|会社|旅館|付近|近く|不明|不詳|隣|[方苑館棟号屋家]$|[ぁ-ん]園$"
    rf"|[{_KANJI_DIGIT}]{{2}}|[{_KANJI_DIGIT}](?:$|[のノ条])"
)


class Home(NamedTuple):
    municipality: str | None
    """Its code, in this prefecture. For anybody else the prefecture asks, and answers."""
    address: str | None


def _district(rest: str) -> str:
    """The 大字 or 町名. Empty unless all that precedes the first number is certainly that."""
    number = _NUMBER.search(rest)
    before = (rest[: number.start()] if number else rest).strip()
    name = re.sub(r"(?<=..)(?<![大十])小?字.*", "", before.removeprefix("大字").removeprefix("字"))
    is_of_the_name = number and rest[number.end() :].startswith(("条", "線", "地割", "区"))
    if not number and name.endswith(("前", "裏", "横", "内", "園", "寺")):  # perhaps a landmark
        return ""
    is_plain = (_PLACE_NAME if number else _ONLY_KANJI).fullmatch(name) and not _NOT_A_DISTRICT.search(name)
    return name if is_plain and not is_of_the_name else ""


def home_of(content: Mapping[str, Any], prefecture: Prefecture) -> Home:
    """Never a house number, a building or a host's name. In doubt, the municipality alone."""
    text = _POSTAL_CODE.sub("", unicodedata.normalize("NFKC", content.get("home") or "").strip())
    named = _PREFECTURE.match(text)
    rest = _COUNTY.sub("", text[named.end() if named else 0 :].strip())
    stated = prefecture.municipalities.get(content.get("home_municipality") or "")
    if named and named[0] != prefecture.name:
        elsewhere = _MUNICIPALITY.match(rest)
        return Home(None, named[0] + (elsewhere[0] if elsewhere else ""))

    beginning = (each for each in prefecture.municipalities.values() if rest.startswith(each.name))
    written = max(beginning, key=lambda each: len(each.name), default=None)
    if written and stated in (None, written):
        return Home(written.code, written.name + _district(rest.removeprefix(written.name).strip()))
    if stated and written:  # they disagree
        return Home(None, None)
    names_a_city = "市" in rest[1:6]
    if stated:
        return Home(stated.code, stated.name + ("" if names_a_city else _district(rest)))
    if content.get("home_municipality") or names_a_city:
        return Home(None, None)
    # The town where they were missed looks in its own register. It is not published as their address.
    return Home(content.get("municipality"), None)

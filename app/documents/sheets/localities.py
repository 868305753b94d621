"""The place that a label names: a municipality, a ward or former town of one, or somewhere in another prefecture."""

import re
from functools import cache
from typing import NamedTuple

from app.documents.sheets.labels import plain
from app.domain.common.places import Municipality, Prefecture, fold_place_name
from app.reference.governments import all_prefectures
from app.reference.localities import former_municipalities, wards_of

_NAME_WITH_CODE = re.compile(r"(?P<before>\d{4,6})?[:_.-]?(?P<name>\D+?)(?:\((?P<after>\d{4,6})\))?")
_READING_OR_EXTENT = re.compile(
    r"\((?:[ぁ-んァ-ヶー]+|[市町村]?内?の?(?:一部|全域|ほぼ全域)(?:地域|地区)?)\)|内?の?(?:一部|全域)$"
)
_SUM = re.compile(r"\(?[小合]?計\)?$|\(?全体\)?$")
_TODAY = re.compile(r"(?P<former>[^()]+)\(現在?[:・は]?(?P<today>[^()]+)\)")
_PART = re.compile(r"\(?(?P<part>旧[^()]+|[^()・、,]+(?:[区町村]|地区|地域|支所|校区))\)?")
_COUNTY = re.compile(r"^.{1,4}?郡(?=.+[町村]$)")
_DISTRICT_TITLE = re.compile(
    r"(?:行政|小学校|中学校|校|地)?区名?別?|地域名?別?|支所名?|旧市?町?村?名?|町名|町丁目?名?|大字名?|自治会名?"
)


class Place(NamedTuple):
    municipality: Municipality
    part: str = ""
    """A ward, a district or a former town."""
    is_sum: bool = False
    """熊本市計: the whole, whatever parts stand beside it."""
    is_former: bool = False


def find_municipality(text: str, prefecture: Prefecture) -> Municipality | None:
    """Also with a footnote mark, a row number, its reading, （一部）, or its own code beside the name."""
    if not text or len(text) > 60:
        return None
    name = _READING_OR_EXTENT.sub("", plain(text)).strip("【】[]〈〉<>《》")
    if found := prefecture.find(name):
        return found
    both = _NAME_WITH_CODE.fullmatch(name)
    if not both or not (found := prefecture.find(both["name"])):
        return None
    codes = filter(None, (both["before"], both["after"]))
    return found if all(prefecture.find(code) == found for code in codes) else None


def municipality_at_start(text: str, prefecture: Prefecture) -> tuple[Municipality, str] | None:
    """Of 熊本県八代市本町1, 八代市 and the rest."""
    folded = plain(text)
    for end in reversed(list(re.finditer("[市区町村]", folded[:20]))):
        if found := prefecture.find(folded[: end.end()]):
            return found, folded[end.end() :]
    return None


def locate(text: str, prefecture: Prefecture) -> Place | None:
    if municipality := find_municipality(text, prefecture):
        return Place(municipality)
    if not text or len(text) > 40 or not re.search("[市区町村]", text):
        return None
    name = _READING_OR_EXTENT.sub("", plain(text))
    if (renamed := _TODAY.fullmatch(name)) and (today := prefecture.find(renamed["today"])):
        return Place(today, renamed["former"], is_former=True)
    if start := municipality_at_start(name, prefecture):
        municipality, rest = start
        if _SUM.fullmatch(rest):
            return Place(municipality, is_sum=True)
        if (part := _PART.fullmatch(rest)) and not prefecture.find(part["part"]):
            return part_of(municipality, part["part"])
    bare = name.removeprefix(prefecture.name).removeprefix("旧")
    if (today := prefecture.find(bare) or _successors(prefecture).get(fold_place_name(_COUNTY.sub("", bare)))) is None:
        return None
    return Place(today, bare, is_former=True)


def part_of(municipality: Municipality, label: str) -> Place:
    name = plain(label)
    return (
        Place(municipality, is_sum=True) if _SUM.fullmatch(name) else Place(municipality, name, False, name[:1] == "旧")
    )


@cache  # the shipped table does not change
def _successors(prefecture: Prefecture) -> dict[str, Municipality | None]:
    """None for a name that two towns had, or a town that was divided."""
    found: dict[str, Municipality | None] = {}
    for municipality in prefecture.municipalities.values():
        for name in map(fold_place_name, former_municipalities(municipality)):
            found[name] = None if name in found else municipality
    return found


def city_of_wards(labels: set[str], prefecture: Prefecture) -> Municipality | None:
    """The one city that has most of these as wards. Tables leave off the 区."""
    names = {fold_place_name(plain(each)).removesuffix("区") + "区" for each in labels}
    cities = [each for each in prefecture.municipalities.values() if each.wards]
    counts = {city: len(names.intersection(map(fold_place_name, wards_of(city)))) for city in cities}
    best = [city for city, count in counts.items() if count == max(counts.values()) and count * 2 > len(names)]
    return best[0] if len(best) == 1 and counts[best[0]] > 1 else None


def names_districts(heading: str) -> bool:
    return bool(_DISTRICT_TITLE.fullmatch(plain(heading)))


def prefecture_named(text: str) -> Prefecture | None:
    """【福岡県】, 熊本県(合計), 福岡県柳川市."""
    name = plain(text).lstrip("【[(〈<《≪")
    return _prefectures().get(name[:3]) or _prefectures().get(name[:4])


@cache
def _prefectures() -> dict[str, Prefecture]:
    return {each.name: each for each in all_prefectures()}


def is_a_municipality_somewhere(text: str) -> bool:
    return any(find_municipality(text, each) for each in _prefectures().values())

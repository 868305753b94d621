"""Reads 気象庁防災情報XML: a telegram, and the Atom feed that lists them."""

import codecs
import hashlib
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from app.domain.common.problems import Invalid, printable
from app.domain.common.text import clean_line, fold
from app.domain.common.times import parse_moment
from app.domain.exchange.jma import SEISMIC, Observation, Telegram, TelegramKind, TelegramStatus, is_special
from app.domain.reporting.sections.facts import SeismicIntensity

_REPORT = "{http://xml.kishou.go.jp/jmaxml1/}Report"
_FEED = "{http://www.w3.org/2005/Atom}feed"
_KINDS = {
    "地震情報": TelegramKind.EARTHQUAKE,
    "津波警報・注意報・予報": TelegramKind.TSUNAMI,
    "気象警報・注意報": TelegramKind.WEATHER,
    "噴火警報・予報": TelegramKind.VOLCANO,
    "震度速報": TelegramKind.INTENSITY_FLASH,
    "噴火速報": TelegramKind.ERUPTION_FLASH,
    "指定河川洪水予報": TelegramKind.RIVER_FLOOD,
}
_TSUNAMI_WARNINGS = {"52": "大津波警報", "53": "大津波警報", "51": "津波警報", "62": "津波注意報"}
_VOLCANIC_WARNINGS = {"01": "噴火警報（居住地域）", "02": "噴火警報（火口周辺）", "03": "噴火警報（周辺海域）"}
_RIVER_LIFTED, _RIVER_FLOODING = "10", ("51", "53")
_RIVER_HEADLINE = "Head/Headline/Information[@type='指定河川洪水予報（{}）']/Item"
_VOLCANO = "Body/VolcanoInfo[@type='噴火警報・予報（対象火山）']/Item"
_ERUPTION = "Body/VolcanoInfo[@type='噴火速報']/Item"
_DEGREES = re.compile(r"([+-]\d{1,2}(?:\.\d+)?)([+-]\d{1,3}(?:\.\d+)?)(?!\d)")  # ISO 6709
_MISSING = "未入電"
_DEEPEST = 32


@dataclass(frozen=True, slots=True)
class FeedEntry:
    title: str
    updated_at: datetime
    url: str
    summary: str = ""


@dataclass(frozen=True, slots=True)
class Feed:
    updated_at: datetime | None
    entries: list[FeedEntry]
    """Oldest first."""


def _refusal(path: str, detail: str) -> Invalid:
    return Invalid.field("bad_telegram", f"/{path}" if path else "", f"{path}: {detail}" if path else detail)


def _root(data: bytes, tag: str, what: str) -> Element:
    try:
        root: Element = fromstring(data.removeprefix(codecs.BOM_UTF8).lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise _refusal("", "DTD や実体宣言を含む XML は受け付けません") from None
    except ParseError as error:
        raise _refusal("", f"XML として読めません（{error.position[0]}行目）。UTF-8 のまま送ってください") from None
    except (ValueError, LookupError):
        raise _refusal("", "この文字コードは読めません。UTF-8 のまま送ってください") from None
    if root.tag != tag:
        raise _refusal("", f"{what}ではありません")
    level = [root]
    for _ in range(_DEEPEST):
        level = [child for element in level for child in element]
    if level:
        raise _refusal("", f"要素の入れ子が深すぎます（{_DEEPEST}段まで）")
    return root


def _all(element: Element, path: str) -> list[Element]:
    """Each part of a telegram has its own namespace, and none reuses a name with another meaning."""
    return element.findall("/".join("{*}" + step for step in path.split("/")))


def _text(element: Element, path: str) -> str:
    found = _all(element, path)
    return " ".join(clean_line(found[0].text or "").split())[:500] if found else ""


def _first_given(element: Element, *paths: str) -> str:
    return next((path for path in paths if _text(element, path)), paths[0])


def _moment(element: Element, path: str) -> datetime:
    try:
        return parse_moment(_text(element, path))
    except ValueError as error:
        raise _refusal(path, str(error)) from None


def _place(area: Element) -> tuple[str, str]:
    return fold(_text(area, "Code"))[:20], _text(area, "Name")[:50]


def _shaking(area: Element, code_prefix: str = "") -> Observation:
    code, name = _place(area)
    stated = _text(area, "MaxInt")
    signs = [stated, _text(area, "Condition"), *(each.text or "" for each in _all(area, "IntensityStation/Int"))]
    try:
        intensity = SeismicIntensity(stated) if stated and _MISSING not in stated else None
    except ValueError:
        raise _refusal("Body/Intensity", f"{printable(name)}の震度を読み取れません") from None
    return Observation(code_prefix + code, name, intensity, any(_MISSING in each for each in signs))


def _intensities(root: Element) -> Iterator[Observation]:
    return map(_shaking, _all(root, "Body/Intensity/Observation/Pref/Area/City"))


def _shaken_regions(root: Element) -> Iterator[Observation]:
    for prefecture in _all(root, "Body/Intensity/Observation/Pref"):
        yield from (_shaking(area, _place(prefecture)[0]) for area in _all(prefecture, "Area") if _text(area, "Code"))


def _tsunami_warnings(root: Element) -> Iterator[Observation]:
    for item in _all(root, "Body/Tsunami/Forecast/Item"):
        warning = _TSUNAMI_WARNINGS.get(_text(item, "Category/Kind/Code"))
        for area in _all(item, "Area"):
            yield Observation(*_place(area), warnings=(warning,) if warning else ())


def _weather_warnings(root: Element) -> Iterator[Observation]:
    for item in _all(root, "Body/Warning[@type='気象警報・注意報（市町村等）']/Item"):
        in_force = [_text(kind, "Name")[:50] for kind in _all(item, "Kind") if _text(kind, "Status") != "解除"]
        lesser = tuple(name for name in in_force if name and "特別警報" not in name)
        special = tuple(name for name in in_force if "特別警報" in name)
        for area in _all(item, "Area"):
            yield Observation(*_place(area), warnings=special, lesser=lesser)


def _volcanic_warnings(root: Element) -> Iterator[Observation]:
    for item in _all(root, "Body/VolcanoInfo[@type='噴火警報・予報（対象市町村等）']/Item"):
        warning = _VOLCANIC_WARNINGS.get(_text(item, "Kind/Code"))
        for area in _all(item, "Areas/Area"):
            yield Observation(*_place(area), warnings=(warning,) if warning else ())


def _eruption(root: Element) -> Iterator[Observation]:
    for area in _all(root, "Body/VolcanoInfo[@type='噴火速報（対象市町村等）']/Item/Areas/Area"):
        yield Observation(*_place(area), warnings=("噴火速報",))


def _on_the_river(root: Element, code: str, name: str) -> Observation:
    """The level is the whole forecast area's, and stands in the headline."""
    kind = _RIVER_HEADLINE.format("予報区域") + "/Kind/"
    level, number = _text(root, kind + "Name")[:50], _text(root, kind + "Code")
    if number in _RIVER_FLOODING or (is_special(level) and "解除" not in level):
        names = (level, _text(root, kind + "Condition")[:50])
        return Observation(code, name, warnings=(next(filter(is_special, names), level or "氾濫発生情報"),))
    return Observation(code, name, lesser=(level,) if level and number != _RIVER_LIFTED else ())


def _flooded_towns(root: Element) -> Iterator[Observation]:
    """Those of its 浸水想定地区."""
    for area in _all(root, "Body/Warning[@type='指定河川洪水予報']/Item/Areas/Area"):
        if code := fold(_text(area, "CityCode"))[:20]:
            yield _on_the_river(root, code, _text(area, "City")[:50])


def _river_regions(root: Element) -> Iterator[Observation]:
    for area in _all(root, _RIVER_HEADLINE.format("府県予報区等") + "/Areas/Area"):
        yield _on_the_river(root, *_place(area))


def _specially_warned(root: Element) -> Iterator[Observation]:
    """Of a kind that the hub cannot follow: every place that it names, if it speaks of a special warning at all."""
    words = [_text(root, "Head/Title"), _text(root, "Head/Headline/Text")]
    words += [each.text or "" for each in root.iterfind(".//{*}Kind/{*}Name")]
    if any(map(is_special, words)):
        yield Observation("", "")
        for code, name in dict.fromkeys(map(_place, root.iterfind(".//{*}Area"))):
            yield Observation(code if len(code) in (6, 7) and code != "010000" else "", name)  # 010000 is all Japan


_REGION_READERS: dict[TelegramKind, Callable[[Element], Iterator[Observation]]] = {
    TelegramKind.EARTHQUAKE: _shaken_regions,
    TelegramKind.INTENSITY_FLASH: _shaken_regions,
    TelegramKind.RIVER_FLOOD: _river_regions,
    TelegramKind.OTHER: _specially_warned,
}
_READERS: dict[TelegramKind, Callable[[Element], Iterator[Observation]]] = {
    TelegramKind.EARTHQUAKE: _intensities,
    TelegramKind.TSUNAMI: _tsunami_warnings,
    TelegramKind.WEATHER: _weather_warnings,
    TelegramKind.VOLCANO: _volcanic_warnings,
    TelegramKind.ERUPTION_FLASH: _eruption,
    TelegramKind.RIVER_FLOOD: _flooded_towns,
}


def _digest(root: Element) -> str:
    """Of the content, so that a copy with other line ends or indentation is the same telegram."""
    content = "\0".join(f"{each.tag}\0{''.join((each.text or '').split())}" for each in root.iter())
    return hashlib.sha256(content.encode()).hexdigest()


def read_telegram(data: bytes) -> Telegram:
    root = _root(data, _REPORT, "気象庁防災情報XMLの電文")
    try:
        status = TelegramStatus(_text(root, "Control/Status"))
    except ValueError:
        raise _refusal("Control/Status", "通常・訓練・試験のいずれでもないため、実際の災害か判断できません") from None
    kind = _KINDS.get(_text(root, "Head/InfoKind"), TelegramKind.OTHER)
    event_ids = tuple(_text(root, "Head/EventID").split())
    if not event_ids and kind in SEISMIC:
        raise _refusal("Head/EventID", "必須です")
    origins = "Body/Earthquake/OriginTime", f"{_ERUPTION}/EventTime/EventDateTime"
    origin = "Head/TargetDateTime" if kind is TelegramKind.INTENSITY_FLASH else _first_given(root, *origins)
    magnitudes = _all(root, "Body/Earthquake/Magnitude")
    sources = (f"{each}/Areas/Area/Name" for each in (_VOLCANO, _ERUPTION, _RIVER_HEADLINE.format("予報区域")))
    degrees = _DEGREES.match(_text(root, "Body/Earthquake/Hypocenter/Area/Coordinate"))
    level = re.search(r"レベル([1-5])", fold(_text(root, f"{_VOLCANO}/Kind/Name")))
    return Telegram(
        digest=_digest(root),
        kind=kind,
        status=status,
        title=_text(root, "Head/Title")[:100] or kind.label,
        sent_at=_moment(root, "Control/DateTime"),
        announced_at=_moment(root, "Head/ReportDateTime"),
        cancelled=_text(root, "Head/InfoType") == "取消",
        event_ids=event_ids,
        headline=_text(root, "Head/Headline/Text"),
        occurred_at=_moment(root, origin) if _text(root, origin) else None,
        place=_text(root, _first_given(root, "Body/Earthquake/Hypocenter/Area/Name", *sources))[:50],
        magnitude=fold(clean_line(magnitudes[0].get("description", "")))[:50] if magnitudes else "",
        observations=tuple(_READERS[kind](root)) if kind in _READERS else (),
        product=_text(root, "Control/Title")[:100],
        corrected=_text(root, "Head/InfoType") == "訂正",
        regions=tuple(_REGION_READERS[kind](root)) if kind in _REGION_READERS else (),
        epicentre=(float(degrees[1]), float(degrees[2])) if degrees else None,
        # The format has no field for it: the JMA sends an eruption as an earthquake, and says so in a comment.
        eruption=kind in SEISMIC and "噴火が発生" in _text(root, "Body/Comments/FreeFormComment"),
        level=int(level[1]) if level else 0,
    )


def read_whole_feed(data: bytes) -> Feed:
    root = _root(data, _FEED, "Atom フィード")
    entries = [
        FeedEntry(_text(entry, "title"), _moment(entry, "updated"), link.get("href", ""), _text(entry, "content"))
        for entry in _all(root, "entry")
        for link in _all(entry, "link")[:1]
    ]
    entries.sort(key=lambda entry: (entry.updated_at, entry.url))
    return Feed(_moment(root, "updated") if _text(root, "updated") else None, entries)


def read_feed(data: bytes) -> list[FeedEntry]:
    """Oldest first."""
    return read_whole_feed(data).entries

"""Reads 気象庁防災情報XML: a telegram, and the Atom feed that lists them."""

import codecs
import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from app.domain.common.problems import Invalid, printable
from app.domain.common.text import clean_line, fold
from app.domain.common.times import parse_moment
from app.domain.exchange.jma import Observation, Telegram, TelegramKind, TelegramStatus
from app.domain.reporting.sections.facts import SeismicIntensity

_REPORT = "{http://xml.kishou.go.jp/jmaxml1/}Report"
_FEED = "{http://www.w3.org/2005/Atom}feed"
_KINDS = {
    "地震情報": TelegramKind.EARTHQUAKE,
    "津波警報・注意報・予報": TelegramKind.TSUNAMI,
    "気象警報・注意報": TelegramKind.WEATHER,
    "噴火警報・予報": TelegramKind.VOLCANO,
}
_TSUNAMI_WARNINGS = {"52": "大津波警報", "53": "大津波警報", "51": "津波警報", "62": "津波注意報"}
_VOLCANIC_WARNINGS = {"01": "噴火警報（居住地域）", "02": "噴火警報（火口周辺）", "03": "噴火警報（周辺海域）"}
_MISSING = "未入電"
_DEEPEST = 32


@dataclass(frozen=True, slots=True)
class FeedEntry:
    title: str
    updated_at: datetime
    url: str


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


def _moment(element: Element, path: str) -> datetime:
    try:
        return parse_moment(_text(element, path))
    except ValueError as error:
        raise _refusal(path, str(error)) from None


def _place(area: Element) -> tuple[str, str]:
    return fold(_text(area, "Code"))[:20], _text(area, "Name")[:50]


def _intensities(root: Element) -> Iterator[Observation]:
    for city in _all(root, "Body/Intensity/Observation/Pref/Area/City"):
        code, name = _place(city)
        stated = _text(city, "MaxInt")
        signs = [stated, _text(city, "Condition"), *(each.text or "" for each in _all(city, "IntensityStation/Int"))]
        try:
            intensity = SeismicIntensity(stated) if stated and _MISSING not in stated else None
        except ValueError:
            raise _refusal("Body/Intensity", f"{printable(name)}の震度を読み取れません") from None
        yield Observation(code, name, intensity, any(_MISSING in each for each in signs))


def _tsunami_warnings(root: Element) -> Iterator[Observation]:
    for item in _all(root, "Body/Tsunami/Forecast/Item"):
        warning = _TSUNAMI_WARNINGS.get(_text(item, "Category/Kind/Code"))
        for area in _all(item, "Area"):
            yield Observation(*_place(area), warnings=(warning,) if warning else ())


def _weather_warnings(root: Element) -> Iterator[Observation]:
    for item in _all(root, "Body/Warning[@type='気象警報・注意報（市町村等）']/Item"):
        in_force = (_text(kind, "Name")[:50] for kind in _all(item, "Kind") if _text(kind, "Status") != "解除")
        special = tuple(name for name in in_force if "特別警報" in name)
        for area in _all(item, "Area"):
            yield Observation(*_place(area), warnings=special)


def _volcanic_warnings(root: Element) -> Iterator[Observation]:
    for item in _all(root, "Body/VolcanoInfo[@type='噴火警報・予報（対象市町村等）']/Item"):
        warning = _VOLCANIC_WARNINGS.get(_text(item, "Kind/Code"))
        for area in _all(item, "Areas/Area"):
            yield Observation(*_place(area), warnings=(warning,) if warning else ())


_READERS: dict[TelegramKind, Callable[[Element], Iterator[Observation]]] = {
    TelegramKind.EARTHQUAKE: _intensities,
    TelegramKind.TSUNAMI: _tsunami_warnings,
    TelegramKind.WEATHER: _weather_warnings,
    TelegramKind.VOLCANO: _volcanic_warnings,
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
    if not event_ids and kind in (TelegramKind.EARTHQUAKE, TelegramKind.TSUNAMI):
        raise _refusal("Head/EventID", "必須です")
    origin = "Body/Earthquake/OriginTime"
    magnitudes = _all(root, "Body/Earthquake/Magnitude")
    volcano = "Body/VolcanoInfo[@type='噴火警報・予報（対象火山）']/Item/Areas/Area/Name"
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
        place=(_text(root, "Body/Earthquake/Hypocenter/Area/Name") or _text(root, volcano))[:50],
        magnitude=fold(clean_line(magnitudes[0].get("description", "")))[:50] if magnitudes else "",
        observations=tuple(_READERS[kind](root)) if kind in _READERS else (),
    )


def read_feed(data: bytes) -> list[FeedEntry]:
    """Oldest first."""
    entries = [
        FeedEntry(_text(entry, "title"), _moment(entry, "updated"), link.get("href", ""))
        for entry in _all(_root(data, _FEED, "Atom フィード"), "entry")
        for link in _all(entry, "link")[:1]
    ]
    return sorted(entries, key=lambda entry: (entry.updated_at, entry.url))

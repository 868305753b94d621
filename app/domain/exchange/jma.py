"""A JMA telegram, and what it says about one prefecture."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from app.domain.common.models import Choice, Notice
from app.domain.common.places import Prefecture
from app.domain.common.times import format_day, format_moment
from app.domain.profiles import TsunamiArea
from app.domain.reporting.incidents import Hazard
from app.domain.reporting.intensity import strength, strongest_stated
from app.domain.reporting.sections.base import UNCONFIRMED
from app.domain.reporting.sections.facts import SeismicIntensity


class TelegramKind(Choice):
    EARTHQUAKE = "earthquake", "震源・震度情報"
    TSUNAMI = "tsunami", "津波警報・注意報・予報"
    WEATHER = "weather", "気象警報・注意報"
    VOLCANO = "volcano", "噴火警報・予報"
    OTHER = "other", "その他"


class TelegramStatus(Choice):
    LIVE = "live", "通常"
    DRILL = "drill", "訓練"
    TEST = "test", "試験"


@dataclass(frozen=True, slots=True)
class Observation:
    """One place in a telegram: a municipality, a ward or part of one, or a tsunami area."""

    code: str
    name: str
    intensity: SeismicIntensity | None = None
    stations_missing: bool = False
    """未入電: a station that should have felt 5弱 or more has sent nothing."""
    warnings: tuple[str, ...] = ()
    """Those in force that a criterion turns on, by name."""


@dataclass(frozen=True, slots=True)
class Telegram:
    digest: str
    kind: TelegramKind
    status: TelegramStatus
    title: str
    sent_at: datetime
    announced_at: datetime
    cancelled: bool = False
    event_ids: tuple[str, ...] = ()
    headline: str = ""
    occurred_at: datetime | None = None
    place: str = ""
    """The epicentre or the volcano."""
    magnitude: str = ""
    observations: tuple[Observation, ...] = ()

    @property
    def events(self) -> list[str]:
        """What ties the telegrams of one event together. An earthquake and its tsunami share an id."""
        if self.kind in (TelegramKind.EARTHQUAKE, TelegramKind.TSUNAMI):
            return [f"earthquake:{each}" for each in self.event_ids]
        return [":".join((self.kind.value, *self.event_ids))]


@dataclass
class LocalPicture:
    """A telegram as it bears on one prefecture. Facts are in the shape of a report's `facts`."""

    hazard: Hazard
    name: str
    summary: str
    facts: dict[str, Any]
    municipalities: dict[str, dict[str, Any]] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)


def _strongest(observations: Iterable[Observation]) -> SeismicIntensity | None:
    return max((each.intensity for each in observations if each.intensity), key=strength, default=None)


def _facts(kind: TelegramKind, observations: Sequence[Observation]) -> dict[str, Any]:
    """A criterion asks whether a warning was issued (発表された), so lifting one takes no fact back."""
    facts: dict[str, Any] = {}
    stated = [each.intensity.value for each in observations if each.intensity]
    if strongest := strongest_stated(stated + [UNCONFIRMED for each in observations if each.stations_missing]):
        facts["seismic_intensity"] = strongest
    names = {name for each in observations for name in each.warnings}
    if names and kind is TelegramKind.TSUNAMI:
        facts["tsunami_warning"] = True
    if names and kind is TelegramKind.VOLCANO:
        facts["volcanic_warning"] = True
    # The JMA ranks 大津波警報 and 噴火警報（居住地域） as 特別警報.
    if any(word in name for name in names for word in ("特別警報", "大津波警報", "居住地域")):
        facts["special_warning"] = True
    return facts


def _described(observations: Sequence[Observation]) -> list[str]:
    strongest = _strongest(observations)
    missing = ["震度5弱以上と考えられるが未入電の観測点あり"] * any(each.stations_missing for each in observations)
    warnings = dict.fromkeys(name for each in observations for name in each.warnings)
    return [*([strongest.label] if strongest else []), *missing, *warnings]


def _summary(telegram: Telegram, places: dict[str, list[Observation]], prefecture: Prefecture) -> str:
    lines = [f"気象庁 {telegram.title}（{format_moment(telegram.announced_at, year=False)}発表）"]
    if telegram.kind in (TelegramKind.EARTHQUAKE, TelegramKind.TSUNAMI) and telegram.place:
        lines.append(f"震源 {telegram.place} {telegram.magnitude}".strip())
    if strongest := _strongest(each for observations in places.values() for each in observations):
        lines.append(f"{prefecture.name}内の最大{strongest.label}")
    named: defaultdict[str, list[str]] = defaultdict(list)
    for name, observations in places.items():
        # The forms list each municipality's intensity themselves, so only what its facts cannot hold is written out.
        if not prefecture.find(name) or any(each.warnings or each.stations_missing for each in observations):
            named["、".join(_described(observations))].append(name)
    lines += [f"{description}: {'、'.join(names)}" for description, names in named.items()]
    if not places and telegram.kind is not TelegramKind.EARTHQUAKE:
        lines.append("即報基準に関わる警報等は、現在は発表されていません。")
    return "\n".join(lines)


def _hazard_and_name(telegram: Telegram, observations: Sequence[Observation]) -> tuple[Hazard, str]:
    day = format_day(telegram.occurred_at or telegram.announced_at)
    if telegram.kind is TelegramKind.WEATHER:
        names = list(dict.fromkeys(name for each in observations for name in each.warnings))
        snow = names and all("雪" in name for name in names)
        return Hazard.SNOW if snow else Hazard.STORM_FLOOD, f"{day} {'・'.join(names[:3])}"
    if telegram.kind is TelegramKind.VOLCANO:
        return Hazard.VOLCANO, f"{day} {telegram.place or '火山'}の噴火警報"
    when = format_moment(telegram.occurred_at) + "頃" if telegram.occurred_at else day
    earthquake = f"{when} {telegram.place}を震源とする地震" if telegram.place else f"{when}の地震"
    if telegram.kind is TelegramKind.TSUNAMI:
        return Hazard.TSUNAMI, f"{earthquake}・津波"
    return Hazard.EARTHQUAKE, earthquake


def _unknown_code(observation: Observation, prefecture: Prefecture) -> Notice:
    # A town that became a city keeps its stem. A merely similar name would be a harmful guess.
    successor = next(filter(None, (prefecture.find(observation.name[:-1] + rank) for rank in "市町村")), None)
    hint = f"現在の{successor.name}であれば、代理入力で記録してください。" if successor else ""
    said = "、".join(_described([observation]))
    detail = f"{observation.name}（{observation.code}）は現在の市町村コードにありません（{said}）。{hint}"
    return Notice(code="unknown_municipality", detail=detail, pointer=f"/Body/{observation.code}")


def picture_for(telegram: Telegram, prefecture: Prefecture, coast: Sequence[TsunamiArea]) -> LocalPicture | None:
    """None where the telegram does not speak of this prefecture."""
    shores = {area.code: area.municipalities for area in coast}
    tsunami = telegram.kind is TelegramKind.TSUNAMI
    ours = [o for o in telegram.observations if (o.code in shores if tsunami else o.code[:2] == prefecture.code[:2])]
    if not ours:
        return None
    by_code: defaultdict[str, list[Observation]] = defaultdict(list)
    by_name: defaultdict[str, list[Observation]] = defaultdict(list)
    warnings = []
    for each in filter(lambda observation: _described([observation]), ours):
        name = each.name
        if tsunami:
            for code in shores[each.code] or prefecture.municipalities:
                by_code[code].append(each)
            if not shores[each.code]:
                detail = f"津波予報区「{name}」の沿岸市町村が未設定のため、すべての市町村に報告を求めます。"
                warnings.append(Notice(code="coast_not_listed", detail=detail, pointer=f"/Body/{each.code}"))
        elif municipality := prefecture.find(each.code[:5]) or prefecture.city_of_ward(each.code[:5]):
            by_code[municipality.code].append(each)
            name = municipality.name
        else:
            warnings.append(_unknown_code(each, prefecture))
        by_name[name].append(each)
    if missing := [name for name, each in by_name.items() if any(o.stations_missing for o in each)]:
        detail = (
            f"震度5弱以上と考えられるのに未入電の観測点があります。被害が大きいおそれがあります: {'、'.join(missing)}"
        )
        warnings.append(Notice(code="intensity_missing", detail=detail))
    return LocalPicture(
        *_hazard_and_name(telegram, ours),
        _summary(telegram, by_name, prefecture),
        _facts(telegram.kind, ours),
        {code: _facts(telegram.kind, each) for code, each in by_code.items()},
        warnings,
    )

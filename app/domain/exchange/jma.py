"""A JMA telegram, and what it says about one prefecture."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from app.domain.common.models import Choice, Notice
from app.domain.common.places import Prefecture
from app.domain.common.times import format_day, format_moment
from app.domain.profiles import TsunamiArea
from app.domain.reporting.incidents import Hazard
from app.domain.reporting.intensity import strength, strongest_stated
from app.domain.reporting.sections.base import UNCONFIRMED
from app.domain.reporting.sections.facts import POSSIBLE, SeismicIntensity


class TelegramKind(Choice):
    EARTHQUAKE = "earthquake", "震源・震度情報"
    TSUNAMI = "tsunami", "津波警報・注意報・予報"
    WEATHER = "weather", "気象警報・注意報"
    VOLCANO = "volcano", "噴火警報・予報"
    OTHER = "other", "その他"
    INTENSITY_FLASH = "intensity_flash", "震度速報"
    ERUPTION_FLASH = "eruption_flash", "噴火速報"
    RIVER_FLOOD = "river_flood", "指定河川洪水予報"


SHAKING = (TelegramKind.EARTHQUAKE, TelegramKind.INTENSITY_FLASH)
SEISMIC = (*SHAKING, TelegramKind.TSUNAMI)
METEOROLOGICAL = (TelegramKind.WEATHER, TelegramKind.RIVER_FLOOD)
VOLCANIC = (TelegramKind.VOLCANO, TelegramKind.ERUPTION_FLASH)

# An eruption, or a flood that is not announced as a 特別警報, is no criterion itself, but one is likely to be met.
_FACT_OF_ANY_WARNING: dict[TelegramKind, dict[str, Any]] = {
    TelegramKind.TSUNAMI: {"tsunami_warning": True},
    TelegramKind.VOLCANO: {"volcanic_warning": True},
    TelegramKind.ERUPTION_FLASH: {"volcanic_warning": POSSIBLE},
    TelegramKind.RIVER_FLOOD: {"special_warning": POSSIBLE},
}


class TelegramStatus(Choice):
    LIVE = "live", "通常"
    DRILL = "drill", "訓練"
    TEST = "test", "試験"


@dataclass(frozen=True, slots=True)
class Observation:
    """One place in a telegram: a municipality, a ward or part of one, a tsunami area, or a whole region."""

    code: str
    name: str
    intensity: SeismicIntensity | None = None
    stations_missing: bool = False
    """未入電: a station that should have felt 5弱 or more has sent nothing."""
    warnings: tuple[str, ...] = ()
    """Those in force that a criterion turns on, by name."""
    lesser: tuple[str, ...] = ()
    """The others in force, which say what a warning was lowered to."""


Gathered = dict[str, list[Observation]]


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
    """The epicentre, the volcano or the river."""
    magnitude: str = ""
    observations: tuple[Observation, ...] = ()
    product: str = ""
    """Control/Title, which tells the formats of one kind apart."""
    corrected: bool = False
    """訂正: it takes the place of the one before it."""
    regions: tuple[Observation, ...] = ()
    """What is said of more than a municipality. Each code begins with its prefecture's two digits."""
    epicentre: tuple[float, float] | None = None
    """Latitude and longitude."""
    eruption: bool = False
    """The source of this tsunami is a volcano."""
    level: int = 0
    """噴火警戒レベル, where the volcano has them."""

    @property
    def events(self) -> list[str]:
        """What ties the telegrams of one event together. An earthquake and its tsunami share an id."""
        if self.kind in SEISMIC:
            return [f"earthquake:{each}" for each in self.event_ids]
        if self.kind in VOLCANIC:  # a 噴火速報's id is its time and then the volcano's code
            return [":".join(("volcano", *(each.rpartition("_")[2] for each in self.event_ids)))]
        return ["weather" if self.kind in METEOROLOGICAL else self.kind.value]

    @property
    def places(self) -> tuple[Observation, ...]:
        """The finest that it has: a 震度速報, or a river's forecast, may name no municipality."""
        return self.observations or (() if self.kind is TelegramKind.EARTHQUAKE else self.regions)

    def follows(self, other: "Telegram") -> bool:
        """Whether it is a later word on the same matter, which a 訂正 or a 取消 would bear on."""
        if self.kind is not other.kind or self.sent_at < other.sent_at or self.digest == other.digest:
            return False
        if self.kind is TelegramKind.WEATHER:  # it comes per region and per phenomenon, each under its own title
            return self.title == other.title and other.product in ("", self.product)
        return not {*self.event_ids}.isdisjoint(other.event_ids)


@dataclass(frozen=True, slots=True)
class Territory:
    """Finds a telegram's places in one prefecture."""

    prefecture: Prefecture
    coast: Sequence[TsunamiArea]

    def _shore(self, code: str) -> tuple[str, ...] | None:
        return next((area.municipalities for area in self.coast if area.code == code), None)

    def part_of(self, telegram: Telegram) -> Telegram:
        """The telegram without what it says of other prefectures."""

        def ours(places: Iterable[Observation]) -> tuple[Observation, ...]:
            if telegram.kind is TelegramKind.TSUNAMI:
                return tuple(each for each in places if self._shore(each.code) is not None)
            return tuple(each for each in places if each.code[:2] == self.prefecture.code[:2])

        # A river that floods only the neighbour's towns is not ours, though it flows here too.
        is_theirs = telegram.kind is TelegramKind.RIVER_FLOOD and telegram.observations
        regions = () if is_theirs and not ours(telegram.observations) else ours(telegram.regions)
        return replace(telegram, observations=ours(telegram.observations), regions=regions)

    def locate(self, telegram: Telegram, place: Observation) -> tuple[str, Sequence[str]]:
        """The name to print, and the codes of the municipalities that it reaches."""
        if telegram.kind is TelegramKind.TSUNAMI:
            return place.name, self._shore(place.code) or list(self.prefecture.municipalities)
        town = self.prefecture.find(place.code[:5]) or self.prefecture.city_of_ward(place.code[:5])
        return (town.name, [town.code]) if town and telegram.observations else (place.name, [])

    def is_named_in(self, telegram: Telegram) -> bool:
        """By a code or in words, for a telegram whose body the hub cannot follow."""
        words = (telegram.title, telegram.headline, *(each.name for each in telegram.regions))
        return bool(self.part_of(telegram).regions) or any(self.prefecture.name in each for each in words)

    def doubt_about(self, telegram: Telegram, place: Observation) -> Notice | None:
        pointer = f"/Body/{place.code}"
        if telegram.kind is TelegramKind.TSUNAMI and not self._shore(place.code):
            detail = f"津波予報区「{place.name}」の沿岸市町村が未設定のため、すべての市町村に報告を求めます。"
            return Notice(code="coast_not_listed", detail=detail, pointer=pointer)
        if telegram.kind is TelegramKind.RIVER_FLOOD and not telegram.observations:
            detail = f"{telegram.title}に、浸水が想定される市町村の記載がありません。流域の市町村に確認してください。"
            return Notice(code="municipalities_not_named", detail=detail, pointer=pointer)
        if telegram.observations and not self.locate(telegram, place)[1]:
            return _unknown_code(place, self.prefecture)
        return None


@dataclass
class LocalPicture:
    """A telegram as it bears on one prefecture. Facts are in the shape of a report's `facts`."""

    hazard: Hazard
    name: str
    summary: str
    facts: dict[str, Any]
    municipalities: dict[str, dict[str, Any]] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)


def strongest_of(observations: Iterable[Observation]) -> SeismicIntensity | None:
    return max((each.intensity for each in observations if each.intensity), key=strength, default=None)


def intensity_fact(observations: Collection[Observation]) -> str | None:
    stated = [each.intensity.value for each in observations if each.intensity]
    return strongest_stated(stated + [UNCONFIRMED for each in observations if each.stations_missing])


def facts_of(kind: TelegramKind, observations: Sequence[Observation]) -> dict[str, Any]:
    """A criterion asks whether a warning was issued (発表された), so lifting one takes no fact back."""
    facts: dict[str, Any] = {}
    if intensity := intensity_fact(observations):
        facts["seismic_intensity"] = intensity
    names = {name for each in observations for name in each.warnings}
    if names and kind in _FACT_OF_ANY_WARNING:
        facts |= _FACT_OF_ANY_WARNING[kind]
    if any(map(is_special, names)):
        facts["special_warning"] = True
    return facts


def is_special(words: str) -> bool:
    """The JMA ranks 大津波警報 and 噴火警報（居住地域） as 特別警報."""
    return any(word in words for word in ("特別警報", "大津波警報", "居住地域"))


def described(observations: Sequence[Observation]) -> str:
    strongest = strongest_of(observations)
    missing = ["震度5弱以上と考えられるが未入電の観測点あり"] * any(each.stations_missing for each in observations)
    warnings = dict.fromkeys(name for each in observations for name in each.warnings)
    return "、".join([*([strongest.label] if strongest else []), *missing, *warnings])


def place_lines(places: Mapping[str, Sequence[Observation]], prefecture: Prefecture) -> list[str]:
    """The forms list each municipality's intensity themselves, so only what its facts cannot hold is written out."""
    named: defaultdict[str, list[str]] = defaultdict(list)
    for name, observations in places.items():
        if not prefecture.find(name) or any(each.warnings or each.stations_missing for each in observations):
            named[described(observations)].append(name)
    return [f"{description}: {'、'.join(names)}" for description, names in named.items()]


def _summary(telegram: Telegram, places: dict[str, list[Observation]], prefecture: Prefecture) -> str:
    lines = [f"気象庁 {telegram.title}（{format_moment(telegram.announced_at, year=False)}発表）"]
    if telegram.kind in SEISMIC and telegram.place:
        lines.append(
            f"{telegram.place}の噴火" if telegram.eruption else f"震源 {telegram.place} {telegram.magnitude}".strip()
        )
    if strongest := strongest_of(telegram.places):
        lines.append(f"{prefecture.name}内の最大{strongest.label}")
    lines += place_lines(places, prefecture)
    if not places and telegram.kind not in SHAKING:
        lines.append("この電文に、即報基準に関わる警報等はありません。")
    return "\n".join(lines)


def seismic_name(source: Telegram, *, tsunami: bool) -> str:
    when = format_moment(source.occurred_at) + "頃" if source.occurred_at else format_day(source.announced_at)
    if source.eruption:
        return f"{when} {source.place}の火山噴火に伴う津波"
    earthquake = f"{when} {source.place}を震源とする地震" if source.place else f"{when}の地震"
    return f"{earthquake}・津波" if tsunami else earthquake


def hazard_and_name(telegram: Telegram) -> tuple[Hazard, str]:
    day = format_day(telegram.occurred_at or telegram.announced_at)
    if telegram.kind in METEOROLOGICAL:
        names = list(dict.fromkeys(name for each in telegram.places for name in each.warnings))
        snow = names and all("雪" in name for name in names)
        name = " ".join(filter(None, (day, telegram.place, "・".join(names[:3]))))
        return Hazard.SNOW if snow else Hazard.STORM_FLOOD, name[:200]
    if telegram.kind in VOLCANIC:
        what = "噴火" if telegram.kind is TelegramKind.ERUPTION_FLASH else "噴火警報"
        return Hazard.VOLCANO, f"{day} {telegram.place or '火山'}の{what}"
    tsunami = telegram.kind is TelegramKind.TSUNAMI
    return Hazard.TSUNAMI if tsunami else Hazard.EARTHQUAKE, seismic_name(telegram, tsunami=tsunami)


def _unknown_code(observation: Observation, prefecture: Prefecture) -> Notice:
    # A town that became a city keeps its stem. A merely similar name would be a harmful guess.
    successor = next(filter(None, (prefecture.find(observation.name[:-1] + rank) for rank in "市町村")), None)
    hint = f"現在の{successor.name}であれば、代理入力で記録してください。" if successor else ""
    said = described([observation])
    detail = f"{observation.name}（{observation.code}）は現在の市町村コードにありません（{said}）。{hint}"
    return Notice(code="unknown_municipality", detail=detail, pointer=f"/Body/{observation.code}")


def by_place(telegram: Telegram, territory: Territory) -> tuple[Gathered, Gathered]:
    """The places of which it says something that counts: by the name to print, and by municipality's code."""
    by_name: Gathered = {}
    by_code: Gathered = {}
    for each in (place for place in telegram.places if described([place])):
        name, codes = territory.locate(telegram, each)
        by_name.setdefault(name, []).append(each)
        for code in codes:
            by_code.setdefault(code, []).append(each)
    return by_name, by_code


def picture_for(telegram: Telegram, prefecture: Prefecture, coast: Sequence[TsunamiArea]) -> LocalPicture | None:
    """None where the telegram does not speak of this prefecture."""
    territory = Territory(prefecture, coast)
    ours = territory.part_of(telegram)
    if not ours.places:
        return None
    by_name, by_code = by_place(ours, territory)
    warnings = [doubt for places in by_name.values() for each in places if (doubt := territory.doubt_about(ours, each))]
    if missing := [name for name, each in by_name.items() if any(o.stations_missing for o in each)]:
        detail = (
            f"震度5弱以上と考えられるのに未入電の観測点があります。被害が大きいおそれがあります: {'、'.join(missing)}"
        )
        warnings.append(Notice(code="intensity_missing", detail=detail))
    return LocalPicture(
        *hazard_and_name(ours),
        _summary(ours, by_name, prefecture),
        facts_of(ours.kind, ours.places),
        {code: facts_of(ours.kind, each) for code, each in by_code.items()},
        warnings,
    )

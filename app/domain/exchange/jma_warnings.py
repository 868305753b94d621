"""The warnings of one incident, followed from telegram to telegram: raised, repeated, lowered or lifted."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from app.domain.common.text import fold
from app.domain.common.times import format_moment
from app.domain.exchange.jma import SHAKING, Observation, Telegram, TelegramKind, Territory, is_special

_LEVEL = re.compile(r"レベル\d(?=[^\W\d])")
_GRADE = re.compile("(?:特別警報|危険警報|警報|注意報)$")
# What an advisory, or a sibling warning, is the lesser form of.
_PHENOMENON = {"強風": "暴風", "風雪": "暴風", "暴風雪": "暴風"}
_BY_WORD_IN_TITLE = {"大雨": "大雨", "土砂": "土砂災害", "高潮": "高潮", "暴風": "暴風", "波浪": "波浪", "大雪": "大雪"}
_RAIN, _LANDSLIDE = "大雨", "土砂災害"
_ALL_LIFTED = "即報基準に関わる警報等は、現在は発表されていません。"


def without_levels(text: str) -> str:
    """レベル５大雨特別警報 and 大雨特別警報 are one warning in two formats."""
    return _LEVEL.sub("", text)


class _Warning(NamedTuple):
    rank: tuple[int, int]
    """(0, …) for one that no criterion turns on."""
    name: str

    @property
    def counts(self) -> bool:
        return self.rank[0] > 0


class _Lowering(NamedTuple):
    was: str
    now: str | None
    at: datetime


_Key = tuple[str, str]
"""A place's name, and a phenomenon."""


@lru_cache(maxsize=256)
def _weather_phenomenon(name: str) -> str:
    stem = _GRADE.sub("", without_levels(name))
    return _PHENOMENON.get(stem, stem)


def _is_by_level(telegram: Telegram) -> bool:
    """The formats of 2026. The older ones are sent beside them, and say the same less finely."""
    return "R06" in fold(telegram.product)


def _phenomenon(telegram: Telegram, name: str = "") -> str:
    if telegram.kind is TelegramKind.WEATHER:
        return _weather_phenomenon(name)
    return telegram.kind.value if telegram.kind is TelegramKind.TSUNAMI else f"{telegram.kind} {telegram.event_ids}"


def _scope(telegram: Telegram) -> set[str]:
    """The phenomena of which its silence means that nothing is in force."""
    if telegram.kind is not TelegramKind.WEATHER:
        return {_phenomenon(telegram)}
    titles = telegram.product + telegram.title
    named = {phenomenon for word, phenomenon in _BY_WORD_IN_TITLE.items() if word in titles}
    if named or "その他" in titles:
        return named
    return set(_BY_WORD_IN_TITLE.values()) - (set() if _is_by_level(telegram) else {_LANDSLIDE})


def _graded(telegram: Telegram, name: str, *, counts: bool) -> _Warning:
    rank = (1 + ("注意報" not in name) + is_special(name), telegram.level) if counts else (0, "注意報" not in name)
    if telegram.kind is TelegramKind.TSUNAMI or telegram.kind is TelegramKind.WEATHER:
        return _Warning(rank, name)
    level = f" 噴火警戒レベル{telegram.level}" if telegram.level else ""
    return _Warning(rank, f"{telegram.place} {name}{level}".strip())


def _stated(telegram: Telegram, place: Observation) -> Iterator[tuple[str, _Warning]]:
    for names, counts in ((place.warnings, True), (place.lesser, False)):
        for name in names:
            yield _phenomenon(telegram, name), _graded(telegram, name, counts=counts)


@dataclass
class Warnings:
    territory: Territory
    _in_force: dict[_Key, _Warning] = field(default_factory=dict)
    _lowered: dict[_Key, _Lowering] = field(default_factory=dict)
    _alerts: dict[_Key, str] = field(default_factory=dict)
    _times_raised: Counter[str] = field(default_factory=Counter)
    _by_level_at: dict[_Key, datetime] = field(default_factory=dict)

    def _said_by(self, telegram: Telegram) -> dict[_Key, _Warning | None]:
        """A municipality that the JMA divides is under the gravest warning of its parts."""
        scope = _scope(telegram)
        said: dict[_Key, _Warning | None] = {}
        for place in telegram.places:
            name, _ = self.territory.locate(telegram, place)
            for phenomenon in sorted(scope):
                said.setdefault((name, phenomenon))
            for phenomenon, warning in _stated(telegram, place):
                said[name, phenomenon] = max(warning, said.get((name, phenomenon)) or warning)
        if telegram.kind is TelegramKind.RIVER_FLOOD and said:
            said = self._along_the_river(said, scope)
        return said

    def _along_the_river(self, said: dict[_Key, _Warning | None], scope: set[str]) -> dict[_Key, _Warning | None]:
        """A river has one level, and the telegram that lowers it need not name the municipalities again."""
        level = next(iter(said.values()))
        return said if level and level.counts else {key: level for key in self._in_force if key[1] in scope}

    def _is_an_echo(self, telegram: Telegram, key: _Key, warning: _Warning | None) -> bool:
        """Whether an older format only repeats a newer. It has no 土砂災害特別警報, and calls that 大雨特別警報."""
        if telegram.kind is not TelegramKind.WEATHER or _is_by_level(telegram):
            return False
        place, phenomenon = key
        if warning and warning.counts and key not in self._in_force:
            return phenomenon == _RAIN and (place, _LANDSLIDE) in self._in_force
        return self._by_level_at.get(key) == telegram.announced_at

    def _raise(self, key: _Key, warning: _Warning) -> None:
        alert = f"{without_levels(warning.name)}（{key[0]}）"
        self._times_raised[alert] += 1
        times = self._times_raised[alert]
        self._alerts[key] = alert if times == 1 else f"{alert} {times}回目"
        self._in_force[key] = warning
        self._lowered.pop(key, None)

    def _lower(self, key: _Key, warning: _Warning | None, at: datetime) -> None:
        self._lowered[key] = _Lowering(self._in_force.pop(key).name, warning.name if warning else None, at)
        self._alerts.pop(key, None)
        if warning and warning.counts:
            self._in_force[key] = warning

    def take(self, telegram: Telegram) -> None:
        for key, warning in self._said_by(telegram).items():
            before = self._in_force.get(key)
            if self._is_an_echo(telegram, key, warning):
                continue
            if _is_by_level(telegram):
                self._by_level_at[key] = telegram.announced_at
            if before and (warning is None or warning.rank < before.rank):
                self._lower(key, warning, telegram.announced_at)
            elif warning and warning.counts:
                if (
                    before
                    and warning.rank == before.rank
                    and without_levels(warning.name) == without_levels(before.name)
                ):
                    self._in_force[key] = max(before, warning, key=lambda each: len(each.name))
                else:
                    self._raise(key, warning)

    @property
    def alerts(self) -> list[str]:
        """Each raising that still holds. One that has been overtaken is no alert, however late its telegram came."""
        return sorted(self._alerts.values())

    @property
    def lines(self) -> list[str]:
        in_force: defaultdict[_Warning, list[str]] = defaultdict(list)
        lowered: defaultdict[_Lowering, list[str]] = defaultdict(list)
        for (place, _), warning in self._in_force.items():
            in_force[warning].append(place)
        for (place, _), lowering in self._lowered.items():
            lowered[lowering].append(place)
        lines = [f"{each.name}: {'、'.join(in_force[each])}" for each in sorted(in_force, reverse=True)]
        for each in sorted(lowered, key=lambda lowering: lowering.at, reverse=True):
            change = f"{each.now}に切替" if each.now else "解除"
            lines.append(f"{each.was}は{format_moment(each.at, year=False)}に{change}: {'、'.join(lowered[each])}")
        if lowered and not in_force and not any(each.now for each in lowered):
            lines.append(_ALL_LIFTED)
        return lines


def _in_order(telegrams: Iterable[Telegram]) -> list[Telegram]:
    """Of one announcement, the newer formats first."""
    return sorted(telegrams, key=lambda each: (each.announced_at, not _is_by_level(each), each.sent_at, each.digest))


def warnings_of(telegrams: Sequence[Telegram], territory: Territory) -> Warnings:
    warnings = Warnings(territory)
    for each in _in_order(each for each in telegrams if each.kind not in SHAKING):
        warnings.take(each)
    return warnings

"""The earthquakes of one incident: which is the main shock, which belong together, and which are news."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property

from app.domain.common.times import format_moment
from app.domain.exchange.jma import (
    SEISMIC,
    SHAKING,
    Gathered,
    Telegram,
    TelegramKind,
    Territory,
    by_place,
    intensity_fact,
    place_lines,
    strongest_of,
)
from app.domain.reporting.intensity import strength
from app.domain.reporting.sections.base import UNCONFIRMED

SEQUENCE_LASTS = timedelta(days=30)
_NEAR_KM = 50
_EARTH_RADIUS_KM = 6_371
_LISTED_AT_MOST = 4
_GENERIC_WORDS = re.compile("地方|半島|近海|付近|列島|内陸|沿岸|[都道府県沖東西南北中部・]")
_FELT, _STRONG, _DIRECT = (strength(each) for each in ("4", "5-", "5+"))


def _rank(stated: str | None) -> int:
    """A missing reading (未入電) is thought to be 5弱 or more."""
    return _STRONG if stated == UNCONFIRMED else strength(stated or "0")


@dataclass(frozen=True)
class Shock:
    """One earthquake, by the JMA's latest word on each part of it."""

    event: str
    source: Telegram
    """The telegram that best says when, where and how large."""
    shaking: Telegram | None
    """With every place that any of its updates has named. None for the source of a tsunami that was not felt."""
    told_at: datetime
    """When its municipalities were first named."""
    territory: Territory

    @property
    def at(self) -> datetime:
        return self.source.occurred_at or self.source.announced_at

    @cached_property
    def places(self) -> tuple[Gathered, Gathered]:
        return by_place(self.shaking, self.territory) if self.shaking else ({}, {})

    @cached_property
    def intensities(self) -> dict[str, str]:
        """By municipality."""
        return {code: stated for code, each in self.places[1].items() if (stated := intensity_fact(each))}

    @cached_property
    def intensity(self) -> str | None:
        """The highest in the prefecture."""
        return intensity_fact(self.shaking.places) if self.shaking else None

    @property
    def magnitude(self) -> float:
        """0 while it is unknown. Ｍ８を超える巨大地震 is 8."""
        number = re.search(r"(?<!\d)\d(?:\.\d)?(?!\d)", self.source.magnitude)
        return float(number[0]) if number else 0

    @property
    def is_strong(self) -> bool:
        return _rank(self.intensity) >= _STRONG

    @property
    def size(self) -> tuple[int, float]:
        return _rank(self.intensity), self.magnitude

    @property
    def when(self) -> str:
        return f"{format_moment(self.at, year=False)}頃"

    @property
    def strongest_label(self) -> str:
        strongest = strongest_of(self.shaking.places) if self.shaking else None
        return strongest.label if strongest else "震度は未確認"

    def outdoes(self, other: "Shock") -> bool:
        """By magnitude too: the stations that feel a main shock most are often the ones that fall silent."""
        return self.size > other.size or (self.is_strong and self.magnitude > other.magnitude > 0)


def _shock(event: str, telegrams: Sequence[Telegram], territory: Territory) -> Shock:
    detailed = [each for each in telegrams if each.kind is TelegramKind.EARTHQUAKE]
    felt = detailed or [each for each in telegrams if each.kind in SHAKING]
    source = max(telegrams, key=lambda each: (bool(each.place), each.sent_at))
    if not felt:
        return Shock(event, source, None, source.announced_at, territory)
    shaking = replace(
        felt[-1],
        observations=tuple({place.code: place for each in felt for place in each.observations}.values()),
        regions=tuple({place.code: place for each in felt for place in each.regions}.values()),
    )
    return Shock(event, source, shaking, felt[0].announced_at, territory)


def shocks_of(telegrams: Sequence[Telegram], territory: Territory) -> list[Shock]:
    """From telegrams in the order of sending. The earliest earthquake comes first."""
    by_event: dict[str, list[Telegram]] = {}
    for each in telegrams:
        if each.kind in SEISMIC:
            by_event.setdefault(each.event_ids[0], []).append(each)
    shocks = (_shock(event, each, territory) for event, each in by_event.items())
    return sorted(shocks, key=lambda shock: (shock.at, shock.event))


def main_shock(shocks: Sequence[Shock]) -> Shock:
    """Of equals, the first."""
    return max(shocks, key=lambda shock: shock.size)


def _kilometres(one: tuple[float, float], other: tuple[float, float]) -> float:
    north, east, other_north, other_east = map(math.radians, (*one, *other))
    cosine = math.sin(north) * math.sin(other_north) + math.cos(north) * math.cos(other_north) * math.cos(
        east - other_east
    )
    return _EARTH_RADIUS_KM * math.acos(max(-1, min(1, cosine)))


def _share_a_name(one: str, other: str) -> bool:
    """石川県能登地方 and 能登半島沖 do."""
    return any(part[at : at + 2] in other for part in _GENERIC_WORDS.split(one) for at in range(len(part) - 1))


def _strikes_the_same(new: dict[str, str], earlier: dict[str, str]) -> bool:
    """Whether the earlier one was felt where the new one is strongest."""
    strongest = max(map(_rank, new.values()), default=0)
    return any(_rank(earlier.get(code)) >= _FELT for code, stated in new.items() if _rank(stated) == strongest)


def _by_region(shock: Shock) -> dict[str, str]:
    regions = shock.shaking.regions if shock.shaking else ()
    return {each.code: stated for each in regions if (stated := intensity_fact([each]))}


def belong_together(new: Shock, earlier: Shock) -> bool:
    one, other = new.source, earlier.source
    if abs(new.at - earlier.at) > SEQUENCE_LASTS or one.eruption or other.eruption:
        return False
    if one.epicentre and other.epicentre:
        fault_km = 10 ** (0.5 * max(new.magnitude, earlier.magnitude) - 1.85)  # aftershocks spread along the fault
        return bool(_kilometres(one.epicentre, other.epicentre) <= _NEAR_KM + fault_km)
    if one.place and other.place:
        is_alike = _share_a_name(one.place, other.place) and _strikes_the_same(new.intensities, earlier.intensities)
        return one.place == other.place or is_alike
    if TelegramKind.INTENSITY_FLASH not in (one.kind, other.kind):
        return False
    # A 震度速報 has no epicentre. It is placed by its regions for now, and again when the epicentre is known.
    regions, earlier_regions = _by_region(new), _by_region(earlier)
    return _strikes_the_same(regions, earlier_regions) if regions and earlier_regions else bool(earlier.shaking)


def harder_hit(shocks: Sequence[Shock]) -> Iterator[tuple[Shock, list[str]]]:
    """Each later shock that makes earlier reports out of date, with the municipalities whose reports those are."""
    felt = [each for each in shocks if each.shaking]
    highest: dict[str, int] = {}
    for index, shock in enumerate(felt):
        ranks = {code: _rank(stated) for code, stated in shock.intensities.items()}
        raised = [code for code, rank in ranks.items() if rank >= _DIRECT and rank > highest.get(code, 0)]
        if index and all(map(shock.outdoes, felt[:index])):
            yield shock, list(ranks)
        elif index and raised:
            yield shock, raised
        highest |= {code: rank for code, rank in ranks.items() if rank > highest.get(code, 0)}


def shock_alerts(shocks: Sequence[Shock]) -> list[str]:
    """One that a later shock has outdone is left out, so that a foreshock's late telegram is no alert."""
    felt = [each for each in shocks if each.intensity]
    notable = [*felt[:1], *(shock for shock, _ in harder_hit(shocks))]
    return [
        f"{shock.when}の地震（最大{shock.strongest_label}）"
        for shock in notable
        if shock.is_strong and not any(each.at > shock.at and each.size > shock.size for each in felt)
    ]


def _in_brief(shock: Shock) -> str:
    return " ".join(filter(None, (shock.when, shock.source.magnitude, shock.strongest_label)))


def shock_lines(shocks: Sequence[Shock]) -> list[str]:
    if not shocks:
        return []
    main = main_shock(shocks)
    source, prefecture = main.source, main.territory.prefecture
    if source.eruption:
        return [f"{main.when} {source.place}で火山が噴火"]
    words = [f"{main.when}の地震", f"震源 {source.place}" if source.place else "震源は調査中", source.magnitude]
    if main.intensity:
        words.append(f"{prefecture.name}内の最大{main.strongest_label}")
    lines = [" ".join(filter(None, words)), *place_lines(main.places[0], prefecture)]
    if others := [each for each in shocks if each is not main and each.intensity]:
        # The latest is always named: it is what a reader has just felt.
        listed = [*sorted(others[:-1], key=lambda each: each.size, reverse=True)[: _LISTED_AT_MOST - 1], others[-1]]
        briefs = "、".join(_in_brief(each) for each in others if any(each is one for one in listed))
        lines.append(f"ほかの地震 {len(others)}回: {briefs}{' など' * (len(others) > len(listed))}")
    return lines

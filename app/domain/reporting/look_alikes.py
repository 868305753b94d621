"""Whether two incidents may be one event, opened twice."""

import re
from collections.abc import Collection
from datetime import timedelta

from app.domain.reporting.incidents import Hazard, Incident

SAME_DISASTER_WITHIN, _SAME_ACCIDENT_WITHIN = timedelta(hours=24), timedelta(hours=1)
_WORDS = {
    Hazard.EARTHQUAKE: "地震|震度",
    Hazard.TSUNAMI: "津波",
    Hazard.STORM_FLOOD: "雨|台風|洪水|浸水|氾濫|高潮|竜巻|水害",
    Hazard.SNOW: "雪",
    Hazard.VOLCANO: "噴火|火山",
}
_GO_TOGETHER = {Hazard.EARTHQUAKE, Hazard.TSUNAMI}


def presumed_hazards(incident: Incident) -> list[Hazard]:
    """Those that are stated, or else those that its name speaks of."""
    stated: list[Hazard] = [each for each in incident.hazards if each is not Hazard.OTHER]
    return stated or [hazard for hazard, words in _WORDS.items() if re.search(words, incident.name)]


def may_be_one_disaster(one: Collection[Hazard], other: Collection[Hazard]) -> bool:
    """One of unknown hazard may be the same as any."""
    return not (one and other) or bool({*one} & {*other} or (_GO_TOGETHER & {*one} and _GO_TOGETHER & {*other}))


def look_alike(one: Incident, other: Incident) -> bool:
    if one.id == other.id or (one.kind, one.drill) != (other.kind, other.drill):
        return False
    if any(each.closed_at or each.joined_into for each in (one, other)):
        return False
    apart = abs((one.occurred_at or one.opened_at) - (other.occurred_at or other.opened_at))
    if one.is_disaster:
        return apart <= SAME_DISASTER_WITHIN and may_be_one_disaster(presumed_hazards(one), presumed_hazards(other))
    return apart <= _SAME_ACCIDENT_WITHIN and len({one.municipality, other.municipality} - {None}) < 2

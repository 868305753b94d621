"""All that the JMA has said of one incident, from the whole set of telegrams: their order of arrival cannot matter."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from app.domain.common.areas import JURISDICTION
from app.domain.common.times import format_moment
from app.domain.exchange.jma import (
    SEISMIC,
    SHAKING,
    Telegram,
    TelegramKind,
    Territory,
    by_place,
    described,
    facts_of,
    hazard_and_name,
    seismic_name,
)
from app.domain.exchange.jma_shocks import Shock, harder_hit, main_shock, shock_alerts, shock_lines, shocks_of
from app.domain.exchange.jma_warnings import warnings_of
from app.domain.reporting.incidents import Hazard
from app.domain.reporting.intensity import strongest_stated

Facts = dict[str, Any]
"""In the shape of a report's `facts`."""

INTENSITY = "seismic_intensity"
# A foreshock names the incident only if the main shock is too late to be thought of as the same moment.
_ONE_ONSET = timedelta(hours=1)
_CORRECTED_WITHIN = timedelta(hours=6)


@dataclass(frozen=True, slots=True)
class Correction:
    """A 訂正, and what it took back."""

    telegram: Telegram
    changes: list[str]

    @property
    def title(self) -> str:
        return f"{self.telegram.title}の訂正（{format_moment(self.telegram.announced_at, year=False)}）"


@dataclass(frozen=True, slots=True)
class Renewal:
    """A shock after which these municipalities must report again."""

    shock: Shock
    municipalities: list[str]


@dataclass
class Course:
    facts: dict[str, Facts] = field(default_factory=dict)
    """By municipality's code, and the gravest of all under `JURISDICTION`."""
    outline: str = ""
    alerts: list[str] = field(default_factory=list)
    hazards: list[Hazard] = field(default_factory=list)
    """The main one first."""
    name: str = ""
    occurred_at: datetime | None = None
    shocks: list[Shock] = field(default_factory=list)
    bound_since: dict[str, datetime] = field(default_factory=dict)
    """When the JMA first gave each municipality a reason to report."""
    renewals: list[Renewal] = field(default_factory=list)
    corrections: list[Correction] = field(default_factory=list)


def _taken_back(wrong: Telegram, right: Telegram, territory: Territory) -> Iterator[str]:
    now, _ = by_place(right, territory)
    for name, before in by_place(wrong, territory)[0].items():
        after = now.get(name, [])
        if described([*before, *after]) != described(after):
            yield f"{name}（{described(before)}→{described(after) or '対象外'}）"


def _standing(telegrams: Iterable[Telegram], territory: Territory) -> tuple[list[Telegram], list[Correction]]:
    """In the order of sending, without those that a 訂正 replaces: an earthquake's so far, or else the last one."""
    standing: list[Telegram] = []
    corrections = []
    for each in sorted(telegrams, key=lambda telegram: (telegram.sent_at, telegram.corrected, telegram.digest)):
        wrong = [earlier for earlier in standing if each.follows(earlier)] if each.corrected else []
        if each.kind not in SHAKING:
            wrong = [earlier for earlier in wrong[-1:] if each.sent_at - earlier.sent_at < _CORRECTED_WITHIN]
        if wrong:
            standing = [earlier for earlier in standing if earlier not in wrong]
            if changes := list(_taken_back(wrong[-1], each, territory)):
                corrections.append(Correction(each, changes))
        standing.append(each)
    return standing, corrections


def _facts_by_area(telegram: Telegram, territory: Territory) -> dict[str, Facts]:
    by_area = by_place(telegram, territory)[1] | {JURISDICTION: list(telegram.places)}
    return {area: facts_of(telegram.kind, places) for area, places in by_area.items()}


def _add(known: dict[str, Facts], area: str, facts: Facts) -> None:
    """The graver of each stays: the higher intensity, and a yes before an おそれ."""
    for name, value in facts.items():
        before: Any = known.setdefault(area, {}).get(name, value)
        known[area][name] = strongest_stated([before, value]) if name == INTENSITY else before is True or value


def _heading(course: Course, warned: Sequence[Telegram]) -> None:
    """`warned` are the telegrams that put a warning in force."""
    hazards = [hazard_and_name(each)[0] for each in warned]
    felt = [each for each in course.shocks if each.intensity]
    if felt:  # light shaking before a tsunami does not make the disaster an earthquake above all
        hazards.insert(0 if main_shock(felt).is_strong else len(hazards), Hazard.EARTHQUAKE)
    course.hazards = list(dict.fromkeys(hazards))
    if course.shocks and not (warned and warned[0].kind not in SEISMIC and not felt):
        source = main_shock([each for each in course.shocks if each.at - course.shocks[0].at <= _ONE_ONSET]).source
        course.name = seismic_name(source, tsunami=Hazard.TSUNAMI in hazards)
    elif warned:
        source = next((each for each in warned if each.kind is TelegramKind.ERUPTION_FLASH), warned[0])
        course.name = hazard_and_name(source)[1]
    else:
        return
    course.occurred_at = source.occurred_at or source.announced_at


def course_of(telegrams: Iterable[Telegram], territory: Territory, binds: Callable[[Facts], bool]) -> Course:
    """`binds` says whether facts oblige a report in this prefecture."""
    standing, corrections = _standing(telegrams, territory)
    course = Course(shocks=shocks_of(standing, territory), corrections=corrections)
    warned = []
    for telegram in standing:
        by_area = _facts_by_area(telegram, territory)
        for area, facts in by_area.items():
            if area != JURISDICTION and binds(facts):
                course.bound_since.setdefault(area, telegram.announced_at)
            if telegram.kind not in SHAKING:
                _add(course.facts, area, facts)
        if by_area[JURISDICTION] and telegram.kind not in SHAKING:
            warned.append(telegram)
    for shock in course.shocks:
        for area, stated in (shock.intensities | {JURISDICTION: shock.intensity}).items():
            _add(course.facts, area, {INTENSITY: stated} if stated else {})
    for shock, codes in harder_hit(course.shocks):
        if bound := [code for code in codes if binds({INTENSITY: shock.intensities[code]})]:
            course.renewals.append(Renewal(shock, sorted(bound)))
    warnings = warnings_of(standing, territory)
    course.alerts = [*shock_alerts(course.shocks), *warnings.alerts, *(each.title for each in corrections)]
    amended = [f"{each.title}: {'、'.join(each.changes)}" for each in corrections]
    course.outline = "\n".join([*shock_lines(course.shocks), *warnings.lines, *amended])
    _heading(course, warned)
    return course

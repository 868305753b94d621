"""Gathers the evidence for the criteria from all agencies: of one municipality, or of the whole prefecture."""

from collections.abc import Iterable
from datetime import datetime
from functools import cache, partial
from typing import NamedTuple

from app.domain.common.agencies import AgencyKind
from app.domain.counting.area_totals import AreaTotals
from app.domain.counting.rulings import Status
from app.domain.counting.totals import Totals
from app.domain.duties import relief_act_records
from app.domain.reporting.criteria.evidence import Evidence
from app.domain.reporting.criteria.facts import (
    FALSE,
    TRUE,
    Spans,
    merge_facts,
    people_still_wait,
    read_facts,
    read_moment,
    widest,
)
from app.domain.reporting.incidents import Incident
from app.domain.reporting.readings import Figures
from app.domain.reporting.series import Series


def rescue_began(totals: Totals) -> datetime | None:
    """Of a rescue that is still going on. Without a time of detection, it began no later than its first report."""
    standings = [] if totals.incident.is_disaster else [each.standing for each in totals.series]
    if not any(people_still_wait(each.boxes, each.figures) for each in standings) or any(
        read_moment(each.boxes.get("rescue.completed_at")) for each in standings
    ):
        return None
    if totals.figures["awaiting_rescue"].value == 0:
        return None
    return min(read_moment(each.boxes.get("overview.detected_at")) or each.origins[0].as_of for each in standings)


def of_totals(totals: Totals, rescue_minutes: float = 0) -> Evidence:
    """`rescue_minutes` is how long a rescue has lasted by the clock."""
    incident = totals.incident
    placed = (each for area in totals.areas for each in _stated_on(area))
    facts = _merged([*placed, *(_stated(incident, series) for series in totals.jurisdictions)])
    if meeting_relief_act(totals):
        facts["relief_act_met"] = TRUE
    if rescue_minutes:
        facts["rescue_minutes"] = widest(facts.get("rescue_minutes", FALSE), (rescue_minutes, rescue_minutes))
    highest = cache(partial(_highest_in_all, totals))
    return Evidence(incident.kind, incident.hazard, totals.readings, facts, highest, incident.hazards)


def of_area(area: AreaTotals, *, meets_relief_act: bool) -> Evidence:
    """From whichever agency: the JMA's intensity counts together with the municipality's own figures."""
    facts = _merged(_stated_on(area))
    if meets_relief_act:
        facts["relief_act_met"] = TRUE
    incident = area.incident
    return Evidence(incident.kind, incident.hazard, area.readings, facts, partial(_highest_on, area), incident.hazards)


def meeting_relief_act(totals: Totals) -> set[str]:
    """By their figures, or because the prefecture has recorded the Act's application."""
    if not totals.incident.is_disaster:
        return set()
    _, indicators = relief_act_records.indicate_totals(totals)
    return {code for code, each in indicators.items() if each.met} | relief_act_records.applications(totals).keys()


class _Stated(NamedTuple):
    precedence: tuple[bool, datetime | None, str]
    facts: Spans


def _stated(incident: Incident, series: Series) -> _Stated:
    standing, agency = series.standing, series.agency
    facts = read_facts(standing.boxes, standing.figures, standing.as_of)
    return _Stated((incident.is_led_by(agency), standing.as_of, agency.id), facts)


def _stated_on(area: AreaTotals) -> list[_Stated]:
    return area.memo("stated facts", lambda: [_stated(area.incident, series) for series in area.series])


def _merged(stated: Iterable[_Stated]) -> Spans:
    return merge_facts(each.facts for each in sorted(stated, key=lambda each: each.precedence))


def _highest(claims: Iterable[Figures]) -> Figures:
    highest = Figures()
    for figures in claims:
        highest.marks |= {key: mark for key, mark in figures.marks.items() if highest.values.get(key) is None}
        for key, value in figures.values.items():
            if value is not None:
                highest.values[key] = max(value, highest.values.get(key) or 0)
    return highest


def _highest_on(area: AreaTotals) -> Figures:
    """The figures if the gravest claim were right. What the prefecture has confirmed is not reopened."""

    def work() -> Figures:
        rivals = (s.standing.figures for s in area.series if s.agency.kind is not AgencyKind.SCHOOL)
        worst = _highest([area.readings, *rivals])
        for key in area.rulings:
            if area.figures[key].status is Status.CONFIRMED:
                worst.values[key] = area.value(key)
        return worst

    return area.memo("highest claims", work)


def _highest_in_all(totals: Totals) -> Figures:
    total = Figures()
    for worst in map(_highest_on, totals.areas):
        total.marks |= worst.marks
        for key, value in worst.values.items():
            total.values[key] = (total.values.get(key) or 0) + (value or 0)
    return _highest([total, *(series.standing.figures for series in totals.jurisdictions)])

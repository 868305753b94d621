"""Gathers the evidence of one report, one municipality, or the whole prefecture."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cache

from app.domain import relief_act
from app.domain.agencies import AgencyKind
from app.domain.area_totals import AreaTotals
from app.domain.criteria.evidence import Evidence
from app.domain.criteria.facts import TRUE, Spans, merge_facts, read_facts
from app.domain.incidents import Hazard, Incident, IncidentKind
from app.domain.places import Municipality
from app.domain.readings import Figures
from app.domain.rulings import Status
from app.domain.sections.base import Boxes
from app.domain.series import Series
from app.domain.totals import Totals


def of_report(
    kind: IncidentKind,
    hazard: Hazard | None,
    figures: Figures,
    boxes: Boxes,
    as_of: datetime | None = None,
    municipality: Municipality | None = None,
) -> Evidence:
    facts = read_facts(boxes, figures, as_of)
    lost = municipality and relief_act.lost_households(figures)
    if municipality and lost and lost >= relief_act.threshold(municipality.population):
        facts["relief_act_met"] = TRUE
    return Evidence(kind, hazard, figures, facts)


def of_totals(totals: Totals) -> Evidence:
    incident = totals.incident
    facts = _facts_of(incident, totals.series)
    if _meeting_relief_act(totals):
        facts["relief_act_met"] = TRUE
    highest = cache(lambda: _highest_claims(totals.areas, totals.jurisdictions))
    return Evidence(incident.kind, incident.hazard, totals.readings, facts, highest)


def of_municipalities(totals: Totals) -> dict[str, Evidence]:
    """For each municipality of which anything is known, from whichever agency."""
    incident, relief = totals.incident, _meeting_relief_act(totals)

    def of_area(area: AreaTotals) -> Evidence:
        facts = _facts_of(incident, area.series)
        if area.area in relief:
            facts["relief_act_met"] = TRUE
        return Evidence(incident.kind, incident.hazard, area.readings, facts, cache(lambda: _highest_claims([area])))

    return {
        area.area: of_area(area) for area in totals.municipalities if area.series or area.rulings or area.area in relief
    }


def _facts_of(incident: Incident, series: Iterable[Series]) -> Spans:
    lead_last = sorted(series, key=lambda s: (incident.is_led_by(s.agency), s.standing.as_of, s.agency.id))
    return merge_facts(read_facts(s.standing.boxes, s.standing.figures, s.standing.as_of) for s in lead_last)


def _meeting_relief_act(totals: Totals) -> set[str]:
    """By their figures, or because the prefecture has recorded the Act's application."""
    if not totals.incident.is_disaster:
        return set()
    figures = {area.area: area.readings for area in totals.areas if area.series}
    _, indicators = relief_act.indicate(totals.prefecture, figures)
    applied = [row for row in totals.own_sections.relief_act or () if row.applied_at or row.clause]
    return {code for code, each in indicators.items() if each.met} | {r.municipality for r in applied if r.municipality}


def _highest(claims: Iterable[Figures]) -> Figures:
    highest = Figures()
    for figures in claims:
        highest.marks |= {key: mark for key, mark in figures.marks.items() if highest.values.get(key) is None}
        for key, value in figures.values.items():
            if value is not None:
                highest.values[key] = max(value, highest.values.get(key) or 0)
    return highest


def _highest_claims(areas: Sequence[AreaTotals], jurisdictions: Sequence[Series] = ()) -> Figures:
    """The figures if the gravest claim on each area were right. What the prefecture has confirmed is not reopened."""
    total = Figures()
    for area in areas:
        rivals = (s.standing.figures for s in area.series if s.agency.kind is not AgencyKind.SCHOOL)
        worst = _highest([area.readings, *rivals])
        for key in area.rulings:
            if area.figures[key].status is Status.CONFIRMED:
                worst.values[key] = area.value(key)
        total.marks |= worst.marks
        for key, value in worst.values.items():
            total.values[key] = (total.values.get(key) or 0) + (value or 0)
    return _highest([total, *(series.standing.figures for series in jurisdictions)])

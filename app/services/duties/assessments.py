"""The criteria, tried against an incident's totals: what the prefecture and each municipality must report."""

from datetime import datetime, timedelta

from app.domain.counting.area_totals import AreaTotals
from app.domain.counting.totals import Totals
from app.domain.duties import totals_evidence
from app.domain.reporting.criteria.assessment import Assessment
from app.domain.reporting.criteria.questions import IncidentAssessment, MunicipalityAssessment
from app.services.common.hub import Hub
from app.services.reporting.criteria import assess, rulebook


def _times_that_count(hub: Hub, totals: Totals) -> dict[datetime, float]:
    """When a rescue that goes on will have lasted as long as a clause asks, and how many minutes that is."""
    began = totals.memo("rescue began", lambda: totals_evidence.rescue_began(totals))
    is_of_a_past_time = not totals.version
    if began is None or is_of_a_past_time or totals.incident.response_ended_at:
        return {}
    conditions = (each for rule in rulebook(hub).rules.values() for each in rule.conditions)
    lengths = {float(each.threshold) for each in conditions if each.fact == "rescue_minutes"}
    return {began + timedelta(minutes=each): each for each in lengths}


def next_by_the_clock(hub: Hub, totals: Totals) -> datetime | None:
    """When the assessment will change with no new report."""
    return min((at for at in _times_that_count(hub, totals) if at > hub.now()), default=None)


def assess_totals(hub: Hub, totals: Totals) -> Assessment:
    """The prefecture's sums, with every agency's facts."""
    minutes = max((each for at, each in _times_that_count(hub, totals).items() if at <= hub.now()), default=0)
    return totals.memo(
        f"assessment {minutes}", lambda: assess(hub, totals.incident, totals_evidence.of_totals(totals, minutes))
    )


def assess_areas(hub: Hub, totals: Totals) -> dict[str, Assessment]:
    """By code, each municipality of which anything is known."""
    relief = totals_evidence.meeting_relief_act(totals)

    def assess_area(area: AreaTotals) -> Assessment:
        meets = area.area in relief  # 2号 depends on other areas, so it is part of what is remembered
        return area.memo(
            f"assessment {meets}",
            lambda: assess(hub, totals.incident, totals_evidence.of_area(area, meets_relief_act=meets)),
        )

    return {
        area.area: assess_area(area)
        for area in totals.municipalities
        if area.series or area.rulings or area.area in relief
    }


def assess_incident(hub: Hub, totals: Totals) -> IncidentAssessment:
    municipalities = [
        MunicipalityAssessment(code=code, name=hub.prefecture.municipalities[code].name, **dict(assessment))
        for code, assessment in assess_areas(hub, totals).items()
        if assessment.owes_report
    ]
    return IncidentAssessment(municipalities=municipalities, **dict(assess_totals(hub, totals)))

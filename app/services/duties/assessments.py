"""The criteria, tried against an incident's totals: what the prefecture and each municipality must report."""

from app.domain.counting.area_totals import AreaTotals
from app.domain.counting.totals import Totals
from app.domain.duties import totals_evidence
from app.domain.reporting.criteria.assessment import Assessment
from app.domain.reporting.criteria.questions import IncidentAssessment, MunicipalityAssessment
from app.services.common.hub import Hub
from app.services.reporting.criteria import assess


def assess_totals(hub: Hub, totals: Totals) -> Assessment:
    """The prefecture's sums, with every agency's facts."""
    return totals.memo("assessment", lambda: assess(hub, totals.incident, totals_evidence.of_totals(totals)))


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

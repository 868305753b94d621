"""The reporting criteria of this hub: the national table and its prefecture's additions."""

from app.domain.criteria import situations
from app.domain.criteria.assessment import Assessment
from app.domain.criteria.rulebook import Rulebook
from app.domain.incidents import Incident
from app.domain.series import Series
from app.reference.criteria import national_rules
from app.services.hub import Hub


def _rulebook(hub: Hub) -> Rulebook:
    return Rulebook((*national_rules(), *hub.profile.criteria))


def assess_series(hub: Hub, incident: Incident, series: Series) -> Assessment:
    standing, municipality = series.standing, hub.prefecture.municipalities.get(series.area)
    evidence = situations.of_report(
        incident.kind, incident.hazard, standing.figures, standing.boxes, standing.as_of, municipality
    )
    return hub.resource(_rulebook).assess(evidence, caused_by_disaster=incident.caused_by is not None)

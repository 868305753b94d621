"""The reporting criteria of this hub: the national table and its prefecture's additions."""

from app.domain.access.contacts import Party
from app.domain.reporting.criteria import situations
from app.domain.reporting.criteria.assessment import Assessment
from app.domain.reporting.criteria.evidence import READ_BESIDE_THE_RULES, Evidence
from app.domain.reporting.criteria.facts import FLAGS
from app.domain.reporting.criteria.questions import Evaluation, FactEntry, Situation
from app.domain.reporting.criteria.rulebook import Rulebook
from app.domain.reporting.criteria.rules import Rule
from app.domain.reporting.incidents import Hazard, Incident, IncidentKind
from app.domain.reporting.sections.base import Boxes
from app.domain.reporting.sections.facts import Facts
from app.domain.reporting.series import Series
from app.reference.criteria import national_rules
from app.services.access import contacts
from app.services.common.hub import Hub


def _rulebook(hub: Hub) -> Rulebook:
    return Rulebook((*national_rules(), *hub.profile.criteria))


def rulebook(hub: Hub) -> Rulebook:
    return hub.resource(_rulebook)


def assess(hub: Hub, incident: Incident, evidence: Evidence, *, is_received: bool = False) -> Assessment:
    return rulebook(hub).assess(evidence, caused_by_disaster=incident.caused_by is not None, is_received=is_received)


def assess_series(hub: Hub, incident: Incident, series: Series, announced: Boxes | None = None) -> Assessment:
    """One agency's standing on one area, with what the JMA has `announced` of that area: what its receipt says."""
    standing, municipality = series.standing, hub.prefecture.municipalities.get(series.area)
    evidence = situations.of_report(
        incident.kind,
        incident.hazard,
        standing.figures,
        standing.boxes,
        standing.as_of,
        municipality,
        announced,
        incident.hazards,
    )
    return assess(hub, incident, evidence, is_received=True)


async def evaluate(hub: Hub, situation: Situation) -> Evaluation:
    boxes, _ = situation.boxes()
    if situation.detected_at:
        boxes.setdefault("overview.detected_at", situation.detected_at.isoformat())
    municipality = hub.prefecture.municipalities.get(situation.municipality or "")
    evidence = situations.of_report(situation.kind, situation.hazard, situation.figures, boxes, hub.now(), municipality)
    assessment = rulebook(hub).assess(evidence)
    route = (await contacts.recent_registry(hub)).route(Party.FDMA, hub.now()) if assessment.may_be_direct else []
    return Evaluation(fdma_contacts=route, **dict(assessment))


def rules(hub: Hub, kind: IncidentKind | None = None, hazard: Hazard | None = None) -> list[Rule]:
    return [
        rule
        for rule in rulebook(hub).rules.values()
        if kind in (None, *rule.kinds) and (not rule.hazards or hazard in (None, *rule.hazards))
    ]


def facts(hub: Hub, kind: IncidentKind | None = None) -> list[FactEntry]:
    """The facts worth asking a reporter for in this prefecture."""
    entries = []
    for name, field in Facts.model_fields.items():
        using = [rule for rule in rules(hub, kind) if any(each.fact == name for each in rule.conditions)]
        kinds = {each for rule in using for each in rule.kinds}.union(READ_BESIDE_THE_RULES.get(name, ()))
        if kinds and kind in (None, *kinds):
            entries.append(
                FactEntry(
                    name=name,
                    label=field.title or name,
                    description=field.description,
                    type="flag" if name in FLAGS else "intensity" if name == "seismic_intensity" else "number",
                    kinds=[each for each in IncidentKind if each in kinds],
                    clauses=[rule.clause for rule in using],
                )
            )
    return entries

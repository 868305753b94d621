"""Gathers the evidence of one report."""

from datetime import datetime

from app.domain import relief_act
from app.domain.common.places import Municipality
from app.domain.criteria.evidence import Evidence
from app.domain.criteria.facts import TRUE, read_facts
from app.domain.incidents import Hazard, IncidentKind
from app.domain.readings import Figures
from app.domain.sections.base import Boxes


def of_report(
    kind: IncidentKind,
    hazard: Hazard | None,
    figures: Figures,
    boxes: Boxes,
    as_of: datetime | None = None,
    municipality: Municipality | None = None,
) -> Evidence:
    facts = read_facts(boxes, figures, as_of)
    if municipality and relief_act.meets_first_clause(figures, municipality.population):
        facts["relief_act_met"] = TRUE
    return Evidence(kind, hazard, figures, facts)

"""Gathers the evidence of one report."""

from collections.abc import Collection
from datetime import datetime

from app.domain.common.places import Municipality
from app.domain.reporting import relief_act
from app.domain.reporting.criteria.evidence import Evidence
from app.domain.reporting.criteria.facts import TRUE, merge_facts, read_facts
from app.domain.reporting.incidents import Hazard, IncidentKind
from app.domain.reporting.readings import Figures
from app.domain.reporting.sections.base import Boxes


def of_report(
    kind: IncidentKind,
    hazard: Hazard | None,
    figures: Figures,
    boxes: Boxes,
    as_of: datetime | None = None,
    municipality: Municipality | None = None,
    announced: Boxes | None = None,
    hazards: Collection[Hazard] = (),
) -> Evidence:
    facts = read_facts(boxes, figures, as_of)
    if announced:
        facts = merge_facts([read_facts(announced, Figures()), facts])
    if municipality and relief_act.meets_first_clause(figures, municipality.population):
        facts["relief_act_met"] = TRUE
    return Evidence(kind, hazard, figures, facts, hazards=hazards)

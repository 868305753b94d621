"""Runs docs/reference/criteria-scenarios.md, and checks that it leaves no part of any rule untested."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from pathlib import Path

import pytest

from app.domain.reporting.criteria.evidence import Evidence
from app.domain.reporting.criteria.facts import CHOICES, INTENSITY_RANK
from app.domain.reporting.criteria.rulebook import Rulebook
from app.domain.reporting.criteria.situations import of_report
from app.domain.reporting.figures import CATALOGUE, DECIMAL
from app.domain.reporting.incidents import Hazard, IncidentKind
from app.domain.reporting.readings import Figures
from app.domain.reporting.reports import Sections
from app.domain.reporting.sections.accidents import Accident, Fire, Rescue
from app.domain.reporting.sections.facts import Facts
from app.reference.criteria import national_rules
from app.reference.governments import find_prefecture
from app.reference.profiles import SHIPPED, load_profile

DOCS = Path(__file__).parents[2] / "docs" / "reference"
BASELINE = "熊本県"
PATH_BY_LABEL = (
    {figure.label: ("figures", key) for key, figure in CATALOGUE.items()}
    | {field.title: ("facts", name) for name, field in Facts.model_fields.items()}
    | {
        field.title: (section, name)
        for section, model in (("fire", Fire), ("accident", Accident), ("rescue", Rescue))
        for name, field in model.model_fields.items()
        if f"{section}.{name}" in CHOICES
    }
)


@dataclass
class Case:
    line: int
    prefecture: str
    evidence: Evidence
    expected: tuple


def evidence_of(kind, situation):
    body, municipality = {}, None
    for item in filter(None, situation.split(" ／ ")):
        label, _, value = item.partition(": ")
        if label == "市町村":
            municipality = find_prefecture(BASELINE).resolve(value)
        else:
            section, name = PATH_BY_LABEL[label]
            body.setdefault(section, {})[name] = value or True
    figures = Figures.parse(body.pop("figures", {}))
    boxes, _ = Sections.model_validate(body).boxes()
    hazard = next((each for each in Hazard if each.label == kind), None)
    return of_report(
        IncidentKind.DISASTER if hazard else IncidentKind(kind), hazard, figures, boxes, None, municipality
    )


def read_cases():
    prefecture = BASELINE
    for number, line in enumerate((DOCS / "criteria-scenarios.md").read_text(encoding="utf-8").splitlines(), 1):
        if line.startswith("## "):
            prefecture = line[3:] if line.endswith("県") else BASELINE
        cells = [cell.strip() for cell in line.split("|")[1:-1]]
        if len(cells) == 6 and cells[0] not in ("種別", "---"):
            yield Case(number, prefecture, evidence_of(*cells[:2]), tuple(cells[2:]))


CASES = list(read_cases())


@cache
def rules_of(prefecture):
    return (*national_rules(), *load_profile(find_prefecture(prefecture)).criteria)


EVERY_RULE = {rule.id: (name, rule) for name in (*SHIPPED.values(), BASELINE) for rule in rules_of(name)}


def as_row(assessment):
    destinations = (
        (assessment.direct_report, "直接"),
        (assessment.report_to_fdma, "県→消防庁"),
        (assessment.report_to_prefecture, "県"),
        (assessment.owes_report, "おそれ"),
    )
    return (
        "、".join(match.clause for match in assessment.matched),
        "、".join(match.clause for match in assessment.possible),
        next((word for applies, word in destinations if applies), "不要"),
        assessment.form.value,
    )


@cache
def rulebook_of(prefecture):
    return Rulebook(rules_of(prefecture))


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"line{case.line}")
def test_scenario_gets_the_answer_in_the_table(case):
    assert as_row(rulebook_of(case.prefecture).assess(case.evidence)) == case.expected


def test_every_rule_has_a_scenario_that_meets_it():
    met = {clause for case in CASES for clause in case.expected[0].split("、")}
    clauses = [rule.clause for _, rule in EVERY_RULE.values()]
    assert len(set(clauses)) == len(clauses)
    assert set(clauses) - met == set()


def neighbours(condition):
    """The next threshold up and down. Areas and volumes are tested to a tenth."""
    if condition.fact == "seismic_intensity":
        scale = list(INTENSITY_RANK)
        return scale[condition.threshold - 1], scale[condition.threshold + 1]
    is_decimal = condition.fact in ("tank_capacity_kl", "affected_area_m2") or DECIMAL & set(condition.figures)
    step = Decimal("0.1") if is_decimal else 1
    return condition.threshold - step, condition.threshold + step


def slips(condition):
    """Every condition that differs from this one by one mistake."""

    def changed(**update):
        return condition.model_copy(update=update)

    if condition.at_least is not None:
        yield from (changed(at_least=each) for each in neighbours(condition))
    if condition.unless:
        yield changed(unless=None)
        yield from (changed(unless=each) for each in slips(condition.unless))
    for name in ("all", "any", "rules"):
        parts = getattr(condition, name)
        for index, part in enumerate(parts):
            if len(parts) > 1:
                yield changed(**{name: parts[:index] + parts[index + 1 :]})
            for slip in slips(part) if name != "rules" else ():
                yield changed(**{name: (*parts[:index], slip, *parts[index + 1 :])})


def test_scenarios_lie_on_each_side_of_every_threshold_and_condition():
    unnoticed = []
    for prefecture, rule in EVERY_RULE.values():
        cases = [case for case in CASES if case.prefecture == prefecture and case.evidence.kind in rule.kinds]
        for field in ("when", "perhaps"):
            for slip in slips(getattr(rule, field)) if getattr(rule, field) else ():
                wrong = rule.model_copy(update={field: slip})
                rulebook = Rulebook(wrong if each.id == rule.id else each for each in rules_of(prefecture))
                if all(as_row(rulebook.assess(case.evidence)) == case.expected for case in cases):
                    unnoticed.append((rule.id, slip.model_dump(exclude_defaults=True)))
    assert unnoticed == []

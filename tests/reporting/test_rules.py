"""Rules as a profile's author writes them."""

import re
from pathlib import Path

import pytest
from pydantic import ValidationError

from app.domain.common.problems import explained
from app.domain.reporting.criteria.rulebook import Rulebook
from app.domain.reporting.criteria.rules import OwnRule
from app.domain.reporting.criteria.situations import of_report
from app.domain.reporting.incidents import Hazard, IncidentKind
from app.domain.reporting.readings import Figures
from app.reference.criteria import national_rules
from app.reference.governments import find_prefecture
from app.reference.profiles import load_profile

MANUAL = (Path(__file__).parents[2] / "docs/reference/criteria.md").read_text(encoding="utf-8")
RULE = {"id": "own", "clause": "第1", "edition": "県要領", "text": "独自の基準", "when": {"fact": "landslide"}}


@pytest.mark.parametrize(
    ("when", "hint"),
    [
        ({}, "一つだけ"),
        ({"fact": "landslide", "figures": ["deaths"], "at_least": 1}, "一つだけ"),
        ({"fact": "landslid"}, "landslide のことですか"),
        ({"figures": ["death"], "at_least": 1}, "deaths のことですか"),
        ({"figures": ["deaths"]}, "at_least"),
        ({"figures": ["deaths"], "at_least": 0}, "at_least"),
        ({"figures": ["deaths"], "at_least": "多数"}, "at_least"),
        ({"figures": ["deaths"], "at_least": 1, "if_unstated": "maybe"}, "if_unstated"),
        ({"fact": "landslide", "at_least": 2}, "at_least"),
        ({"fact": "seismic_intensity", "at_least": 5}, "5-"),
        ({"fact": "fire.type"}, "building"),
        ({"fact": "fire.type", "one_of": ["house"]}, "building"),
        ({"fact": "landslide", "one_of": ["yes"]}, "one_of"),
        ({"all": [{"fact": "landslide"}, {"fact": "nonsense"}]}, "nonsense"),
    ],
)
def test_condition_that_could_never_work_is_refused_with_a_hint(when, hint):
    with pytest.raises(ValidationError) as refusal:
        OwnRule.model_validate(RULE | {"when": when})
    assert hint in explained(refusal.value)[0].detail


@pytest.mark.parametrize("duty", ["fdma", "direct"])
def test_prefecture_cannot_bind_anyone_to_the_fdma(duty):
    with pytest.raises(ValidationError):
        OwnRule.model_validate(RULE | {"duty": duty})


@pytest.mark.parametrize("change", [{"id": "fire-deaths"}, {"when": {"rules": ["no-such-rule"]}}])
def test_rule_cannot_replace_a_national_one_or_cite_an_unknown_one(change):
    rule = OwnRule.model_validate(RULE | change)
    with pytest.raises(ValueError, match=rule.id):
        Rulebook([*national_rules(), rule])


def test_manual_names_every_national_rule():
    assert {rule.id for rule in national_rules()} - set(re.findall(r"`([a-z0-9-]+)`", MANUAL)) == set()


def test_sixth_prefecture_adds_the_manuals_example_rule_with_a_file(tmp_path):
    file = tmp_path / "own.toml"
    file.write_text(re.search(r"```toml\n(.+?)```", MANUAL, re.DOTALL)[1], encoding="utf-8")
    rulebook = Rulebook([*national_rules(), *load_profile(find_prefecture("新潟県"), str(file)).criteria])

    def assess(outages):
        return rulebook.assess(of_report(IncidentKind.DISASTER, Hazard.SNOW, Figures({"power_outages": outages}), {}))

    assert not assess(999).owes_report
    assert (assess(1000).report_to_prefecture, assess(1000).worth_relaying) == (True, False)

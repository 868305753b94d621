from fractions import Fraction

import pytest

from app.domain.reporting import relief_act
from app.domain.reporting.readings import Figures
from app.reference.governments import find_prefecture

KUMAMOTO = find_prefecture("熊本県")  # 1.7 million people: 1,500 households
KUMAMOTO_CITY, YATSUSHIRO = "431001", "432024"  # 150 and 100 households on their own


def indicator(figures, elsewhere=None):
    areas = {YATSUSHIRO: figures} | (elsewhere or {})
    losses = {area: relief_act.Loss.of(Figures.parse(each)) for area, each in areas.items()}
    return relief_act.indicate(KUMAMOTO, losses)[1][YATSUSHIRO]


@pytest.mark.parametrize(
    ("population", "below", "from_here"),
    [(5_000, 30, 40), (15_000, 40, 50), (30_000, 50, 60), (50_000, 60, 80), (100_000, 80, 100), (300_000, 100, 150)],
)
def test_municipal_figure_steps_up_exactly_at_each_population(population, below, from_here):
    assert [relief_act.threshold(population - 1), relief_act.threshold(population)] == [below, from_here]
    assert relief_act.threshold_with_prefecture(population - 1) * 2 == below
    assert relief_act.threshold_with_prefecture(population) * 2 == from_here


@pytest.mark.parametrize(
    ("population", "below", "from_here"), [(1_000_000, 1000, 1500), (2_000_000, 1500, 2000), (3_000_000, 2000, 2500)]
)
def test_prefectural_figure_steps_up_exactly_at_each_population(population, below, from_here):
    assert relief_act.prefectural_threshold(population - 1) == below
    assert relief_act.prefectural_threshold(population) == from_here


def test_halves_and_thirds_are_compared_exactly():
    short = indicator(
        {"homes_destroyed_households": 99, "homes_half_households": 1, "homes_flooded_above_households": 1}
    )
    assert (short.loss.households, short.met) == (Fraction(599, 6), False)
    enough = indicator({"homes_flooded_above_households": 300})
    assert (enough.loss.households, enough.met, enough.clause) == (100, True, 1)


@pytest.mark.parametrize(
    "figures",
    [
        {"homes_major_half_households": 50, "homes_half_households": 150},
        {"homes_half_total_households": 200},
        {"homes_half_total_households": 200, "homes_major_half_households": 50},
        {"homes_half_total_households": 200, "homes_major_half_households": 50, "homes_half_households": 150},
    ],
)
def test_both_kinds_of_half_damage_count_once(figures):
    assert indicator(figures).loss.households == 100


@pytest.mark.parametrize(
    "figures",
    [
        {},
        {"homes_destroyed": 500},
        {"homes_destroyed_households": "未確認"},
        {"homes_destroyed_households": 3, "homes_half": 400},
        {"homes_destroyed_households": 3, "homes_half_total": 400},
        {"homes_destroyed_households": 3, "homes_half_households": "多数"},
        {"homes_destroyed_households": 3, "homes_unclassified": 400},
    ],
)
def test_missing_household_figures_mean_unknown_not_no(figures):
    assert indicator(figures).met is None


def test_light_damage_does_not_count_or_keep_the_answer_open():
    figures = {"homes_destroyed_households": 0, "homes_partial": 900, "homes_flooded_below_households": 900}
    assert indicator(figures).met is False


def test_figure_already_reached_is_met_though_more_is_unknown():
    assert indicator({"homes_destroyed_households": 100, "homes_half": 400}).met is True


@pytest.mark.parametrize(
    ("here", "elsewhere", "met"),
    [(50, 1450, True), (50, 1449, False), (49, 1451, False), (50, "未確認", None), (49, "未確認", False)],
)
def test_second_clause_needs_both_the_municipality_and_the_prefecture(here, elsewhere, met):
    result = indicator({"homes_destroyed_households": here}, {KUMAMOTO_CITY: {"homes_destroyed_households": elsewhere}})
    assert (result.met, result.clause) == (met, 2 if met else None)


def test_unassigned_rows_count_towards_the_prefecture():
    assert indicator(
        {"homes_destroyed_households": 50}, {"unassigned:調査中": {"homes_destroyed_households": 1450}}
    ).met

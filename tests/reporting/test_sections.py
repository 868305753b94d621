import pytest
from pydantic import ValidationError

from app.domain.common.problems import explained
from app.domain.counting.site_records import SiteList
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.reports import SECTION_NAMES
from app.domain.reporting.sections.base import CheckContext
from app.domain.reporting.sections.tallies import TALLIES
from tests.support import forms, sheets
from tests.support.prefectural import BUILDINGS, DAMAGE, EVERYTHING, ROAD, at, incident


def standing(*bodies):
    return forms.series("八代市", *bodies).standing


def warnings(*bodies):
    """(code, pointer) of what the sections say of the last report."""
    now = standing(*bodies)
    report = forms.parsed(bodies[-1])
    notices = report.notices(CheckContext(incident(), now.figures, now.boxes, report.figures))
    return {(notice.code, notice.pointer) for notice in notices}


def test_road_keeps_its_identity_when_it_reopens():
    reopened = {"name": "架空川線", "place": "上　郷", "section": "上郷橋～峠口", "reopened_at": at("20:00")}
    (road,) = standing({"road_sites": [ROAD]}, {"road_sites": [reopened]}).sections.road_sites
    assert (road.closure.label, road.reopened_at.hour) == ("全面", 20)


def test_house_keeps_its_identity_when_it_is_graded_again():
    house = standing({"damaged_buildings": BUILDINGS[:1]}, {"damaged_buildings": [{"ref": "H1", "grade": "半壊"}]})
    assert [(row.grade.label, row.people) for row in house.sections.damaged_buildings] == [("半壊", 2)]


def test_house_without_a_reference_is_refused_and_not_merged_with_its_neighbour():
    with pytest.raises(ValidationError) as refusal:
        forms.parsed({"damaged_buildings": [{"grade": "全壊", "address": "秘匿町1"}]})
    assert [error.pointer for error in explained(refusal.value)] == ["/damaged_buildings/0/ref"]


def test_row_named_by_fewer_boxes_than_before_is_flagged():
    later = {"road_sites": [{"name": "架空川線", "reopened_at": at("20:00")}]}
    assert ("row_may_repeat", "/road_sites/0") in warnings({"road_sites": [ROAD]}, later)


def test_two_places_on_one_road_are_not_flagged():
    found = warnings({"road_sites": [ROAD, ROAD | {"place": "下郷"}], "figures": {"roads_damaged": 2}})
    assert found == set()


def test_names_and_addresses_of_householders_and_patients_are_personal():
    public, personal = forms.parsed(EVERYTHING).boxes()
    assert "秘匿" not in str(public)
    assert personal["damaged_buildings[H1].householder"] == "秘匿 太郎"


def test_lists_that_agree_with_their_counts_draw_no_warning():
    assert warnings(DAMAGE) == set()


@pytest.mark.parametrize(
    ("figures", "expected"),
    [
        ({"homes_flooded_above": 11}, ("list_exceeds_count", "/figures/homes_flooded_above")),
        ({"homes_flooded_above_people": 40}, ("list_below_count", "/figures/homes_flooded_above_people")),
        ({"roads": 3}, ("list_below_count", "/figures/roads")),
        ({"deaths": 0}, ("list_exceeds_count", "/figures/deaths")),
        ({"cliff_collapses": None}, ("count_missing", "/figures/cliff_collapses")),
    ],
)
def test_count_that_comes_to_disagree_with_a_standing_list_is_flagged(figures, expected):
    assert warnings(DAMAGE, {"figures": figures}) == {expected}


def test_rough_count_may_be_above_its_list():
    assert warnings(DAMAGE, {"figures": {"homes_flooded_above": "約20"}}) == set()


def test_list_with_an_unconfirmed_row_may_be_below_its_count():
    row = {"kind": "断水", "district": "下郷", "households": "確認中"}
    assert warnings(DAMAGE, {"outages": [row], "figures": {"water_outages": 400}}) == set()


def test_restored_district_no_longer_counts_towards_the_outage():
    restored = {"outages": [{"kind": "断水", "district": "上郷", "restored_at": at("22:00")}]}
    assert warnings(DAMAGE, restored) == {("list_below_count", "/figures/water_outages")}
    assert warnings(DAMAGE, restored | {"figures": {"water_outages": 0}}) == set()


def test_old_disagreement_is_not_repeated_on_a_report_about_something_else():
    assert warnings(DAMAGE, {"figures": {"deaths": 0}}, {"figures": {"vessels": 1}}) == set()


def test_list_never_changes_a_figure():
    assert standing({"damaged_buildings": BUILDINGS}).figures.values == {}


def test_closure_lifted_before_it_began_is_flagged():
    body = {"road_sites": [ROAD | {"reopened_at": at("16:00")}], "figures": {"roads_damaged": 1}}
    assert warnings(body) == {("ends_before_start", "/road_sites/0")}


def test_school_that_does_not_say_its_kind_is_told_so():
    closure = {"school_closures": [{"school": "架空高校", "closed": True}]}
    assert warnings(closure) == {("school_kind_missing", "/school/kind")}
    assert warnings({"school": {"kind": "県立"}}, closure) == set()


def test_every_tally_and_listed_section_exists():
    assert {tally.figure for tally in TALLIES} <= CATALOGUE.keys()
    assert {*(tally.section for tally in TALLIES), *SiteList} <= set(SECTION_NAMES)


@pytest.mark.parametrize(
    ("typed", "kept"),
    [
        ("約１，２００世帯", "約1,200"),
        ("250程度", "約250"),
        ("多数", "多数"),
        ("確認中", "unconfirmed"),
        ("２５０", 250),
    ],
)
def test_rough_count_in_a_row_is_kept_as_rough(typed, kept):
    body = {"outages": [{"kind": "断水", "households": typed}], "figures": {"water_outages": 250}}
    assert standing(body).sections.outages[0].households == kept
    assert warnings(body) == set()


@pytest.mark.parametrize("typed", ["約", "約-3", -1, 2.5, True, "たくさん", []])
def test_count_that_cannot_be_understood_is_refused(typed):
    with pytest.raises(ValidationError) as refusal:
        forms.parsed({"outages": [{"kind": "断水", "households": typed}]})
    assert [error.pointer for error in explained(refusal.value)] == ["/outages/0/households"]


def test_helicopter_request_is_read_as_it_is_written_on_the_form():
    typed = {"ref": "1", "missions": "救助、搬送", "temperature": "－３.５℃"}
    (request,) = forms.parsed({"helicopter_requests": [typed]}).helicopter_requests
    assert (request.missions, request.temperature) == (["rescue", "transport"], -3.5)


def test_rough_count_in_a_shelter_sets_its_peak():
    reports = ({"shelter_sites": [{"name": "体育館", "current_people": people}]} for people in ("約300", 20))
    assert standing(*reports).peaks == {"shelter_sites[体育館].current_people": 300}


def test_order_for_the_whole_town_is_not_added_to_its_districts():
    orders = [{"level": "避難指示", "people": 300}, {"district": "川端", "level": "避難指示", "people": 300}]
    assert warnings({"evacuation_orders": orders, "figures": {"evacuation_people": 300}}) == set()


def test_row_may_be_numbered_with_a_number():
    house = standing(
        {"damaged_buildings": [{"ref": 1, "grade": "全壊"}]}, {"damaged_buildings": [{"ref": "1", "people": 2}]}
    )
    assert [(row.grade.label, row.people) for row in house.sections.damaged_buildings] == [("全壊", 2)]


def test_lists_are_imported_with_their_ticks_and_rough_counts():
    def rows(table, name):
        (report,) = sheets.read(table.encode(), home="432024", as_of=at("18:00"), list=name).reports
        return getattr(report.value, name)

    (closure,) = rows("学校名,休校,授業時間短縮\n架空高校,○,×\n", "school_closures")
    assert (closure.closed, closure.shortened) == (True, False)
    outages = rows("種類,地域,世帯数\n断水,上郷,約250\n断水,下郷,30\n停電,川端,多数\n", "outages")
    assert [row.households for row in outages] == ["約250", 30, "多数"]

import pytest

from app.domain.counting.regions import regional_totals
from tests.support.hubs import UKI, UTO, YATSUSHIRO, ok
from tests.support.prefectural import BUILDINGS, PEOPLE, ROAD, agency, at, series, totals

OFFICE = agency("宇城地域振興局", "regional_office", UKI, UTO)


def test_region_counts_the_calls_of_a_fire_hq_only_if_it_lies_inside():
    inside = series("43", None, {"figures": {"calls_119": 30}}, by=agency("宇城消防", "fire_hq", UKI))
    across = series("43", None, {"figures": {"calls_119": 50}}, by=agency("広域消防", "fire_hq", UTO, YATSUSHIRO))
    calls = regional_totals(totals("43", inside, across), OFFICE).figures["calls_119"]
    assert (calls.value, calls.lacking) == (30, [UTO])


def test_regions_changes_are_measured_against_its_own_share_of_the_last_bulletin():
    now = totals("43", series("43", "宇城市", {"figures": {"deaths": 3, "missing": 1}}))
    now.baseline = {UKI: {"deaths": 2, "missing": 1}, YATSUSHIRO: {"deaths": 9}, "total": {"deaths": 11, "missing": 1}}
    assert {key: (c.previous, c.value) for key, c in regional_totals(now, OFFICE).changes().items()} == {
        "deaths": (2, 3)
    }


async def test_office_totals_its_own_municipalities_as_the_prefecture_has_ruled(site):
    incident = await site.operator.open_incident()
    office = await site.new_agency("uki", "regional_office", OFFICE.name, OFFICE.municipalities)
    await (await site.client_for(UKI)).report(incident, figures={"deaths": 3})
    await (await site.client_for(YATSUSHIRO)).report(incident, figures={"deaths": 9})
    await site.operator.report(incident, unassigned="身元不明", figures={"deaths": 1})
    ruling = {"municipality": UKI, "figures": {"deaths": 4}, "reason": "警察と突合"}
    await site.operator.send_json(f"/v1/incidents/{incident}/rulings", ruling)

    own = await office.read(f"/v1/incidents/{incident}/regions/uki/totals")
    assert (own["figures"]["deaths"]["value"], own["silent"], own["unassigned"]) == (4, [UTO], [])
    assert [row["code"] for row in own["municipalities"]] == [UTO, UKI]
    (row,) = (await site.viewer.read(f"/v1/incidents/{incident}/regions"))["items"]
    assert (row["name"], row["figures"]["deaths"]["value"], row["figures"]["missing"]["value"]) == (
        OFFICE.name,
        4,
        None,
    )
    ok(await office.get(f"/v1/incidents/{incident}/regions/{UKI}/totals"), 404)


async def test_office_reads_its_municipalities_reports_without_their_personal_boxes(site):
    incident = await site.operator.open_incident()
    office = await site.new_agency("uki", "regional_office", OFFICE.name, OFFICE.municipalities)
    inside = await (await site.client_for(UKI)).report(incident, damaged_buildings=BUILDINGS)
    await (await site.client_for(YATSUSHIRO)).report(incident)
    url = f"/v1/incidents/{incident}/reports"
    assert [each["id"] for each in (await office.read(url))["items"]] == [inside["id"]]
    for path in (inside["id"], f"{inside['id']}/forms/miyagi-2.txt"):
        text = (await office.get(f"{url}/{path}")).text
        assert "上郷公民館" in text
        assert "秘匿" not in text


async def test_records_list_every_agencys_standing_rows_with_peaks_and_no_personal_boxes(site):
    incident = await site.operator.open_incident()
    town, police = await site.client_for(UKI), await site.new_agency("police", "police")
    shelter = {"name": "中央小学校", "current_people": 140}
    await town.report(incident, at("18:00"), road_sites=[ROAD], damaged_buildings=BUILDINGS, shelter_sites=[shelter])
    await town.report(incident, at("22:00"), shelter_sites=[shelter | {"current_people": 20}])
    await police.report(incident, municipality=UTO, road_sites=[{"name": "国道999号", "closure": "片側"}])
    url = f"/v1/incidents/{incident}/records"

    first = await site.operator.read(f"{url}/road_sites", limit=1)
    second = await site.operator.read(f"{url}/road_sites", limit=1, cursor=first["next"])
    assert ([page["items"][0]["agency"] for page in (first, second)], second["next"]) == (["police", UKI], None)
    assert len((await site.operator.read(f"{url}/road_sites", municipality="宇城市"))["items"]) == 1
    (row,) = (await site.operator.read(f"{url}/shelter_sites"))["items"]
    assert (row["boxes"]["current_people"], row["peaks"]) == (20, {"current_people": 140})
    (earlier,) = (await site.operator.read(f"{url}/shelter_sites", as_of=at("19:00")))["items"]
    assert earlier["boxes"]["current_people"] == 140
    assert "秘匿" not in str(await site.operator.read(f"{url}/damaged_buildings"))
    ok(await site.operator.get(f"{url}/casualties"), 422)


@pytest.mark.parametrize("latest", ["確認中", "多数", None])
async def test_shelter_keeps_its_peak_at_a_past_time_when_its_latest_count_is_no_number(site, latest):
    incident, town = await site.operator.open_incident(), await site.client_for(UKI)
    for time, people in (("18:00", 140), ("20:00", latest)):
        await town.report(incident, at(time), shelter_sites=[{"name": "中央小学校", "current_people": people}])
    url = f"/v1/incidents/{incident}/records/shelter_sites"
    (now,), (then,) = [(await site.operator.read(url, **query))["items"] for query in ({}, {"as_of": at("21:00")})]
    assert now == then
    assert then["peaks"] == ({"current_people": 140} if latest else {})


async def test_another_agencys_rows_reach_a_town_only_for_its_own_area_and_with_known_names_masked(site):
    incident = await site.operator.open_incident()
    police = await site.new_agency("police", "police")
    slide = {"place": "上郷", "related_damage": "秘匿 太郎さん方が全壊"}
    for code in (UKI, UTO):
        await police.report(incident, municipality=code, landslide_sites=[slide], casualties=PEOPLE)
    (row,) = (await (await site.client_for(UKI)).read(f"/v1/incidents/{incident}/records/landslide_sites"))["items"]
    assert "秘匿" not in str(row)
    assert row["boxes"]["related_damage"].endswith("さん方が全壊")

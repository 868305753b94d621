"""The criteria as reporters and the prefecture meet them."""

import re
from uuid import UUID

from app.domain.reporting.criteria.evidence import READ_BESIDE_THE_RULES
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.sections.facts import Facts
from app.reference.criteria import national_rules
from app.reference.governments import find_prefecture
from app.reference.profiles import SHIPPED, load_profile
from app.services.counting import totals
from app.services.duties import assessments
from tests.support.hubs import UKI, UTO, YATSUSHIRO, pointers


def ids(matches):
    return {match["id"] for match in matches}


def duties(assessment):
    return assessment["report_to_prefecture"], assessment["report_to_fdma"], assessment["direct_report"]


async def evaluate(site, **situation):
    return await site.viewer.send_json("/v1/criteria/evaluate", situation, 200)


async def test_evaluation_cites_the_clause_and_gives_the_fdma_numbers_for_a_direct_report(site):
    answer = await evaluate(site, kind="disaster", hazard="earthquake", facts={"seismic_intensity": "５強"})
    assert duties(answer) == (True, True, True)
    assert [match["clause"] for match in answer["matched"]] == ["第2-4(2)ア(ア)", "第3-4(1)"]
    assert all(match["edition"] and match["text"] for match in answer["matched"])
    assert "消防庁へも直接" in answer["advice"]
    assert answer["send_images"]
    assert any(step["address"].startswith("03-5253") for step in answer["fdma_contacts"])


async def test_doubt_is_possible_and_never_definite(site):
    answer = await evaluate(site, kind="disaster", hazard="snow", figures={"deaths": "確認中"})
    assert (duties(answer), ids(answer["possible"]), answer["fdma_contacts"]) == ((False,) * 3, {"snow-harm"}, [])


async def test_harm_in_a_disaster_of_unstated_kind_may_meet_any_kinds_criterion(site):
    answer = await evaluate(site, kind="disaster", figures={"deaths": 1})
    assert answer["matched"] == []
    assert {"snow-harm", "direct-disaster-dead-or-missing"} <= ids(answer["possible"])
    shaken = await evaluate(site, kind="disaster", facts={"seismic_intensity": "4"}, figures={"deaths": 1})
    assert (ids(shaken["matched"]), shaken["possible"]) == ({"earthquake-harm"}, [])


async def test_measures_may_be_typed_with_their_unit_and_as_estimates(site):
    facts = {"fire_floor": "１１階", "people_evacuated": "有", "spread_buildings": "概ね10棟"}
    fire = await evaluate(site, kind="fire", facts=facts)
    assert ids(fire["matched"]) == {"building-high-or-underground", "building-spread"}
    facts = {"tank_capacity_kl": "1,000 kL", "affected_area_m2": "500㎡程度", "hazmat_facility": True}
    tank = await evaluate(site, kind="specified_accident", accident={"type": "火災"}, facts=facts)
    assert ids(tank["matched"]) == {"hazmat-tank", "direct-hazmat-area"}
    wrong_unit = {"kind": "rescue", "facts": {"rescue_minutes": "5時間", "tank_capacity_kl": "500L"}}
    refusal = await site.viewer.post("/v1/criteria/evaluate", json=wrong_unit)
    assert pointers(refusal) == {"/facts/rescue_minutes", "/facts/tank_capacity_kl"}


async def test_list_of_damage_without_its_count_is_reason_to_report(site):
    answer = await evaluate(site, kind="disaster", hazard="snow", casualties=[{"ref": "1", "category": "重傷"}])
    assert (answer["matched"], ids(answer["possible"])) == ([], {"snow-harm"})


async def test_evaluation_names_every_bad_field(site):
    body = {"kind": "fire", "facts": {"trian": True, "tanker": "たぶん", "fire_floor": -1}, "figures": {"deaths": 1.5}}
    refusal = await site.viewer.post("/v1/criteria/evaluate", json=body)
    assert pointers(refusal) == {"/facts/trian", "/facts/tanker", "/facts/fire_floor", "/figures/deaths"}


IMPLIED = [
    ({"headquarters": [{"established_at": "2026-07-28T17:00"}]}, "disaster-headquarters"),
    ({"headquarters": [{"kind": "警戒本部"}]}, None),
    ({"headquarters": [{"removed": True}]}, None),
    ({"sdf_requests": [{"requested_at": "2026-07-28T17:00"}]}, "disaster-sdf"),
    ({"relief_act": [{"municipality": "八代市", "clause": 4}]}, "disaster-relief-act"),
    ({"figures": {"calls_119_fire": 20, "calls_119_ambulance": 31}}, "call-flood"),
    ({"figures": {"calls_119": 50, "calls_119_fire": 20, "calls_119_ambulance": 30}}, None),
    ({"figures": {"calls_119": "未確認"}}, None),
]


async def test_a_forms_own_boxes_imply_the_fact(site):
    for sections, rule in IMPLIED:
        answer = await evaluate(site, kind="disaster", hazard="other", **sections)
        assert ids(answer["matched"] + answer["possible"]) == ({rule} if rule else set())


async def test_receipt_judges_the_standing_series_not_the_last_report_alone(site):
    incident, city = await site.operator.open_incident(hazard="storm_flood"), await site.client_for(YATSUSHIRO)
    assert duties((await city.report(incident, "2026-07-29T07:00", figures={"deaths": 0}))["criteria"]) == (False,) * 3
    await city.report(incident, "2026-07-29T08:00", figures={"missing": 1})
    later = await city.report(incident, "2026-07-29T09:00", figures={"missing": "確認中", "roads": 2})
    assert (duties(later["criteria"]), later["criteria"]["form"]) == ((True,) * 3, "4-2")
    assert later["fdma_contacts"]
    taken_back = await city.report(incident, "2026-07-29T10:00", figures={"missing": None})
    assert duties(taken_back["criteria"]) == (False,) * 3


async def test_rescue_meets_five_hours_while_people_are_still_waiting(site):
    hq = await site.new_agency("hq", "fire_hq", municipalities=[UKI])
    incident = await hq.open_incident(kind="rescue", municipality=UKI)

    async def matched(as_of, **fields):
        return ids((await hq.report(incident, f"2026-07-29T{as_of}", **fields))["criteria"]["matched"])

    assert await matched("06:10", detected_at="2026-07-29T06:00", figures={"awaiting_rescue": 1}) == set()
    assert await matched("10:59") == set()
    assert await matched("11:00") == {"rescue-duration"}
    assert await matched("12:00", rescue={"completed_at": "2026-07-29T10:59"}) == set()
    assert await matched("12:10", rescue={"completed_at": "2026-07-29T11:00"}) == {"rescue-duration"}


async def test_each_municipality_is_judged_on_every_agencys_word_and_the_prefecture_on_all(site):
    incident = await site.operator.open_incident()
    await site.operator.report(incident, agency="jma", municipality=UKI, facts={"seismic_intensity": "6-"})
    await site.operator.report(incident, agency=UKI, facts={"seismic_intensity": "4"}, figures={"injured_minor": 1})
    await site.operator.report(incident, agency=UTO, facts={"seismic_intensity": "5-"})
    await site.operator.report(incident, agency=YATSUSHIRO, facts={"seismic_intensity": "3"})
    await site.operator.report(incident, headquarters=[{"established_at": "2026-07-28T17:00"}])
    answer = await site.viewer.read(f"/v1/incidents/{incident}/criteria")
    assert ids(answer["matched"]) == {
        "disaster-headquarters",
        "earthquake-intensity",
        "earthquake-harm",
        "direct-earthquake",
    }
    assert {row["code"]: duties(row) for row in answer["municipalities"]} == {
        UKI: (True,) * 3,
        UTO: (True, True, False),
    }
    earlier = await site.viewer.read(f"/v1/incidents/{incident}/criteria", as_of="2026-07-28T17:00")
    assert (earlier["matched"], earlier["municipalities"]) == ([], [])


async def test_calls_are_a_flood_at_one_place_not_in_the_sum(site):
    incident = await site.operator.open_incident()
    for code in (UKI, UTO):
        await site.operator.report(incident, agency=code, figures={"calls_119": 30})
    assert not (await site.viewer.read(f"/v1/incidents/{incident}/criteria"))["call_flood"]
    hq = await site.new_agency("hq", "fire_hq", municipalities=[UKI, UTO])
    receipt = await hq.report(incident, figures={"calls_119": "多数"})
    assert receipt["criteria"]["call_flood"]
    assert (await site.viewer.read(f"/v1/incidents/{incident}/criteria"))["call_flood"]


async def test_graver_claim_keeps_a_criterion_possible_until_the_prefecture_rules(site):
    incident = await site.operator.open_incident(hazard="storm_flood")
    url, police = f"/v1/incidents/{incident}", await site.new_agency("police", "police")
    await site.operator.report(incident, agency=UKI, figures={"deaths": 0})
    await police.report(incident, municipality=UKI, figures={"deaths": 1})
    disputed = await site.viewer.read(f"{url}/criteria")
    assert (disputed["matched"], ids(disputed["possible"])) == ([], {"storm-harm", "direct-disaster-dead-or-missing"})
    ruling = {"municipality": UKI, "figures": {"deaths": 0}, "reason": "病死と判明"}
    await site.operator.send_json(f"{url}/rulings", ruling)
    assert (await site.viewer.read(f"{url}/criteria"))["possible"] == []


async def test_figure_for_a_whole_jurisdiction_is_reason_enough_to_suspect(site):
    incident, police = await site.operator.open_incident(hazard="snow"), await site.new_agency("police", "police")
    await police.report(incident, figures={"injured_minor": 2})
    assert ids((await site.viewer.read(f"/v1/incidents/{incident}/criteria"))["possible"]) == {"snow-harm"}


async def test_prefectures_own_criterion_asks_for_a_report_but_not_for_relay(start_site):
    site = await start_site(prefecture="宮城県")
    incident, town = await site.operator.open_incident(), await site.client_for("042099")
    receipt = await town.report(incident, facts={"seismic_intensity": 4})
    assert (duties(receipt["criteria"]), ids(receipt["criteria"]["matched"])) == (
        (True, False, False),
        {"miyagi-intensity"},
    )
    assert not assessments.assess_totals(site.hub, await totals.current(site.hub, UUID(incident))).worth_relaying
    listed = ids((await town.read("/v1/criteria", kind="disaster", hazard="snow"))["items"])
    assert {"miyagi-intensity", "snow-harm", "call-flood"} <= listed
    assert not {"storm-harm", "fire-deaths", "tochigi-prefecture-wide"} & listed


async def test_reporter_is_asked_only_for_facts_that_matter_here(site):
    facts = {each["name"]: each for each in (await site.viewer.read("/v1/criteria/facts", kind="fire"))["items"]}
    assert (facts["fire_floor"]["type"], facts["train"]["clauses"]) == ("number", ["第2-1(2)ア(ウ)e"])
    assert "harm_expected" in facts
    assert not {"seismic_intensity", "bus_fall", "public_facility"} & facts.keys()


def test_every_fact_is_used_by_some_rule():
    rules = [*national_rules(), *(r for name in SHIPPED.values() for r in load_profile(find_prefecture(name)).criteria)]
    used = {condition.fact for rule in rules for condition in rule.conditions}
    assert Facts.model_fields.keys() - used - READ_BESIDE_THE_RULES.keys() == set()


async def test_relief_act_table_shows_thirds_and_unknowns(site):
    incident = await site.operator.open_incident()
    await site.operator.report(incident, agency=YATSUSHIRO, figures={"homes_flooded_above_households": 101})
    await site.operator.report(incident, agency=UKI, figures={"homes_destroyed": 500})
    table = await site.viewer.read(f"/v1/incidents/{incident}/relief-act")
    rows = {row["code"]: (row["threshold"], row["lost_households"], row["met"]) for row in table["items"]}
    assert (len(rows), rows[YATSUSHIRO], rows[UKI]) == (45, (100, 33.6, False), (80, None, None))
    assert table["prefecture"] == {
        "threshold": 1500,
        "lost_households": 33.6,
        "met": None,
        "widespread_threshold": 7000,
        "widespread_met": None,
    }


async def test_reaching_the_relief_act_figure_is_a_task_until_the_decision_is_recorded(site):
    site.clock.set("2026-07-29T12:00")
    incident = await site.operator.open_incident(hazard="other")
    url = f"/v1/incidents/{incident}/relief-act"

    async def open_tasks():
        await site.settle()
        return [
            t["agency_id"] for t in (await site.operator.read("/v1/tasks", status="open", kind="relief_act"))["items"]
        ]

    async def record(**decision):
        table = await site.operator.send_json(url, decision, 201)
        return {r["code"]: (r["applied_at"], r["applied_clause"]) for r in table["items"] if r["applied_clause"]}

    receipt = await site.operator.report(incident, agency=YATSUSHIRO, figures={"homes_destroyed_households": 100})
    assert ids(receipt["criteria"]["matched"]) == {"disaster-relief-act"}
    assert await open_tasks() == [YATSUSHIRO]
    when = "2026-07-28T16:27:00+09:00"
    assert await record(municipalities=["八代市", "宇城市", UKI], applied_at=when, clause=4) == dict.fromkeys(
        (YATSUSHIRO, UKI), (when, 4)
    )
    assert await open_tasks() == []
    assert await record(municipalities=[YATSUSHIRO], clause=1) == {YATSUSHIRO: (when, 1), UKI: (when, 4)}
    assert await record(municipalities=[UKI], removed=True) == {YATSUSHIRO: (when, 1)}
    assert UKI in await record(municipalities=["八代市", "宇城市"], applied_at=when, clause=4)
    judged = (await site.viewer.read(f"/v1/incidents/{incident}/criteria"))["municipalities"]
    assert {row["code"] for row in judged} == {YATSUSHIRO, UKI}


async def test_recorded_date_of_application_is_printed_on_form_4(site):
    incident = await site.operator.open_incident()
    decision = {"municipalities": ["八代市"], "applied_at": "令和8年7月28日 21時45分", "clause": 3}
    await site.operator.send_json(f"/v1/incidents/{incident}/relief-act", decision)
    form = await site.operator.get(f"/v1/incidents/{incident}/forms/4-2.txt")
    assert re.search("災害救助法.*八代市.*7月28日 21時45分", form.text, re.DOTALL)


async def test_bad_relief_act_record_is_refused(site):
    url = f"/v1/incidents/{await site.operator.open_incident()}/relief-act"
    assert pointers(await site.operator.post(url, json={"municipalities": ["仙台市"], "clause": 5})) == {
        "/municipalities/0",
        "/clause",
    }
    assert pointers(await site.operator.post(url, json={"municipalities": [UKI]})) == {"/applied_at"}


async def test_grading_definitions_are_found_by_word_or_figure(site):
    every = (await site.viewer.read("/v1/grading"))["items"]
    assert {key for each in every for key in each["figures"]} <= CATALOGUE.keys()
    assert [each["term"] for each in (await site.viewer.read("/v1/grading", q="半 壊"))["items"]] == [
        "大規模半壊",
        "半壊（半焼・半流失）",
    ]
    [serious] = (await site.viewer.read("/v1/grading", q="injured_serious"))["items"]
    assert "1か月以上" in serious["meaning"]


async def test_house_is_graded_on_each_side_of_every_share(site):
    async def grade(**house):
        return (await site.viewer.send_json("/v1/grading/house", house, 200))["figure"]

    grades = ["homes_destroyed", *["homes_major_half"] * 2, *["homes_half"] * 2, "homes_partial", None]
    assert [await grade(floor_area_percent=p) for p in (70, 69.9, 50, 49.9, 20, 19.9, 0)] == grades
    assert [await grade(economic_loss_percent=p) for p in (50, 49.9, 40, 39.9, 20, 19.9, 0)] == grades
    assert await grade(floor_area_percent=10, economic_loss_percent="５０％") == "homes_destroyed"
    assert await grade(floor_area_percent=100 / 3) == "homes_half"
    assert await grade(floor_area_percent=1, trivial=True) is None
    assert await grade(economic_loss_percent=19, flooding="床上") == "homes_flooded_above"
    assert await grade(economic_loss_percent=20, flooding="床上") == "homes_half"
    assert await grade(flooding="below_floor") == "homes_flooded_below"
    major = await site.viewer.send_json("/v1/grading/house", {"floor_area_percent": 60})
    assert (major["label"], major["national_label"]) == ("大規模半壊", "半壊")
    for bad in ({}, {"floor_area_percent": 100.1}, {"floor_area_percent": -1}, {"floor_area_percent": True}):
        assert pointers(await site.viewer.post("/v1/grading/house", json=bad)) == {"/floor_area_percent"}

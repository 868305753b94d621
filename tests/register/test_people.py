from uuid import uuid4

from app.services.counting import totals
from app.services.register import matching
from tests.support.casualties import ICHIRO
from tests.support.hubs import KUMAMOTO, UKI, YATSUSHIRO, ok, pointers


async def open_tasks(scene):
    await scene.site.settle()
    tasks = await scene.site.operator.read("/v1/tasks", status="open", kind="casualty_register")
    return [(task["incident_id"], task["data"]) for task in tasks["items"]]


async def test_a_link_is_never_automatic_overwrites_nothing_and_can_be_undone(scene):
    police = await scene.file(scene.police, **ICHIRO)
    city = await scene.file(scene.city, name="高田一郎", age=76)
    before = await scene.read("casualties")
    assert await open_tasks(scene) == [(scene.incident, {"open_matches": 1})]
    assert (await scene.matches(), await scene.counted()) == ([{police, city}], {"deaths": 2})

    link = await scene.link(police, city)
    assert (await scene.link(city, police, status=200))["id"] == link["id"]
    assert (await scene.matches(), await scene.counted(), await open_tasks(scene)) == ([], {"deaths": 1}, [])
    assert await scene.read("casualties") == before

    ok(await scene.site.operator.delete(scene.url(f"casualty-links/{link['id']}")))
    assert (await scene.matches(), await scene.counted()) == ([{police, city}], {"deaths": 2})
    assert (await scene.read("casualty-links"))["items"][0]["undone_at"]


async def test_not_the_same_is_remembered_through_later_versions_and_links(scene):
    police, city, fire = [await scene.file(c, reference="1", **ICHIRO) for c in (scene.police, scene.city, scene.fire)]
    apart = await scene.link(police, city, same=False)
    await scene.link(city, fire)
    await scene.file(scene.police, reference="1", home="八代市本町1-2-3")
    assert await scene.matches() == []
    assert (await scene.link(police, fire, status=409))["code"] == "ruled_not_the_same"
    assert (await scene.link(city, fire, same=False, status=409))["code"] == "already_linked"
    ok(await scene.site.operator.delete(scene.url(f"casualty-links/{apart['id']}")))
    assert len(await scene.matches()) == 1


async def test_a_link_needs_two_records_of_this_incident(scene):
    record, url = await scene.file(scene.police), scene.url("casualty-links")
    assert pointers(await scene.site.operator.post(url, json={"records": [record, record]})) == {"/records"}
    assert pointers(await scene.site.operator.post(url, json={"records": [record, str(uuid4())]})) == {"/records/1"}


async def test_a_person_has_one_current_category_with_its_history(scene):
    city = await scene.file(scene.city, "missing", **ICHIRO)
    fire = await scene.file(scene.fire, "injured_serious", reference="1", **ICHIRO)
    await scene.link(city, fire)
    assert await scene.counted() == {"missing": 0, "injured_serious": 1}
    await scene.file(scene.fire, "dead", reference="1")
    await scene.send(f"people/{fire}/determinations", category="災害関連死", reason="審査会で認定")
    assert await scene.counted() == {"deaths": 1, "deaths_related": 1, "missing": 0, "injured_serious": 0}
    await scene.send(f"people/{city}/determinations", category="unrelated", reason="再審査")
    assert set((await scene.counted()).values()) == {0}

    person = await scene.read(f"people/{fire}")
    assert [turn["category"] for turn in person["history"]] == [
        "missing",
        "injured_serious",
        "dead",
        "dead_related",
        "unrelated",
    ]
    assert [each["reason"] for each in person["determinations"]] == ["審査会で認定", "再審査"]
    assert (person["id"], person["age"], len(person["records"])) == (city, "76歳", 2)
    assert (await scene.read("people", category="unrelated"))["items"] == [person]


async def test_leads_reach_beyond_the_suggestions(scene):
    body = await scene.file(scene.police, sex="male", age="70代")
    sought = {await scene.file(scene.city, "missing", name=f"森 {given}", sex="male", age=75) for given in "実茂清勇"}
    assert await scene.matches() == []
    leads = (await scene.read(f"casualties/{body}/leads"))["items"]
    assert {lead["records"][1] for lead in leads} == sought


async def test_three_four_and_five_dead_are_five_people_and_one_call_rules_it(scene):
    dead = [("髙田 一郎", "male", 76), ("髙田 花子", "female", 74), ("森 実", "male", 81), ("林 幸子", "female", 90)]
    dead.append(("身元不明", "female", "60代"))
    for client, known in ((scene.city, dead[:3]), (scene.fire, [*dead[:3], dead[0]]), (scene.police, dead)):
        await client.report(scene.incident, municipality=YATSUSHIRO, figures={"deaths": len(known)})
        for name, sex, age in known:
            await scene.file(client, name=name, sex=sex, age=age)
    preview = await scene.send("rulings/from-register", 200, dry_run=True)
    assert (preview["items"], [each["code"] for each in preview["warnings"]]) == ([], ["open_matches"])
    stale = (await scene.read("reconciliation"))["register"]["version"]
    while matches := await scene.matches():
        await scene.link(*matches[0])

    view = await scene.read("reconciliation")
    [area] = view["items"]
    assert (area["figures"]["deaths"]["value"], area["status"]) == (3, "disputed")
    count = area["register"]["deaths"]
    explained = {
        a["agency"]: (a["claim"], {d["cause"]: d["change"] for d in a["differences"]}) for a in count["agencies"]
    }
    assert count["people"] == 5
    assert explained == {
        YATSUSHIRO: (3, {"from_others": 2}),
        "fire": (4, {"duplicate": -1, "from_others": 2}),
        "police": (5, {}),
    }

    await scene.send("rulings/from-register", 409, version=stale)
    assert (await scene.send("rulings/from-register", version=view["register"]["version"]))["warnings"] == []
    now = await totals.current(scene.site.hub, scene.incident)
    assert (now.figures["deaths"].value, now.figures["deaths"].status, now.figures["missing"].value) == (
        5,
        "confirmed",
        None,
    )
    assert [(each.sex.label, each.age) for each in now.area(YATSUSHIRO).dead] == [
        ("男性", "76歳"),
        ("男性", "81歳"),
        ("女性", "60代"),
        ("女性", "74歳"),
        ("女性", "90歳"),
    ]


async def test_nobody_is_counted_in_two_municipalities_or_two_categories(scene):
    uki = await scene.site.client_for(UKI)
    await scene.city.report(scene.incident, figures={"deaths": 1, "deaths_related": 1})
    await uki.report(scene.incident, figures={"deaths": 1, "injured_serious": 1})
    at_home = await scene.file(scene.city, "dead_related", **ICHIRO)
    await scene.link(at_home, await scene.file(uki, municipality=UKI, **ICHIRO))
    await scene.link(at_home, await scene.file(scene.fire, "injured_serious", municipality=UKI, **ICHIRO))
    assert await open_tasks(scene) == [(scene.incident, {"in_doubt": 1})]
    assert len((await scene.read("people", in_doubt=True))["items"]) == 1

    await scene.send(f"people/{at_home}/determinations", category="dead", municipality="宇城市", reason="宇城市で被災")
    assert (await scene.send("rulings/from-register"))["warnings"] == []
    assert [await scene.total(key) for key in ("deaths", "deaths_related", "injured_total")] == [1, 0, 0]
    assert await open_tasks(scene) == []


async def test_what_the_register_does_not_hold_is_not_ruled_to_zero(scene):
    await scene.send("rulings/from-register", 409)
    await scene.city.report(scene.incident, figures={"deaths": 3, "missing": 2, "injured_minor": 40})
    await scene.police.report(scene.incident, municipality=KUMAMOTO, figures={"deaths": 7})
    await scene.file(scene.city)
    await scene.file(scene.city, "injured_minor")
    made = await scene.send("rulings/from-register")
    assert [(area["figures"], area["before"]) for area in made["areas"]] == [({"deaths": 1}, {"deaths": 3})]
    assert sorted(each["code"] for each in made["warnings"]) == ["not_ruled"] * 3 + ["register_incomplete"]
    assert [await scene.total(key) for key in ("deaths", "missing", "injured_minor")] == [8, 2, 40]


async def test_people_of_no_known_municipality_are_not_added_to_a_row_that_already_counts_them(scene):
    await scene.site.operator.report(scene.incident, unassigned="身元不明", figures={"deaths": 1})
    body = await scene.file(scene.police, municipality=None, reference="1")
    assert (await scene.send("rulings/from-register", 422))["code"] == "unassigned_row_needed"
    await scene.send("rulings/from-register", 422, unassigned="身元不詳")
    await scene.send(f"people/{body}/determinations", 422, unassigned="身元不詳", reason="確認中")
    await scene.send("rulings/from-register", unassigned="身元不明")
    assert await scene.total("deaths") == 1
    await scene.file(scene.police, reference="1")
    await scene.send("rulings/from-register", unassigned="身元不明")
    assert await scene.total("deaths") == 1


async def test_someone_whose_municipality_becomes_known_moves_there(scene):
    await scene.file(scene.police, municipality=None, reference="1")
    await scene.send("rulings/from-register")
    assert await scene.total("deaths") == 1
    await scene.file(scene.police, reference="1")
    await scene.send("rulings/from-register")
    assert await scene.total("deaths") == 1


async def test_joined_incidents_share_one_register_until_they_are_parted(scene):
    operator, other = scene.site.operator, await scene.site.operator.open_incident()
    city = await scene.file(scene.city, **ICHIRO)
    body = {"category": "dead", "municipality": YATSUSHIRO, "reference": "P-1"} | ICHIRO
    police = (await scene.police.send_json(f"/v1/incidents/{other}/casualties", body))["id"]
    assert (await scene.matches(), await open_tasks(scene)) == ([], [])

    await operator.send_json(f"/v1/incidents/{other}/join", {"into": scene.incident})
    assert await open_tasks(scene) == [(scene.incident, {"open_matches": 1})]
    assert await scene.file(scene.police, status=200, reference="P-1") == police
    await scene.link(city, police)
    assert await scene.counted() == {"deaths": 1}

    await operator.send_json(f"/v1/incidents/{other}/part")
    for incident in (scene.incident, other):
        [person] = (await operator.read(f"/v1/incidents/{incident}/people"))["items"]
        assert len(person["records"]) == 1
    assert await open_tasks(scene) == []


async def test_the_breakdown_by_sex_and_age_fills_the_forms_box(scene):
    scene.incident = await scene.site.operator.open_incident(
        kind="fire", municipality=YATSUSHIRO, occurred_at="2026-07-28T02:00"
    )
    await scene.fire.report(scene.incident, figures={"deaths": 2})
    for person in (ICHIRO, {"sex": "女", "age": "70代"}):
        await scene.fire.send_json(scene.url("casualties"), {"category": "dead"} | person)
    await scene.send("rulings/from-register")
    form = (await scene.site.operator.get(scene.url("forms/1.txt"))).text
    [box] = [line for line in form.splitlines() if "76歳" in line]
    assert all(word in box for word in ("男性", "女性", "70代"))


async def test_a_large_register_is_counted_at_once_and_matched_by_the_worker(scene, monkeypatch):
    monkeypatch.setattr(matching, "_MATCHED_WHILE_WAITING", 1)

    async def summary():
        register = (await scene.read("reconciliation"))["register"]
        return register["people"], register["open_matches"], register["matches_current"]

    record, _ = [await scene.file(client, **ICHIRO) for client in (scene.police, scene.city)]
    assert await summary() == (2, 0, False)
    await scene.site.settle()
    assert await summary() == (2, 1, True)
    ok(await scene.police.patch(scene.url(f"casualties/{record}"), json={"withdrawn": True}))
    assert await summary() == (1, 0, False)

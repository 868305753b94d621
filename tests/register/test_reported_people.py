from tests.support.casualties import stored_text
from tests.support.hubs import YATSUSHIRO, ok

MORI = {"ref": "1", "category": "missing", "name": "森 実", "kana": "モリ ミノル", "sex": "male", "age": "70歳"}
HARA = {"ref": "2", "category": "dead", "name": "原 幸子", "sex": "female", "address": "本町1-2"}
FIX = {"revision": 2, "reason": "誤り"}


async def report(scene, *people, client=None, number=1, **more):
    as_of = f"2026-07-29T{number:02}:00"
    return await (client or scene.city).report(scene.incident, as_of, number=number, casualties=people, **more)


async def standing(scene):
    records = (await scene.read("casualties"))["items"]
    return {each["name"]: each["category"] for each in records if not each["withdrawn"]}


async def test_a_person_typed_once_is_one_record_through_repeats_and_later_reports(scene):
    await report(scene, MORI, HARA, register_people=True)
    await report(scene, MORI, HARA, register_people=True, status=200)
    await report(scene, MORI | {"category": "dead", "ref": "9"}, number=2, register_people=True)
    mori, hara = (await scene.city.read(scene.url("casualties")))["items"]
    assert (mori["category"], mori["kana"], mori["age"], mori["version"]) == ("dead", "モリ ミノル", 70, 2)
    assert (hara["home"], hara["municipality"], hara["agency"]) == ("本町1-2", YATSUSHIRO, YATSUSHIRO)
    assert (await scene.read("reconciliation"))["unregistered"] == []


async def test_without_the_flag_the_reconciliation_names_them_until_they_are_registered(scene):
    await scene.file(scene.police, name="原 幸子")
    sent = await report(scene, MORI, HARA)
    (absent,) = (await scene.read("reconciliation"))["unregistered"]
    assert (absent["name"], absent["report_id"], absent["area_name"]) == ("森 実", sent["id"], "八代市")
    url = scene.url(f"reports/{sent['id']}/registration")
    assert (await scene.fire.post(url)).status_code == 404
    assert await scene.site.operator.send_json(url) == await scene.city.send_json(url)
    assert len((await scene.read("casualties"))["items"]) == 3
    assert (await scene.read("reconciliation"))["unregistered"] == []


async def test_a_tool_that_sends_both_is_not_counted_twice(scene):
    record = await scene.file(scene.city, "missing", name="森 実")
    sent = await report(scene, MORI, register_people=True)
    assert [each["id"] for each in (await scene.read("casualties"))["items"]] == [record]
    await scene.city.send_json(scene.url(f"reports/{sent['id']}/withdrawal"), {"reason": "誤送信"})
    assert await standing(scene) == {"森 実": "missing"}


async def test_a_correction_keeps_the_register_in_step_with_or_without_the_flag(scene):
    await report(scene, MORI, HARA, register_people=True)
    await report(scene, HARA | {"ref": "1"}, {"ref": "2", "category": "dead", "name": "谷 守"}, **FIX)
    assert await standing(scene) == {"原 幸子": "dead", "谷 守": "dead"}
    await report(scene, HARA, MORI, client=scene.site.operator, agency=YATSUSHIRO, revision=3, reason="電話で訂正")
    assert await standing(scene) == {"原 幸子": "dead", "森 実": "missing"}
    await report(scene, revision=4, reason="別の事案", register_people=False)
    assert await standing(scene) == {}


async def test_a_withdrawal_takes_back_what_only_that_report_said(scene):
    await report(scene, MORI, register_people=True)
    sent = await report(scene, MORI | {"category": "safe"}, HARA, number=2, register_people=True)
    await scene.city.send_json(scene.url(f"reports/{sent['id']}/withdrawal"), {"reason": "誤送信"})
    assert await standing(scene) == {"森 実": "missing"}


async def test_a_row_copied_into_the_next_report_undoes_nothing_done_in_the_register(scene):
    await report(scene, MORI, register_people=True)
    (record,) = (await scene.read("casualties"))["items"]
    ok(await scene.city.patch(scene.url(f"casualties/{record['id']}"), json={"category": "safe"}))
    await report(scene, MORI, number=2, register_people=True)
    assert await standing(scene) == {"森 実": "safe"}


async def test_a_reused_row_number_and_a_row_without_a_category_are_pointed_out(scene):
    await report(scene, HARA, register_people=True)
    rows = {"ref": "3", "name": "谷 守"}, MORI | {"ref": HARA["ref"]}
    receipt = await report(scene, *rows, number=2, register_people=True)
    found = {(each["code"], each["pointer"]) for each in receipt["warnings"]}
    assert found >= {("person_not_registered", "/casualties/0"), ("person_ref_reused", "/casualties/1")}
    assert await standing(scene) == {"原 幸子": "dead", "森 実": "missing"}


async def test_the_prefectures_copy_and_the_towns_own_report_hold_the_same_people(scene):
    body = {"category": "dead", "sex": "female"}
    await report(scene, body | {"ref": "a"}, client=scene.site.operator, agency=YATSUSHIRO, register_people=True)
    await report(scene, body | {"ref": "b"}, register_people=True)
    assert await scene.counted() == {"deaths": 1}


async def test_the_first_report_of_a_new_incident_registers_its_people(scene):
    first = {"as_of": "2026-07-29T07:30", "casualties": [HARA], "register_people": True}
    scene.incident = await scene.city.open_incident(kind="fire", first_report=first)
    assert await standing(scene) == {"原 幸子": "dead"}


async def test_erasure_reaches_what_the_rows_said_and_no_name_comes_back(scene):
    await report(scene, MORI, HARA, register_people=True)
    await scene.send("close", None, reason="対応を終了")
    await scene.site.admin.send_json(scene.url("erasure"), {"incident_name": "令和8年熊本地震"})
    await scene.site.settle()
    stored = await stored_text(scene.site)
    assert not [word for word in ("森 実", "ミノル", "幸子", "本町1-2") if word in stored]
    assert await scene.counted() == {"deaths": 1, "missing": 1}

from app.services.counting import totals
from app.services.register.masking import mask_names
from tests.support.casualties import ICHIRO, stored_text
from tests.support.hubs import QUAKE, YATSUSHIRO, ok

ERASE = {"incident_name": QUAKE["name"]}


async def close(scene):
    await scene.send("close", None, reason="対応を終了")


async def test_only_an_admin_erases_and_only_a_closed_incident_named_in_full(scene):
    record = await scene.file(scene.police, **ICHIRO)
    ok(await scene.site.admin.post(scene.url("erasure"), json=ERASE), 409)
    await close(scene)
    ok(await scene.site.operator.post(scene.url("erasure"), json=ERASE), 403)
    ok(await scene.site.admin.post(scene.url("erasure"), json={"incident_name": "別の地震"}), 422)
    assert (await scene.read(f"casualties/{record}"))["name"] == "髙田 一郎"


async def test_erasure_removes_the_person_from_every_table_and_leaves_counts_and_history(scene, start_site):
    site, replica = scene.site, await start_site(beside=scene.site)
    rows = [{"ref": name, "category": "dead", "name": name, "address": "秘密町9"} for name in ("髙田 一郎", "森 花子")]
    overview = {"summary": "高田一郎さんを発見"}
    await scene.city.report(scene.incident, number=1, figures={"deaths": 2}, casualties=rows, overview=overview)
    wrong = await scene.fire.report(scene.incident, municipality=YATSUSHIRO, figures={"deaths": 9})
    await scene.fire.send_json(scene.url(f"reports/{wrong['id']}/withdrawal"), {"reason": "髙田一郎の重複"})
    city = await scene.file(scene.city, "missing", reference="髙田一郎", home="秘密町9", **ICHIRO)
    police = await scene.file(scene.police, "injured_serious", reference="P-1", name="髙田 市郎", notes="秘密の事情")
    await scene.file(scene.police, reference="P-1", reason="秘密の理由", **ICHIRO)
    await scene.link(city, police, reason="秘密の電話")
    await scene.send(f"people/{city}/determinations", category="dead_related", reason="秘密の審査")
    keyed = {"headers": {"Idempotency-Key": "1"}, "json": {"reason": "たかだいちろう氏（髙田市郎は誤記）は1人"}}
    ok(await site.operator.post(scene.url("rulings/from-register"), **keyed))
    await site.settle()
    await close(scene)

    async def counts():
        person = await scene.read(f"people/{city}")
        now = await totals.current(replica.hub, scene.incident)
        area = now.area(YATSUSHIRO)
        history = {key: person[key] for key in ("category", "sex", "age", "history")}
        return history, await scene.counted(), now.snapshot, area.dead, len(area.sections.casualties)

    before = await counts()
    assert "秘密" in await stored_text(site)
    erased = await site.admin.send_json(scene.url("erasure"), ERASE, 201)
    await site.settle()

    assert (erased["records"], erased["reports"]) == (2, 1)
    assert await counts() == before
    stored = await stored_text(site)
    assert [word for word in ("一郎", "市郎", "花子", "イチロウ", "いちろう", "秘密", "1950-") if word in stored] == []
    assert not await site.sql("SELECT FROM stored_answers")
    assert (await totals.current(replica.hub, scene.incident)).area(
        YATSUSHIRO
    ).sections.overview.summary == "●●さんを発見"
    versions = (await scene.read(f"casualties/{police}/versions"))["items"]
    assert [(each["category"], each["name"], each["erased"]) for each in versions] == [
        ("injured_serious", None, True),
        ("dead", None, True),
    ]
    assert (await site.admin.read("/v1/audit", action="incident.erased"))["items"][0]["detail"] == erased


async def test_news_after_erasure_finds_its_record_and_other_incidents_keep_theirs(scene):
    other = f"/v1/incidents/{await scene.site.operator.open_incident()}/casualties"
    await scene.police.send_json(other, {"category": "dead"} | ICHIRO)
    record = await scene.file(scene.police, "injured_serious", reference="P-1", **ICHIRO)
    await close(scene)
    await scene.site.admin.send_json(scene.url("erasure"), ERASE)
    filed = await scene.police.send_json(scene.url("casualties"), {"reference": "P-1", "category": "dead_related"})
    assert (filed["id"], filed["warnings"][0]["code"]) == (record, "register_erased")
    assert (await scene.read(f"people/{record}"))["age"] == "76歳"
    assert (await scene.police.read(other))["items"][0]["name"] == "髙田 一郎"


async def test_names_known_under_a_disaster_are_masked_in_the_fire_it_caused(scene):
    fire = await scene.site.operator.open_incident(kind="fire", caused_by=scene.incident)
    unrelated = await scene.site.operator.open_incident(kind="fire")
    await scene.file(scene.police, **ICHIRO)
    text = {"summary": ["高田一郎方から出火"], "area": 1.5}
    assert await mask_names(scene.site.hub, fire, text) == {"summary": ["●●方から出火"], "area": 1.5}
    assert await mask_names(scene.site.hub, unrelated, text) is text


async def test_a_wrong_word_in_a_name_field_masks_none_of_the_hubs_own(scene):
    for name in ("八代市", "missing", "casualties", "心肺停止"):
        await scene.file(scene.police, name=name)
    document = {"name": "八代市", "missing": 3, "label": "心肺停止", "casualties[1].category": "missing"}
    assert await mask_names(scene.site.hub, scene.incident, document) is document

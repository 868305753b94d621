import asyncio

import asyncpg
import pytest

from tests.support.casualties import ICHIRO
from tests.support.hubs import KUMAMOTO, UKI, YATSUSHIRO, ok, pointers


async def test_an_unidentified_body_is_a_record(scene):
    filed = await scene.police.send_json(scene.url("casualties"), {"category": "死亡"}, 201)
    assert [each["code"] for each in filed["warnings"]] == ["municipality_unknown"]
    again = await scene.police.send_json(scene.url("casualties"), {"category": "死亡"}, 201)
    assert again["id"] != filed["id"]
    assert await scene.counted() == {"deaths": 2}


async def test_changes_are_versions_and_what_is_left_out_stands(scene):
    record = await scene.file(scene.city, "missing", reference="1", home="本町1-2", **ICHIRO)
    assert await scene.file(scene.city, "missing", status=200, reference="1", **ICHIRO) == record
    assert await scene.file(scene.city, "dead", reference="1", home=None, reason="遺体を確認") == record
    first, second = (await scene.city.read(scene.url(f"casualties/{record}/versions")))["items"]
    assert (first["category"], first["home"], first["birth_date"], first["age"]) == (
        "missing",
        "本町1-2",
        "1950-04-01",
        76,
    )
    assert (second["version"], second["category"], second["home"], second["name"]) == (2, "dead", None, "髙田 一郎")
    assert second["reason"] == "遺体を確認"
    with pytest.raises(asyncpg.RestrictViolationError):
        await scene.site.sql("UPDATE casualty_versions SET category = 'safe'")


async def test_late_news_fills_gaps_but_never_undoes_newer_news(scene):
    record = await scene.file(scene.police, "dead", reference="1", as_of="2026-07-29T12:00")
    await scene.file(scene.police, "missing", reference="1", as_of="2026-07-29T06:00", name="森 実")
    now = await scene.read(f"casualties/{record}")
    assert (now["category"], now["name"], now["as_of"]) == ("dead", "森 実", "2026-07-29T12:00:00+09:00")


async def test_doubtful_records_are_stored_with_a_warning(scene):
    async def warnings(**fields):
        filed = await scene.city.send_json(scene.url("casualties"), {"category": "dead"} | fields, 201)
        return [each["code"] for each in filed["warnings"]]

    assert await warnings(reference="1", **ICHIRO) == []
    assert await warnings(reference="1", name="森 花子") == ["name_changed"]
    assert await warnings(birth_date="1950-04-01", age=40) == ["age_disagrees"]
    assert await warnings(birth_date="令和25年4月1日") == ["birth_date_doubtful"]


async def test_a_withdrawn_record_is_kept_but_neither_counted_nor_matched(scene):
    record, _ = [await scene.file(client, **ICHIRO) for client in (scene.police, scene.city)]
    url = scene.url(f"casualties/{record}")
    ok(await scene.police.patch(url, json={"withdrawn": True}))
    assert (await scene.counted(), await scene.matches()) == ({"deaths": 1}, [])
    ok(await scene.police.patch(url, json={"withdrawn": False}))
    assert await scene.counted() == {"deaths": 2}


async def test_a_list_is_stored_whole_or_not_at_all(scene):
    url = scene.url("casualties/bulk")
    good = [{"reference": str(n), "category": "軽傷", "municipality": "宇城市"} for n in range(3)]
    bad = [*good, good[0], {"category": "dead", "municipality": KUMAMOTO}]
    assert pointers(await scene.fire.post(url, json={"records": bad})) == {
        "/records/3/reference",
        "/records/4/municipality",
    }
    unreadable = [good[0] | {"age": "たくさん"}, good[1] | {"municipality": "札幌市", "nmae": "x"}]
    assert len(pointers(await scene.fire.post(url, json={"records": unreadable}))) == 3
    assert (await scene.read("casualties"))["items"] == []

    filed = (await scene.fire.send_json(url, {"records": good}, 201))["items"]
    again = (await scene.fire.send_json(url, {"records": good}, 200))["items"]
    assert [(each["id"], "unchanged") for each in filed] == [(each["id"], each["outcome"]) for each in again]
    page = await scene.read("casualties", limit=2, municipality=UKI)
    rest = await scene.read("casualties", cursor=page["next"])
    assert [each["reference"] for each in page["items"] + rest["items"]] == ["0", "1", "2"]


async def test_writers_at_once_make_one_record_and_lose_no_version(scene):
    ids = await asyncio.gather(*(scene.file(scene.police, reference="1", age=age) for age in range(6)))
    [record] = set(ids)
    assert sorted(each["age"] for each in (await scene.read(f"casualties/{record}/versions"))["items"]) == [*range(6)]


async def test_an_agency_records_in_its_jurisdiction_or_its_own_residents(scene):
    url, elsewhere = scene.url("casualties"), {"category": "dead", "municipality": KUMAMOTO}
    assert pointers(await scene.city.post(url, json=elsewhere), 403) == {"/municipality"}
    own = await scene.file(scene.city)
    ok(await scene.city.patch(f"{url}/{own}", json=elsewhere), 403)
    await scene.city.send_json(url, elsewhere | {"home_municipality": YATSUSHIRO}, 201)


async def test_only_the_prefecture_enters_by_proxy(scene):
    record = await scene.file(scene.site.operator, agency="police")
    seen = await scene.police.read(scene.url(f"casualties/{record}"))
    assert (seen["agency"], seen["recorded_by"]) == ("police", "430005")
    ok(await scene.fire.post(scene.url("casualties"), json={"category": "dead", "agency": "police"}), 403)
    unknown = await scene.site.operator.post(scene.url("casualties"), json={"category": "dead", "agency": "polise"})
    assert pointers(unknown) == {"/agency"}


async def test_an_agency_sees_only_its_own_and_a_viewer_sees_none(scene):
    record, own = [await scene.file(client, **ICHIRO) for client in (scene.police, scene.city)]
    for params in ({}, {"agency": "police"}, {"id": record}):
        assert {each["id"] for each in (await scene.city.read(scene.url("casualties"), **params))["items"]} <= {own}
    assert (await scene.city.send_json(scene.url("casualties/search"), {"name": "たかだ"}))["items"] == [own]
    assert (await scene.send("casualties/search", 200, name="高田一郎"))["items"] == [record, own]
    for path in (f"casualties/{record}", f"casualties/{record}/versions"):
        ok(await scene.city.get(scene.url(path)), 404)
        ok(await scene.site.viewer.get(scene.url(path)), 403)
    ok(await scene.city.patch(scene.url(f"casualties/{record}"), json={"category": "safe"}), 404)
    for path in ("casualty-matches", "people", f"people/{own}", "casualty-links", f"casualties/{own}/leads"):
        ok(await scene.city.get(scene.url(path)), 403)
    ok(await scene.city.post(scene.url("casualty-links"), json={"records": [record, own]}), 403)
    other_incident = await scene.site.operator.open_incident()
    ok(await scene.site.operator.get(f"/v1/incidents/{other_incident}/casualties/{record}"), 404)


async def test_every_read_of_personal_data_is_audited(scene):
    record, other = await scene.file(scene.police, **ICHIRO), await scene.file(scene.city)
    await scene.link(record, other, reason="家族が確認")
    paths = [
        "casualties",
        f"casualties/{record}",
        f"casualties/{record}/versions",
        "people",
        f"people/{other}",
        "casualty-links",
    ]
    for count, path in enumerate(paths, start=1):
        response = await scene.site.operator.get(scene.url(path))
        assert response.headers["cache-control"] == "no-store"
        reads = await scene.site.sql("SELECT detail::text, token_id FROM audit WHERE action LIKE '%.read' ORDER BY id")
        assert len(reads) == count
        assert record in reads[-1]["detail"]
        assert reads[-1]["token_id"]

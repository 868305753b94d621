"""One wrong name can lead an abuser to somebody in hiding."""

import io

import openpyxl
import pytest

from app.domain.register.naming.homes import home_of
from app.reference.governments import find_prefecture
from tests.support.casualties import Scene, stored_text
from tests.support.hubs import UKI, YATSUSHIRO, ok
from tests.support.relay import open_tasks, pdf_pages

CONTACT = {"contact": "096-000-0000"}
HANAKO = {
    "name": "架空 花子",
    "kana": "カクウ ハナコ",
    "home": "八代市本町1丁目2-3",
    "birth_date": "1950-03-14",
    "sex": "female",
}
JIRO = {"name": "仮名 次郎", "home": "宇城市松橋町大野85番地", "age": 41}


class Desk:
    def __init__(self, scene):
        self.scene, self.site = scene, scene.site

    async def sought(self, person, by=None):
        return await self.scene.file(by or self.scene.police, "safety_unknown", **person)

    async def clear(self, record, by=None, status=201, **answer):
        url = self.scene.url(f"casualties/{record}/clearance")
        return ok(await (by or self.site.operator).post(url, json={"restricted": False} | answer), status)

    async def change(self, record, **changes):
        ok(await self.site.operator.patch(self.scene.url(f"casualties/{record}"), json=changes))

    async def would_list(self):
        return [each["name"] for each in (await self.scene.send("name-lists/preview", 200, **CONTACT))["people"]]

    async def publish(self, status=201, **more):
        return await self.scene.send("name-lists", status, **CONTACT, **more)

    async def public(self):
        lists = (await self.site.client().read("/v1/public/name-lists"))["items"]
        return {each["number"]: [person["name"] for person in each["people"]] for each in lists}


@pytest.fixture
async def desk(start_site):
    return Desk(await Scene.at(await start_site(public_release=True)))


@pytest.mark.parametrize(
    ("home", "published"),
    [
        ("熊本県八代市本町1丁目2-3", "八代市本町"),
        ("〒866-0861 八代市本町一丁目二番三号", "八代市本町"),
        ("八代市本町１－２－３ 架空ハイツ101", "八代市本町"),
        ("上益城郡益城町大字宮園字辻702", "益城町宮園"),
        ("熊本市中央区水前寺6丁目18番1号", "熊本市中央区水前寺"),
        ("宇城市松橋町大野", "宇城市松橋町大野"),
        ("八代市本町一二三", "八代市"),
        ("八代市本町三の五", "八代市"),
        ("八代市本町 架空様方", "八代市"),
        ("八代市架空ハイツ101", "八代市"),
        ("八代市市営架空団地3棟", "八代市"),
        ("福岡県福岡市博多区東公園7-7", "福岡県福岡市"),
        ("本町1-2", None),
    ],
)
def test_an_address_is_cut_to_its_district_or_in_doubt_to_its_municipality(home, published):
    assert home_of({"home": home}, find_prefecture("43")).address == published


async def test_only_the_home_municipality_clears_and_no_answer_is_no_clearance(desk):
    hanako, jiro = await desk.sought(HANAKO), await desk.sought(JIRO)
    await desk.site.settle()
    assert {each["agency_id"] for each in await open_tasks(desk.site, "name_clearance")} == {YATSUSHIRO, UKI}
    assert [each["id"] for each in (await desk.scene.city.read(desk.scene.url("clearances")))["items"]] == [hanako]
    assert (await desk.scene.fire.read(desk.scene.url("clearances")))["items"] == []
    await desk.publish(409)

    for wrong in (desk.scene.city, desk.scene.police):
        await desk.clear(jiro, wrong, 403)
    await desk.clear(hanako, desk.scene.city)
    assert await desk.public() == {}
    [person] = (await desk.publish())["people"]
    assert person == {"name": "架空 花子", "kana": "カクウ ハナコ", "address": "八代市本町", "age": 76, "sex": "female"}
    assert [each["agency_id"] for each in await open_tasks(desk.site, "name_clearance")] == [UKI]


@pytest.mark.parametrize(
    "change",
    [{"category": "safe"}, {"category": "dead"}, {"withdrawn": True}, {"name": "別人 春子"}, {"home": "宇城市1"}],
)
async def test_whoever_is_found_withdrawn_or_somebody_else_leaves_every_list_at_once(desk, change):
    hanako, jiro = await desk.sought(HANAKO), await desk.sought(JIRO)
    await desk.clear(hanako)
    await desk.publish()
    await desk.clear(jiro)
    await desk.publish()
    assert await desk.public() == {1: ["架空 花子"], 2: ["架空 花子", "仮名 次郎"]}
    await desk.change(hanako, **change)
    assert await desk.public() == {1: [], 2: ["仮名 次郎"]}
    assert await desk.would_list() == ["仮名 次郎"]


async def test_one_restriction_on_a_linked_record_wins_and_lifting_it_publishes_nothing(desk):
    hanako = await desk.sought(HANAKO)
    maiden = await desk.sought({"name": "旧名 花子", "home": "宇城市松橋町1"}, desk.scene.fire)
    await desk.clear(hanako)
    await desk.clear(maiden, restricted=True)
    await desk.publish()
    await desk.scene.link(hanako, maiden)
    assert (await desk.public(), await desk.would_list()) == ({1: []}, [])
    await desk.clear(maiden)
    assert (await desk.public(), len(await desk.would_list())) == ({1: []}, 1)


async def test_a_restriction_holds_back_the_same_name_before_anybody_has_linked_it(desk):
    await desk.clear(await desk.sought(HANAKO))
    await desk.clear(await desk.sought(HANAKO, desk.scene.city), restricted=True)
    assert await desk.would_list() == []


async def test_what_was_previewed_is_what_is_published(desk):
    await desk.clear(await desk.sought(HANAKO))
    digest = (await desk.scene.send("name-lists/preview", 200, **CONTACT))["digest"]
    await desk.clear(await desk.sought(JIRO))
    assert (await desk.publish(409, digest=digest))["code"] == "name_list_changed"


async def test_the_page_and_the_files_say_the_same_are_not_kept_and_erasure_reaches_them(desk):
    hanako = await desk.sought(HANAKO | {"name": "架空 <b>花子"})
    await desk.clear(hanako)
    await desk.scene.send(f"casualties/{hanako}/tips", said="避難所で見かけた", caller="目印 一郎")
    url = desk.scene.url(f"name-lists/{(await desk.publish())['id']}")
    page = await desk.site.client().get("/v1/public/name-lists.html")
    assert (page.headers["cache-control"], "noindex" in page.headers["x-robots-tag"]) == ("no-store", True)
    sheet = openpyxl.load_workbook(io.BytesIO((await desk.site.operator.get(f"{url}.xlsx")).content)).active
    texts = page.text, "".join(pdf_pages((await desk.site.operator.get(f"{url}.pdf")).content)), str(list(sheet.values))
    for text in texts:
        assert all(each in text for each in ("花子", "八代市本町", "096-000-0000"))
        assert not any(each in text for each in ("2-3", "1950"))
    assert "<b>" not in page.text

    await desk.scene.send("close", 200, reason="対応終了")
    ok(
        await desk.site.admin.post(
            desk.scene.url("erasure"),
            json={"incident_name": (await desk.site.operator.read(desk.scene.url("")[:-1]))["name"]},
        )
    )
    assert await desk.public() == {1: []}
    stored = await stored_text(desk.site)
    assert not any(each in stored for each in ("花子", "目印"))


async def test_a_tip_opens_a_task_and_changes_nothing(desk):
    hanako = await desk.sought(HANAKO)
    await desk.clear(hanako)
    await desk.publish()
    await desk.scene.send(f"casualties/{hanako}/tips", said="花子さんは娘の家にいる")
    [task] = await open_tasks(desk.site, "name_tip")
    assert "花子" not in str(task)
    assert await desk.public() == {1: ["架空 花子"]}
    await desk.change(hanako, category="safe")
    progress = await desk.scene.read("name-lists/progress")
    assert (progress["waiting"], progress["listed"], progress["found"]) == (0, 0, 1)


async def test_a_drills_list_is_never_public_and_nothing_is_while_publishing_is_off(desk, start_site):
    desk.scene.incident = await desk.site.operator.open_incident(drill=True)
    await desk.clear(await desk.sought(HANAKO))
    assert (await desk.publish())["drill"]
    assert await desk.public() == {}
    assert "花子" not in (await desk.site.client().get("/v1/public/name-lists.html")).text
    ok(await (await start_site()).client().get("/v1/public/name-lists"), 404)


async def test_a_profile_can_require_the_familys_consent_and_choose_the_fields(start_site, tmp_path):
    profile = tmp_path / "profile.toml"
    profile.write_text('[naming]\nneeds_family_consent = true\nfields = ["name", "age"]\n', encoding="utf-8")
    desk = Desk(await Scene.at(await start_site(public_release=True, profile=str(profile))))
    hanako = await desk.sought(HANAKO)
    await desk.clear(hanako)
    assert await desk.would_list() == []
    await desk.clear(hanako, family_consents=True)
    [person] = (await desk.publish())["people"]
    assert {key for key, value in person.items() if value} == {"name", "age"}


async def test_a_towns_own_text_never_tells_it_who_is_in_another_register(desk):
    """Whether the other record is unlinked, linked, renamed or under a joined incident."""
    scene = desk.scene
    theirs = await desk.sought({"name": "目印 太郎"})
    summary = "目印太郎さんと目印次郎さんと目印三郎さんを捜索"
    report = await scene.city.report(scene.incident, overview={"summary": summary})

    async def own_text():
        return (await scene.city.read(scene.url(f"reports/{report['id']}")))["sections"]["overview"]["summary"]

    seen = [await own_text()]
    await scene.link(theirs, await desk.sought({"name": "無名 氏"}, scene.city))
    seen.append(await own_text())
    await desk.change(theirs, name="目印 次郎")
    seen.append(await own_text())
    other = await desk.site.operator.open_incident()
    await scene.police.send_json(f"/v1/incidents/{other}/casualties", {"category": "missing", "name": "目印 三郎"})
    await desk.site.operator.send_json(f"/v1/incidents/{other}/join", {"into": scene.incident})
    assert [*seen, await own_text()] == [summary] * 4

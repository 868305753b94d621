"""The map, the briefing, and the files that other systems read."""

import io
import json
import re
import shutil
import subprocess
import zipfile

import pytest
from pypdf import PdfReader

from app.domain.exchange.situation.geography import frames
from app.reference.governments import all_prefectures, find_prefecture
from app.reference.points import points_of
from tests.support.hubs import KUMAMOTO, UKI, UTO, YATSUSHIRO, ok, pointers

NOON = "2026-07-29T12:00"
SHELTER = {"name": "中央小学校", "current_people": "約120", "latitude": 32.5, "longitude": 130.6}
SQUARE = [[[130.5, 32.4], [130.7, 32.4], [130.7, 32.6], [130.5, 32.6], [130.5, 32.4]]]


@pytest.fixture
async def night(site):
    """One town with deaths, one with none, one that only its fire HQ has spoken for, and a body that is nobody's."""
    site.clock.set(NOON)
    incident = await site.operator.open_incident()
    fire = await site.new_agency("uki-fire", "fire_hq", "宇城消防", [UKI])
    await site.operator.report(incident, "2026-07-28T20:00", agency=YATSUSHIRO, figures={"deaths": 1})
    await site.operator.report(
        incident,
        agency=YATSUSHIRO,
        figures={"deaths": 4, "injured_total": "約30", "injured_serious": 2, "homes_unclassified": 700},
        shelter_sites=[SHELTER, {"name": "公民館", "closed_at": "2026-07-29T07:00", "current_people": 9}],
        road_sites=[{"name": "国道3号", "closure": "全面"}, {"name": "県道1号", "reopened_at": "2026-07-29T06:00"}],
        isolated_sites=[{"name": "奥山", "households": 12, "people": 25, "latitude": 32.4, "longitude": 130.7}],
        support_requests=[{"ref": "1", "content": "架空 一郎さん宅へ飲料水を"}],
        casualties=[{"ref": "1", "category": "dead", "name": "架空 一郎"}],
    )
    await site.operator.report(incident, agency=UTO, figures={"deaths": 0})
    await fire.report(incident, municipality=UKI, figures={"deaths": 0}, facts={"seismic_intensity": "7"})
    await site.operator.report(incident, unassigned="身元不明", figures={"deaths": 2})
    return incident


async def exported(client, incident, name, **params):
    response = await client.get(f"/v1/incidents/{incident}/exports/{name}", params=params or None)
    assert response.status_code == 200, response.text
    return response.content


def page_text(pdf):
    (page,) = PdfReader(io.BytesIO(pdf)).pages
    return "".join(page.extract_text().split())


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: json.loads(archive.read(name)) for name in archive.namelist()}


def rows_of(package):
    (name,) = [entry["file"] for entry in package["sip4d_zip_meta.json"]["entry"]]
    return [each["properties"] | {"at": each["geometry"]["coordinates"]} for each in package[name]["features"]]


def test_every_municipality_is_in_one_frame_and_far_islands_never_widen_the_mainland():
    for prefecture in all_prefectures():
        found = frames(prefecture, points_of(prefecture), {})
        assert sorted(code for frame in found for code in frame.municipalities) == sorted(prefecture.municipalities)
        assert len(found) <= 4
        assert found[0].north - found[0].south < (4.5 if prefecture.name == "北海道" else 2.1), prefecture.name
    tokyo = find_prefecture("13")
    assert [each.name for each in frames(tokyo, points_of(tokyo), {})] == [
        "東京都",
        "大島町ほか",
        "八丈町ほか",
        "小笠原村",
    ]


async def test_silent_town_never_looks_like_zero_on_the_map_now_or_in_the_past(site, night):
    path = f"/v1/incidents/{night}/map"
    now, earlier = await site.viewer.read(path), await site.viewer.read(path, as_of="2026-07-28T21:00")
    shaking = await site.viewer.read(path, figure="intensity")

    def marks(drawn, *codes):
        return [(m["state"], m["label"]) for code in codes for m in drawn["municipalities"] if m["code"] == code]

    towns = (YATSUSHIRO, UTO, UKI, KUMAMOTO)
    assert marks(now, *towns) == [("some", "4"), ("zero", "0"), ("silent", "？0"), ("silent", "？")]
    assert marks(earlier, YATSUSHIRO, UTO) == [("some", "1"), ("silent", "？")]
    assert marks(shaking, UKI, UTO) == [("silent", "？7"), ("unknown", "")]
    assert now["unassigned"] == ["身元不明 2人"]
    assert [(each["name"], each["words"]) for each in now["sites"]] == [
        ("中央小学校", "約120人"),
        ("奥山", "12世帯 25人"),
    ]
    assert (now["sites_without_coordinates"], earlier["sites"]) == (1, [])
    assert (await (await site.client_for(UTO)).read(path))["sites"] == []


async def test_briefing_is_one_page_with_changes_the_silent_and_no_name(site, night):
    await site.settle()
    text = page_text(await exported(site.operator, night, "briefing.pdf", since="2026-07-28T21:00"))
    for words in (
        "死者6人",
        "＋5",
        "報告のない市町村43宇城市（震度7）",
        "八代市奥山12世帯25人",
        "●●さん宅へ飲料水",
        "第1報",
    ):
        assert words in text
    assert not re.search("架空|訓練", text)
    past = page_text(await exported(site.viewer, night, "briefing.pdf", as_of="2026-07-28T21:00"))
    assert re.search("死者1人新規.*対応中の要請0件.*まだ発出していません", past)
    later = await site.viewer.get(f"/v1/incidents/{night}/exports/briefing.pdf", params={"since": NOON})
    assert pointers(later) == {"/query/since"}


async def test_briefing_of_a_drill_in_hokkaido_is_marked_and_stays_one_page_whatever_is_typed(start_site):
    site = await start_site(prefecture="01")
    incident = await site.operator.open_incident(name="#panic() " + "長い名前" * 20, drill=True)
    figures = dict.fromkeys(
        ("deaths", "missing", "safety_unknown", "cardiac_arrest", "homes_destroyed"), "1000（未確認）"
    )
    for code in list(site.hub.prefecture.municipalities)[:12]:
        rows = {"isolated_sites": [{"name": "1" * 150}], "support_requests": [{"ref": "1", "content": "9" * 900}]}
        await site.operator.report(incident, agency=code, figures=figures, **rows)
    text = page_text(await exported(site.operator, incident, "briefing.pdf"))
    assert re.search(r"【訓練】#panic.*報告のない市町村167.*ほか\d+市町村.*ほか8件.*【訓練】消防庁への報告", text)


async def test_geojson_keeps_unknown_apart_from_zero_and_adds_up(site, night, tmp_path):
    content = await exported(site.viewer, night, "municipalities.geojson")
    rows = {each["properties"]["name"]: each["properties"] for each in json.loads(content)["features"]}
    assert [rows[name]["deaths"] for name in ("八代市", "宇土市", "熊本市", "身元不明")] == [4, 0, None, 2]
    assert (rows["八代市"]["code"], rows["宇城市"]["silent"], rows["宇城市"]["intensity"]) == (YATSUSHIRO, True, "7")
    assert "負傷者計 約30" in rows["八代市"]["remarks"]
    if not shutil.which("ogrinfo"):
        pytest.skip("the rest needs GDAL's ogrinfo, and it is not on PATH")
    (tmp_path / "m.geojson").write_bytes(content)
    command = ["ogrinfo", "-ro", "-so", "-al", tmp_path / "m.geojson"]
    summary = subprocess.run(command, capture_output=True, text=True, check=True).stdout  # noqa: ASYNC221
    assert re.search(r"Geometry: Point\nFeature Count: 46.*\ndeaths: Integer", summary, re.DOTALL)


async def test_sip4d_loses_no_death_and_says_where_a_place_is_a_stand_in(site, night):
    damage, shelters, roads = [
        rows_of(unzipped(await exported(site.operator, night, f"sip4d-{layer}.zip")))
        for layer in ("damage", "shelters", "roads")
    ]
    towns = {row["citycode"]: row for row in damage}
    assert [towns[code]["deadno"] for code in ("43202", "43211", "43100", "43000")] == [4, 0, None, 2]
    assert (towns["43202"]["seriousno"], towns["43202"]["unknownno"]) == (2, 28)
    assert "未分類 700棟" in towns["43202"]["note"]
    assert towns["43213"]["note"] == "市町村から報告なし"
    assert [(row["eststts"], row["evacueeno"], "代表点" in row["note"]) for row in shelters] == [
        ("開設", 120, False),
        ("閉鎖", None, True),
    ]
    assert (shelters[0]["at"], shelters[1]["at"]) == ([130.6, 32.5], towns["43202"]["at"])
    assert "約120人" in shelters[0]["note"]
    assert [(row["roadname"], row["passstts"]) for row in roads] == [("国道3号", "通行止め・閉鎖")]


async def test_sip4d_says_whether_it_is_real_a_drill_or_a_trial(site, night):
    drill = await site.operator.open_incident(drill=True)
    packages = [
        unzipped(await exported(site.viewer, incident, "sip4d-damage.zip", **params))
        for incident, params in ((night, {}), (drill, {}), (night, {"trial": True}))
    ]
    assert [each["sip4d_zip_meta.json"]["testflg"] for each in packages] == ["通常", "訓練", "試験"]


TYPES = {"String": str, "List": str, "Datetime": str, "Integer": int, "Bool": bool, "Object": dict}


def check_member(holder, rule, name):
    """One rule of a template of the checker."""
    value = holder.get(name)
    if value is None:
        assert not rule["necessary"], name
        return
    assert type(value) is TYPES.get(rule["type"], list), name
    assert "count_members" not in rule or len(value) == holder[rule["count_members"]], name
    for each in value if isinstance(value, list) else [value]:
        assert each in rule.get("values", [each]), name
        assert any(re.match(form, str(each)) for form in rule.get("string_formats", [""])), name
        assert rule["type"] != "Datetime" or re.fullmatch(r"[\d-]{10}T[\d:]{8}", each), name
        for inner in rule.get("members", ()):
            check_member(each, inner, inner["key"])


@pytest.mark.parametrize("layer", ["damage", "shelters", "roads"])
async def test_sip4d_package_follows_the_checkers_templates(site, night, shared_data, layer):
    package = unzipped(await exported(site.operator, night, f"sip4d-{layer}.zip"))
    meta, defined = package["sip4d_zip_meta.json"], package[f"{layer}_columns.json"]
    of_meta, of_layer = (
        json.loads((shared_data / f"sip4d/{n}.json").read_bytes()) for n in ("temp_meta", meta["code"])
    )
    for document, template in ((meta, of_meta), (defined, of_layer)):
        for rule in template["members"]:
            check_member(document, rule, rule["key"])
    columns = {column["name"]: column for column in defined["columns"]}
    for rule in of_layer["members"][-1]["exist_members"]:
        assert "value" not in rule or rule["value"] in columns
        if rule.get("ifvalue") in columns:
            assert set(columns[rule["ifvalue"]]["conn_attr_list"]) <= set(rule["values"])
    assert columns.keys() <= {rule["connid"] for rule in of_layer["properties_value"]}
    for row in rows_of(package):
        assert [type(degrees) for degrees in row["at"]] == [float, float]
        for rule in of_layer["properties_value"]:
            check_member(row, rule, rule["connid"])


def collection(*features):
    shapes = [
        {"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": rings}}
        for properties, rings in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": shapes}, ensure_ascii=False)


async def test_outlines_are_loaded_by_code_or_ward_and_a_bad_file_changes_nothing(site):
    async def outlined():
        return {
            m["code"]: len(m["outline"])
            for m in (await site.viewer.read("/v1/geography"))["municipalities"]
            if m["outline"]
        }

    wards = [({"N03_007": code}, SQUARE) for code in ("43101", "43102")]
    good = collection(({"name": "八代市"}, SQUARE), *wards, ({"code": "40130", "name": "宇土市"}, SQUARE))
    loaded = ok(await site.admin.put("/v1/geography/outlines", content=good.encode("cp932"), params={"credit": "県"}))
    assert [each["code"] for each in loaded["warnings"]] == ["features_left_out", "outlines_lacking"]
    for bad, where in (
        (collection(({"code": UTO}, [[[y, x] for x, y in SQUARE[0]]])), "/features/0/geometry"),
        (collection(({"code": UTO}, [["x"]])), "/features/0"),
        (collection(({}, SQUARE)), "/features"),
        ("市町村,死者", ""),
    ):
        assert pointers(await site.admin.put("/v1/geography/outlines", content=bad)) == {where}
    assert await outlined() == {YATSUSHIRO: 1, KUMAMOTO: 2}
    assert "県" in (await site.viewer.read("/v1/geography"))["credits"]
    ok(await site.admin.delete("/v1/geography/outlines"))
    assert await outlined() == {}


async def test_designated_shelters_replace_their_own_towns_list_and_place_a_shelter_reported_by_name(site):
    async def load(text, **params):
        return await site.operator.put("/v1/designated-shelters", content=text.encode("cp932"), params=params or None)

    heading = "共通ID,施設・場所名,住所,緯度,経度,想定収容人数\n"
    ok(
        await load(
            f"{heading}E1,旧校舎,熊本県八代市本町1,,,\nE2,港ホール,宇土市港町2,32.68,130.66,屋内480人／屋外900人"
        )
    )
    ok(await load('名称,緯度,経度,収容人数\n中央小学校,32.5,130.6,"1,200人"', municipality="八代市"))
    refused = await load(f"{heading}E3,北小学校,八代市北町,130.6,32.5,\nE4,南小学校,福岡市中央区,,,")
    assert {pointer.rpartition("/")[2] for pointer in pointers(refused)} == {"D2", "E2", "B3"}
    listed = (await site.viewer.read("/v1/designated-shelters"))["items"]
    assert [(each["municipality"], each["name"], each["shelter_id"], each["capacity"]) for each in listed] == [
        (UTO, "港ホール", "E2", None),
        (YATSUSHIRO, "中央小学校", None, 1200),
    ]
    incident = await site.operator.open_incident()
    await site.operator.report(incident, agency=UTO, shelter_sites=[{"name": "港ホール", "current_people": 5}])
    (row,) = rows_of(unzipped(await exported(site.operator, incident, "sip4d-shelters.zip")))
    assert (row["id"], row["at"]) == ("E2", [130.66, 32.68])


async def test_published_list_of_shelters_in_the_open_data_layout_is_read(start_site, shared_data):
    site = await start_site(prefecture="17")
    content = (shared_data / "sheets/nanao-shelters-20240109.csv").read_bytes()
    loaded = ok(await site.operator.put("/v1/designated-shelters", content=content))
    assert (loaded["shelters"], loaded["municipalities"]) == (29, ["172022"])

"""A tired person's slips when opening and changing an incident."""

import asyncio

import pytest
from asyncpg import RestrictViolationError

from app.domain.reporting.drills import mark_in_boxes, mark_in_name
from app.services.reporting import drills, incidents
from tests.support.hubs import QUAKE, UKI, YATSUSHIRO, ok, pointers

FIRST = {"as_of": "2026-07-28T16:40", "figures": {"deaths": 1}}


@pytest.fixture
async def site(start_site):
    return await start_site(relay_approval=True)


async def patch(client, incident, status=200, **fields):
    return ok(await client.patch(f"/v1/incidents/{incident}", json=fields), status)


@pytest.mark.parametrize(
    "name",
    [
        "県総合防災訓練（訓練）", "【訓練】地震", "地震(訓練)", "［訓練］大雨", "令和8年度 熊本県総合防災訓練", "これは訓練です",
        "総合防災訓練の想定地震", "訓練 八代市地震", "防災訓練（地震）", "情報伝達訓練2026", "津波避難訓練", "※訓練※ 火災", "【 訓　練 】地震",
    ],
)  # fmt: skip
def test_these_names_mark_a_drill(name):
    assert mark_in_name(name)


@pytest.mark.parametrize(
    "name",
    [
        "消防訓練中の崩落", "訓練中の事故", "訓練場の火災", "訓練機の墜落", "総合防災訓練中の事故", "防災訓練会場での熱中症",
        "職業訓練校火災", "ヘリ墜落（訓練中）", "地震（これは訓練ではありません）", "防災訓練に向かうバスの転落", "演習場の林野火災",
    ],
)  # fmt: skip
def test_an_accident_at_a_drill_is_real(name):
    assert not mark_in_name(name)


@pytest.mark.parametrize(
    ("text", "marked"),
    [
        ("家屋が倒壊。これは訓練です。", True),
        ("訓練、訓練。震度6強。", True),
        ("倒壊多数\n（訓練）", True),
        ("県総合防災訓練", True),
        ("これは訓練ではありません。", False),
        ("これは訓練中の事故です。", False),
        ("明日の総合防災訓練は中止する。", False),
        ("訓練場で土砂が崩れた。", False),
    ],
)
def test_a_reports_words_mark_a_drill_only_when_they_say_that_it_is_one(text, marked):
    assert bool(mark_in_boxes({"overview.summary": text})) is marked


async def test_a_marked_incident_is_stored_with_a_warning_and_the_prefecture_can_make_it_a_drill(site):
    town = await site.client_for(YATSUSHIRO)
    opened = await town.send_json("/v1/incidents", QUAKE | {"name": "県総合防災訓練", "first_report": FIRST}, 201)
    assert (opened["drill"], [each["code"] for each in opened["warnings"]]) == (False, ["marked_as_drill"])
    await site.settle()
    await patch(town, opened["id"], 403, drill=True)
    assert (await patch(site.operator, opened["id"], drill=True))["drill"]
    assert {row["drill"] for row in await site.sql("SELECT drill FROM tasks")} == {True}
    await patch(site.operator, opened["id"], 422, drill=False)


async def test_a_first_reports_mark_outlasts_later_reports_but_not_its_withdrawal(site):
    town = await site.client_for(YATSUSHIRO)
    incident = await town.open_incident()
    receipt = await town.report(incident, "2026-07-28T16:40", overview={"summary": "これは訓練です"})
    assert "marked_as_drill" in [each["code"] for each in receipt["warnings"]]
    await town.report(incident, overview={"summary": "倒壊多数"})
    stored = await incidents.get(site.hub, incident)
    assert await drills.is_marked(site.hub, stored)
    await town.send_json(f"/v1/incidents/{incident}/reports/{receipt['id']}/withdrawal", {"reason": "誤送信"})
    assert not await drills.is_marked(site.hub, stored)


async def test_neither_an_unmarked_incident_nor_a_reported_one_becomes_a_drill(site):
    real, marked = await site.operator.open_incident(), await site.operator.open_incident(name="【訓練】地震")
    assert pointers(await site.operator.patch(f"/v1/incidents/{real}", json={"drill": True})) == {"/drill"}
    await site.sql("UPDATE incidents SET last_bulletin = 1 WHERE id = $1", marked)
    await patch(site.operator, marked, 409, drill=True)
    with pytest.raises(RestrictViolationError):
        await site.sql("UPDATE incidents SET drill = true WHERE id = $1", real)


async def test_the_same_opening_with_the_same_first_report_is_one_incident(site):
    town, other = await site.client_for(YATSUSHIRO), await site.client_for(UKI)

    async def opened(client, **changes):
        return await client.send_json("/v1/incidents", QUAKE | {"first_report": FIRST} | changes, 201)

    same = await asyncio.gather(*(opened(town) for _ in range(3)))
    assert sorted(each["first_report"]["repeated"] for each in same) == [False, True, True]
    await patch(site.operator, same[0]["id"], name="改めた名称")
    assert len({each["id"] for each in (*same, await opened(town))}) == 1
    named = [FIRST | {"casualties": [{"ref": "1", "name": name}]} for name in ("架空 一郎", "架空 二郎")]
    others = [
        await opened(other),
        await opened(town, drill=True),
        *[await opened(town, first_report=each) for each in (FIRST | {"figures": {"deaths": 2}}, *named, None, None)],
    ]
    assert len({each["id"] for each in (*same, *others)}) == 8


async def test_once_others_have_reported_only_the_prefecture_changes_the_heading(site):
    town = await site.client_for(YATSUSHIRO)
    incident = await town.open_incident(first_report=FIRST)
    await patch(town, incident, name="八代の地震")
    await (await site.client_for(UKI)).report(incident)
    for change in ({"name": "別名"}, {"hazard": "snow"}, {"hazards": ["earthquake", "snow"]}, {"occurred_at": None}):
        await patch(town, incident, 403, **change)
    await patch(town, incident, name="八代の地震", hazard="earthquake")  # as it stands
    assert (await patch(site.operator, incident, name="別名"))["name"] == "別名"


async def test_the_main_hazard_leads_the_list(site):
    incident = await site.operator.open_incident(hazards=["tsunami"])
    for change, hazards in (
        ({}, ["earthquake", "tsunami"]),
        ({"hazard": "tsunami"}, ["tsunami", "earthquake"]),
        ({"hazard": "volcano"}, ["volcano", "earthquake"]),
        ({"hazards": ["snow", "snow"]}, ["snow"]),
    ):
        changed = await patch(site.operator, incident, **change)
        assert (changed["hazard"], changed["hazards"]) == (hazards[0], hazards)


async def test_the_prefecture_changes_the_kind_of_an_incident_and_of_those_joined_to_it(site):
    town = await site.client_for(YATSUSHIRO)
    incident, twin = [await town.open_incident(kind="rescue") for _ in range(2)]
    await site.operator.send_json(f"/v1/incidents/{twin}/join", {"into": incident})
    await patch(town, incident, 403, kind="fire")
    await patch(site.operator, twin, 409, kind="fire")
    await patch(site.operator, incident, kind="fire")
    assert {each["kind"] for each in (await site.viewer.read("/v1/incidents"))["items"]} == {"fire"}


async def test_figures_that_a_disaster_would_not_count_become_a_task(site):
    fire_hq = await site.new_agency("hq", "fire_hq", "広域消防", [YATSUSHIRO, UKI])
    incident = await fire_hq.open_incident(kind="rescue", lead_agency="hq", first_report=FIRST)
    assert (await patch(site.operator, incident, kind="disaster", hazard="storm_flood"))["lead_agency"] is None
    (task,) = (await site.operator.read("/v1/tasks", kind="kind_changed"))["items"]
    assert task["agency_id"] == "hq"

"""The 30 minutes, and the chasing of those who miss them."""

import pytest

from tests.support.hubs import UKI, UTO, YATSUSHIRO, ok, pointers
from tests.support.obligations import Desk


@pytest.fixture
async def site(start_site):
    return await start_site(relay_approval=True)  # no bulletins, so no forms to render


@pytest.fixture
async def desk(site):
    return await Desk.open(site)


async def test_only_those_who_meet_a_criterion_owe_a_report(desk):
    await desk.shake(八代市="5+", 宇城市="5-", 宇土市="4")
    items = await desk.items()
    assert {name: item["direct_report"] for name, item in items.items()} == {"八代市": True, "宇城市": False}
    assert (items["八代市"]["agency"], items["八代市"]["due_at"]) == (YATSUSHIRO, "2026-07-28T17:00:00+09:00")
    assert "第3-4(1)" in items["八代市"]["reasons"][0]


async def test_the_thirtieth_minute_is_on_time_and_the_next_second_is_not(desk):
    await desk.shake(八代市="6+", 宇城市="6+", 宇土市="6+")
    await desk.report("八代市", "2026-07-28T17:00:00")
    assert (await desk.items())["宇土市"]["status"] == "pending"
    await desk.report("宇城市", "2026-07-28T17:00:01")
    answer = await desk.read()
    assert [(item["agency"], item["status"]) for item in answer["items"]] == [
        (UTO, "overdue"), (YATSUSHIRO, "on_time"), (UKI, "late"),
    ]  # fmt: skip
    assert answer["counts"] == {"expected": 3, "received": 2, "on_time": 1, "overdue": 1, "pending": 0}
    assert list(await desk.items(status="late")) == ["宇城市"]


async def test_the_minutes_run_from_the_agencys_own_detection(desk):
    await desk.report("八代市", "2026-07-28T17:10", detected_at="2026-07-28T16:35", figures={"deaths": 1})
    assert await desk.duties("八代市") == [("07-28T17:05", "late")]


async def test_another_agencys_news_starts_the_clock_when_it_is_reported_and_answers_nothing(site, desk):
    await site.new_agency("police", "police")
    await desk.report("police", "2026-07-28T20:00", as_of="2026-07-28T17:00", municipality=UKI, figures={"deaths": 1})
    assert await desk.duties("宇城市") == [("07-28T20:30", "pending")]
    await desk.report("police", "2026-07-28T20:20", municipality=UKI, figures={"deaths": 2})
    assert await desk.duties("宇城市", "2026-07-28T20:31") == [("07-28T20:30", "overdue")]


async def test_a_call_typed_in_later_counts_from_the_call(site, desk):
    await desk.shake(八代市="6+")
    site.clock.set("2026-07-28T18:00")
    await site.operator.report(desk.incident, "2026-07-28T16:45", agency=YATSUSHIRO, reported_at="2026-07-28T16:50")
    assert await desk.duties("八代市") == [("07-28T17:00", "on_time")]


async def test_a_corrected_report_still_came_on_time_but_a_withdrawn_one_never_came(desk):
    await desk.shake(八代市="6+")
    await desk.report("八代市", "2026-07-28T16:40", number=1, figures={"deaths": 10})
    fixed = await desk.report("八代市", "2026-07-28T18:00", number=1, revision=2, reason="誤記", figures={"deaths": 1})
    assert await desk.duties("八代市") == [("07-28T17:00", "on_time")]
    await desk.post(f"reports/{fixed['id']}/withdrawal", reason="別の市の報告")
    assert await desk.duties("八代市") == [("07-28T17:00", "overdue")]


async def test_a_duty_whose_cause_was_withdrawn_starts_afresh_with_the_next(desk):
    mistaken = await desk.report("jma", municipality=UKI, facts={"seismic_intensity": "6+"})
    assert list(await desk.items()) == ["宇城市"]
    await desk.post(f"reports/{mistaken['id']}/withdrawal", reason="誤入力")
    assert await desk.chased("2026-07-28T19:00") == []
    await desk.shake(宇城市="5+")
    assert await desk.duties("宇城市") == [("07-28T19:30", "pending")]


async def test_time_alone_opens_tasks_hardest_hit_first_and_a_report_closes_them(site, desk):
    await desk.shake(宇土市="5-", 八代市="6+", 宇城市="6+", 益城町="7", 西原村="unconfirmed")
    await site.new_agency("police", "police")
    await desk.report("police", municipality=UKI, figures={"deaths": 2})
    assert await desk.chased("2026-07-28T17:00") == []
    order = ["西原村", "益城町", "宇城市", "八代市", "宇土市"]  # 未入電 ranks with the strongest
    assert await desk.chased("2026-07-28T17:01") == [("silent", name) for name in order]
    await desk.report("益城町")
    assert "益城町" not in dict(map(reversed, await desk.chased()))


async def test_a_municipality_that_falls_quiet_is_chased_again_after_each_lapse(site, desk):
    await desk.report("八代市", figures={"deaths": 1})
    assert await desk.chased("2026-07-29T16:30") == []
    (task,) = await desk.tasks("2026-07-29T16:31")
    assert task["title"] == "八代市からの報告が途絶えています"
    await site.operator.send_json(f"/v1/tasks/{task['id']}/close", {"note": "電話で確認"})
    await desk.shake(宇土市="3")
    assert await desk.chased() == []
    await desk.report("八代市", "2026-07-29T18:00")
    assert await desk.chased("2026-07-30T18:01") == [("silent", "八代市")]
    await desk.post("response-end")
    assert await desk.chased() == []


async def test_an_excused_agency_is_bound_again_by_a_new_reason(site, desk):
    await desk.shake(八代市="5-")
    assert await desk.chased("2026-07-28T17:30")
    await desk.post("exemptions", 201, agencies=["八代市"], reason="震度計の故障")
    assert await desk.chased() == []
    assert ((await desk.items())["八代市"]["status"], (await desk.read())["counts"]["expected"]) == ("excused", 0)
    ok(await site.operator.delete(f"{desk.url}/exemptions/{YATSUSHIRO}"), 204)
    assert await desk.chased() == [("silent", "八代市")]
    await desk.post("exemptions", 201, agencies=["八代市"], reason="震度計の故障")
    assert len((await site.operator.read(f"{desk.url}/exemptions"))["items"]) == 1
    await site.new_agency("police", "police")
    await desk.report("police", municipality=YATSUSHIRO, figures={"deaths": 1})
    assert await desk.chased() == [("silent", "八代市")]
    body = {"agencies": ["八代市", "仙台市", "jma"], "reason": "誤り"}
    assert pointers(await site.operator.post(f"{desk.url}/exemptions", json=body)) == {"/agencies/1", "/agencies/2"}


async def test_joined_incidents_owe_one_first_report_and_parted_ones_their_own(site, desk):
    await desk.shake(八代市="6+")
    twin = await Desk.open(site, "2026-07-28T16:40")
    await twin.report("八代市", figures={"deaths": 1})
    assert await desk.chased("2026-07-28T17:30") == [("silent", "八代市")]
    await twin.post("join", into=desk.incident)
    assert await twin.duties("八代市") == await desk.duties("八代市") == [("07-28T17:00", "on_time")]
    assert await desk.chased() == []
    await twin.post("part")
    assert await desk.chased() == [("silent", "八代市")]


async def test_a_reporter_sees_its_own_and_an_office_its_municipalities(site, desk):
    await desk.shake(八代市="6+", 宇城市="6+", 宇土市="6+")
    office = await site.new_agency("uki-office", "regional_office", municipalities=[UKI, UTO])
    for client, expected in (
        (await site.client_for(UKI), {UKI}),
        (office, {UKI, UTO}),
        (site.viewer, {UKI, UTO, YATSUSHIRO}),
    ):
        answer = await client.read(f"{desk.url}/obligations")
        assert {item["agency"] for item in answer["items"]} == expected
        assert answer["counts"]["expected"] == len(expected)


async def test_a_fire_is_owed_by_its_fire_hq_or_by_the_one_that_fought_it(site):
    await site.new_agency("uki-fire", "fire_hq", municipalities=[UKI, UTO])
    await site.new_agency("next-fire", "fire_hq", municipalities=[YATSUSHIRO])
    await site.new_agency("police", "police")
    desk = await Desk.open(site, kind="fire", municipality=UKI)
    await desk.report("police", figures={"deaths": 3})
    assert list(await desk.items()) == ["uki-fire"]
    ok(await site.operator.patch(desk.url, json={"lead_agency": "next-fire"}))
    assert list(await desk.items()) == ["next-fire"]
    ok(await site.operator.patch(desk.url, json={"caused_by": await site.operator.open_incident()}))
    assert await desk.items() == {}

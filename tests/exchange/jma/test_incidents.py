import asyncio

import pytest

from app.domain.exchange.telegrams import TELEGRAM_LIMIT
from app.services.counting import totals
from tests.support.hubs import UKI, UTO, YATSUSHIRO, ok, pointers
from tests.support.jma import quake, telegram, tsunami, weather
from tests.support.obligations import Desk

LATER = "2026-07-28T16:36:00+09:00"
CANCELLATION = telegram("地震情報", "", info="取消", sent="2026-07-28T16:39:00+09:00")


@pytest.fixture
async def site(start_site):
    site = await start_site(relay_approval=True)  # no bulletins, so no forms to render
    site.clock.set("2026-07-28T16:40")
    return site


@pytest.fixture
def real(shared_data):
    return lambda name: next((shared_data / "jma").glob(f"{name}_*")).read_bytes()


async def send(site, data):
    return ok(await site.operator.post("/v1/jma", content=data, headers={"Content-Type": "application/xml"}), 200)


async def desk_for(site, data):
    return Desk(site, (await send(site, data))["incident_id"])


async def incidents(site):
    return (await site.viewer.read("/v1/incidents"))["items"]


async def boxes(desk, path="facts.seismic_intensity"):
    picture = await totals.current(desk.site.hub, desk.incident)
    return {series.area: value for series in picture.series if (value := series.standing.boxes.get(path))}


async def bulletins(desk):
    await desk.site.settle()
    return (await desk.site.operator.read(f"{desk.url}/bulletins"))["items"]


async def test_the_2011_telegram_gives_miyagis_municipalities_their_duties(start_site, real):
    site = await start_site("04")
    site.clock.set("2011-03-11T14:55")
    result = await send(site, real("32-39_11_05"))
    desk = Desk(site, result["incident_id"])
    items, intensity = await desk.items(), await boxes(desk)
    assert {name: (intensity[items[name]["agency"]], items[name]["direct_report"]) for name in ("栗原市", "仙台市", "多賀城市")} == {
        "栗原市": ("7", True), "仙台市": ("6+", True), "多賀城市": ("5-", False),
    }  # fmt: skip
    assert next(iter(items)) == "栗原市"
    assert {(item["due_at"], item["status"]) for item in items.values()} == {("2011-03-11T15:24:00+09:00", "pending")}
    (gone,) = [each["detail"] for each in result["warnings"] if each["code"] == "unknown_municipality"]
    assert "富谷町" in gone
    assert "富谷市" in gone
    assert [task["detail"] for task in await desk.tasks(kinds=["jma_review"])] == [gone]
    assert len((await site.viewer.totals(desk.incident))["silent"]) == 35
    assert len(await bulletins(desk)) == 1  # before any municipality has spoken
    assert (await site.viewer.totals(desk.incident))["figures"]["deaths"]["value"] is None


async def test_an_earthquake_and_its_tsunami_are_one_incident_that_outlasts_the_lifting(start_site, real):
    site = await start_site("04")
    desk = await desk_for(site, real("32-39_11_02"))
    assert len(await desk.items()) == 15
    assert "栗原市" not in await desk.items()
    for name in ("32-39_11_05", "32-39_11_13"):
        assert (await send(site, real(name)))["incident_id"] == desk.incident
    assert (await desk.items())["女川町"]["due_at"] == "2011-03-11T15:19:00+09:00"
    summary = (await boxes(desk, "overview.summary"))["jurisdiction"]
    assert "宮城県内の最大震度7" in summary
    assert "震度6弱: 富谷町" in summary
    assert "現在は発表されていません" in summary


async def test_real_updates_do_not_duplicate_and_a_cancellation_waits_for_a_person(start_site, real):
    site = await start_site("03", relay_approval=True)
    results = [await send(site, real(name)) for name in ("32-35_06_03", "32-35_06_04", "32-35_06_06")]
    assert [each["outcome"] for each in results] == ["opened", "updated", "cancelled"]
    (incident,) = await incidents(site)
    assert {each["incident_id"] for each in results} == {incident["id"]}
    desk = Desk(site, incident["id"])
    assert "取り消しました" in (await desk.tasks(kinds=["jma_review"]))[0]["title"]
    assert (await desk.items())["金ケ崎町"]["silent"]


@pytest.mark.parametrize(
    ("name", "prefecture", "outcome", "drill"),
    [
        ("32-39_05_01", "04", "elsewhere", None),
        ("15_11_01", "35", "below_criteria", None),
        ("15_17_01", "32", "below_criteria", None),
        ("15_12_01", "32", "opened", False),
        ("45_01_01", "20", "opened", False),
        ("32-35_01_03", "22", "opened", True),
        ("32-39_12_02", "23", "opened", True),
    ],
)
async def test_each_real_telegram_has_its_outcome(start_site, real, name, prefecture, outcome, drill):
    site = await start_site(prefecture)
    assert (await send(site, real(name)))["outcome"] == outcome
    assert [each["drill"] for each in await incidents(site)] == ([] if drill is None else [drill])


async def test_the_threshold_is_the_prefectures_own(site, start_site):
    assert (await send(site, quake({YATSUSHIRO: "4"})))["incident_id"] is None
    assert (await send(site, quake({YATSUSHIRO: "5-"}, sent=LATER)))["outcome"] == "opened"
    miyagi = await start_site("04")
    miyagi.clock.set("2026-07-28T16:40")
    desk = await desk_for(miyagi, quake({"042072": "4"}))
    assert list(await desk.items()) == ["名取市"]
    assert await bulletins(desk) == []  # 震度4 is owed to the prefecture, not to the FDMA


async def test_drills_and_tests_never_touch_a_live_incident_even_under_its_event_id(site):
    live = await desk_for(site, quake({YATSUSHIRO: "5-"}))
    assert (await send(site, quake({YATSUSHIRO: "7"}, status="試験", sent=LATER)))["incident_id"] is None
    drill = await desk_for(site, quake({YATSUSHIRO: "7"}, status="訓練", sent=LATER))
    assert {each["id"]: each["drill"] for each in await incidents(site)} == {live.incident: False, drill.incident: True}
    assert (await boxes(live))[YATSUSHIRO] == "5-"


async def test_repeats_races_and_late_arrivals_change_nothing(site):
    first, update = quake({YATSUSHIRO: "5-"}), quake({YATSUSHIRO: "6+", UKI: "5+"}, sent=LATER)
    results = await asyncio.gather(*(send(site, update) for _ in range(3)))
    assert sorted(each["repeated"] for each in results) == [False, True, True]
    desk = await desk_for(site, first)
    assert len(await incidents(site)) == 1
    assert await boxes(desk) == {YATSUSHIRO: "6+", UKI: "5+", "jurisdiction": "6+"}
    assert len((await site.viewer.read("/v1/jma", incident_id=desk.incident))["items"]) == 2


async def test_an_update_does_not_restart_the_thirty_minutes(site):
    desk = await desk_for(site, quake({YATSUSHIRO: "5-"}))
    await send(site, quake({YATSUSHIRO: "6+", UKI: "5+"}, sent=LATER))
    assert await desk.duties("八代市") == [("07-28T17:01", "pending")]
    assert await desk.duties("宇城市") == [("07-28T17:06", "pending")]


async def test_a_telegram_joins_the_incident_that_a_person_opened_first(site):
    await site.operator.open_incident(drill=True)
    incident = await (await site.client_for(UKI)).open_incident()
    assert (await send(site, quake({YATSUSHIRO: "6+"})))["incident_id"] == incident


async def test_a_joined_aftershock_does_not_lower_the_main_shocks_intensities(start_site):
    site = await start_site(jma_aftershocks="separate")
    main = await desk_for(site, quake({YATSUSHIRO: "7", UKI: "4"}))
    after = await desk_for(site, quake({YATSUSHIRO: "5-", UKI: "5-"}, LATER, event="20260728163600", sent=LATER))
    assert "似た事案" in (await after.tasks(kinds=["jma_review"]))[0]["detail"]
    await after.post("join", into=main.incident)
    await site.settle()
    assert await boxes(main) == {YATSUSHIRO: "7", UKI: "5-", "jurisdiction": "7"}
    await after.post("part")
    await site.settle()
    assert await boxes(main) == {YATSUSHIRO: "7", UKI: "4", "jurisdiction": "7"}


@pytest.mark.parametrize("cancellation_first", [False, True])
async def test_one_call_withdraws_what_was_cancelled_and_leaves_the_rest(site, cancellation_first):
    telegrams = [quake({YATSUSHIRO: "6+", UKI: "6+"}), CANCELLATION]
    for data in reversed(telegrams) if cancellation_first else telegrams:
        desk = await desk_for(site, data)
    await desk.report("宇土市", figures={"injured_minor": 1})
    assert len(await desk.items()) == 3
    assert [list(task["data"]) for task in await desk.tasks(kinds=["jma_review"])] == [["cancellation"]]
    await desk.post("jma-withdrawal", reason="気象庁の取消を確認")
    assert [item["agency"] for item in (await desk.items()).values()] == [UTO]
    assert await desk.tasks(kinds=["jma_review"]) == []
    assert await boxes(desk, "overview.summary") == {}


async def test_nothing_is_withdrawn_without_a_cancellation(site):
    desk = await desk_for(site, quake({YATSUSHIRO: "6+"}))
    await desk.post("jma-withdrawal", 409, reason="誤り")


async def test_a_tsunami_asks_the_coast_alone_and_the_setting_chooses_the_areas(site, start_site):
    result = await send(site, tsunami("712"))
    asked = {item["agency"] for item in (await Desk(site, result["incident_id"]).items()).values()}
    assert (result["warnings"], YATSUSHIRO in asked, "432032" in asked) == ([], True, False)  # 人吉市 is inland
    assert (await send(await start_site(tsunami_areas=["740"]), tsunami("712")))["outcome"] == "elsewhere"


async def test_one_storm_is_one_incident_and_the_next_storm_is_another(site):
    site.clock.set("2026-09-01T00:00")

    async def at(day, name="大雨特別警報", code=YATSUSHIRO, **more):
        return (await send(site, weather(code, name, sent=f"2026-08-{day}:00+09:00", **more)))["incident_id"]

    storm = await at("01T06:00")
    assert await at("01T09:00", code=UKI) == storm
    assert await at("01T10:00", "高潮注意報", title="高潮警報・注意報") is None  # another phenomenon lifts nothing
    assert await at("02T06:00", "大雨警報") == storm
    assert await at("02T09:00", "大雨注意報") is None
    assert set(await Desk(site, storm).items()) == {"八代市", "宇城市"}
    assert await at("20T06:00") not in (storm, None)


async def test_a_bad_telegram_is_refused_and_stores_nothing(site):
    assert pointers(await site.operator.post("/v1/jma", content=b"{}")) == {""}
    future = quake({YATSUSHIRO: "7"}, sent="2026-07-28T17:00:00+09:00")
    assert pointers(await site.operator.post("/v1/jma", content=future)) == {"/Control/DateTime"}
    ok(await site.operator.post("/v1/jma", content=b" " * (TELEGRAM_LIMIT + 1)), 413)
    assert (await send(site, telegram("台風解析・予報情報", "")))["outcome"] == "unsupported"
    assert await incidents(site) == []

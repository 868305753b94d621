import pytest

from tests.support.obligations import Desk

HARM = {"figures": {"injured_minor": 1}}


@pytest.fixture
async def fukuoka(start_site):
    desk = await Desk.open(await start_site("40", relay_approval=True))
    await desk.report("朝倉市", **HARM)
    return desk


async def test_fukuoka_asks_at_ten_and_at_three_and_no_report_answers_for_both(fukuoka):
    assert await fukuoka.duties("朝倉市", rule="daily") == [("07-29T10:00", "pending")]
    await fukuoka.report("朝倉市", "2026-07-28T23:00")
    await fukuoka.report("朝倉市", "2026-07-29T10:05")
    assert await fukuoka.chased("2026-07-29T15:00") == []
    assert await fukuoka.chased("2026-07-29T15:01") == [("overdue", "朝倉市")]
    await fukuoka.report("朝倉市", "2026-07-30T10:00")
    assert await fukuoka.duties("朝倉市", "2026-07-30T10:01", "daily") == [
        ("07-29T10:00", "late"), ("07-29T15:00", "late"), ("07-30T10:00", "on_time"), ("07-30T15:00", "pending"),
    ]  # fmt: skip
    assert await fukuoka.chased() == []
    assert [d["status"] for d in (await fukuoka.items())["朝倉市"]["duties"] if d["rule"] == "daily"] == [
        "late", "on_time", "pending",
    ]  # fmt: skip


async def test_correcting_yesterdays_report_is_not_todays(fukuoka):
    await fukuoka.report("朝倉市", "2026-07-28T18:00", number=2)
    await fukuoka.report(
        "朝倉市", "2026-07-29T09:00", as_of="2026-07-28T18:00", number=2, revision=2, reason="誤記", **HARM
    )
    assert (await fukuoka.duties("朝倉市", "2026-07-29T10:01", "daily"))[0] == ("07-29T10:00", "overdue")


async def test_fukuokas_offices_and_departments_have_their_own_times(fukuoka):
    await fukuoka.site.new_agency("asakura", "regional_office", municipalities=["朝倉市"])
    await fukuoka.site.new_agency("keichiku", "regional_office", municipalities=["行橋市"])
    await fukuoka.site.new_agency("farming", "department")
    await fukuoka.report("asakura", "2026-07-29T10:30")
    assert await fukuoka.duties("asakura", "2026-07-29T11:01") == [
        ("07-29T10:30", "on_time"), ("07-29T15:30", "pending"), ("08-04T23:59", "pending"),
    ]  # fmt: skip
    assert await fukuoka.duties("farming") == [("07-29T11:00", "overdue"), ("07-29T16:00", "pending")]
    assert "keichiku" not in await fukuoka.items()


async def test_fukuokas_detailed_report_is_due_in_five_days_and_a_flash_is_not_one(fukuoka):
    await fukuoka.report("朝倉市", "2026-08-02T23:59:59")
    assert await fukuoka.duties("朝倉市", rule="detailed") == [("08-02T23:59", "pending")]
    assert await fukuoka.duties("朝倉市", "2026-08-03T00:00", "detailed") == [("08-02T23:59", "overdue")]
    await fukuoka.report("朝倉市", stage="detailed")
    assert await fukuoka.duties("朝倉市", rule="detailed") == [("08-02T23:59", "late")]


async def test_fukuokas_final_runs_from_closing_the_headquarters_or_ending_the_response(fukuoka):
    await fukuoka.report("東峰村", headquarters=[{"established_at": "2026-07-28T16:30"}], **HARM)
    assert await fukuoka.duties("東峰村", rule="final") == []
    await fukuoka.report("東峰村", "2026-07-29T12:00", headquarters=[{"closed_at": "2026-07-29T11:00"}])
    fukuoka.site.clock.set("2026-07-31T12:00")
    await fukuoka.post("response-end")
    assert await fukuoka.duties("東峰村", "2026-08-10T12:00", "final") == [("08-13T23:59", "pending")]
    assert await fukuoka.duties("朝倉市", rule="final") == [("08-15T23:59", "pending")]
    assert (await fukuoka.duties("東峰村", rule="daily"))[-1][0] == "07-29T10:00"
    assert (await fukuoka.duties("朝倉市", rule="daily"))[-1][0] == "07-31T10:00"


async def test_no_set_time_is_missed_while_the_response_was_over(fukuoka):
    await fukuoka.post("response-end")
    fukuoka.site.clock.set("2026-08-01T12:00")
    await fukuoka.post("reopen", reason="再び大雨", resume_response=True)
    assert await fukuoka.duties("朝倉市", rule="daily") == [("08-01T15:00", "pending")]


async def test_miyagi_asks_from_intensity_four_once_a_day_and_for_a_final_in_two_weeks(start_site):
    desk = await Desk.open(await start_site("04", relay_approval=True))
    await desk.shake(名取市="4", 白石市="3")
    await desk.report("名取市", "2026-07-28T16:50")
    await desk.report("名取市", "2026-07-30T08:00")
    assert list(await desk.items()) == ["名取市"]
    assert await desk.duties("名取市") == [
        ("07-28T17:00", "on_time"), ("07-28T23:59", "on_time"), ("07-29T23:59", "late"),
        ("07-30T23:59", "on_time"), ("08-11T23:59", "pending"),
    ]  # fmt: skip
    await desk.report("名取市", "2026-07-31T09:00", stage="final")
    assert (await desk.read("2026-09-01T00:00"))["counts"] == {
        "expected": 5, "received": 5, "on_time": 4, "overdue": 0, "pending": 0,
    }  # fmt: skip
    assert await desk.chased() == []


async def test_yamaguchi_asks_for_word_of_standing_down_from_those_who_stood_up(start_site):
    desk = await Desk.open(await start_site("35", relay_approval=True))
    alert = {"kind": "other", "name": "第二警戒体制"}
    for name in ("萩市", "光市"):
        await desk.report(name, headquarters=[alert | {"established_at": "2026-07-28T16:30"}], **HARM)
    await desk.report("柳井市", **HARM)
    await desk.report("光市", "2026-07-28T20:00", headquarters=[alert | {"closed_at": "2026-07-28T19:00"}])
    assert await desk.duties("光市", rule="stand-down") == [(None, "on_time")]
    await desk.post("response-end")
    assert await desk.chased("2026-07-30T00:00") == [("overdue", "萩市")]
    await desk.report("萩市")
    assert await desk.duties("萩市", rule="stand-down") == [("07-29T23:59", "overdue")]
    await desk.post("headquarters", 201, agency="萩市", kind="other", closed_at="2026-07-29T08:00")
    assert await desk.duties("萩市", rule="stand-down") == [("07-29T23:59", "late")]


async def test_a_prefectures_own_file_sets_deadlines_on_a_running_hub(start_site, tmp_path):
    path = tmp_path / "own.toml"
    path.write_text('[[deadlines]]\nid = "noon"\nlabel = "正午の報告"\nbasis = "例規"\ndaily = ["12:00"]', "utf-8")
    desk = await Desk.open(await start_site(profile=str(path), relay_approval=True))
    await desk.report("八代市", **HARM)
    assert [task["title"] for task in await desk.tasks("2026-07-29T12:01")] == [
        "八代市の正午の報告が期限を過ぎています"
    ]
    assert (await desk.site.operator.read("/v1/profile"))["deadlines"][-1]["daily"] == ["12:00:00"]

import re

import pytest

from tests.support.hubs import UKI, YATSUSHIRO, ok, pointers
from tests.support.jma import quake
from tests.support.obligations import Desk


@pytest.fixture
async def desk(site):
    return await Desk.open(site)


async def life(desk):
    return await desk.site.viewer.read(f"{desk.url}/lifecycle")


async def last_bulletin(desk):
    await desk.site.settle()
    desk.site.clock.advance(minutes=5)  # follow-up changes are gathered for so long
    await desk.site.settle()
    latest = (await desk.site.operator.read(f"{desk.url}/bulletins"))["items"][-1]
    return await desk.site.operator.read(f"/v1/bulletins/{latest['id']}")


def printed(bulletin, label):
    """The first number after a label in the mail."""
    return int(re.search(rf"{label}\D*?(\d[\d,]*)", bulletin["body"])[1].replace(",", ""))


async def test_an_incident_from_the_telegram_to_a_final_report_revised_years_later(relay):
    site = relay
    site.clock.set("2026-07-28T16:32")
    opened = ok(await site.operator.post("/v1/jma", content=quake({YATSUSHIRO: "6+", UKI: "6-"})))
    desk = Desk(site, opened["incident_id"])
    assert (await last_bulletin(desk))["number"] == 1

    await desk.post("headquarters", 201, name="熊本県災害対策本部", established_at="2026-07-28T16:30")
    await desk.report(
        "八代市",
        "2026-07-28T16:50",
        figures={"deaths": 2, "water_outages": 900},
        headquarters=[{"established_at": "2026-07-28T16:40"}],
    )
    await desk.report("宇城市", figures={"deaths": 0, "water_outages": 100})
    await desk.report("八代市", "2026-07-29T10:00", figures={"water_outages": 300})
    await desk.report("宇城市", figures={"water_outages": 250})
    flash = await last_bulletin(desk)
    assert (printed(flash, "断水"), "熊本県災害対策本部" in flash["body"]) == (550, True)
    assert (await life(desk))["phase"] == "responding"

    site.clock.set("2026-08-31T18:00")
    for agency in (None, "八代市"):
        await desk.post("headquarters", 201, agency=agency, closed_at="2026-08-31T17:00")
    await desk.post("response-end", at="2026-08-31T17:00")
    assert await desk.duties("熊本県") == [("09-20T23:59", "pending")]
    assert set((await life(desk))["finals_awaited"]) == {YATSUSHIRO, UKI}
    refusal = await desk.post("close", 409)
    assert [each["detail"] for each in refusal["errors"]] == [
        "確定報が届いていません: 八代市、宇城市",
        "消防庁への確定報告が済んでいません",
    ]

    await desk.report("八代市", "2026-09-10T10:00", number=9, stage="final", figures={"deaths": 2, "water_outages": 0})
    await desk.post("no-change", agency="宇城市", stage="final")
    assert await desk.chased("2026-09-21T00:00") == [("overdue", site.hub.prefecture.code)]
    await desk.post("bulletins", 201, kind="final")
    final = await last_bulletin(desk)
    assert (final["revision"], printed(final, "水道")) == (1, 900 + 250)  # the peaks, not what is left
    assert await desk.chased() == []
    assert await desk.duties("熊本県") == [("09-20T23:59", "late")]
    assert ((await life(desk))["phase"], (await life(desk))["unfinished"]) == ("final_reported", [])
    assert (await desk.post("close"))["closed_at"]

    revised = await desk.report(
        "八代市",
        "2028-03-01T10:00",
        number=9,
        revision=2,
        reason="災害関連死の認定",
        stage="final",
        figures={"deaths": 3, "deaths_related": 1, "water_outages": 0},
    )
    assert "incident_closed" in [each["code"] for each in revised["warnings"]]
    await desk.post("bulletins", 201, kind="final", note="災害関連死1人の認定")
    revision = await last_bulletin(desk)
    assert (revision["revision"], printed(revision, "死者"), printed(final, "死者")) == (2, 3, 2)
    assert (await life(desk))["final_bulletin_at"] == final["issued_at"]
    assert [each["step"] for each in (await life(desk))["steps"]] == ["response_ended", "closed"]


async def test_closing_stops_the_chasing_and_reopening_brings_it_back(site, desk):
    await desk.shake(八代市="6+")
    assert await desk.chased("2026-07-28T18:00") == [("silent", "八代市")]
    closed = await desk.post("close", reason="誤って作成")
    site.clock.advance(hours=1)
    assert (await desk.post("close"))["closed_at"] == closed["closed_at"] == closed["response_ended_at"]
    assert await desk.chased() == []
    assert await desk.duties("熊本県") == [("08-17T23:59", "excused")]
    await desk.post("rounds", 409, due_at="2026-07-29T10:00")
    assert pointers(await site.operator.post(f"{desk.url}/reopen")) == {"/reason"}
    assert (await desk.post("reopen", reason="誤りではなかった"))["response_ended_at"]
    assert await desk.chased() == [("silent", "八代市")]
    await desk.post("reopen", reason="応急対策中", resume_response=True)
    now = await life(desk)
    assert now["phase"] == "responding"
    assert [each["step"] for each in now["steps"]] == ["response_ended", "closed", "reopened", "response_resumed"]


async def test_the_end_of_the_response_is_recorded_once_and_can_be_corrected(site, desk):
    first = (await desk.post("response-end"))["response_ended_at"]
    site.clock.advance(days=2)
    assert (await desk.post("response-end"))["response_ended_at"] == first
    assert (await desk.post("response-end", at="2026-07-29T12:00"))["response_ended_at"] == "2026-07-29T12:00:00+09:00"
    for impossible in ("2026-07-28T16:00", "2026-08-30T00:00"):
        assert pointers(await site.operator.post(f"{desk.url}/response-end", json={"at": impossible})) == {"/at"}
    assert await desk.items() == {}  # nothing was reportable, so the state is owed nothing


async def test_a_dispute_on_deaths_is_unfinished_business(site, desk):
    await site.new_agency("police", "police")
    await desk.report("八代市", stage="final", figures={"deaths": 1})
    await desk.report("police", municipality=YATSUSHIRO, figures={"deaths": 2})
    assert "食い違い" in (await desk.post("close", 409))["errors"][0]["detail"]


async def test_a_headquarters_set_up_again_is_a_new_row_and_closing_finds_the_standing_one(site, desk):
    client = await site.client_for(YATSUSHIRO)

    async def say(status=201, **body):
        site.clock.advance(days=1)
        return await client.send_json(f"{desk.url}/headquarters", body, status)

    receipt = await say(name="八代市災害対策本部", established_at="2026-07-28T16:40")
    assert receipt["criteria"]["report_to_fdma"]
    await say(closed_at="2026-07-29T09:00")
    await say(name="八代市災害対策本部", established_at="2026-07-30T09:00")
    await say(closed_at="2026-07-31T09:00")
    assert [
        (h["name"], h["established_at"][5:10], h["closed_at"][5:10]) for h in (await life(desk))["headquarters"]
    ] == [
        ("八代市災害対策本部", "07-28", "07-29"),
        ("八代市災害対策本部", "07-30", "07-31"),
    ]
    for name in ("東部", "西部"):
        await say(kind="on_site", name=name, established_at="2026-07-31T10:00")
    assert (await say(422, kind="on_site", closed_at="2026-08-01T10:00"))["code"] == "name_required"
    await say(422, name="日時なし")

import pytest

from tests.support.hubs import UKI, UTO, YATSUSHIRO, ok, pointers
from tests.support.obligations import Desk


@pytest.fixture
async def site(start_site):
    return await start_site(relay_approval=True)  # no bulletins, so no forms to render


@pytest.fixture
async def desk(site):
    desk = await Desk.open(site)
    await desk.report("八代市", figures={"deaths": 2, "missing": "unconfirmed"})
    return desk


async def progress(desk):
    return (await desk.site.viewer.read(f"{desk.url}/rounds"))["items"][0]


async def test_a_round_asks_every_municipality_and_an_earlier_report_does_not_answer_it(site, desk):
    site.clock.advance(minutes=1)
    called = await desk.post("rounds", 201, due_at="2026-07-28T18:00", channel="fax")
    assert (len(called["agencies"]), called["channel"], called["as_of"]) == (45, "fax", "2026-07-28T16:31:00+09:00")
    assert (await progress(desk))["waiting_for"][0] == YATSUSHIRO
    assert (await desk.items())["宇土市"]["reasons"] == ["都道府県からの一斉照会"]


async def test_a_round_counts_what_is_expected_received_and_on_time(desk):
    await desk.post("rounds", as_of="2026-07-29T14:00", due_at="2026-07-29T15:00", agencies=["八代市", UKI, "43211"])
    await desk.report("宇土市", "2026-07-29T14:10", as_of="2026-07-29T09:00")  # too old a picture
    await desk.report("宇城市", "2026-07-29T15:00", as_of="2026-07-29T14:00")
    assert await desk.chased("2026-07-29T15:01") == [("overdue", "八代市"), ("overdue", "宇土市")]
    await desk.report("八代市")
    answer = await progress(desk)
    assert answer["counts"] == {"expected": 3, "received": 2, "on_time": 1, "overdue": 1, "pending": 0}
    assert answer["waiting_for"] == [UTO]
    assert (await desk.post(f"rounds/{answer['id']}/cancel"))["cancelled_at"]
    assert await desk.chased() == []


async def test_no_change_is_one_call_with_no_body_that_leaves_every_figure_as_it_was(site, desk):
    for town in ("八代市", "宇城市"):
        await desk.report(town, figures={"injured_minor": 1})
    await desk.post("rounds", due_at="2026-07-28T18:00", as_of="2026-07-28T17:30", agencies=[YATSUSHIRO, UKI])
    before = (await site.viewer.totals(desk.incident))["figures"]
    site.clock.set("2026-07-28T17:40")
    first = ok(await (await site.client_for(YATSUSHIRO)).post(f"{desk.url}/no-change"), 201)
    assert ok(await (await site.client_for(YATSUSHIRO)).post(f"{desk.url}/no-change"), 200)["id"] == first["id"]
    await desk.post("no-change", 201, agency="宇城市", channel="phone")
    assert (await progress(desk))["counts"]["on_time"] == 2
    assert (await site.viewer.totals(desk.incident))["figures"] == before
    assert before["missing"]["value"] is None


async def test_a_final_round_needs_a_final_report_and_no_change_does_not_undo_one(site, desk):
    site.clock.advance(days=10)
    await desk.post("rounds", due_at="2026-08-10T17:00", stage="final", agencies=[YATSUSHIRO])
    await desk.post("no-change", agency=YATSUSHIRO)
    assert (await progress(desk))["waiting_for"] == [YATSUSHIRO]
    await desk.post("no-change", agency=YATSUSHIRO, stage="final")
    assert (await progress(desk))["waiting_for"] == []
    site.clock.advance(days=1)
    await desk.post("no-change", agency=YATSUSHIRO)
    assert (await site.viewer.read(f"{desk.url}/lifecycle"))["finals_received"] == [YATSUSHIRO]


async def test_a_reporter_cannot_say_no_change_for_another(site, desk):
    ok(await (await site.client_for(UKI)).post(f"{desk.url}/no-change", json={"agency": YATSUSHIRO}), 403)


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ({}, {"/due_at"}),
        ({"due_at": "2026-07-28T16:00"}, {"/due_at"}),
        ({"due_at": "2026-07-29T10:00", "as_of": "2026-07-29T11:00"}, {"/due_at"}),
        ({"due_at": "2026-07-29T10:00", "agencies": []}, {"/agencies"}),
        ({"due_at": "2026-07-29T10:00", "agencies": ["nobody", UKI, "仙台市"]}, {"/agencies/0", "/agencies/2"}),
    ],
)
async def test_a_bad_round_is_refused_and_asks_nobody(site, desk, body, named):
    assert pointers(await site.operator.post(f"{desk.url}/rounds", json=body)) == named
    assert (await site.viewer.read(f"{desk.url}/rounds"))["items"] == []

import pytest

from tests.support.hubs import UKI, YATSUSHIRO, ok, pointers
from tests.support.obligations import Desk

CUT_OFF = {
    "made_at": "2026-07-28T16:50",
    "receiver": "宿直室 佐藤",
    "cut_off": True,
    "report": {"as_of": "2026-07-28T16:45", "number": 1, "figures": {"deaths": 1}},
}


@pytest.fixture
async def site(start_site):
    return await start_site(relay_approval=True)  # no bulletins, so no forms to render


@pytest.fixture
async def desk(site):
    return await Desk.open(site)


async def is_told_to_continue(desk, agency):
    desk.site.clock.advance(minutes=1)
    receipt = await desk.report(agency)
    assert bool(receipt["fdma_contacts"]) == receipt["continued_direct_report"]
    return receipt["continued_direct_report"]


async def test_the_fdmas_request_shows_in_that_agencys_receipts_until_it_ends(desk):
    assert not await is_told_to_continue(desk, "八代市")
    request = await desk.post("direct-requests", 201, agency="八代市", requested_by="応急対策室")
    assert (await desk.post("direct-requests", 200, agency=YATSUSHIRO))["id"] == request["id"]
    assert await is_told_to_continue(desk, "八代市")
    assert not await is_told_to_continue(desk, "宇城市")
    assert (await desk.post(f"direct-requests/{request['id']}/end"))["ended_at"]
    assert not await is_told_to_continue(desk, "八代市")


async def test_a_request_follows_a_join_and_a_parting(site, desk):
    twin = await Desk.open(site)
    await twin.post("direct-requests", agency="八代市")
    await twin.post("join", into=desk.incident)
    await site.settle()
    assert await is_told_to_continue(desk, "八代市")
    await twin.post("part")
    await site.settle()
    assert not await is_told_to_continue(desk, "八代市")
    assert await is_told_to_continue(twin, "八代市")


async def test_a_reporter_records_and_reads_only_its_own(site, desk):
    own, other = await site.client_for(YATSUSHIRO), await site.client_for(UKI)
    request = await own.send_json(f"{desk.url}/direct-requests", {}, 201)
    await own.send_json(f"{desk.url}/direct-reports", {"made_at": "2026-07-28T16:30"}, 201)
    await other.send_json(f"{desk.url}/direct-requests", {"agency": YATSUSHIRO}, 403)
    await other.send_json(f"{desk.url}/direct-requests/{request['id']}/end", {}, 404)
    for path in ("direct-requests", "direct-reports"):
        seen = [len((await each.read(f"{desk.url}/{path}"))["items"]) for each in (own, other, site.operator)]
        assert seen == [1, 0, 1]
    assert pointers(await site.operator.post(f"{desk.url}/direct-requests")) == {"/agency"}


async def test_a_report_made_while_cut_off_is_on_time_and_never_overwrites_a_newer_one(site, desk):
    await desk.shake(八代市="6+")
    await desk.report("八代市", "2026-07-28T21:00", number=2, figures={"deaths": 3})
    assert await desk.duties("八代市") == [("07-28T17:00", "late")]
    client = await site.client_for(YATSUSHIRO)
    recorded = await client.send_json(f"{desk.url}/direct-reports", CUT_OFF, 201)
    assert (await client.send_json(f"{desk.url}/direct-reports", CUT_OFF, 200))["id"] == recorded["id"]
    assert recorded["report_id"] == recorded["receipt"]["id"]
    item = (await desk.items())["八代市"]
    assert (item["status"], item["direct_reported_at"]) == ("on_time", "2026-07-28T16:50:00+09:00")
    assert (await site.viewer.totals(desk.incident))["figures"]["deaths"]["value"] == 3
    assert (await site.viewer.totals(desk.incident, as_of="2026-07-28T17:00"))["figures"]["deaths"]["value"] == 1


async def test_telling_the_fdma_does_not_stand_in_for_telling_a_prefecture_that_can_be_reached(site, desk):
    await desk.shake(八代市="6+")
    site.clock.set("2026-07-28T18:00")
    await desk.post("direct-reports", 201, agency="八代市", made_at="2026-07-28T16:50")
    assert await desk.duties("八代市") == [("07-28T17:00", "overdue")]


async def test_a_refused_cut_off_report_leaves_no_record(site, desk):
    site.clock.set("2026-07-28T18:00")
    client, url = await site.client_for(YATSUSHIRO), f"{desk.url}/direct-reports"
    assert pointers(await client.post(url, json=CUT_OFF | {"report": None})) == {"/report"}
    ok(await client.post(url, json=CUT_OFF | {"report": CUT_OFF["report"] | {"municipality": UKI}}), 403)
    assert (await site.operator.read(url))["items"] == []

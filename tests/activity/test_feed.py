import asyncio
import math
from contextlib import aclosing

import pytest

from app.api.server import listen, serving
from app.domain.activity.journal import Audience
from app.services.access import tokens
from app.services.activity import events, journal, streams
from tests.support.events import parse_frames, stream
from tests.support.hubs import UKI, YATSUSHIRO, ok, pointers


@pytest.fixture
async def site(start_site):
    return await start_site(feed_poll_interval=0.01)


async def announce(site, *numbers, kind="test.happened"):
    async with site.hub.db.transaction():
        for number in numbers:
            await journal.announce(site.hub, kind, None, {"n": number}, Audience.ALL)


def numbers(frames):
    return [frame["data"]["data"]["n"] for frame in frames if frame["event"].startswith("test.")]


async def everything(client):
    return (await client.read("/v1/events/poll", cursor=0, limit=1000))["items"]


async def test_reports_totals_rulings_and_tasks_reach_an_open_stream(site):
    incident = await site.operator.open_incident(drill=True)
    city, police = await site.client_for(YATSUSHIRO), await site.new_agency("police", "police")
    async with stream(await site.serve(worker=False), site.operator) as opened:
        assert opened.response.headers["x-accel-buffering"] == "no"
        receipt = await city.report(incident, figures={"deaths": 3})
        await police.report(incident, municipality=YATSUSHIRO, figures={"deaths": 5})
        await site.settle()
        ruling = {"municipality": YATSUSHIRO, "figures": {"deaths": 4}, "reason": "突合した"}
        await site.operator.send_json(f"/v1/incidents/{incident}/rulings", ruling)
        frames = await opened.until("ruling.made")
    assert {"report.received", "totals.changed", "task.opened"} <= {frame["event"] for frame in frames}
    first = frames[0]["data"]
    assert first.keys() == {"position", "type", "at", "incident_id", "drill", "data"}
    assert (first["data"]["id"], first["incident_id"], first["drill"]) == (receipt["id"], incident, True)
    assert first["at"].endswith("+09:00")


async def test_each_role_gets_only_its_own_events_by_stream_and_by_poll(site):
    incident = await site.operator.open_incident()
    city, neighbour = await site.client_for(YATSUSHIRO), await site.client_for(UKI)
    own_viewer = await site.client_for(YATSUSHIRO, "viewer")
    await city.report(incident, figures={"deaths": 3})
    await site.settle()
    for client, sees_report in ((site.operator, True), (city, True), (neighbour, False), (own_viewer, False)):
        polled = await everything(client)
        streamed = parse_frames((await client.get("/v1/events?cursor=0&duration=0")).text)
        assert [frame["data"] for frame in streamed if frame["event"] != "heartbeat"] == polled
        types = {event["type"] for event in polled}
        assert "totals.changed" in types
        assert ("report.received" in types) is sees_report
        assert ("task.opened" in types) <= (client is site.operator)


async def test_event_that_commits_late_is_not_skipped(site):
    written, may_commit = asyncio.Event(), asyncio.Event()

    async def slow_writer():
        async with site.hub.db.transaction() as session:
            await journal.announce(site.hub, "test.happened", None, {"n": 1}, Audience.ALL)
            await session.flush()
            written.set()
            await may_commit.wait()

    cursor = (await site.viewer.read("/v1/events/poll"))["next"]
    writer = asyncio.create_task(slow_writer())
    await written.wait()
    await announce(site, 2)
    first = await site.viewer.read("/v1/events/poll", cursor=cursor)
    may_commit.set()
    await writer
    second = await site.viewer.read("/v1/events/poll", cursor=first["next"])
    assert [[event["data"]["n"] for event in page["items"]] for page in (first, second)] == [[2], [1]]


async def test_replicas_that_number_events_together_leave_no_gap_or_repeat(site, start_site):
    replica = await start_site(beside=site)

    async def write_and_read(each, number):
        await announce(each, number)
        await events.latest_position(each.hub)

    await asyncio.gather(*(write_and_read((site, replica)[number % 2], number) for number in range(40)))
    found = await everything(site.operator)
    assert [event["position"] for event in found] == list(range(1, len(found) + 1))
    assert sorted(event["data"]["n"] for event in found) == list(range(40))


async def test_stream_ends_at_shutdown_and_resumes_on_another_replica_with_nothing_skipped(site, start_site):
    replica = await start_site(beside=site, feed_poll_interval=0.01)
    server = serving(site.hub, listen("127.0.0.1", 0))
    async with stream(await server.__aenter__(), site.viewer) as opened:
        await announce(replica, 1)
        before = await opened.until("test.happened")
        await server.__aexit__(None, None, None)
        assert await opened.until() == []
    await announce(replica, 2, 3)
    async with stream(await replica.serve(worker=False), site.viewer, before[-1]["id"]) as resumed:
        await announce(replica, 4, kind="test.last")
        assert numbers(before + await resumed.until("test.last")) == [1, 2, 3, 4]


async def test_revoked_token_gets_nothing_more_and_its_stream_ends(site):
    issued = await site.admin.send_json(f"/v1/agencies/{UKI}/tokens", {"name": "掲示板", "role": "viewer"})
    url = await site.serve(worker=False)
    async with stream(url, site.client(issued["token"])) as revoked, stream(url, site.viewer) as other:
        ok(await site.admin.delete(f"/v1/agencies/{UKI}/tokens/{issued['id']}"))
        await announce(site, 1)
        assert numbers(await revoked.until()) == []
        assert numbers(await other.until("test.happened")) == [1]


async def test_reader_that_stalls_holds_nobody_up_and_later_misses_nothing(site, monkeypatch):
    monkeypatch.setattr(streams, "RECENT_EVENTS", 5)
    monkeypatch.setattr(streams, "BATCH", 4)
    actor, latest = await tokens.authenticate(site.hub, site.viewer.token), await events.latest_position(site.hub)

    async def take(batches, count):
        seen = []
        while len(seen) < count:
            seen += [event.data["n"] for event in (await anext(batches)).events]
        return seen

    def follow():
        return aclosing(site.hub.resource(streams.Streams).follow(actor, latest, latest, math.inf))

    async with asyncio.timeout(20), follow() as stalled, follow() as quick:
        await anext(stalled)
        await announce(site, *range(30))
        assert await take(quick, 30) == list(range(30))
        assert await take(stalled, 30) == list(range(30))


async def test_heartbeats_carry_a_quiet_stream_past_events_that_are_not_for_it(start_site):
    site = await start_site(feed_poll_interval=0.01, feed_heartbeat=0.02)
    async with asyncio.timeout(20), stream(await site.serve(worker=False), site.viewer) as opened:
        await journal.announce(site.hub, "test.private", None, {})
        latest = await events.latest_position(site.hub)
        while (frame := await opened.next())["id"] < latest:
            pass
    assert frame == {"id": latest, "event": "heartbeat", "data": {"interval": 0.02}}


async def test_streams_end_when_the_database_is_away_rather_than_look_quiet(site, monkeypatch):
    async def away(*_):
        raise ConnectionError

    url = await site.serve(worker=False)
    async with stream(url, site.viewer) as opened:
        with monkeypatch.context() as patched:
            patched.setattr(events, "read_after", away)
            assert await opened.until() == []
    async with stream(url, site.viewer) as reopened:
        await announce(site, 1)
        assert numbers(await reopened.until("test.happened")) == [1]


async def test_position_beyond_the_feed_is_told_to_start_afresh(site):
    await announce(site, 1)
    latest = await events.latest_position(site.hub)
    response = await site.viewer.get("/v1/events?duration=0", headers={"Last-Event-ID": "999"})
    assert [(each["event"], each["id"]) for each in parse_frames(response.text)] == [
        ("reset", latest),
        ("heartbeat", latest),
    ]
    page = await site.viewer.read("/v1/events/poll", cursor=999)
    assert (page["reset"], page["next"]) == (True, str(latest))


async def test_polling_pages_through_a_backlog(site, monkeypatch):
    monkeypatch.setattr(events, "_PLACED_AT_ONCE", 2)
    page, seen = await site.viewer.read("/v1/events/poll") | {"more": True}, []
    await announce(site, *range(7))
    while page["more"]:
        page = await site.viewer.read("/v1/events/poll", cursor=page["next"], limit=3)
        seen += [event["data"]["n"] for event in page["items"]]
    assert seen == list(range(7))


async def test_unreadable_position_is_refused(site):
    assert len(pointers(await site.viewer.get("/v1/events?duration=0", headers={"Last-Event-ID": "abc"}))) == 1


async def test_one_token_cannot_open_streams_without_end(site, monkeypatch):
    monkeypatch.setattr(streams, "STREAMS_PER_TOKEN", 1)
    async with stream(await site.serve(worker=False), site.viewer):
        assert ok(await site.viewer.get("/v1/events?duration=0"), 429)["code"] == "too_many_streams"
        assert (await site.operator.get("/v1/events?duration=0")).status_code == 200

import asyncio

import pytest

from app.services.exchange.jma_feeds import poll_feeds
from tests.support.hubs import UKI, YATSUSHIRO
from tests.support.jma import FeedSite, quake, weather

FEED = "/feed.xml"
QUAKE = quake({YATSUSHIRO: "6+"})


@pytest.fixture
def jma():
    with FeedSite() as server:
        yield server


@pytest.fixture
async def site(start_site, jma):
    site = await start_site(jma_feeds=[jma.url])
    site.clock.set("2026-07-28T16:32")
    return site


async def poll(site, jma, minutes=1):
    """What was asked of the server."""
    jma.requests.clear()
    site.clock.advance(minutes=minutes)
    await poll_feeds(site.hub)
    return jma.requests


async def count(site, what="incidents", **params):
    return len((await site.operator.read(f"/v1/{what}", **params))["items"])


async def feed_tasks(site):
    return await count(site, "tasks", status="open", kind="jma_feed")


async def test_polling_is_off_by_default(start_site):
    site = await start_site()
    await poll_feeds(site.hub)
    assert (site.hub.settings.jma_feeds, await site.sql("SELECT * FROM jma_feeds")) == ([], [])


async def test_requests_are_conditional_and_no_telegram_is_fetched_twice(site, jma):
    jma.publish("1.xml", QUAKE)
    assert await poll(site, jma) == [(FEED, 200), ("/1.xml", 200)]
    assert await poll(site, jma, minutes=0.5) == []
    assert await poll(site, jma) == [(FEED, 304)]
    jma.publish("2.xml", quake({UKI: "5+"}, sent="2026-07-28T16:34:00+09:00"))
    assert await poll(site, jma) == [(FEED, 200), ("/2.xml", 200)]
    assert (await count(site), await count(site, "jma")) == (1, 2)


async def test_two_replicas_poll_once(site, jma, start_site):
    replica = await start_site(beside=site, jma_feeds=[jma.url])
    await asyncio.gather(poll_feeds(site.hub), poll_feeds(replica.hub))
    assert jma.requests == [(FEED, 200)]


async def test_only_recent_telegrams_of_use_to_this_prefecture_are_fetched(site, jma):
    jma.publish("old.xml", QUAKE, updated="2026-07-27T16:31:00+09:00")
    jma.publish("ash.xml", b"", title="降灰予報（定時）")
    for region in ("430000", "040000"):
        jma.publish(f"0_VPWW53_{region}.xml", weather(YATSUSHIRO), title="気象特別警報・警報・注意報")
    assert await poll(site, jma) == [(FEED, 200), ("/0_VPWW53_430000.xml", 200)]


async def test_a_telegram_that_failed_is_tried_again_and_holds_up_no_other(site, jma):
    jma.publish("1.xml", QUAKE)
    jma.publish("2.xml", weather(UKI), title="気象特別警報・警報・注意報")
    jma.broken["/1.xml"] = 503
    assert await poll(site, jma) == [(FEED, 200), ("/1.xml", 503), ("/2.xml", 200)]
    jma.broken.clear()
    assert await poll(site, jma) == [(FEED, 200), ("/1.xml", 200)]
    assert await count(site) == 2


async def test_an_unreadable_telegram_goes_to_a_person_once(site, jma):
    jma.publish("1.xml", QUAKE[:200])
    await poll(site, jma)
    jma.publish("2.xml", QUAKE)
    assert await poll(site, jma) == [(FEED, 200), ("/2.xml", 200)]
    assert (await feed_tasks(site), await count(site)) == (1, 1)


async def test_neither_a_link_nor_a_redirect_leads_away_from_the_feeds_server(site, jma):
    with FeedSite() as other:
        jma.publish("1.xml", QUAKE, origin=other.origin)
        jma.publish("2.xml", QUAKE)
        jma.broken["/2.xml"] = 302
        assert await poll(site, jma) == [(FEED, 200), ("/2.xml", 302)]
        assert other.requests == []
    assert await feed_tasks(site) == 1


async def test_ten_minutes_without_the_feed_open_a_task_that_its_return_closes(site, jma):
    jma.broken[FEED] = 500
    await poll(site, jma)
    await poll(site, jma, minutes=9)
    assert await feed_tasks(site) == 0
    await poll(site, jma)
    assert await feed_tasks(site) == 1
    jma.broken.clear()
    await poll(site, jma)
    assert await feed_tasks(site) == 0


async def test_a_telegram_that_stays_missing_is_a_task_and_is_tried_after_it_has_left_the_feed(site, jma):
    jma.publish("1.xml", QUAKE)
    jma.broken["/1.xml"] = 503
    await poll(site, jma)
    jma.entries.clear()
    await poll(site, jma, minutes=6)
    assert (await feed_tasks(site), await count(site)) == (1, 0)
    jma.broken.clear()
    await poll(site, jma, minutes=6)
    assert (await feed_tasks(site), await count(site)) == (0, 1)


async def test_the_long_feed_is_read_at_the_start_and_after_a_gap(start_site, jma):
    jma.publish("1.xml", QUAKE)
    jma.pages["/eqvol_l.xml"] = jma.feed()
    jma.entries.clear()
    jma.pages["/eqvol.xml"] = jma.feed()
    site = await start_site(jma_feeds=[f"{jma.origin}/eqvol.xml"])
    site.clock.set("2026-07-28T16:50")
    assert ("/1.xml", 200) in await poll(site, jma)
    assert await count(site) == 1
    assert "/eqvol_l.xml" in dict(await poll(site, jma, minutes=180))

"""Failovers and a missing standby, on a real pair of servers."""

import asyncio

import pytest

from app.services.operations import findings, status
from app.store import database
from app.store.connecting import SharedSessions
from app.store.schema import migrate
from tests.conftest import run_apart
from tests.support.events import parse_frames
from tests.support.hubs import UKI, UTO, eventually, ok
from tests.support.relay import bulletins, open_tasks, report, wait
from tests.support.standbys import PGBOUNCER, pooled, primary_and_standby


@pytest.fixture(scope="module")
def servers():
    with primary_and_standby() as pair:
        run_apart(migrate(pair.url))
        yield pair


@pytest.fixture
def pair(servers, monkeypatch):
    """The hub's data stays from test to test, as it would from one failover to the next."""
    monkeypatch.setattr(database, "CONNECT_TIMEOUT", 1.5)
    if servers.standby.process.poll() is not None:
        servers.rebuild_standby()
    servers.require_standby(False)
    servers.primary.sql("UPDATE incidents SET closed_at = now()", "UPDATE tasks SET status = 'done'")
    return servers


async def carry_on(*sites):
    for site in sites:

        async def is_ready(site=site):
            return (await site.viewer.get("/readyz")).is_success

        await eventually(is_ready, 30)


async def troubles(site):
    return [each["code"] for each in (await site.viewer.read("/v1/status"))["troubles"]]


async def deaths(site, incident):
    return (await site.viewer.totals(incident))["figures"]["deaths"]["value"]


async def test_what_an_asynchronous_standby_lost_is_in_no_cache_no_number_comes_twice_and_a_person_is_told(
    pair, start_relay, mail
):
    site = await start_relay(database=pair.url)
    replica = await start_relay(beside=site)
    incident = await site.operator.open_incident()
    await report(site, incident, facts={"seismic_intensity": "6+"}, figures={"deaths": 0})
    assert [each.level for each in await findings.examine(site.hub) if each.subject == "standby"] == ["warning"]
    pair.catch_up()
    pair.standby.kill()

    async def views(site):
        totals = await site.viewer.get(f"/v1/incidents/{incident}/totals")
        (summary,) = (await site.viewer.read("/v1/overview"))["items"]
        *_, point = (await site.viewer.read(f"/v1/incidents/{incident}/timeseries", figure="deaths"))["points"]
        return totals, summary["figures"]["deaths"]["value"], point["figures"]["deaths"]["value"]

    await report(site, incident, figures={"deaths": 2})
    await wait(site, minutes=31)
    assert [each["number"] for each in await bulletins(site, incident)] == [1, 2]
    lost, *others = await views(replica)
    assert others == [2, 2]
    cursor = (await replica.viewer.read("/v1/events/poll"))["next"]

    pair.primary.kill()
    pair.standby.start()
    pair.promote()
    await carry_on(site, replica)
    assert "reports_may_be_lost" in await troubles(replica)
    await site.operator.report(incident, site.clock().isoformat(), municipality=UKI, figures={"deaths": 9})
    fresh, *others = await views(replica)
    assert (ok(fresh)["figures"]["deaths"]["value"], others) == (9, [9, 9])
    assert fresh.headers["etag"] != lost.headers["etag"]

    await site.settle()
    await wait(site, minutes=31)
    assert [each["number"] for each in await bulletins(site, incident)] == [1, 3]
    assert "第3報" in mail.received[-1].subject
    assert "死者9" in mail.received[-1].text.replace(" ", "")
    assert "記録が失われました" in mail.received[-1].text
    (task,) = await open_tasks(site, "reports_may_be_lost")
    assert "再送" in task["title"] and "第2報まで送信済み" in task["detail"]

    page = await replica.viewer.read("/v1/events/poll", cursor=cursor)
    assert page["reset"] and int(page["next"]) > int(cursor)
    streamed = await replica.viewer.get("/v1/events", params={"duration": 0}, headers={"Last-Event-ID": cursor})
    assert parse_frames(streamed.text)[0]["event"] == "reset"


async def test_nothing_is_acknowledged_by_any_way_of_repeating_until_the_synchronous_standby_has_it(
    pair, start_relay, mail
):
    site = await start_relay(database=pair.url)
    incident = await site.operator.open_incident()
    pair.require_standby()
    await site.hub.db.primary.look(site.hub.db.confirm_replicated)
    url = f"/v1/incidents/{incident}/reports"
    keyed = {"as_of": "2026-07-29T07:30", "municipality": UKI, "figures": {"deaths": 2}}
    numbered = keyed | {"number": 1, "municipality": UTO, "facts": {"seismic_intensity": "6+"}}

    async def send_both(site):
        sending = site.operator.post(url, json=keyed, headers={"Idempotency-Key": "one"})
        return [each.status_code for each in await asyncio.gather(sending, site.operator.post(url, json=numbered))]

    pair.standby.kill()
    assert await send_both(site) == [503, 503]
    started_since = await start_relay(beside=site, sign_in=False)
    started_since.operator = started_since.client(site.operator.token)
    assert await asyncio.gather(send_both(site), send_both(started_since)) == [[503, 503]] * 2

    ready, found = await asyncio.gather(site.viewer.get("/readyz"), findings.examine(site.hub))
    assert (ready.status_code, ready.json()["code"]) == (503, "standby_missing")
    assert [each.level for each in found if each.subject == "standby"] == ["error"]
    assert "standby_missing" in await troubles(site)
    assert "sokuho_standby_missing 1.0" in (await site.viewer.get("/metrics")).text
    site.hub.db.primary.standby_missing_since -= 60
    await status.keep_status_tasks(site.hub)
    assert len(await open_tasks(site, "standby_missing")) == 1

    pair.standby.start()
    await carry_on(site)
    assert set(await send_both(site)) <= {200, 201}
    await site.hub.db.primary.look(site.hub.db.confirm_replicated)
    pair.primary.kill()
    pair.promote()
    await carry_on(site)
    await site.settle()
    assert await deaths(site, incident) == 4
    assert await open_tasks(site, "standby_missing") == []


async def test_reports_and_bulletins_go_on_though_the_old_primary_is_silent_and_never_return_to_it(
    pair, start_relay, mail
):
    site = await start_relay(database=f"{pair.url}?connect_timeout=2&keepalives=1&target_session_attrs=read-write")
    incident = await site.operator.open_incident()
    pair.catch_up()
    await site.serve()
    old = pair.primary
    with old.paused():
        in_hand = asyncio.create_task(site.viewer.get(f"/v1/incidents/{incident}/totals"))
        await asyncio.to_thread(pair.promote)
        await carry_on(site)
        await site.operator.report(incident, municipality=UKI, facts={"seismic_intensity": "7"}, figures={"deaths": 1})
        assert await asyncio.to_thread(mail.got_data.wait, 60)
        assert (await in_hand).status_code in (200, 503)

    started_since = await start_relay(beside=site)  # now there are two primaries
    assert await deaths(started_since, incident) == 1
    assert old.sql(f"SELECT count(*) FROM reports WHERE incident_id = '{incident}'") == "0"
    old.kill()


@pytest.mark.skipif(not PGBOUNCER, reason="PgBouncer is not installed")
async def test_a_pooler_that_keeps_sessions_works_and_one_that_shares_them_is_refused_at_start(pair, start_site):
    with pooled(pair.primary, "session") as url:
        site = await start_site(database=url)
        incident = await site.operator.open_incident()
        await report(site, incident, figures={"deaths": 2})
        assert await deaths(site, incident) == 2
    with pooled(pair.primary, "transaction") as url, pytest.raises(SharedSessions, match="pool_mode = session"):
        await start_site(database=url)

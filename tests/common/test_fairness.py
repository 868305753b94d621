import asyncio
import weakref

from app.routers.common import calls, receiving
from app.routers.common.fairness import AT_ONCE, BURST_SECONDS, LARGE_AT_ONCE, LARGE_JSON, WAITING_AT_MOST
from tests.support.hubs import eventually, ok


async def test_token_over_its_rate_is_refused_and_others_are_not(start_site):
    site = await start_site(rate_limit=1)
    responses = [await site.viewer.get("/v1/me") for _ in range(BURST_SECONDS * 3)]
    assert {each.status_code for each in responses[:BURST_SECONDS]} == {200}
    refusal = next(each for each in responses if each.status_code == 429)
    assert (refusal.headers["retry-after"], refusal.json()["code"]) == ("1", "rate_limited")
    ok(await site.operator.get("/v1/me"))


async def test_stalled_requests_of_one_token_wait_in_its_own_queue(site):
    release = asyncio.Event()

    async def stalled():
        await release.wait()
        yield b"{}"

    runaway = [
        asyncio.create_task(site.operator.post("/v1/incidents", content=stalled()))
        for _ in range(AT_ONCE + WAITING_AT_MOST + 1)
    ]
    (refused,), _ = await asyncio.wait(runaway, return_when=asyncio.FIRST_COMPLETED)
    assert refused.result().status_code == 429
    await site.admin.open_incident()
    release.set()
    await asyncio.gather(*runaway)


async def test_body_that_stops_coming_gives_up_its_turn(site, monkeypatch):
    monkeypatch.setattr(receiving, "LONGEST_PAUSE", 0.05)

    async def dead_line():
        yield b"{"
        await asyncio.Event().wait()

    for _ in range(2):
        answers = await asyncio.gather(*(site.operator.post("/v1/incidents", content=dead_line()) for _ in range(3)))
        assert [ok(each, 408)["code"] for each in answers] == ["body_timed_out"] * 3


async def test_body_that_keeps_coming_may_take_longer_than_one_pause(site, monkeypatch):
    monkeypatch.setattr(receiving, "LONGEST_PAUSE", 0.5)

    async def slow_line():
        for _ in range(15):
            yield b" "
            await asyncio.sleep(0.05)
        yield b'{"name": "slow", "kind": "disaster"}'

    assert ok(await site.operator.post("/v1/incidents", content=slow_line()), 201)["name"] == "slow"


async def test_wait_for_a_body_that_is_cancelled_from_outside_is_no_timeout(site):
    waiting = asyncio.create_task(receiving.Receiver(site.hub).body(asyncio.Event().wait, "", 100))
    await asyncio.sleep(0)
    waiting.cancel()
    await asyncio.wait([waiting])
    assert waiting.cancelled()


async def test_reports_that_wait_for_an_import_hold_up_no_other_report(site):
    incident = await site.operator.open_incident()
    *held, free = [await site.client_for(code) for code in list(site.hub.prefecture.municipalities)[:21]]
    for client in (*held, free):
        await client.report(incident, number=1)
    async with site.hub.db.transaction():
        await site.sql("SELECT FROM series WHERE area <> $1 FOR UPDATE", (await free.read("/v1/me"))["agency"]["id"])
        waiting = [asyncio.create_task(client.report(incident, number=2)) for client in held]
        await eventually(lambda: site.sql("SELECT FROM pg_locks WHERE NOT granted OFFSET 5"))
        await asyncio.create_task(free.report(incident, number=2))
        assert not any(task.done() for task in waiting)
    await asyncio.gather(*waiting)


async def test_large_bodies_that_are_refused_do_not_pile_up_in_memory(site, monkeypatch):
    class Parsed(dict):
        pass

    parse_json, parsed, most = calls.parse_json, [], 0

    def watched(body):
        nonlocal most
        parsed.append(weakref.ref(value := Parsed(parse_json(body))))
        most = max(most, sum(each() is not None for each in parsed))
        return value

    incident = await site.operator.open_incident()
    reporters = [await site.client_for(code) for code in list(site.hub.prefecture.municipalities)[:20]]
    monkeypatch.setattr(calls, "parse_json", watched)
    body = {"as_of": "不明", "overview": {"summary": "x" * LARGE_JSON, "typo": 1}}
    answers = await asyncio.gather(*(each.post(f"/v1/incidents/{incident}/reports", json=body) for each in reporters))
    assert {each.status_code for each in answers} == {422}
    assert most <= 3 * LARGE_AT_ONCE

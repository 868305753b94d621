"""Signed webhooks, checked with the convention's own library."""

import asyncio

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from tests.support.http_server import HANG_UP, LoopbackHttpServer
from tests.support.hubs import ok, pointers
from tests.support.relay import open_tasks, quake, wait


@pytest.fixture
def receiver():
    with LoopbackHttpServer() as server:
        yield server


async def register(site, receiver, **fields):
    body = {"name": "庁内", "url": receiver.url, "events": ["incident.opened"]} | fields
    return await site.admin.send_json("/v1/webhooks", body, 201)


async def open_incidents(site, count=1, **fields):
    opened = [await site.operator.open_incident(**fields) for _ in range(count)]
    await site.settle()
    return opened


def heard(receiver):
    return [each.json["data"]["incident_id"] for each in receiver.received]


async def test_events_arrive_in_order_signed_and_with_no_typed_text(site, receiver):
    await open_incidents(site)
    hook = await register(site, receiver, events=["*"])
    incident = await quake(site, name="髙田地区の地震")
    events = [Webhook(hook["secret"]).verify(each.body, each.headers) for each in receiver.received]
    assert {"report.received", "bulletin.issued", "delivery.changed", "task.opened"} <= {
        each["type"] for each in events
    }
    assert [each["data"]["position"] for each in events] == list(
        range(hook["position"] + 1, hook["position"] + 1 + len(events))
    )
    assert set(heard(receiver)) == {incident}
    assert "髙田" not in str(events)
    with pytest.raises(WebhookVerificationError):
        Webhook(hook["secret"]).verify(receiver.received[0].body + b" ", receiver.received[0].headers)
    assert hook["secret"] not in (await site.admin.get("/v1/webhooks")).text


async def test_drills_go_only_to_webhooks_for_drills(site, receiver):
    with LoopbackHttpServer() as practice:
        await register(site, receiver)
        await register(site, practice, drill=True)
        live, drill = await open_incidents(site), await open_incidents(site, drill=True)
    assert (heard(receiver), heard(practice)) == (live, drill)


@pytest.mark.parametrize("answer", [(503, {}), (302, {}), HANG_UP])
async def test_a_failure_is_retried_under_the_same_id_and_nothing_is_skipped(relay, receiver, answer):
    hook = await register(relay, receiver)
    receiver.answer = answer
    first, second = await open_incidents(relay, 2)
    await wait(relay, seconds=1)
    assert heard(receiver) == [first]
    await wait(relay, minutes=15)
    assert len(await open_tasks(relay, "webhook_failing")) == 1
    receiver.answer = (200, {})
    await wait(relay, minutes=5)
    assert heard(receiver) == [first, first, first, second]
    assert len({each.headers["webhook-id"] for each in receiver.received}) == 2
    assert await open_tasks(relay, "webhook_failing") == []
    assert len((await relay.admin.read(f"/v1/webhooks/{hook['id']}/attempts"))["items"]) == 4


async def test_an_event_that_is_always_rejected_does_not_block_the_rest_and_can_be_replayed(relay, receiver):
    hook = await register(relay, receiver)
    receiver.answer = (422, {})
    first, second = await open_incidents(relay, 2)
    for _ in range(4):
        await wait(relay, minutes=1)
    assert heard(receiver) == [first] * 5 + [second]
    (task,) = await open_tasks(relay, "webhook_failing")

    receiver.answer = (200, {})
    await wait(relay, minutes=5)
    await relay.admin.send_json(task["data"]["replay"], {}, 202)
    await relay.settle()
    assert heard(receiver)[-2:] == [second, first]
    assert (await relay.admin.read(f"/v1/webhooks/{hook['id']}/skipped-events"))["items"] == []
    assert await open_tasks(relay, "webhook_failing") == []


async def test_retry_after_is_heeded(relay, receiver):
    await register(relay, receiver)
    receiver.answer, receiver.headers = (429, {}), {"Retry-After": "600"}
    await open_incidents(relay)
    await wait(relay, minutes=9)
    assert len(receiver.received) == 1
    await wait(relay, minutes=2)
    assert len(receiver.received) == 2


async def test_410_turns_it_off_and_turning_it_on_resumes_where_it_stopped(relay, receiver):
    hook = await register(relay, receiver)
    receiver.answer = (410, {})
    opened = await open_incidents(relay, 2)
    await wait(relay, hours=1)
    assert (len(receiver.received), len(await open_tasks(relay, "webhook_failing"))) == (1, 1)
    receiver.answer = (200, {})
    ok(await relay.admin.patch(f"/v1/webhooks/{hook['id']}", json={"enabled": True}))
    await relay.settle()
    assert heard(receiver)[1:] == opened
    ok(await relay.admin.delete(f"/v1/webhooks/{hook['id']}"), 204)
    await open_incidents(relay)
    assert len(receiver.received) == 3


async def test_a_replaced_secret_still_verifies_for_a_day(site, receiver):
    old = await register(site, receiver)
    new = await site.admin.send_json(f"/v1/webhooks/{old['id']}/secrets")
    await open_incidents(site)
    for hook in (old, new):
        assert Webhook(hook["secret"]).verify(receiver.received[0].body, receiver.received[0].headers)
    site.clock.advance(hours=25)
    await open_incidents(site)
    assert [each.headers["webhook-signature"].count("v1,") for each in receiver.received] == [2, 1]


async def test_two_workers_send_each_event_once(site, start_site, receiver):
    await register(site, receiver)
    opened = [await site.operator.open_incident() for _ in range(5)]
    await asyncio.gather(site.settle(), (await start_site(beside=site)).settle())
    assert heard(receiver) == opened


async def test_a_url_or_pattern_that_cannot_work_is_refused(site, receiver):
    for url in (
        "hook",
        receiver.url.replace("http", "ftp"),
        receiver.url.replace("//", "//user:word@"),
        receiver.url + "\na",
    ):
        answer = await site.admin.post("/v1/webhooks", json={"name": "庁内", "url": url, "events": ["bulletin"]})
        assert pointers(answer) == {"/url", "/events/0"}

"""A live incident that calls itself a drill reaches the FDMA only by a person's word."""

from tests.support.hubs import ok
from tests.support.relay import DRILL, FDMA, open_tasks, quake, wait

MARKED = "県総合防災訓練（訓練）"


async def test_its_first_bulletin_waits_as_the_most_urgent_task_and_it_can_become_a_drill(relay, mail):
    incident = await quake(relay, name=MARKED)
    await wait(relay, minutes=10)
    first, *_ = (await relay.operator.read("/v1/tasks", status="open"))["items"]
    assert (mail.received, first["data"].get("drill_marked")) == ([], True)
    ok(await relay.operator.patch(f"/v1/incidents/{incident}", json={"drill": True}))
    await wait(relay, seconds=1)
    assert [(each.recipients, "訓練" in each.subject) for each in mail.received] == [([DRILL], True)]
    assert await open_tasks(relay, "approve_bulletin") == []


async def test_a_person_can_send_it_as_real(relay, mail):
    incident = await quake(relay, name=MARKED)
    await relay.operator.send_json(f"/v1/incidents/{incident}/bulletins", {}, 201)
    await relay.settle()
    assert FDMA in mail.received[0].recipients
    assert await open_tasks(relay, "approve_bulletin") == []


async def test_an_accident_during_a_drill_goes_at_once(relay, mail):
    await quake(relay, name="消防訓練中の崩落")
    assert FDMA in mail.received[0].recipients

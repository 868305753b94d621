from app.domain.activity.tasks import Need
from app.services.activity import tasks


async def test_a_new_kind_brings_its_label_and_button_and_is_not_announced_again_while_unchanged(site):
    action = {"label": "見る", "view": "admin", "query": {"b": "1", "a": "2"}}
    cursor = (await site.operator.read("/v1/events/poll"))["next"]
    for _ in range(2):
        await tasks.ensure(site.hub, None, "novel", Need("one", "新しい種類", label="新種", action=action))
    [task] = (await site.operator.read("/v1/tasks", kind="novel"))["items"]
    assert (task["label"], task["action"]) == ("新種", action)
    events = (await site.operator.read("/v1/events/poll", cursor=cursor))["items"]
    assert [each["type"] for each in events if each["type"].startswith("task.")] == ["task.opened"]

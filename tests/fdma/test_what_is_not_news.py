"""What the hub itself changes is not mailed."""

from tests.support.hubs import QUAKE
from tests.support.relay import issue, open_tasks, quake, report, wait

NAMED = {
    "casualties": [{"ref": "1", "category": "dead", "name": "髙田 一郎"}],
    "overview": {"summary": "髙田一郎さんを倒壊家屋で発見"},
}


async def erase(site, incident):
    await site.operator.send_json(f"/v1/incidents/{incident}/close", {"reason": "対応終了"})
    done = await site.admin.send_json(f"/v1/incidents/{incident}/erasure", {"incident_name": QUAKE["name"]})
    assert done["texts"] > 0
    await site.settle()
    await wait(site, hours=1)


async def test_erasure_is_not_news_nor_is_no_change_after_it_but_a_new_figure_is(relay, mail):
    incident = await relay.operator.open_incident()
    await report(relay, incident, figures={"deaths": 1}, **NAMED)
    await report(relay, incident, overview=NAMED["overview"])
    await erase(relay, incident)
    await report(relay, incident)
    await wait(relay, hours=1)
    assert (len(mail.received), await open_tasks(relay, "approve_bulletin")) == (1, [])
    await report(relay, incident, figures={"deaths": 2})
    await wait(relay, minutes=5)
    assert len(mail.received) == 2


async def test_erasure_after_the_final_report_asks_for_no_revision(relay):
    incident = await quake(relay)
    await report(relay, incident, **NAMED)
    await issue(relay, incident, kind="final")
    await erase(relay, incident)
    assert await open_tasks(relay, "approve_bulletin") == []


async def test_erasure_does_not_swallow_news_that_was_waiting(relay, mail):
    incident = await quake(relay)
    await report(relay, incident, figures={"deaths": 4}, **NAMED)
    await erase(relay, incident)
    assert len(mail.received) == 2

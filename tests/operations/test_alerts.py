"""The duty officers are woken until one answers, and a municipality is told what it owes."""

import pytest

from tests.support.hubs import UKI, ok
from tests.support.relay import FDMA, bulletins, quake, report, wait

OFFICER, CHIEF, TOWN = "officer@example.jp", "chief@example.jp", "uki@example.jp"


@pytest.fixture
async def site(start_relay):
    return await start_relay(duty_email=[OFFICER], escalation_email=[CHIEF])


def to(mail, address):
    return [each for each in mail.received if address in each.recipients]


async def acknowledge_all(site):
    for alert in (await site.operator.read("/v1/alerts", open=True))["items"]:
        await site.operator.send_json(f"/v1/alerts/{alert['id']}/acknowledgement", {})


async def test_an_alert_repeats_then_goes_to_the_next_person_and_stops_when_acknowledged(site, mail):
    await site.operator.open_incident()
    await wait(site, seconds=10)
    assert (len(to(mail, OFFICER)), to(mail, CHIEF)) == (1, [])
    await wait(site, minutes=5)
    assert (len(to(mail, OFFICER)), to(mail, CHIEF)) == (2, [])
    await wait(site, minutes=5)
    assert (len(to(mail, OFFICER)), len(to(mail, CHIEF))) == (3, 1)
    await acknowledge_all(site)
    await wait(site, minutes=30)
    assert len(to(mail, OFFICER)) == 3


async def test_a_flood_is_gathered_and_a_drills_alerts_are_marked(site, mail):
    for number in range(12):
        await site.operator.open_incident(name=f"架空の災害{number}")
        await wait(site, seconds=2)
    await wait(site, seconds=30)
    assert len(to(mail, OFFICER)) == 2
    assert not any("訓練" in each.subject for each in to(mail, OFFICER))
    await site.operator.open_incident(drill=True)
    await wait(site, seconds=1)
    assert to(mail, OFFICER)[-1].subject.startswith("【訓練】")


async def test_an_alert_holds_nothing_that_a_reporter_typed(start_relay, mail):
    site = await start_relay(duty_email=[OFFICER], relay_approval=True)
    incident = await site.operator.open_incident()
    await report(site, incident, figures={"deaths": 1}, overview={"summary": "目印太郎さん宅が倒壊"})
    await wait(site, minutes=1)
    assert any("判断を待っています" in each.text for each in to(mail, OFFICER))
    assert not any("目印" in each.subject + each.text for each in to(mail, OFFICER))


async def test_a_chat_that_is_down_delays_no_bulletin(start_relay, mail):
    site = await start_relay(chat_url="json://127.0.0.1:9/alerts")
    incident = await quake(site)
    assert len(await bulletins(site, incident)) == len(to(mail, FDMA)) == 1


async def test_a_municipality_is_told_that_it_owes_a_report_that_it_is_late_and_of_a_round(site, mail):
    ok(await site.admin.patch(f"/v1/agencies/{UKI}", json={"email": TOWN}))
    incident = await site.operator.open_incident()
    police = await site.new_agency("police", "police")
    await report(site, incident, police, facts={"seismic_intensity": "6+"})
    await wait(site, seconds=10)
    assert len(to(mail, TOWN)) == 1
    await wait(site, minutes=31)
    await wait(site, seconds=10)
    assert len(to(mail, TOWN)) == 2
    await report(site, incident, await site.client_for(UKI), figures={"deaths": 0})
    await wait(site, minutes=1)
    await site.operator.send_json(f"/v1/incidents/{incident}/rounds", {"due_at": "2026-07-30T06:00"})
    await wait(site, seconds=10)
    assert len(to(mail, TOWN)) == 3

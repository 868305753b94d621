import asyncio

import pytest

from app.services.operations.integrity import verify_standings
from tests.support.hubs import QUAKE, UKI, UTO, YATSUSHIRO


async def deaths(site, incident, **when):
    return (await site.viewer.totals(incident, **when))["figures"]["deaths"]["value"]


async def tell(site, incident, municipality, time, count, **fields):
    as_of = f"2026-07-29T{time}"
    return await site.operator.report(incident, as_of, agency=municipality, figures={"deaths": count}, **fields)


async def join(site, incident, into, status=200):
    return await site.operator.send_json(f"/v1/incidents/{incident}/join", {"into": into}, status)


async def part(site, incident, status=200):
    return await site.operator.send_json(f"/v1/incidents/{incident}/part", status=status)


@pytest.fixture
async def pair(site):
    first, second = await site.operator.open_incident(), await site.operator.open_incident(name="熊本県の地震")
    await tell(site, first, YATSUSHIRO, "07:00", 3, number=1)
    await tell(site, second, YATSUSHIRO, "08:00", 4, number=1)
    await tell(site, second, UKI, "07:00", 1)
    return first, second


async def test_joined_incidents_count_nobody_twice_and_part_as_they_were(site, pair):
    first, second = pair
    await join(site, second, first)
    assert await deaths(site, first) == await deaths(site, second) == 5
    receipt = await tell(site, second, UTO, "09:00", 10)
    assert "incident_joined" in {each["code"] for each in receipt["warnings"]}
    assert await deaths(site, first) == 15
    assert len((await site.operator.read(f"/v1/incidents/{first}/reports"))["items"]) == 4
    await part(site, second)
    assert (await deaths(site, first), await deaths(site, second)) == (3, 15)
    assert (await verify_standings(site.hub))[1] == []


async def test_ruling_made_before_a_join_still_holds_after_it(site, pair):
    first, second = pair
    ruling = {"municipality": UKI, "figures": {"deaths": 2}, "reason": "突合"}
    await site.operator.send_json(f"/v1/incidents/{second}/rulings", ruling)
    await join(site, second, first)
    assert await deaths(site, first) == 6


async def test_revision_sent_to_the_joined_incident_corrects_the_report_filed_under_the_other(site, pair):
    first, second = pair
    await tell(site, second, UTO, "07:00", 50, number=1)
    await join(site, second, first)
    await tell(site, first, UTO, "06:00", 5, number=1, revision=2, reason="誤り")
    assert await deaths(site, first) == 10


async def test_known_at_remembers_what_was_one_incident_then(site, pair):
    first, second = pair
    moments = []
    for step in (asyncio.sleep(0), join(site, second, first), part(site, second)):
        site.clock.advance(minutes=1)
        await step
        moments.append(site.clock().isoformat())
    assert [await deaths(site, first, known_at=moment) for moment in moments] == [3, 5, 3]


async def test_drill_never_joins_a_live_incident_and_joins_do_not_chain(site, pair):
    first, second = pair
    drill, third = await site.operator.open_incident(drill=True), await site.operator.open_incident()
    assert (await join(site, drill, first, 409))["code"] == "drill_and_live"
    await join(site, first, first, 422)
    await part(site, first, 409)
    await join(site, second, first)
    for incident, into in ((first, second), (first, third), (third, second)):
        assert (await join(site, incident, into, 409))["code"] == "already_joined"


async def test_reports_that_race_a_join_and_a_parting_are_all_counted(site):
    first, second = await site.operator.open_incident(), await site.operator.open_incident()
    codes = list(site.hub.prefecture.municipalities)
    reporters = [await site.client_for(code) for code in codes]

    async def join_and_part():
        for _ in range(3):
            await join(site, second, first)
            await part(site, second)
        await join(site, second, first)

    async def send(index, client):
        await asyncio.sleep(index * 0.01)
        await client.report(second, figures={"deaths": 1})

    await asyncio.gather(join_and_part(), *(send(*each) for each in enumerate(reporters)))
    assert await deaths(site, first) == len(codes)
    assert (await verify_standings(site.hub))[1] == []


async def test_opening_a_look_alike_is_allowed_with_a_warning(site):
    first = await site.operator.open_incident(hazard=None)
    (warning,) = (await site.operator.send_json("/v1/incidents", QUAKE, 201))["warnings"]
    assert first in warning["detail"]


async def test_ruling_left_behind_by_a_parting_comes_under_review(site, pair):
    first, second = pair
    await join(site, second, first)
    await site.operator.send_json(f"/v1/incidents/{second}/rulings/confirm-agreed")
    await part(site, second)
    rows = {each["code"]: each["figures"]["deaths"] for each in (await site.viewer.totals(first))["municipalities"]}
    assert [rows[code]["status"] for code in (YATSUSHIRO, UKI)] == ["review", "review"]


async def test_unassigned_row_under_both_incidents_is_one_row_while_they_are_joined(site, pair):
    first, second = pair
    for incident, time in ((first, "07:00"), (second, "08:00")):
        await site.operator.report(incident, f"2026-07-29T{time}", unassigned="身元不明", figures={"deaths": 10})
    await join(site, second, first)
    assert await deaths(site, first) == 15
    await part(site, second)
    assert (await deaths(site, first), await deaths(site, second)) == (13, 15)

"""Whatever changes between two reports of a series, at any replica, holds for the second."""

import asyncio

import orjson
import pytest

from app.domain.reporting.receipts import Receipt
from app.services.operations.integrity import verify_standings
from tests.support.hubs import UKI, UTO, ok

FIRST, SECOND, THIRD = (f"2026-07-29T{hour:02}:00" for hour in (7, 8, 9))


@pytest.fixture
async def fire(site):
    return await site.new_agency("uki-fire", "fire_hq", municipalities=[UKI])


@pytest.fixture
async def incident(site, fire):
    """With the fire HQ's first report."""
    incident = await site.operator.open_incident()
    await fire.report(incident, FIRST, municipality=UKI, number=1, figures={"deaths": 1, "rescued": 5})
    return incident


@pytest.fixture
async def elsewhere(site, start_site):
    return await start_site(beside=site)


def codes(receipt):
    return [each["code"] for each in receipt["warnings"]]


async def values(site, incident, *keys):
    assert (await verify_standings(site.hub))[1] == []
    figures = (await site.viewer.totals(incident))["figures"]
    return [figures[key]["value"] for key in keys]


async def test_next_report_gets_the_same_receipt_at_any_replica(site, fire, incident, elsewhere):
    other = await site.operator.open_incident(name="比較用の地震")
    await fire.report(other, FIRST, municipality=UKI, number=1, figures={"deaths": 1, "rescued": 5})
    report = {"municipality": UKI, "number": 4, "figures": {"rescued": 2}, "facts": {"seismic_intensity": "6+"}}
    read = await elsewhere.client(fire.token).report(other, SECOND, **report)
    here = await fire.report(incident, SECOND, **report)
    assert codes(here) == ["number_gap", "figure_decreased"]
    assert here == read | {"id": here["id"], "incident_id": incident}
    assert here["fdma_contacts"]
    assert here == orjson.loads(Receipt.model_validate(here).model_dump_json())
    assert await values(site, incident, "deaths", "rescued") == [1, 2]


@pytest.mark.parametrize(
    "fields",
    [{"number": 2}, {"number": 1, "figures": {"deaths": 1, "rescued": 5}}, {}, {"number": 2, "figures": {"x": 1}}],
    ids=["next", "repeat", "unnumbered", "invalid"],
)
async def test_revoked_token_stores_and_learns_nothing(site, fire, incident, elsewhere, fields):
    (token,) = (await site.admin.read("/v1/agencies/uki-fire/tokens"))["items"]
    ok(await elsewhere.admin.delete(f"/v1/agencies/uki-fire/tokens/{token['id']}"))
    assert (await fire.report(incident, FIRST, 401, municipality=UKI, **fields))["code"] == "invalid_token"
    assert len(await site.sql("SELECT 1 FROM reports")) == 1


async def test_changed_jurisdiction_holds_at_once_both_ways(site, fire, incident, elsewhere):
    ok(await elsewhere.admin.patch("/v1/agencies/uki-fire", json={"municipalities": [UTO]}))
    await (await site.client_for(UTO)).report(incident, number=1)  # so that only the token is out of date here
    await fire.report(incident, SECOND, 403, municipality=UKI, number=2)
    ok(await elsewhere.admin.patch("/v1/agencies/uki-fire", json={"municipalities": [UKI]}))
    await fire.report(incident, SECOND, municipality=UKI, number=2)


async def test_report_taken_by_another_replica_is_not_overwritten(site, fire, incident, elsewhere):
    await elsewhere.client(fire.token).report(incident, SECOND, municipality=UKI, number=2, figures={"deaths": 2})
    assert codes(await fire.report(incident, THIRD, municipality=UKI, number=3, figures={"rescued": 6})) == []
    assert await values(site, incident, "deaths", "rescued") == [2, 6]


async def test_withdrawn_report_does_not_come_back(site, fire, incident):
    (first,) = (await fire.read(f"/v1/incidents/{incident}/reports"))["items"]
    await fire.send_json(f"/v1/incidents/{incident}/reports/{first['id']}/withdrawal", {"reason": "誤送信"})
    await fire.report(incident, SECOND, municipality=UKI, number=2, figures={"rescued": 6})
    assert await values(site, incident, "deaths", "rescued") == [None, 6]


async def test_receipt_follows_a_change_to_the_incident(site, fire, incident, elsewhere):
    ok(await elsewhere.operator.patch(f"/v1/incidents/{incident}", json={"occurred_at": THIRD}))
    assert codes(await fire.report(incident, SECOND, municipality=UKI, number=2)) == ["before_occurrence"]


async def test_report_after_a_join_counts_under_the_other_incident(site, fire, incident, elsewhere):
    into = await site.operator.open_incident(name="熊本県の地震")
    await elsewhere.operator.send_json(f"/v1/incidents/{incident}/join", {"into": into})
    for number, as_of in ((2, SECOND), (3, THIRD)):
        receipt = await fire.report(incident, as_of, municipality=UKI, number=number, figures={"deaths": number})
        assert codes(receipt) == ["incident_joined"]
    assert await values(site, into, "deaths", "rescued") == [3, 5]


async def test_same_version_after_a_failover_is_not_taken_for_the_earlier_one(site, fire, incident, elsewhere):
    async with site.hub.db.connection() as connection:
        await connection.execute(
            "ALTER TABLE reports DISABLE TRIGGER append_only; DELETE FROM reports; TRUNCATE series"
        )
    await elsewhere.client(fire.token).report(incident, FIRST, municipality=UKI, number=1, figures={"deaths": 7})
    await fire.report(incident, SECOND, municipality=UKI, number=2)
    assert await values(site, incident, "deaths", "rescued") == [7, None]


async def test_reports_on_one_series_in_one_batch_are_all_stored(site, fire, incident):
    keys = ("bridges", "schools", "hospitals", "vessels")
    await asyncio.gather(
        *(
            fire.report(incident, SECOND, municipality=UKI, number=number, figures={key: number})
            for number, key in enumerate(keys, start=2)
        )
    )
    assert await values(site, incident, *keys) == [2, 3, 4, 5]

"""Whatever is sent, in whatever order and however often, the hub comes to the same totals."""

import asyncio

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from app.services.operations.integrity import verify_standings
from tests.support.hubs import UKI, YATSUSHIRO, ok

examples = settings(
    max_examples=25, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck)
)
counts = st.integers(0, 9)
readings = st.one_of(counts, st.sampled_from([None, "unconfirmed", "many"]), counts.map("約{}".format))
keys = st.sampled_from(["deaths", "missing", "injured_minor", "injured_total", "water_outages"])
versions = st.fixed_dictionaries(
    {"as_of": st.integers(0, 3).map("2026-07-29T0{}:00".format), "figures": st.dictionaries(keys, readings)}
)
series = st.tuples(st.sampled_from(["own", "police", "fire"]), st.sampled_from([UKI, YATSUSHIRO]), st.integers(1, 4))


@st.composite
def reports(draw):
    lineages = draw(st.dictionaries(series, st.lists(versions, min_size=1, max_size=2), min_size=1, max_size=8))
    return [
        version
        | {"agency": code if agency == "own" else agency, "municipality": code, "number": number}
        | {"revision": revision, "reason": "訂正"}
        for (agency, code, number), revisions in lineages.items()
        for revision, version in enumerate(revisions, start=1)
    ]


def without_ids(totals):
    rows = [
        {key: cell | {"source": cell["source"] and cell["source"]["agency"]} for key, cell in row["figures"].items()}
        for row in totals["municipalities"]
    ]
    return totals["figures"], rows, totals["silent"]


async def add_agencies(site):
    await site.new_agency("police", "police")
    await site.new_agency("fire", "fire_hq")


async def send_all(site, bodies):
    incident = await site.operator.open_incident()
    receipts = [ok(await site.operator.post(f"/v1/incidents/{incident}/reports", json=body)) for body in bodies]
    return incident, receipts


@examples
@given(data=st.data())
async def test_arrival_order_and_repeats_never_change_totals(site, data):
    await add_agencies(site)
    bodies = data.draw(reports())
    repeats = data.draw(st.lists(st.sampled_from(bodies), max_size=4))
    in_order, _ = await send_all(site, bodies)
    shuffled, _ = await send_all(site, data.draw(st.permutations(bodies + repeats)))
    assert without_ids(await site.viewer.totals(shuffled)) == without_ids(await site.viewer.totals(in_order))


@examples
@given(data=st.data())
async def test_standing_figures_equal_a_rebuild_from_the_reports(site, data):
    await add_agencies(site)
    incident, receipts = await send_all(site, data.draw(st.permutations(data.draw(reports()))))
    await site.viewer.totals(incident)  # so that the cached totals are built upon, too
    for receipt in data.draw(st.lists(st.sampled_from(receipts), max_size=2)):
        url = f"/v1/incidents/{incident}/reports/{receipt['id']}/withdrawal"
        assert (await site.operator.post(url, json={"reason": "誤送信"})).status_code in (200, 201, 409)
    standing, from_reports = (
        await site.viewer.totals(incident),
        await site.viewer.totals(incident, as_of="2026-08-01T00:00"),
    )
    assert (standing["figures"], standing["municipalities"]) == (
        from_reports["figures"],
        from_reports["municipalities"],
    )
    assert (await verify_standings(site.hub))[1] == []


@settings(examples, max_examples=6)
@given(order=st.permutations(range(1, 25)))
async def test_concurrent_writers_on_one_series_lose_nothing(start_site, site, order):
    replica = await start_site(beside=site)
    incident = await site.operator.open_incident()
    senders = [await each.client_for(UKI) for each in (site, replica)]
    keys = list((await site.viewer.totals(incident))["figures"])
    keys = [key for key in keys if key.endswith(("_households", "_people")) and "total" not in key][:12]

    def send(number):
        figures = {"deaths": number, "water_outages": 100 - number, keys[number % 12]: number}
        return senders[number % 2].report(incident, f"2026-07-29T07:{number:02}", number=number, figures=figures)

    await asyncio.gather(*map(send, order))
    figures = (await site.viewer.totals(incident))["figures"]
    assert (figures["deaths"]["value"], figures["water_outages"]["peak"]) == (24, 99)
    assert [figures[key]["value"] for key in keys] == [24, *range(13, 24)]
    assert (await verify_standings(site.hub))[1] == []

from app.services import totals as totals_service
from tests.support.hubs import KUMAMOTO, UKI, UTO, YATSUSHIRO, ok


async def tell(site, incident, municipality, as_of="2026-07-29T07:30", **figures):
    return await site.operator.report(incident, as_of, agency=municipality, figures=figures)


async def test_total_that_nobody_gave_is_null_and_a_total_says_what_it_lacks(site):
    incident = await site.operator.open_incident()
    await tell(site, incident, YATSUSHIRO, deaths=0, injured_minor="未確認")
    await tell(site, incident, UKI, injured_minor=2)
    totals = await site.viewer.totals(incident)
    figures = totals["figures"]
    assert (figures["deaths"]["value"], figures["deaths"]["complete"]) == (0, False)
    assert (figures["missing"]["value"], figures["missing"]["status"]) == (None, "unknown")
    assert UKI in figures["deaths"]["lacking"]
    assert YATSUSHIRO not in figures["deaths"]["lacking"]
    minor = figures["injured_minor"]
    assert (minor["value"], minor["status"], minor["unconfirmed"]) == (2, "unconfirmed", [YATSUSHIRO])
    assert set(totals["silent"]) == set(site.hub.prefecture.municipalities) - {YATSUSHIRO, UKI}


async def test_total_is_complete_once_every_municipality_has_a_number(site):
    incident = await site.operator.open_incident()
    for code in site.hub.prefecture.municipalities:
        await tell(site, incident, code, deaths=0)
    assert (await site.viewer.totals(incident))["figures"]["deaths"]["complete"] is True


async def test_municipality_of_which_only_others_have_spoken_is_still_silent(site):
    incident = await site.operator.open_incident()
    await (await site.new_agency("police", "police")).report(incident, municipality=UKI, figures={"deaths": 1})
    totals = await site.viewer.totals(incident)
    assert totals["figures"]["deaths"]["value"] == 1
    assert UKI in totals["silent"]


async def test_prefecture_peak_is_the_sum_of_municipal_peaks(site):
    incident = await site.operator.open_incident()
    for code, first, second in ((UKI, 200, 50), (UTO, 10, 50)):
        await tell(site, incident, code, "2026-07-29T07:00", water_outages=first)
        await tell(site, incident, code, "2026-07-29T08:00", water_outages=second)
    water = (await site.viewer.totals(incident))["figures"]["water_outages"]
    assert (water["value"], water["peak"]) == (100, 250)


async def test_hectares_add_exactly_and_money_is_derived(site):
    incident = await site.operator.open_incident()
    await tell(site, incident, UKI, paddies_lost=0.1, loss_schools=100, loss_agriculture=5)
    await tell(site, incident, UTO, paddies_lost="0.2", loss_schools=0, loss_civil_works=0)
    response = await site.viewer.get(f"/v1/incidents/{incident}/totals")
    assert '"paddies_lost":{"value":0.3,' in response.text
    keys = ("loss_public_subtotal", "loss_total", "public_loss_municipalities")
    assert [ok(response)["figures"][key]["value"] for key in keys] == [100, 105, 1]


async def test_reported_whole_stands_while_its_parts_are_not_all_known(site):
    incident = await site.operator.open_incident()
    await tell(site, incident, UKI, injured_total=10, injured_serious=2)
    await tell(site, incident, UTO, injured_total=1, injured_serious=2, injured_minor=3)
    assert (await site.viewer.totals(incident))["figures"]["injured_total"]["value"] == 15


async def test_cardiac_arrest_and_safety_unknown_are_never_dead_or_missing(site):
    incident = await site.operator.open_incident()
    await tell(site, incident, UKI, cardiac_arrest=2, safety_unknown=7)
    figures = (await site.viewer.totals(incident))["figures"]
    assert [figures[key]["value"] for key in ("deaths", "missing", "injured_total")] == [None, None, None]


async def test_119_calls_are_counted_once_per_fire_hq(site):
    incident = await site.operator.open_incident()
    fire = await site.new_agency("uki-fire", "fire_hq", municipalities=[UKI, UTO])
    await fire.report(incident, figures={"calls_119": 50})
    for code in (UKI, UTO, KUMAMOTO):
        await tell(site, incident, code, calls_119=50)
    assert (await site.viewer.totals(incident))["figures"]["calls_119"]["value"] == 100


async def test_unassigned_row_typed_two_ways_is_one_row(site):
    incident = await site.operator.open_incident()
    await site.operator.report(incident, "2026-07-29T07:00", unassigned="身元不明(海上)", figures={"deaths": 2})
    await site.operator.report(incident, "2026-07-29T08:00", unassigned="身元\n不明（海上）", figures={"deaths": 3})
    await site.operator.report(incident, status=422, unassigned="八代市")
    totals = await site.viewer.totals(incident)
    assert [(row["label"], row["figures"]["deaths"]["value"]) for row in totals["unassigned"]] == [
        ("身元不明（海上）", 3)
    ]
    assert totals["figures"]["deaths"]["value"] == 3


async def test_changes_are_marked_against_the_last_bulletin(site):
    incident = await site.operator.open_incident()
    await tell(site, incident, UKI, deaths=1, missing=2, paddies_lost=0.5)
    assert (await site.viewer.totals(incident))["changes"] == {}
    await site.operator.send_json(f"/v1/incidents/{incident}/bulletins", status=201)
    await tell(site, incident, UKI, "2026-07-29T09:00", deaths=2, missing=2, paddies_lost=0.5)
    totals = await site.viewer.totals(incident)
    expected = {"deaths": {"previous": 1, "value": 2}}
    assert (totals["last_bulletin"], totals["changes"]) == (1, expected)
    assert {row["code"]: row["changes"] for row in totals["municipalities"] if row["changes"]} == {UKI: expected}


async def test_totals_are_never_stale_on_another_replica_and_carry_an_etag(start_site):
    site = await start_site()
    replica = await start_site(beside=site)
    incident = await site.operator.open_incident()
    url, tags = f"/v1/incidents/{incident}/totals", set()
    for count in range(1, 4):
        await tell(site, incident, UKI, f"2026-07-29T0{count}:00", deaths=count)
        response = await replica.viewer.get(url, headers={"If-None-Match": ", ".join(tags)})
        assert ok(response, 200)["figures"]["deaths"]["value"] == count
        tags.add(response.headers["etag"])
    assert (await site.viewer.get(url, headers={"If-None-Match": response.headers["etag"]})).status_code == 304


async def test_totals_seen_inside_a_transaction_that_rolls_back_are_not_kept(site):
    incident = await site.operator.open_incident()
    async with site.hub.db.transaction() as session:
        await tell(site, incident, UKI, deaths=9)
        assert (await totals_service.current(site.hub, incident)).figures["deaths"].value == 9
        await session.rollback()
    await tell(site, incident, UTO, deaths=1)
    assert (await site.viewer.totals(incident))["figures"]["deaths"]["value"] == 1


async def test_fire_reported_without_a_municipality_is_counted_once_before_and_after_one_is_named(site):
    fire = await site.new_agency("uki-fire", "fire_hq", municipalities=[UKI, UTO])
    incident = await fire.open_incident(kind="fire")
    await fire.report(incident, "2026-07-29T07:00", figures={"deaths": 3})
    assert (await fire.totals(incident))["figures"]["deaths"]["value"] == 3
    await fire.report(incident, "2026-07-29T08:00", municipality=UKI, figures={"deaths": 3})
    totals = await fire.totals(incident)
    assert (totals["figures"]["deaths"]["value"], totals["silent"]) == (3, [])

import pytest

from app.services.counting import totals as totals_service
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


async def figure(site, incident, key):
    total = (await site.viewer.totals(incident))["figures"][key]
    return total["value"], total["status"]


async def test_whole_is_never_zero_or_exact_while_a_part_or_the_whole_itself_is_open(site):
    for figures, expected in (
        ({"injured_serious": 0, "injured_minor": "多数"}, (None, "many")),
        ({"injured_serious": 0, "injured_minor": "未確認", "injured_total": 0}, (None, "unconfirmed")),
        ({"injured_serious": 0, "injured_total": "多数"}, (None, "many")),
        ({"injured_serious": 2, "injured_total": "未確認"}, (2, "unconfirmed")),
        ({"injured_serious": 0, "injured_minor": 0}, (0, "reported")),
    ):
        incident = await site.operator.open_incident()
        await tell(site, incident, UKI, **figures)
        assert await figure(site, incident, "injured_total") == expected, figures


async def test_parts_that_come_later_answer_an_unconfirmed_whole(site):
    incident = await site.operator.open_incident()
    await tell(site, incident, UKI, "2026-07-29T07:00", injured_total="未確認")
    await tell(site, incident, UKI, "2026-07-29T08:00", injured_serious=1, injured_minor=2)
    assert await figure(site, incident, "injured_total") == (3, "reported")


async def test_subtotal_that_a_form_gives_as_one_box_counts_towards_the_whole(site):
    incident = await site.operator.open_incident()
    receipt = await tell(site, incident, UKI, injured_serious=2, injured_minor_etc=10, injured_total=12)
    assert receipt["warnings"] == []
    await tell(site, incident, UTO, injured_minor_etc=5, homes_destroyed=1, homes_half_total=20)
    await tell(site, incident, KUMAMOTO, homes_half_total_households=7, loss_public_subtotal=100, loss_other=1)
    figures = (await site.viewer.totals(incident))["figures"]
    keys = ("injured_total", "homes_total", "affected_households", "loss_total")
    assert [figures[key]["value"] for key in keys] == [17, 21, 7, 101]


async def test_sum_of_one_agencys_ungraded_and_anothers_grades_is_marked(site):
    incident = await site.operator.open_incident()
    fire = await site.new_agency("uki-fire", "fire_hq", municipalities=[UKI])
    await tell(site, incident, UKI, injured_unclassified=5)
    await fire.report(incident, municipality=UKI, figures={"injured_minor": 5})
    assert await figure(site, incident, "injured_total") == (10, "unconfirmed")
    await tell(site, incident, UKI, "2026-07-29T08:00", injured_unclassified=0)
    assert await figure(site, incident, "injured_total") == (5, "reported")


async def test_119_calls_that_a_fire_hq_repeats_for_each_municipality_count_once_and_two_hqs_add(site):
    incident = await site.operator.open_incident()
    fire = await site.new_agency("uki-fire", "fire_hq", municipalities=[UKI, UTO])
    for code in (UKI, UTO):
        await fire.report(incident, municipality=code, figures={"calls_119_fire": 40})
    assert await figure(site, incident, "calls_119") == (40, "reported")
    await fire.report(incident, "2026-07-29T08:00", municipality=UTO, figures={"calls_119_fire": 5})
    assert await figure(site, incident, "calls_119") == (45, "reported")
    overlapping = await site.new_agency("uto-fire", "fire_hq", municipalities=[UTO, KUMAMOTO])
    for client in (fire, overlapping):
        await client.report(incident, "2026-07-29T09:00", figures={"calls_119": 50})
    assert await figure(site, incident, "calls_119") == (100, "reported")


async def test_row_that_the_prefecture_labels_as_having_no_municipality_is_counted(site):
    for kind in ("disaster", "fire"):
        incident = await site.operator.open_incident(kind=kind)
        await site.operator.report(incident, unassigned="市町村未指定", figures={"deaths": 2})
        assert await figure(site, incident, "deaths") == (2, "provisional")


async def test_ruling_on_a_fire_follows_its_dead_to_the_municipality_that_is_named_later(site):
    fire = await site.new_agency("uki-fire", "fire_hq", municipalities=[UKI, UTO])
    incident = await fire.open_incident(kind="fire")
    await fire.report(incident, "2026-07-29T07:00", figures={"deaths": 3, "injured_minor": 2})
    ruling = {"unassigned": "市町村未指定", "figures": {"deaths": 4, "injured_minor": 1}, "reason": "突合"}
    await site.operator.send_json(f"/v1/incidents/{incident}/rulings", ruling)
    assert await figure(site, incident, "injured_minor") == (1, "reported")
    await fire.report(incident, "2026-07-29T08:00", municipality=UKI, figures={"deaths": 3})
    await site.settle()
    assert await figure(site, incident, "deaths") == (4, "confirmed")
    await fire.report(incident, "2026-07-29T09:00", municipality=UKI, figures={"injured_minor": 2})
    totals = await site.viewer.totals(incident)
    assert (totals["figures"]["injured_total"]["value"], totals["unassigned"]) == (1, [])


async def test_dead_of_one_fire_under_two_municipalities_raise_a_task(site):
    fire = await site.new_agency("uki-fire", "fire_hq", municipalities=[UKI, UTO])
    incident = await fire.open_incident(kind="fire", municipality=UKI)
    await fire.report(incident, "2026-07-29T07:00", figures={"deaths": 3})
    ok(await fire.patch(f"/v1/incidents/{incident}", json={"municipality": UTO}))
    await fire.report(incident, "2026-07-29T08:00", figures={"deaths": 3})
    (task,) = (await site.operator.read("/v1/tasks", status="open", kind="cross_check"))["items"]
    assert task["detail"] == "宇土市 3、宇城市 3"


@pytest.mark.parametrize(
    "later_first",
    [
        [{"as_of": "2026-07-29T07:00:00.000002"}, {"as_of": "2026-07-29T07:00:00.000001"}],
        [{"as_of": "2026-07-29T07:00", "number": 10}, {"as_of": "2026-07-29T07:00", "number": 9}],
        [{"as_of": "2026-07-29T07:00", "number": 1}, {"as_of": "2026-07-29T07:00"}],
    ],
)
async def test_past_totals_take_the_later_of_two_reports_at_nearly_one_moment(site, later_first):
    incident, town = await site.operator.open_incident(), await site.client_for(UKI)
    for heading, evacuees in zip(later_first, (20, 140), strict=True):
        await town.report(incident, figures={"evacuees": evacuees}, **heading)
    total = (await site.viewer.totals(incident, as_of="2026-07-29T08:00"))["figures"]["evacuees"]
    assert (total["value"], total["peak"]) == (20, 140)

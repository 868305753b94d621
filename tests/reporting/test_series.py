"""How one agency's reports on one area replace each other."""

import pytest

from tests.support.hubs import UKI, YATSUSHIRO, ok


class City:
    def __init__(self, client, incident):
        self.client, self.incident = client, incident
        self.url = f"/v1/incidents/{incident}/reports"

    async def report(self, time, figures=None, status=201, **fields):
        return await self.client.report(self.incident, f"2026-07-29T{time}", status, figures=figures, **fields)

    async def warnings(self, *arguments, **fields):
        return {each["code"] for each in (await self.report(*arguments, **fields))["warnings"]}

    async def cell(self, key, **when):
        rows = (await self.client.totals(self.incident, **when))["municipalities"]
        return next(row for row in rows if row["code"] == YATSUSHIRO)["figures"].get(key)

    async def value(self, key="deaths", **when):
        return (await self.client.totals(self.incident, **when))["figures"][key]["value"]

    async def withdraw(self, receipt, status=201):
        return await self.client.send_json(f"{self.url}/{receipt['id']}/withdrawal", {"reason": "誤送信"}, status)


@pytest.fixture
async def city(site):
    return City(await site.client_for(YATSUSHIRO), await site.operator.open_incident())


async def test_reports_replace_each_other_and_a_fall_is_accepted_with_a_warning(city):
    await city.report("07:00", {"deaths": 3, "evacuees": 100})
    assert await city.warnings("08:00", {"deaths": 5, "evacuees": 50}) == set()
    assert await city.warnings("09:00", {"deaths": 4}) == {"figure_decreased"}
    assert await city.value() == 4


async def test_late_report_does_not_overwrite_newer_one_but_fills_its_gaps(city):
    await city.report("09:00", {"deaths": 5})
    assert await city.warnings("07:00", {"deaths": 1, "missing": 2}) == {"late_report"}
    assert (await city.value(), await city.value("missing")) == (5, 2)


async def test_at_one_as_of_time_the_higher_number_then_the_later_arrival_stands(city):
    await city.report("07:00", {"deaths": 2}, number=2)
    await city.report("07:00", {"deaths": 1}, number=1)
    assert await city.value() == 2
    await city.report("08:00", {"deaths": 7})
    await city.report("08:00", {"deaths": 6})
    assert await city.value() == 6


async def test_figure_left_out_stands_with_its_own_time_and_report(city):
    first = await city.report("07:00", {"deaths": 3})
    await city.report("08:00", {"missing": 1})
    cell = await city.cell("deaths")
    assert (cell["value"], cell["as_of"]) == (3, "2026-07-29T07:00:00+09:00")
    assert cell["source"] == {"kind": "report", "id": first["id"], "agency": YATSUSHIRO}


async def test_unconfirmed_keeps_the_earlier_number_marked_and_null_takes_it_back(city):
    await city.report("07:00", {"homes_half": 3, "injured_minor": "多数"})
    await city.report("08:00", {"homes_half": "確認中"})
    assert [(await city.cell("homes_half"))[name] for name in ("value", "status")] == [3, "unconfirmed"]
    assert [(await city.cell("injured_minor"))[name] for name in ("value", "status")] == [None, "many"]
    await city.report("09:00", {"homes_half": None})
    assert [(await city.cell("homes_half"))[name] for name in ("value", "status")] == [None, "unknown"]


async def test_same_report_again_gives_200_and_the_same_id(city):
    for fields in ({"number": 1}, {}):
        first = await city.report("07:00", {"deaths": 1200}, **fields)
        again = await city.report("07:00", {"deaths": "1,200"}, 200, channel="fax", **fields)
        assert (again["id"], again["repeated"]) == (first["id"], True)


async def test_same_number_with_other_content_needs_a_revision_and_a_reason(city):
    await city.report("07:00", {"deaths": 30, "missing": 1}, number=1)
    assert (await city.report("07:00", {"deaths": 3}, 409, number=1))["code"] == "report_conflict"
    await city.report("07:00", {"deaths": 3}, 422, number=1, revision=2)
    assert await city.warnings("07:00", {"deaths": 3}, number=1, revision=2, reason="桁の誤り") == {"figures_dropped"}
    assert (await city.value(), await city.value("missing")) == (3, None)
    listed = (await city.client.read(city.url))["items"]
    assert [(each["revision"], each["status"], each["figures"]["deaths"]) for each in listed] == [
        (1, "corrected", 30),
        (2, "standing", 3),
    ]


async def test_correction_that_overtakes_its_original_still_stands(city):
    assert await city.warnings("07:00", {"deaths": 3}, number=1, revision=2, reason="誤り") == {"original_missing"}
    await city.report("07:00", {"deaths": 30}, number=1)
    assert await city.value() == 3


async def test_unnumbered_report_is_corrected_by_its_id(city, site):
    wrong = await city.report("07:00", {"deaths": 30})
    correction = {"corrects": wrong["id"], "reason": "桁の誤り"}
    right = await city.report("07:00", {"deaths": 3}, **correction)
    assert (await city.report("07:00", {"deaths": 3}, 200, **correction))["id"] == right["id"]
    assert await city.value() == 3
    await (await site.client_for(UKI)).report(city.incident, status=422, **correction)


async def test_withdrawal_brings_back_the_earlier_figure_and_a_resend_does_not_undo_it(city):
    await city.report("07:00", {"deaths": 1}, number=1)
    wrong = await city.report("08:00", {"deaths": 9}, number=2)
    assert (await city.withdraw(wrong))["status"] == "withdrawn"
    await city.withdraw(wrong, 200)
    assert "withdrawn" in await city.warnings("08:00", {"deaths": 9}, 200, number=2)
    assert await city.value() == 1
    await city.report("08:00", {"deaths": 2}, number=2, revision=2, reason="再提出")
    assert await city.value() == 2
    await city.withdraw(wrong, 409)


async def test_corrected_or_withdrawn_report_sets_no_peak(city):
    await city.report("07:00", {"water_outages": 250}, number=1)
    await city.report("08:00", {"water_outages": 9000}, number=2)
    mistaken = await city.report("09:00", {"water_outages": 5000}, number=3)
    await city.report("10:00", {"water_outages": 100}, number=4)
    await city.report("08:00", {"water_outages": 90}, number=2, revision=2, reason="桁の誤り")
    await city.withdraw(mistaken)
    for when in ({}, {"as_of": "2026-07-29T12:00"}):
        assert [(await city.cell("water_outages", **when))[name] for name in ("value", "peak")] == [100, 250]


async def test_known_at_gives_what_the_hub_held_then(city, site):
    site.clock.set("2026-07-29T07:05")
    await city.report("07:00", {"deaths": 30}, number=1)
    site.clock.set("2026-07-29T10:00")
    correction = await city.report("07:00", {"deaths": 3}, number=1, revision=2, reason="桁の誤り")
    site.clock.set("2026-07-29T11:00")
    await city.withdraw(correction)
    known = [await city.value(known_at=f"2026-07-29T{time}") for time in ("07:04", "09:00", "10:30", "11:00")]
    assert known == [None, 30, 3, None]


async def test_proxy_entry_joins_the_series_and_never_blocks_its_numbers(city, site):
    by_phone = {"agency": "八代市", "channel": "phone", "number": 1, "figures": {"deaths": 2}}
    receipt = await site.operator.report(city.incident, "2026-07-29T07:00", **by_phone)
    stored = await city.client.read(f"{city.url}/{receipt['id']}")
    assert (stored["agency"], stored["entered_by"], stored["municipality"]) == (YATSUSHIRO, "430005", YATSUSHIRO)
    await city.report("08:00", {"deaths": 3}, number=1)
    assert [(await city.cell("deaths"))[name] for name in ("value", "status")] == [3, "provisional"]


async def test_gaps_and_numbers_that_contradict_the_times_are_flagged(city):
    assert await city.warnings("07:00", number=1) == set()
    assert await city.warnings("09:00", number=4) == {"number_gap"}
    assert await city.warnings("10:00", number=2) == {"number_contradicts_time"}


@pytest.mark.parametrize(
    ("figures", "code"),
    [
        ({"deaths": 1, "deaths_related": 2}, "part_exceeds_whole"),
        ({"roads_damaged": 1, "roads_impassable": 2}, "part_exceeds_whole"),
        ({"homes_half_households": 5, "homes_half_people": 4}, "people_below_households"),
        ({"loss_schools": 10, "loss_civil_works": 5, "loss_public_subtotal": 20}, "derived_disagrees"),
        ({"loss_schools": 10, "public_loss_municipalities": 0}, "derived_disagrees"),
        ({"fires_building": 1}, "fires_outside_earthquake"),
        ({"deaths": 500_000}, "exceeds_population"),
    ],
)
async def test_doubtful_report_is_stored_and_flagged(site, figures, code):
    city = City(await site.client_for(YATSUSHIRO), await site.operator.open_incident(hazard="storm_flood"))
    assert await city.warnings("07:00", figures) == {code}
    assert (await city.client.read(city.url))["items"][0]["figures"] == figures


async def test_every_box_of_form_4_comes_back_as_filed_and_older_evacuation_names_are_kept(city):
    sections = {
        "overview": {"place": "本町", "occurred_at": "2026-07-28T16:27:00+09:00", "summary": "髙﨑𠮷①\n2行目"},
        "response": {"fire_services": "消防団 200人", "sdf": "未確認", "other": "避難所を開設"},
        "headquarters": [{"ref": "disaster", "kind": "disaster", "established_at": "unconfirmed"}],
    }
    order = {"district": "本町", "level": "避難勧告", "households": "確認中", "people": "１２０"}
    receipt = await city.report("07:00", form="4-1", evacuation_orders=[order], **sections)
    stored = (await city.client.read(f"{city.url}/{receipt['id']}"))["sections"]
    mapped = {
        "ref": "本町/order",
        "level": "order",
        "level_as_typed": "避難勧告",
        "households": "unconfirmed",
        "people": 120,
    }
    assert stored == sections | {"evacuation_orders": [order | mapped]}


async def test_names_in_a_report_are_read_only_singly_by_its_agency_or_the_prefecture_and_audited(city, site):
    casualties = [{"ref": "1", "category": "dead", "age": 76, "name": "架空 一郎"}]
    receipt = await city.report("07:00", casualties=casualties)
    url = f"{city.url}/{receipt['id']}"
    assert "架空" not in (await site.operator.get(city.url)).text
    assert (await site.operator.read(url))["sections"]["casualties"][0]["name"] == "架空 一郎"
    ok(await (await site.client_for(UKI)).get(url), 404)
    assert len((await site.admin.read("/v1/audit", action="report.personal_read"))["items"]) == 1
    await city.report("07:00", status=409, casualties=[casualties[0] | {"name": "架空 二郎"}])

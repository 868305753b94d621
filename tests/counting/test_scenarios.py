"""Every scenario of the manual, played on a hub."""

import re

import pytest

from tests.counting.nights import Night, at, reports, rules
from tests.counting.scenarios import CORRECTED, SCENARIOS, numbered, page
from tests.support.casualties import Scene
from tests.support.hubs import UKI, YATSUSHIRO, ok
from tests.support.processes import ROOT
from tests.support.relay import open_tasks, wait


async def play(site, steps):
    site.clock.set(at(0))
    night = Night(await Scene.at(site), await site.client_for(UKI))
    await go_on(night, *steps)
    return night


async def go_on(night, *steps):
    for step in steps:
        await step.play(night)
        await night.scene.site.settle()


async def seen(night, key):
    """The value, and its reasons for doubt."""
    if key == "in_force":
        form = (await night.scene.site.operator.get(night.scene.url("forms/national.txt"))).text
        return sum(int(each.replace(",", "")) for each in re.findall(r"対象世帯数 ([\d,]+)世帯", form)), set()
    if key == "sheltered":
        rows = (await night.scene.read("records/shelter_sites"))["items"]
        return sum(row["boxes"]["current_people"] for row in rows), set()
    total = (await night.scene.read("totals"))["figures"][key]
    return total["value"], {doubt["reason"] for doubt in total["doubts"]}


@pytest.mark.parametrize(
    "scenario", [each for group in SCENARIOS.values() for each in group], ids=lambda each: each.rule
)
async def test_scenario(site, scenario):
    night = await play(site, scenario.steps)
    for key, wanted in scenario.totals.items():
        value, reason = wanted if isinstance(wanted, tuple) else (wanted, None)
        found, reasons = await seen(night, key)
        assert (key, found) == (key, value)
        assert reason in reasons if reason else not reasons, (key, reasons)
    if scenario.task:
        assert await open_tasks(site, scenario.task)
    elif not any(isinstance(each, tuple) for each in scenario.totals.values()):
        assert await open_tasks(site, "check_figure") == []
    if scenario.warning:
        assert scenario.warning in [each["code"] for each in night.receipts[-1]["warnings"]]


def test_the_manuals_table_is_these_scenarios():
    assert (ROOT / "docs/reference/counting-scenarios.md").read_text(encoding="utf-8") == page(), "run make docs"


async def test_a_leap_is_mailed_in_doubt_and_its_correction_says_from_what_to_what_and_why(relay, mail):
    first = reports("city", 1, more=numbered(1, facts={"seismic_intensity": "6+"}), deaths=2)
    night = await play(relay, [first, reports("city", 2, more=numbered(2), deaths=300)])
    await wait(relay, minutes=6)
    assert "300人（確認中。八代市: 2から急増）" in mail.received[-1].text
    await go_on(night, reports("city", 2, more=CORRECTED | numbered(2), deaths=3))
    await wait(relay, minutes=6)
    assert "訂正" in mail.received[-1].subject
    assert "訂正：八代市 死者 300人→3人（桁の誤り）" in mail.received[-1].text
    assert await open_tasks(relay, "check_figure") == []


async def test_growth_after_a_ruling_on_the_injured_goes_at_once(relay, mail):
    first = reports("city", 1, more={"facts": {"seismic_intensity": "6+"}}, injured_minor=2)
    await play(relay, [first, rules(injured_minor=2), reports("city", 5, injured_minor=170)])
    assert "170人（確認中" in mail.received[-1].text


async def test_a_flood_of_doubts_is_one_task_for_each_municipality(site):
    figures = dict.fromkeys(("homes_destroyed", "homes_half", "roads", "bridges", "rivers"), 0)
    await play(site, [reports("city", 1, **figures), reports("fire", 9, **dict.fromkeys(figures, 40))])
    (task,) = await open_tasks(site, "check_figure")
    assert (task["data"]["municipality"], set(task["data"]["figures"]) >= set(figures)) == (YATSUSHIRO, True)


async def test_a_reused_number_is_offered_the_next_free_one_first(site):
    night = await play(site, [reports("city", 1, more=numbered(1), deaths=3)])
    other = {"as_of": at(1), "number": 1, "figures": {"evacuees": 40}}
    detail = ok(await night.scene.city.post(night.scene.url("reports"), json=other), 409)["detail"]
    assert detail.index("第2報") < detail.index("訂正")


async def test_no_change_from_an_agency_that_has_never_reported_ends_no_silence(site):
    night = await play(site, [])
    receipt = await night.town.send_json(night.scene.url("no-change"), {}, 201)
    assert receipt["warnings"] and UKI in (await night.scene.read("totals"))["silent"]


async def test_a_doubt_reaches_the_sheet_the_form_and_the_press_release(start_site):
    site = await start_site(public_release=True)
    night = await play(site, [reports("city", 1, homes_destroyed=0), reports("fire", 48, homes_destroyed=200)])
    for path in ("exports/municipalities.csv", "forms/national.txt"):
        assert "確認中" in (await site.operator.get(night.scene.url(path))).text, path
    assert "newer_claim" in str(await night.scene.send("releases/preview", 200))

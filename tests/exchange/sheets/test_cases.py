"""Tables that were once misread, and tables as offices published them. Both are kept beside the checkout."""

import json

import pytest

from tests.conftest import SHARED_DATA
from tests.support.hubs import UKI, ok

CASES = SHARED_DATA.parent / "cases" / "sheets"
UNTIMED = {"numbers-in-words.csv", "order-issued-twice.csv", "mlit-roads-202608.csv"}
EXPECTED = json.loads((CASES / "expected.json").read_text(encoding="utf-8")) if CASES.is_dir() else {}


async def imported(site, path, *options, client=None):
    site.clock.set("2026-08-20T12:00")
    incident = await site.operator.open_incident(
        occurred_at="2024-01-01T16:10" if "2024" in path.name else "2026-07-28T16:27"
    )
    params = [tuple(each.split("=", 1)) for each in options]
    url = f"/v1/incidents/{incident}"
    if path.name in UNTIMED:
        params.append(("as_of", "2026-08-20T09:00"))
    return url, await (client or site.operator).post(f"{url}/imports", content=path.read_bytes(), params=params)


async def values(site, url):
    totals = await site.viewer.read(f"{url}/totals")
    areas = {each["code"]: each for each in totals["municipalities"]} | {
        each["label"]: each for each in totals["unassigned"]
    }
    return {
        name: {key: cell["value"] for key, cell in area["figures"].items() if cell["value"] is not None}
        for name, area in (areas | {"total": totals}).items()
    }


async def rows(site, url, name):
    path = "casualties" if name == "register" else f"records/{name}"
    return (await site.operator.read(f"{url}/{path}", limit=1000))["items"]


@pytest.mark.parametrize("name", EXPECTED)
async def test_case(site, name):
    wanted = EXPECTED[name]
    url, answer = await imported(site, CASES / name, *wanted.get("options", ()))
    if wanted.keys() == {"refusal"}:
        assert ok(answer, 422)["detail"]
        return
    ok(answer, 201)
    found = await values(site, url)
    for area, figures in (wanted.get("by_municipality", {}) | {"total": wanted.get("totals", {})}).items():
        assert {key: found[area].get(key) for key in figures} == figures
    listed = await rows(site, url, wanted["list"]) if "list" in wanted else []
    for code, count in wanted.get("rows", {}).items():
        assert sum(each["municipality"] == code for each in listed) == count
    for box in wanted.keys() & {"current_people", "households", "people"}:
        assert sorted(each["boxes"][box] for each in listed) == sorted(wanted[box])
    if "households_in_force" in wanted:
        in_force = [each["boxes"]["households"] for each in listed if not each["boxes"].get("lifted_at")]
        assert in_force == [wanted["households_in_force"]]


async def test_a_pdf_gives_the_figures_of_its_sheet(site, shared_data):
    found = []
    for path in ("kumamoto-2026/published-20260806-1400.pdf", "sheets/kumamoto-20260806-1400.xlsx"):
        url, answer = await imported(site, shared_data / path)
        ok(answer, 201)
        found.append(await values(site, url))
    assert (found[0], found[0]["total"]["deaths"]) == (found[1], 38)


async def test_the_cabinet_offices_table_of_water_gives_the_present_and_that_of_hospitals_is_refused(site, shared_data):
    url, answer = await imported(site, shared_data / "sheets/cao-water-20260803.xlsx")
    assert ok(answer, 201)["warnings"]
    water = (await site.viewer.read(f"{url}/totals"))["figures"]["water_outages"]
    assert (water["value"], water["certainty"]) == (45275, "estimated")
    ok((await imported(site, shared_data / "sheets/cao-hospitals-20260803.xlsx"))[1], 422)


@pytest.mark.parametrize(
    ("file", "prefecture", "sender", "name", "count", "people"),
    [
        ("uki-shelters-20260808.csv", "43", UKI, "shelter_sites", 11, 2950),
        ("kumamoto-portal-shelters-20260808.csv", "43", None, "shelter_sites", 124, None),
        ("nanao-shelters-20240109.csv", "17", "172022", "shelter_sites", 29, 1886),
        ("imabari-shelters-20240830.csv", "38", "382027", "shelter_sites", 31, 31),
        ("mlit-roads-202608.csv", "43", None, "road_sites", 66, None),
    ],
)
async def test_published_lists(start_site, shared_data, file, prefecture, sender, name, count, people):
    site = await start_site(prefecture=prefecture)
    client = sender and await site.client_for(sender)
    url, answer = await imported(site, shared_data / "sheets" / file, client=client)
    ok(answer, 201)
    listed = await rows(site, url, name)
    assert len(listed) == count
    assert people in (None, sum(each for row in listed if isinstance(each := row["boxes"].get("current_people"), int)))

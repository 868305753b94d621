"""Where the hub cannot tell, it asks: once about a column, and every time about people."""

import pytest

from tests.support.hubs import UKI, ok
from tests.support.sheets import AT

SHEET = "市町村,死者,お困りの方\n八代市,2,{}\n"


@pytest.fixture
async def url(site):
    site.clock.set("2026-07-30T12:00")
    return f"/v1/incidents/{await site.operator.open_incident()}"


async def send(client, url, text, path="imports", **options):
    return await client.post(f"{url}/{path}", content=text.encode(), params={"as_of": AT} | options)


async def total(site, url, key):
    return (await site.viewer.read(f"{url}/totals"))["figures"][key]["value"]


async def test_preview_shows_a_sheet_that_would_be_refused_and_stores_nothing(site, url):
    preview = ok(await send(site.operator, url, "市町村,死者,死者\n八代市,2,3\n", "imports/preview"), 200)
    assert [each["pointer"] for each in preview["errors"]] == ["/CSV/C1"]
    assert preview["tables"][0]["sample"] == [["八代市", "2", "3"]]
    assert (await site.operator.read(f"{url}/reports"))["items"] == []


async def test_an_answer_is_remembered_for_that_agency_and_those_headings_until_it_is_taken_back(site, url):
    async def read_as(client, text, **options):
        preview = ok(await send(client, url, text, "imports/preview", **options))
        return preview["tables"][0]["columns"][-1]["key"]

    ok(await send(site.operator, url, SHEET.format(7), map="お困りの方=evacuees", dry_run=True))
    assert await read_as(site.operator, SHEET.format(7)) is None

    ok(await send(site.operator, url, SHEET.format(7), map="お困りの方=evacuees"))
    later = ok(await send(site.operator, url, SHEET.format(9), as_of="2026-07-29T09:00"))
    assert await total(site, url, "evacuees") == 9
    assert "remembered_reading" in [each["code"] for each in later["warnings"]]
    assert await read_as(await site.client_for(UKI), SHEET.format(9)) is None
    assert await read_as(site.operator, "市町村,全壊,お困りの方\n八代市,2,9\n") is None

    assert await read_as(site.operator, SHEET.format(9), map="お困りの方=auto") is None


@pytest.mark.parametrize("second", ["1,軽傷,八代市,女,20代", "1,死亡,八代市,男,30代"])
async def test_a_row_number_reused_for_another_person_stops_the_list(site, url, second):
    headings = "No.,区分,市町村,性別,年齢\n"
    ok(await send(site.operator, url, f"{headings}1,死亡,八代市,男,70代\n"))
    refusal = ok(await send(site.operator, url, f"{headings}{second}\n"), 422)
    assert (refusal["code"], refusal["errors"][0]["pointer"]) == ("row_number_reused", "/CSV/A2")
    [kept] = (await site.operator.read(f"{url}/casualties"))["items"]
    assert (kept["category"], kept["version"]) == ("dead", 1)


async def test_a_newer_list_names_how_many_it_leaves_out_and_withdraws_them_when_told(site, url):
    headings = "整理番号,区分,市町村,氏名\n"
    rows = [f"A{n},安否不明,八代市,架空 {name}\n" for n, name in enumerate(("一郎", "花子", "次郎"))]
    ok(await send(site.operator, url, headings + "".join(rows) + "B1,死亡,八代市,仮名 三郎\n"))

    receipt = ok(await send(site.operator, url, headings + rows[0]))
    assert (receipt["absent"]["count"], receipt["absent"]["withdrawn"]) == (2, False)
    assert "2人" in receipt["warnings"][0]["detail"]

    assert ok(await send(site.operator, url, headings + rows[0], withdraw_absent=True), 201)["absent"]["withdrawn"]
    people = (await site.operator.read(f"{url}/casualties"))["items"]
    assert {each["reference"] for each in people if not each["withdrawn"]} == {"A0", "B1"}


async def test_a_list_of_isolated_settlements_is_read_and_counted(site, url):
    ok(await send(site.operator, url, "市町村,孤立集落,世帯数,人数\n八代市,奥架空,12,25\n八代市,上架空,3,4\n"), 201)
    assert [await total(site, url, key) for key in ("isolated_settlements", "isolated_people")] == [2, 29]

"""Importing over HTTP, into a real database."""

import asyncio
import json

import pytest

from app.documents.forms.registry import form_workbook
from app.documents.sheets.grid import MAX_BYTES
from app.services.reporting import intake
from tests.support import forms
from tests.support.hubs import UKI, YATSUSHIRO, ok, pointers
from tests.support.sheets import AT, as_kept_in_excel, delimited, rows_of, workbook

LATER, LATEST = "2026-07-30T07:30:00+09:00", "2026-07-31T07:30:00+09:00"
TABLE = "市町村,死者,全壊\n八代市,3,10\n宇城市,1,約20\n"


@pytest.fixture
async def incident(site):
    site.clock.set("2026-08-07T06:00")
    return await site.operator.open_incident()


async def upload(client, incident, data, as_of=AT, **options):
    params = options | ({"as_of": as_of} if as_of else {})
    return await client.post(f"/v1/incidents/{incident}/imports", content=data, params=params)


async def value(site, incident, key="deaths", **params):
    return (await site.viewer.totals(incident, **params))["figures"][key]["value"]


def codes(result):
    return [each["code"] for each in result["warnings"]]


def titled_workbook(text, as_of):
    month, day, clock = int(as_of[5:7]), int(as_of[8:10]), as_of[11:16]
    return as_kept_in_excel(
        rows_of(text), f"令和８年熊本地震による人的被害等の状況（{month}月{day}日{clock}時点）"
    ), None


SAVED_AS = {
    "as they are": lambda text, as_of: (text.encode(), as_of),
    "CP932": lambda text, as_of: (text.removeprefix("\ufeff").encode("cp932"), as_of),
    "UTF-16 TSV": lambda text, as_of: (delimited(rows_of(text), "utf-16", delimiter="\t"), as_of),
    "xlsx with merged cells and a title": titled_workbook,
}


@pytest.mark.parametrize("saved_as", SAVED_AS)
async def test_kumamotos_nine_sheets_give_all_116_published_totals(site, incident, shared_data, saved_as):
    folder = shared_data / "kumamoto-2026"
    tables = [json.loads(line) for line in (folder / "reports.jsonl").read_text(encoding="utf-8").splitlines()]
    checked = 0
    for path, table in zip(sorted((folder / "sheets").iterdir()), tables, strict=True):
        data, as_of = SAVED_AS[saved_as](path.read_bytes().decode(), table["as_of"])
        result = ok(await upload(site.operator, incident, data, as_of), 201)
        assert result["as_of"] == table["as_of"]
        assert "total_mismatch" not in codes(result)
        figures = (await site.viewer.totals(incident))["figures"]
        assert {key: figures[key]["value"] for key in table["published_totals"]} == table["published_totals"]
        checked += len(table["published_totals"])
    assert checked == 116


async def test_prefectures_rows_are_each_municipalitys_report_by_proxy(site, incident):
    result = ok(await upload(site.operator, incident, TABLE), 201)
    report = await site.operator.read(f"/v1/incidents/{incident}/reports/{result['report_ids'][0]}")
    assert (report["agency"], report["entered_by"], report["channel"]) == (YATSUSHIRO, "430005", "sheet")
    own = await site.client_for(YATSUSHIRO)
    await own.report(incident, LATER, number=1, figures={"deaths": 5})
    assert (await site.viewer.totals(incident))["figures"]["deaths"]["status"] == "provisional"
    assert await value(site, incident) == 6
    assert [row["subject"] for row in await site.sql("SELECT * FROM audit WHERE action = 'sheet.imported'")] == [
        result["id"]
    ]


async def test_another_agencys_table_is_a_claim_and_is_never_added(site, incident):
    await site.new_agency("police", "police")
    ok(await upload(site.operator, incident, TABLE), 201)
    ok(await upload(site.operator, incident, "市町村,死者\n八代市,5\n", agency="police"), 201)
    deaths = (await site.viewer.totals(incident))["figures"]["deaths"]
    assert (deaths["value"], deaths["status"]) == (4, "disputed")


async def test_dry_run_shows_columns_and_changes_and_stores_nothing(site, incident):
    ok(await upload(site.operator, incident, TABLE), 201)
    counts = "SELECT (SELECT count(*) FROM reports), (SELECT count(*) FROM audit), (SELECT count(*) FROM events)"
    before = await site.sql(counts)
    newer = "市町村,死者,全壊\n八代市,4,10\n宇城市,1,\n"
    trial = ok(await upload(site.operator, incident, newer, LATER, dry_run=True), 200)
    assert [(c["at"], c["read_as"], c["key"]) for c in trial["tables"][0]["columns"]] == [
        ("A", "area", None),
        ("B", "figure", "deaths"),
        ("C", "figure", "homes_destroyed"),
    ]
    changes = {(c["area"], c["key"]): (c["before"], c["after"]) for c in trial["changes"]}
    assert changes == {("八代市", "deaths"): ("3", "4"), ("宇城市", "homes_destroyed"): ("約20", "―")}
    assert (trial["id"], trial["reports"], codes(trial)) == (None, 2, ["figure_taken_back"])
    assert (await site.sql(counts), await value(site, incident)) == (before, 4)
    assert ok(await upload(site.operator, incident, newer, LATER), 201)["changes"] == trial["changes"]


async def test_same_file_twice_changes_nothing_even_at_once_or_after_a_newer_one(site, incident):
    first = TABLE + "身元不明,2,\n"
    answers = await asyncio.gather(*(upload(site.operator, incident, first) for _ in range(3)))
    assert sorted(each.status_code for each in answers) == [200, 200, 201]
    ok(await upload(site.operator, incident, TABLE, LATER), 201)
    before = await site.viewer.totals(incident)
    for data, as_of in ((first, AT), (TABLE, LATER), (workbook(rows_of(TABLE)), LATER)):
        again = ok(await upload(site.operator, incident, data, as_of), 200)
        assert (again["repeated"], again["reports"], again["changes"]) == (True, 0, [])
    assert await site.viewer.totals(incident) == before


async def test_one_bad_cell_stores_nothing(site, incident):
    assert pointers(await upload(site.operator, incident, TABLE + "氷川町,x,-1\n")) == {"/CSV/B4", "/CSV/C4"}
    assert await value(site, incident) is None


async def test_one_row_outside_the_jurisdiction_stores_nothing(site, incident):
    own = await site.client_for(YATSUSHIRO)
    assert pointers(await upload(own, incident, TABLE + "身元不明,1,\n"), 403) == {"/CSV/A3", "/CSV/A4"}
    assert await value(site, incident) is None
    ok(await upload(own, incident, TABLE, agency=UKI), 403)
    ok(await upload(site.viewer, incident, TABLE), 403)


async def test_absent_municipality_and_absent_column_stand_while_a_blank_takes_back(site, incident):
    ok(await upload(site.operator, incident, TABLE), 201)
    ok(await upload(site.operator, incident, "市町村,死者\n八代市,―\n", LATER), 201)
    assert (await value(site, incident), await value(site, incident, "homes_destroyed")) == (1, 30)


async def test_report_that_arrives_while_the_rows_are_checked_neither_waits_nor_is_lost(site, incident, monkeypatch):
    city, store_all = await site.client_for(YATSUSHIRO), intake.store_all

    async def after_a_report(hub, drafts):
        await asyncio.wait_for(asyncio.create_task(city.report(incident, AT, figures={"rescued": 5})), 10)
        return await store_all(hub, drafts)

    monkeypatch.setattr(intake, "store_all", after_a_report)
    assert ok(await upload(site.operator, incident, TABLE), 201)["reports"] == 2
    assert (await value(site, incident), await value(site, incident, "rescued")) == (4, 5)


async def test_empty_row_does_not_end_a_municipalitys_silence(site, incident):
    own = await site.client_for(YATSUSHIRO)
    ok(await upload(own, incident, "市町村,死者\n八代市,0\n宇城市,\n"), 201)
    silent = (await site.viewer.totals(incident))["silent"]
    assert UKI in silent
    assert YATSUSHIRO not in silent
    assert ok(await upload(site.operator, incident, "市町村,死者\n宇城市,\n"), 422)["code"] == "no_figures"


WITH_ROW, ASSIGNED = "市町村,死者\n八代市,1\n身元不明,2\n", "市町村,死者\n八代市,3\n"


@pytest.mark.parametrize(
    "order",
    [[(WITH_ROW, AT), (ASSIGNED, LATER)], [(ASSIGNED, LATER), (WITH_ROW, AT)], [(WITH_ROW, AT), (ASSIGNED, AT)]],
    ids=["in order", "the older one late", "corrected at the same time"],
)
async def test_unassigned_row_that_the_next_table_lacks_is_cleared_with_a_warning(site, incident, order):
    results = [ok(await upload(site.operator, incident, *each), 201) for each in order]
    assert "unassigned_cleared" in codes(results[-1])
    assert await value(site, incident) == await value(site, incident, as_of=AT) == 3


async def test_table_of_other_figures_clears_no_unassigned_row(site, incident):
    ok(await upload(site.operator, incident, WITH_ROW), 201)
    await site.operator.report(incident, unassigned="海上", figures={"deaths": 10})
    ok(await upload(site.operator, incident, "市町村,断水\n八代市,100\n", LATER), 201)
    assert await value(site, incident) == 13
    ok(await upload(site.operator, incident, ASSIGNED, LATEST), 201)
    assert await value(site, incident) == 13  # the row entered by hand was never a sheet's


async def test_row_known_to_the_incident_needs_no_declaring(site, incident):
    await site.operator.report(incident, unassigned="海上", figures={"deaths": 1})
    ok(await upload(site.operator, incident, "市町村,死者\n八代市,1\n海上,2\n", LATER), 201)
    assert await value(site, incident) == 3


async def test_sum_beside_its_parts_does_not_outlive_them(site, incident):
    ok(await upload(site.operator, incident, ",住家被害,,\n,全壊,半壊,計\n八代市,5,5,10\n"), 201)
    ok(await upload(site.operator, incident, "市町村,全壊,半壊\n八代市,5,2\n", LATER), 201)
    assert await value(site, incident, "homes_total") == 7


async def test_file_may_come_as_a_form_upload_but_options_may_not(site, incident):
    url, files = f"/v1/incidents/{incident}/imports", {"file": ("被害.xlsx", workbook(rows_of(TABLE)))}
    assert pointers(await site.operator.post(url, files=files, params={"as_of": AT}, data={"dry_run": "true"})) == {
        "/file"
    }
    assert (await site.operator.post(url, files=files, params={"as_of": AT, "dryrun": "true"})).status_code == 422
    ok(await site.operator.post(url, files=files, params={"as_of": AT}), 201)
    assert await value(site, incident) == 4


async def test_options_reach_the_reader(site, incident):
    data = "市町村,けが人,人口\n八代市,3,120000\n海上,1,\n"
    ok(
        await upload(site.operator, incident, data, map="けが人=程度不明", skip="C", unassigned="海上", stage="final"),
        201,
    )
    assert await value(site, incident, "injured_unclassified") == 4
    assert {row["stage"] for row in await site.sql("SELECT stage FROM reports")} == {"final"}
    ok(await upload(site.operator, incident, data, map="けが人"), 422)
    ok(await upload(site.operator, incident, bytes(MAX_BYTES + 20_000)), 413)


async def test_municipalitys_own_list_gets_its_receipt(site, incident):
    own = await site.client_for(YATSUSHIRO)
    result = ok(await upload(own, incident, "報告番号,第1報\n震度,6強\n死者,2\n"), 201)
    assert (result["direct_report"], result["criteria"]["direct_report"]) == (["八代市"], True)
    assert pointers(await upload(own, incident, "報告番号,第1報\n死者,3\n"), 409) == {"/CSV/B1"}


async def test_filled_form_becomes_the_report(site, incident):
    own = await site.client_for(UKI)
    result = ok(await upload(own, incident, form_workbook(forms.of_report("disaster"), "4-1"), None), 201)
    report = await own.read(f"/v1/incidents/{incident}/reports/{result['report_ids'][0]}")
    assert (report["number"], report["form"], report["figures"]["deaths"]) == (3, "4-1", 101)
    assert report["sections"]["overview"]["place"] == "本町1丁目"


async def test_list_of_sites_keeps_each_sites_identity(site, incident):
    own = await site.client_for(UKI)
    ok(await upload(own, incident, "避難先,避難人数\n公民館,10\n体育館,5\n"), 201)
    ok(await upload(own, incident, "避難先,避難人数\n公民館,30\n", LATER, list="shelter_sites"), 201)
    (row,) = await site.sql("SELECT standing->'boxes' AS boxes FROM series")
    boxes = json.loads(row["boxes"])
    assert [boxes[f"shelter_sites[{name}].current_people"] for name in ("公民館", "体育館")] == [30, 5]


PEOPLE = "被害区分,氏名,性別,年齢,市町村\n{},髙田 一郎,男,76,八代市\n重傷,架空 花子,女,70代,{}\n"


async def test_casualty_list_is_filed_once_and_updated_by_the_next(site, incident):
    police = await site.new_agency("police", "police")
    first = PEOPLE.format("行方不明", "宇城市")
    assert ok(await upload(police, incident, first, None, dry_run=True), 200)["records"]["created"] == 2
    assert ok(await upload(police, incident, first, None), 201)["records"]["created"] == 2
    assert ok(await upload(police, incident, first, None), 200)["records"]["unchanged"] == 2
    answer = await upload(site.operator, incident, PEOPLE.format("死亡", "宇城市"), None, agency="police")
    assert ok(answer, 201)["records"] == {"created": 0, "updated": 1, "unchanged": 1}
    assert "髙田" not in answer.text
    records = (await police.read(f"/v1/incidents/{incident}/casualties"))["items"]
    assert {(each["name"], each["category"]) for each in records} >= {("髙田 一郎", "dead")}


async def test_second_list_numbered_from_one_does_not_overwrite_the_people_of_the_first(site, incident):
    own, injured = await site.client_for(YATSUSHIRO), "No,被害区分,氏名\n1,軽傷,架空 花子\n"
    ok(await upload(own, incident, "No,被害区分,氏名\n1,死亡,髙田 一郎\n"), 201)
    assert pointers(await upload(own, incident, injured)) == {"/CSV/A2"}
    ok(await upload(own, incident, injured, skip="No"), 201)
    records = (await own.read(f"/v1/incidents/{incident}/casualties"))["items"]
    assert [each["category"] for each in records] == ["dead", "injured_minor"]


async def test_casualty_outside_the_jurisdiction_is_named_by_cell(site, incident):
    own = await site.client_for(YATSUSHIRO)
    assert pointers(await upload(own, incident, PEOPLE.format("死亡", "宇城市"), None), 403) == {"/CSV/E3"}
    assert (await own.read(f"/v1/incidents/{incident}/casualties"))["items"] == []


async def test_agency_list_registers_updates_and_is_all_or_nothing(site):
    async def send(*rows, status, **params):
        data = "ID,種別,機関名,管轄\n" + "\n".join(rows)
        return ok(await site.admin.post("/v1/agency-imports", content=data.encode("cp932"), params=params), status)

    fire, police = "uki-fire,消防本部,宇城消防,宇城市、宇土市", "police,警察,県警察本部,"
    assert (await send(fire, police, status=200, dry_run=True))["records"]["created"] == 2
    assert (await send(fire, police, status=201))["records"]["created"] == 2
    assert (await send(fire, police, status=200))["repeated"]
    refused = await send("sdf,自衛隊,第8師団,", "police,消防,県警察本部,", status=422)
    assert [each["pointer"] for each in refused["errors"]] == ["/CSV/B3"]
    ok(await site.admin.get("/v1/agencies/sdf"), 404)
    assert (await send("uki-fire,消防本部,宇城広域消防,", status=201))["records"]["updated"] == 1
    agency = await site.admin.read("/v1/agencies/uki-fire")
    assert (agency["name"], agency["municipalities"]) == ("宇城広域消防", ["432113", UKI])


async def test_export_at_a_past_time_imports_into_another_incident(site, incident):
    ok(await upload(site.operator, incident, TABLE + "身元不明,2,\n"), 201)
    ok(await upload(site.operator, incident, ASSIGNED, LATER), 201)
    then = await site.viewer.totals(incident, as_of=AT)
    for extension in ("csv", "xlsx"):
        exported = await site.viewer.get(
            f"/v1/incidents/{incident}/exports/municipalities.{extension}", params={"as_of": AT}
        )
        assert exported.headers["content-disposition"].endswith(f'municipalities-20260729-0730.{extension}"')
        other = await site.operator.open_incident()
        ok(await upload(site.operator, other, exported.content, None), 201)
        again = await site.viewer.totals(other)
        assert (again["figures"], again["silent"], again["as_of"]) == (then["figures"], then["silent"], AT)
    pdf = await site.viewer.get(f"/v1/incidents/{incident}/exports/municipalities.pdf")
    assert (pdf.headers["content-type"], pdf.content[:4]) == ("application/pdf", b"%PDF")


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
async def test_export_sent_back_makes_no_ruling_or_police_count_the_municipalitys_word(site, incident, extension):
    police = await site.new_agency("police", "police")
    ok(await upload(site.operator, incident, "市町村,死者,全壊,住家被害計\n八代市,3,10,10\n身元不明,2,,\n"), 201)
    await police.report(incident, municipality=UKI, figures={"deaths": 2, "missing": "確認中"})
    site.clock.advance(seconds=30)
    ruling = {"municipality": YATSUSHIRO, "figures": {"deaths": 4}, "reason": "突合"}
    await site.operator.send_json(f"/v1/incidents/{incident}/rulings", ruling)
    before = await site.viewer.totals(incident)
    exported = await site.viewer.get(f"/v1/incidents/{incident}/exports/municipalities.{extension}")
    assert ok(await upload(site.operator, incident, exported.content, None), 200)["repeated"]
    assert await site.viewer.totals(incident) == before


async def test_edited_export_reports_its_edits_alone_and_once(site, incident):
    await site.operator.report(incident, "2026-07-29T07:30:40", agency=UKI, figures={"deaths": 1, "shelters": 7})
    exported = await site.viewer.get(f"/v1/incidents/{incident}/exports/municipalities.csv")
    edited = exported.content.replace("宇城市,1,".encode(), "宇城市,2,".encode())
    result = ok(await upload(site.operator, incident, edited, None), 201)
    report = await site.operator.read(f"/v1/incidents/{incident}/reports/{result['report_ids'][0]}")
    assert (result["reports"], report["figures"], await value(site, incident)) == (1, {"deaths": 2}, 2)
    ok(await upload(site.operator, incident, edited, None), 200)


async def test_table_imported_again_after_another_of_the_same_time_says_that_it_does_not_count(site, incident):
    ok(await upload(site.operator, incident, TABLE), 201)
    assert codes(ok(await upload(site.operator, incident, TABLE), 200)) == []
    ok(await upload(site.operator, incident, TABLE.replace(",3,", ",30,")), 201)
    (warning,) = ok(await upload(site.operator, incident, TABLE), 200)["warnings"]
    assert (warning["code"], warning["pointer"]) == ("row_overtaken", "/CSV/A2")


async def test_time_series_has_a_row_for_each_time_and_a_municipalitys_imports_again(site, incident):
    ok(await upload(site.operator, incident, TABLE), 201)
    ok(await upload(site.operator, incident, "市町村,死者\n八代市,7\n", LATER), 201)
    url = f"/v1/incidents/{incident}/exports/timeseries.csv"
    rows = rows_of((await site.viewer.get(url)).content.decode("utf-8-sig"))
    assert [row[:2] for row in rows[2:]] == [
        ["時点", "死者（人）"],
        ["2026-07-29 07:30:00", "4"],
        ["2026-07-30 07:30:00", "8"],
    ]
    other = await site.operator.open_incident()
    ok(
        await upload(
            site.operator, other, (await site.viewer.get(url, params={"municipality": "八代市"})).content, None
        ),
        201,
    )
    assert (await value(site, other, as_of=AT), await value(site, other)) == (3, 7)


async def test_template_lists_the_callers_own_municipalities(site):
    fire = await site.new_agency("uki-fire", "fire_hq", municipalities=[UKI, "432113"])
    rows = rows_of((await fire.get("/v1/templates/municipalities.csv")).content.decode("utf-8-sig"))
    assert [row[1] for row in rows if row[0].isdecimal()] == ["宇土市", "宇城市"]
    assert (await fire.get("/v1/templates/road_sites.xlsx")).content[:2] == b"PK"
    assert "road_sites" in ok(await fire.get("/v1/templates/road_site.csv"), 404)["detail"]

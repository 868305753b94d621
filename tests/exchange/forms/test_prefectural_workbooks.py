"""A prefecture's form, filled in as a workbook, comes back as an ordinary report."""

from io import BytesIO

import openpyxl
import pytest

from app.documents.forms.registry import form_workbook
from app.domain.fdma.form_data import FormData
from app.reference.governments import find_prefecture
from tests.support.hubs import ok
from tests.support.prefectural import EVERYTHING, at, printed_report

TOYOTA = "232114"
READ_BACK = {
    "yamaguchi-4-1": "road_sites river_sites pond_sites landslide_sites outages headquarters evacuation_orders deployments",
    "yamaguchi-4-5": "school_casualties school_facilities school_supplies stranded_pupils",
    "yamaguchi-4-6": "school_closures",
    "miyagi-1": "headquarters",
    "miyagi-2": "headquarters casualties evacuation_orders damaged_buildings flooded_districts",
    "aichi-1": "",
    "aichi-2": "",
    "aichi-3": "",
    "aichi-4": "casualties",
    "aichi-10": "",
    "aichi-11": "shelter_sites",
    "tochigi-4-2": "evacuation_orders",
}


@pytest.fixture
async def town(start_site):
    site = await start_site("23", relay_approval=True)
    site.clock.set(at("12:00", 31))
    return await site.client_for(TOYOTA)


async def send(town, incident, content, **options):
    return await town.post(f"/v1/incidents/{incident}/imports", content=content, params=options)


async def stored(town, incident):
    (report,) = (await town.read(f"/v1/incidents/{incident}/reports"))["items"]
    return await town.read(f"/v1/incidents/{incident}/reports/{report['id']}")


def within(part, whole):
    if isinstance(part, dict):
        return all(within(value, whole.get(key)) for key, value in part.items() if value is not None)
    if isinstance(part, list):
        return all(within(row, {each["ref"]: each for each in whole}.get(row["ref"], {})) for row in part)
    return part == whole


async def test_each_printed_workbook_reads_back_as_the_same_rows_and_values(town):
    original = await town.open_incident()
    await town.report(original, at("17:05"), **EVERYTHING)
    said = await stored(town, original)
    data = printed_report("23", "豊田市", EVERYTHING)
    for form, lists in READ_BACK.items():
        incident = await town.open_incident(name=data.incident_name)
        ok(await send(town, incident, form_workbook(data, form)), 201)
        read = await stored(town, incident)
        for default in ("occurred_at", "cause"):  # the form prints the incident's own time and name there
            read["sections"].get("overview", {}).pop(default, None)
        for name, section in read["sections"].items():
            assert within(section, said["sections"][name]), (form, name)
        assert {n: len(read["sections"][n]) for n in lists.split()} == {n: len(EVERYTHING[n]) for n in lists.split()}
        assert all(said["figures"].get(key, value) == value for key, value in read["figures"].items()), form


async def test_row_typed_into_a_blank_form_takes_the_kind_printed_beside_it(town):
    book = openpyxl.load_workbook(BytesIO(form_workbook(FormData.blank(find_prefecture("23")), "yamaguchi-4-1")))
    typed = {
        "as_of": "令和8年7月29日 9時",
        "figures.deaths": "１",
        "casualties.0.circumstances": "秘匿 太郎（76歳）",
        "outages.2.district": "川端",
        "outages.2.households": 80,
        "headquarters.1.name": "第一警戒体制",
    }
    for key, value in typed.items():
        ((sheet, cells),) = book.defined_names[f"box.{key}"].destinations
        book[sheet][cells.split(":")[0].replace("$", "")] = value
    book.save(content := BytesIO())
    incident = await town.open_incident()
    ok(await send(town, incident, content.getvalue()), 201)
    sections = (await stored(town, incident))["sections"]
    assert sections.keys() == {"casualties", "outages", "headquarters"}
    kinds = [row.get("kind") or row["category"] for name in sorted(sections) for row in sections[name]]
    assert kinds == ["dead", "other", "power"]


async def test_workbook_that_is_only_for_export_is_refused(town):
    incident = await town.open_incident()
    ok(await send(town, incident, form_workbook(printed_report("23", "豊田市", EVERYTHING), "aichi-5")), 422)

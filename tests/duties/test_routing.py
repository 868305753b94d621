import pytest

from app.domain.common.problems import Invalid
from app.domain.common.times import parse_moment
from app.domain.duties.routed_reports import routed_reports
from app.domain.duties.sectors import _KEYS, damaged_sectors
from app.domain.reporting.figures import CATALOGUE
from app.reference.governments import find_prefecture
from app.reference.profiles import load_profile
from tests.support.hubs import ok, pointers
from tests.support.prefectural import ONSET, SCHOOL, agency, at, series, totals

YAMAGUCHI, ASAKURA, UKIHA = "352039", "402281", "402257"


def owed(prefecture, *all_series, now=ONSET, **incident):
    routing = load_profile(find_prefecture(prefecture)).routing
    found = routed_reports(routing, totals(prefecture, *all_series, **incident), {}, parse_moment(now))
    return {report.id: report for report in found}


def facility(kind, **more):
    return {"facility_sites": [{"kind": kind, **more}]}


ALWAYS = {"overview", "police"}
CASES = [
    ({"figures": {"homes_half": 1}}, {"housing", "epidemic-damage"}),
    ({"figures": {"homes_destroyed": "多数"}}, {"housing", "epidemic-damage", "lost-buildings"}),
    ({"figures": {"debris_flows": 1}}, {"landslides"}),
    ({"river_sites": [{"name": "架空川"}]}, {"public-works"}),
    ({"figures": {"ports": 1}}, {"ports", "fishing-ports"}),
    (facility("漁港"), {"fishing-ports"}),
    ({"figures": {"paddies_flooded": 0.5}}, {"farming"}),
    ({"figures": {"loss_livestock": 10}}, {"livestock"}),
    ({"figures": {"loss_fisheries": 10}}, {"fishery", "fishery-facilities"}),
    ({"figures": {"loss_commerce": 10}}, {"small-business"}),
    ({"figures": {"schools": 1}}, {"public-schools"}),
    (SCHOOL, {"private-schools"}),
    (SCHOOL | {"school": {"kind": "県立大学"}}, {"university", "public-schools"}),
    (facility("下水道"), {"sewerage", "public-works"}),
    (facility("公園"), {"parks"}),
    (facility("街路"), {"urban"}),
    (facility("自然公園"), {"natural-parks"}),
    (facility("共同利用施設"), {"shared-farm-facilities"}),
    (facility("工業用水道"), {"industrial-water"}),
    (facility("高圧ガス施設"), {"high-pressure-gas"}),
    (facility("毒物劇物施設"), {"poisons"}),
    (facility("医薬品等供給施設"), {"medical-supplies"}),
    (facility("電力"), set()),
    (facility("電力", manager_class="県"), {"electric-works"}),
    (facility("庁舎", manager_class="県"), {"prefectural-property"}),
    (facility("公営住宅", manager_class="県"), {"prefectural-housing", "housing", "epidemic-damage"}),
]


@pytest.mark.parametrize(("body", "routes"), CASES)
def test_yamaguchi_departments_owe_reports_for_the_damage_reported(body, routes):
    assert {report.route for report in owed("35", series("35", "山口市", body)).values()} == routes | ALWAYS


def test_every_row_that_damage_sets_off_has_a_case():
    rows = load_profile(find_prefecture("35")).routing.routes
    assert {row.id for row in rows if row.when} <= ALWAYS.union(*(routes for _, routes in CASES))
    assert set().union(*_KEYS.values()) <= CATALOGUE.keys()


@pytest.mark.parametrize(
    "body",
    [
        {"figures": {"homes_destroyed": 0, "roads": "未確認"}},
        {"road_sites": [{"name": "架空線", "closure_cause": "事前規制", "closure": "全面"}]},
    ],
)
def test_no_damage_is_no_sector(body):
    assert damaged_sectors(totals("35", series("35", "山口市", body))) == {}


def test_outage_that_is_over_was_still_damage():
    town = series("40", "朝倉市", {"figures": {"water_outages": 9}}, {"figures": {"water_outages": 0}})
    assert f"health.{ASAKURA}.flash" in owed("40", town)


def test_accident_is_routed_by_its_substance():
    gas = series("35", "山口市", {"accident": {"substance_class": "高圧ガス"}}, by=agency("消防", "fire_hq"))
    found = owed("35", gas, kind="specified_accident", hazard=None)
    assert {report.route for report in found.values()} == {"fire", "high-pressure-gas"}


@pytest.mark.parametrize(("now", "status"), [("2026-08-07T23:59:59", "open"), ("2026-08-08T00:00", "overdue")])
def test_ten_days_run_to_the_end_of_the_tenth_day(now, status):
    housing = owed("35", series("35", "山口市", {"figures": {"homes_half": 1}}), now=now)["housing.department.flash"]
    assert (housing.sender, housing.recipient, housing.status) == ("住宅課", "国土交通省住宅局", status)


def test_fukuoka_report_passes_from_the_town_through_the_office_to_the_department():
    found = owed("40", series("40", "朝倉市", {"figures": {"loss_forestry": 900}}), series("40", "うきは市", {}))
    detailed = [each for each in found.values() if each.route == "forestry" and each.stage == "detailed"]
    assert [(each.sender, each.due_at and each.due_at.day) for each in detailed] == [
        ("朝倉市", 2),
        ("関係出先機関の長", 4),
        ("関係部長", None),
    ]
    assert detailed[0].forms == "様式第2号の6〜10"


def test_final_waits_for_the_senders_own_headquarters_to_close():
    damage = {"figures": {"roads": 1}}
    closed = {"headquarters": [{"established_at": at("17:00"), "closed_at": at("12:00", 31)}]}
    found = owed("40", series("40", "朝倉市", damage | closed), series("40", "うきは市", damage))
    assert found[f"public-works.{ASAKURA}.final"].due_at.date().isoformat() == "2026-08-15"
    assert found[f"public-works.{UKIHA}.final"].status == "waiting"


@pytest.mark.parametrize(
    ("row", "named"),
    [
        ('id = "a"\nreport = "報告"\nwhen = ["road"]', "routing.routes[a].when"),
        ('id = "a"\nreport = "報告"', "a に legs がありません"),
    ],
)
def test_bad_routing_is_refused_naming_the_entry(tmp_path, row, named):
    (path := tmp_path / "own.toml").write_text(f"[[routing.routes]]\n{row}\n", encoding="utf-8")
    with pytest.raises(Invalid) as refusal:
        load_profile(find_prefecture("43"), str(path))
    assert named in refusal.value.detail


async def test_overdue_report_is_a_task_until_it_is_recorded(start_site):
    site = await start_site("35", relay_approval=True)
    site.clock.set(at("18:00"))
    incident = await site.operator.open_incident()
    await (await site.client_for(YAMAGUCHI)).report(incident, at("17:00"), figures={"homes_half": 1})
    url = f"/v1/incidents/{incident}/routed-reports"

    async def late():
        await site.settle()
        tasks = await site.operator.read("/v1/tasks", status="open", kind="routed_report")
        return [task["data"]["reports"] for task in tasks["items"] if task["data"]]

    assert await late() == []
    site.clock.advance(days=11)
    assert await late() == [["housing.department.flash"]]

    entries = f"{url}/housing.department.flash/entries"
    department = await site.new_agency("housing", "department", "住宅課")
    done = await department.send_json(entries, {"receiver": "住宅局 佐藤"}, 201)
    assert (done["status"], done["history"][0]["agency_id"]) == ("done", "housing")
    assert await late() == []

    assert (await site.operator.send_json(entries, {"outcome": "reopened"}))["status"] == "overdue"
    assert await late() == [["housing.department.flash"]]
    assert pointers(await site.operator.post(entries, json={"outcome": "not_needed"})) == {"/note"}
    ok(await site.operator.post(f"{url}/housing.department.final/entries", json={}), 404)

    others = {each["route"] for each in (await department.read(url, status="not_owed"))["items"]}
    assert {"epidemic-cost", "ports"} <= others
    await department.send_json(f"{url}/epidemic-cost.department.flash/entries")
    assert "done" in {each["status"] for each in (await department.read(url, sender="健康増進課"))["items"]}


async def test_town_sees_and_records_only_its_own_leg(start_site):
    site = await start_site("40", relay_approval=True)
    incident = await site.operator.open_incident()
    town = await site.client_for(ASAKURA)
    for client in (town, await site.client_for(UKIHA)):
        await client.report(incident, figures={"roads": 1})
    url = f"/v1/incidents/{incident}/routed-reports"
    assert {each["municipality"] for each in (await town.read(url))["items"]} == {ASAKURA}
    for other in (f"public-works.{UKIHA}.flash", "public-works.department.flash"):
        ok(await town.post(f"{url}/{other}/entries", json={}), 403)


async def test_a_sector_form_can_be_read_along_its_route_and_nowhere_else(start_site):
    site = await start_site("40", relay_approval=True)
    incident = await site.operator.open_incident()
    town, neighbour = await site.client_for(ASAKURA), await site.client_for(UKIHA)
    department = await site.new_agency("roads", "department")
    office = await site.new_agency("asakura", "regional_office", municipalities=[ASAKURA])
    elsewhere = await site.new_agency("kurume", "regional_office", municipalities=[UKIHA])
    police = await site.new_agency("police", "police")
    report = (await town.report(incident, figures={"roads": 1}))["id"]
    file = ok(await town.post(f"/v1/incidents/{incident}/reports/{report}/attachments", content=b"%PDF-1.7"))["id"]
    url, naming = f"/v1/attachments/{file}", {"attachments": [file]}
    entries = f"/v1/incidents/{incident}/routed-reports/public-works.{{}}.flash/entries".format

    async def answers():
        return [(await each.get(url)).status_code for each in (department, office, elsewhere, neighbour, police)]

    assert pointers(await department.post(entries("department"), json=naming)) == {"/attachments/0"}
    assert await answers() == [404] * 5
    await town.send_json(entries(ASAKURA), naming)
    assert await answers() == [200, 200, 404, 404, 404]
    await department.send_json(entries("department"), naming)
    ok(await department.delete(url), 403)


async def test_a_department_reads_only_the_files_of_the_routes_that_name_it(start_site):
    site = await start_site("35", relay_approval=True)
    incident = await site.operator.open_incident()
    housing = await site.new_agency("housing", "department", "住宅課")
    ports = await site.new_agency("ports", "department", "港湾課")
    report = (await site.operator.report(incident, municipality="山口市", figures={"homes_destroyed": 1}))["id"]
    upload = await site.operator.post(f"/v1/incidents/{incident}/reports/{report}/attachments", content=b"%PDF-1.7")
    file = ok(upload)["id"]
    entries = f"/v1/incidents/{incident}/routed-reports/housing.department.flash/entries"
    await site.operator.send_json(entries, {"attachments": [file]})
    assert [(await each.get(f"/v1/attachments/{file}")).status_code for each in (housing, ports)] == [200, 404]


async def test_prefecture_without_a_table_owes_nothing(site):
    incident = await site.operator.open_incident()
    assert (await site.operator.read(f"/v1/incidents/{incident}/routed-reports"))["items"] == []

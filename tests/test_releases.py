"""Today's code against every earlier release: its data opens whole, and its clients keep working."""

import copy
import importlib
import json
import zipfile

import pytest

from app.api.pages import document_text
from app.services.operations.integrity import verify_standings
from app.store import backups
from app.store.embedded import MAJOR_VERSION
from tests.releases import names
from tests.releases.compatibility import Comparison, lost
from tests.releases.corrected import unexplained
from tests.releases.freeze import HERE, read
from tests.support.databases import temporary_database

RELEASES = sorted(each.parent for each in HERE.glob("*/backup.zip"))
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda each: each.name)


@every_release
async def test_data_of_a_release_opens_whole_and_can_be_worked_on(release, server_url, start_site, tmp_path):
    facts = read(release / "facts.json.gz")
    assert facts["postgres"] == MAJOR_VERSION, "existing data folders need an upgrade path, and a test of it"
    async with temporary_database(server_url) as url:
        manifest = await backups.restore(url, release / "backup.zip")
        site = await start_site(database=url, sign_in=False, **facts["settings"])
        site.clock.set(facts["now"])
        with zipfile.ZipFile(release / "backup.zip") as archive:
            async with site.hub.db.connection() as connection:
                for name, table in manifest.tables.items():
                    await connection.copy_from_table(name, columns=table.columns, output=tmp_path / name)
                    kept = set((tmp_path / name).read_bytes().splitlines())
                    assert set(archive.read(f"{name}.copy").splitlines()) <= kept, name

        admin = site.client(facts["token"])
        assert len(facts["answers"]) > 30
        now = {path: await admin.read(path) for path in facts["answers"]}
        differences = [each for path, then in facts["answers"].items() for each in lost(then, now[path], path)]
        assert unexplained(release.name, differences) == []
        assert (await verify_standings(site.hub))[1] == []
        for path, report in facts["sent"].items():
            await admin.send_json(path, report, 200)
            await admin.send_json(path, report | {"number": report["number"] + 1}, 201)
            await admin.send_json(path.replace("/reports", "/bulletins"), {"note": "更新の後"}, 201)
        await site.settle()


@every_release
def test_api_breaks_nothing_that_a_release_offered(release):
    assert Comparison(read(release / "openapi.json.gz"), json.loads(document_text())).breaks() == []


@every_release
def test_python_names_of_a_release_still_import_and_take_their_arguments(release):
    assert list(names.broken(read(release / "names.json.gz"))) == []


def test_released_path_gives_the_very_objects_of_today():
    from app.domain.criteria import situations
    from app.domain.criteria.rules import Rule

    from app.domain.duties import totals_evidence
    from app.domain.reporting.criteria import rules
    from app.services import intake as released
    from app.services.reporting import intake

    assert (released, Rule, situations.of_totals) == (intake, rules.Rule, totals_evidence.of_totals)
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("app.domain.criteria.nothing")


def test_comparison_notices_each_kind_of_break_and_allows_additions():
    old = json.loads(document_text())

    def breaks(change):
        new = copy.deepcopy(old)
        change(new["paths"]["/v1/incidents/{incident_id}/totals"], new["components"]["schemas"])
        return Comparison(old, new).breaks()

    for change in (
        lambda totals, _: totals.pop("get"),
        lambda totals, _: totals["get"]["parameters"].pop(),
        lambda totals, _: totals["get"]["x-roles"].remove("viewer"),
        lambda _, schemas: schemas["Figures"]["properties"].pop("deaths"),
        lambda _, schemas: schemas["ReportIn"]["required"].append("number"),
        lambda _, schemas: schemas["Hazard"]["enum"].remove("snow"),
        lambda _, schemas: schemas["AgencyIn"]["properties"]["name"].update(maxLength=10),
        lambda _, schemas: schemas["Total"]["properties"].pop("complete"),
        lambda _, schemas: schemas["Total"]["properties"]["complete"].update(type=["boolean", "null"]),
    ):
        assert breaks(change)
    assert breaks(lambda _, schemas: schemas["ReportIn"]["properties"].update(new={"type": "string"})) == []
    assert lost({"a": [{"b": 1}], "c": 0}, {"a": [{"b": 2, "new": 1}]}) == ["/a/0/b", "/c"]

"""Backup, restore, check and metrics."""

import asyncio
import stat
import zipfile

import pytest

from app.services.operations import integrity
from app.store import backups
from tests.support.databases import temporary_database
from tests.support.hubs import UKI, YATSUSHIRO, ok
from tests.support.processes import Process, sokuho


@pytest.fixture
async def incident(site):
    incident = await site.operator.open_incident(name="髙﨑𠮷\\N\tの地震")
    await site.operator.report(incident, agency=UKI, number=1, figures={"deaths": 2, "paddies_lost": 0.25})
    await site.operator.send_json(f"/v1/incidents/{incident}/bulletins")
    return incident


async def test_backup_moves_a_hub_to_the_embedded_server_and_back_to_an_outside_one(
    site, incident, server_url, tmp_path
):
    first, second, folder = tmp_path / "first.zip", tmp_path / "second.zip", tmp_path / "moved"
    before = await site.viewer.totals(incident)
    assert "1 incidents, 1 reports, 1 bulletins" in sokuho("backup", first, database_url=site.hub.db.url).stdout
    assert stat.S_IMODE(first.stat().st_mode) == 0o600
    assert sokuho("restore", first, "--data-dir", folder).returncode == 0

    with Process(tmp_path / "log", "serve", "--data-dir", folder, "--port", 0, "--no-worker") as hub:
        client = hub.client(site.operator.token)
        assert ok(client.get(f"/v1/incidents/{incident}/totals")) == before
        report = {"agency": YATSUSHIRO, "as_of": "2026-07-29T09:00", "figures": {"deaths": 1}}
        ok(client.post(f"/v1/incidents/{incident}/reports", json=report), 201)
        assert ok(client.post(f"/v1/incidents/{incident}/bulletins", json={}), 201)["number"] == 2
        assert sokuho("backup", second, "--data-dir", folder).returncode == 0

    async with temporary_database(server_url) as outside:
        await backups.restore(outside, second)
        check = sokuho("check", database_url=outside, data_dir=tmp_path)
    assert "ok      standing figures: 2 series equal their reports" in check.stdout
    assert "warning mail server: none is set" in check.stdout


async def test_backup_taken_under_writes_is_one_moment(start_site, site, incident, server_url, tmp_path):
    async def write():
        for minute in range(40):
            await site.operator.report(incident, f"2026-07-29T10:{minute:02}", agency=UKI, figures={"deaths": minute})

    _, manifest = await asyncio.gather(write(), backups.back_up(site.hub.db.url, tmp_path / "hub.zip"))
    async with temporary_database(server_url) as url:
        await backups.restore(url, tmp_path / "hub.zip")
        restored = await start_site(database=url)
        assert await integrity.verify_standings(restored.hub) == (1, [])
        assert (
            len(await restored.sql("SELECT FROM audit WHERE action = 'report.received'"))
            == manifest.tables["reports"].rows
        )


async def test_restore_never_overwrites_a_hub_and_a_damaged_file_loads_nothing(site, incident, server_url, tmp_path):
    good, short, cut = (tmp_path / f"{name}.zip" for name in ("good", "short", "cut"))
    await backups.back_up(site.hub.db.url, good)
    with pytest.raises(backups.BackupError, match="already holds a hub"):
        await backups.restore(site.hub.db.url, good)
    cut.write_bytes(good.read_bytes()[:-200])
    with zipfile.ZipFile(good) as source, zipfile.ZipFile(short, "w") as target:
        for name in source.namelist():
            target.writestr(name, b"" if name == "series.copy" else source.read(name))
    async with temporary_database(server_url) as url:
        for damaged in (short, cut):
            with pytest.raises(backups.BackupError, match="damaged"):
                await backups.restore(url, damaged)
        await backups.restore(url, good)


async def test_check_finds_and_repairs_a_standing_figure_that_differs_from_the_reports(site, incident):
    async def levels(**options):
        return [each.level for each in await integrity.check(site.hub, **options) if each.subject == "standing figures"]

    await site.sql("""UPDATE series SET standing = jsonb_set(standing::jsonb, '{figures,deaths}', '9'), version = 5""")
    assert (await site.viewer.totals(incident))["figures"]["deaths"]["value"] == 9
    assert await levels() == ["error", "ok"]
    assert await levels(repair=True) == ["warning", "ok"]
    assert await levels() == ["ok"]
    assert (await site.viewer.totals(incident))["figures"]["deaths"]["value"] == 2


async def test_metrics_give_the_age_of_the_oldest_undelivered_bulletin(site):
    async def metrics():
        return (await site.viewer.get("/metrics")).text.splitlines()

    site.clock.set("2026-07-29T08:00")
    incident = await site.operator.open_incident()
    assert "sokuho_oldest_undelivered_bulletin_seconds 0.0" in await metrics()
    await site.operator.send_json(f"/v1/incidents/{incident}/bulletins")
    site.clock.advance(seconds=90)
    lines = await metrics()
    assert "sokuho_oldest_undelivered_bulletin_seconds 90.0" in lines
    assert any('route="/v1/incidents/{incident_id}/bulletins",status="201"' in line for line in lines)


async def test_dashboards_of_listed_origins_may_call_and_others_may_not(start_site):
    site = await start_site(cors_origins="https://board.example.jp")
    for origin, allowed in (("https://board.example.jp", True), ("https://other.example.jp", False)):
        asking = {
            "Origin": origin,
            "Access-Control-Request-Method": "GET",
            "Access-Control-Request-Headers": "authorization",
        }
        response = await site.client().options("/v1/incidents", headers=asking)
        assert (response.headers.get("access-control-allow-origin") == origin) is allowed

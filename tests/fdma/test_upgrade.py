"""An upgrade mails nothing by itself. Where a mended rule changes what the FDMA should know, a task says so."""

from pathlib import Path

from app.store import backups
from tests.conftest import temporary_database
from tests.support.hubs import UKI
from tests.support.relay import FDMA, report, wait


async def test_nights_stored_by_0_1_0(server_url, start_site, mail):
    async with temporary_database(server_url) as url:
        await backups.restore(url, Path(__file__).with_name("nights_of_0_1_0.zip"))
        site = await start_site(database=url, sign_in=False, smtp_url=mail.url, fdma_email=[FDMA])
        site.clock.set("2026-07-30T04:11")
        await site.sign_in()
        await wait(site, seconds=1)
        await wait(site, minutes=30)

        names = {each["id"]: each["name"] for each in (await site.operator.read("/v1/incidents"))["items"]}
        tasks = (await site.operator.read("/v1/tasks", limit=200))["items"]
        asked = {names[each["incident_id"]] for each in tasks if each["data"].get("upgrade")}
        assert asked == {"blended", "outgrown", "leak", "transported", "five hours"}
        # Its news was waiting for the interval before the upgrade.
        assert ["waiting" in each.subject for each in mail.received] == [True]

        blended = next(key for key, name in names.items() if name == "blended")
        assert (await site.viewer.totals(blended))["figures"]["injured_total"]["value"] == 10
        await report(site, blended, await site.client_for(UKI), figures={"deaths": 1})
        await wait(site, minutes=30)
        assert "負傷者10人" in mail.received[-1].subject

"""Makes nights_of_0_1_0.zip: incidents on which later rules differ from 0.1.0's, as 0.1.0 itself stored them.

cd CHECKOUT_OF_0.1.0 && PYTHONPATH=. python PATH/TO/nights_of_0_1_0.py
"""

import asyncio
import tempfile
from contextlib import AsyncExitStack
from pathlib import Path

from app.services.hub import open_hub

from app.settings import Settings
from app.store import backups
from app.store.embedded import embedded_postgres
from tests.support.hubs import UKI, Clock, Site
from tests.support.mail_server import LoopbackMailServer
from tests.support.relay import FDMA, NIGHT, report, wait


async def live(site):
    city, fire = await site.client_for(UKI), await site.new_agency("fire", "fire_hq", "宇城消防本部", [UKI])

    async def disaster(name, *reports):
        incident = await site.operator.open_incident(name=name)
        for client, figures in reports:
            await report(site, incident, client, figures=figures)
        return incident

    async def rescue(name, **said):
        await report(site, await site.operator.open_incident(kind="rescue", name=name), fire, **said)

    blended = (
        (city, {"injured_serious": 1, "injured_minor": 9}),
        (fire, {"injured_serious": 1, "injured_moderate": 6, "injured_minor": 3}),
    )
    await disaster("unchanged", (city, {"deaths": 1, "homes_partial": "約7", "water_outages": 40}))
    await disaster("blended", *blended)
    outgrown = await disaster("outgrown", (city, {"injured_minor": 2}))
    ruling = {"municipality": UKI, "figures": {"injured_minor": 2}, "reason": "突合"}
    await site.operator.send_json(f"/v1/incidents/{outgrown}/rulings", ruling)
    await report(site, outgrown, city, figures={"injured_minor": 170})
    registered = await disaster("registered", (city, {"deaths": 0, "homes_destroyed": 1}))
    person = {"category": "dead", "municipality": UKI, "name": "架空 太郎"}
    await fire.send_json(f"/v1/incidents/{registered}/casualties", person)
    closed = await disaster("closed", *blended)
    await fire.send_json(f"/v1/incidents/{closed}/casualties", person)
    await report(site, closed, city, overview={"summary": "架空太郎さんを発見"})
    await site.operator.send_json(f"/v1/incidents/{closed}/close", {"reason": "対応終了"})
    await rescue("leak", facts={"radiation_leak": True})
    await rescue("transported", figures={"transported_total": 17})
    await rescue("five hours", detected_at=NIGHT, rescue={"type": "rescue"}, figures={"awaiting_rescue": 1})
    waiting = await disaster("waiting", (city, {"deaths": 1}))
    await wait(site, hours=6)
    await wait(site, minutes=10)
    await report(site, waiting, city, figures={"deaths": 2})


async def make(scratch, url):
    with LoopbackMailServer() as mail:
        settings = Settings(prefecture="43", data_dir=scratch, smtp_url=mail.url, fdma_email=[FDMA])
        async with AsyncExitStack() as stack:
            clock = Clock()
            clock.set(NIGHT)
            await live(
                await Site(await stack.enter_async_context(open_hub(settings, url, clock)), clock, stack).sign_in()
            )
    await backups.back_up(url, Path(__file__).with_suffix(".zip"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, embedded_postgres(Path(scratch)) as url:
        asyncio.run(make(Path(scratch), url))

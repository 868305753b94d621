"""What obligations cost as one incident grows: `python -m benchmarks.obligations`.

Hokkaido's 179 municipalities report for 30 days under Fukuoka's twice-daily deadlines, the heaviest that ship.
"""

import asyncio
import tempfile
import time
from datetime import timedelta
from pathlib import Path

import orjson

from app.domain.reporting.new_incidents import IncidentIn
from app.domain.reporting.reports import ReportIn
from app.services.counting import totals
from app.services.duties import obligations
from app.services.reporting import intake, new_incidents
from app.services.wiring import open_hub
from app.settings import Settings
from app.store.embedded import embedded_postgres
from benchmarks import workload

DAYS = 30
# Copies of each municipality's first report, spread evenly over the days. Only their times matter here.
COPIES = """
    INSERT INTO reports (id, lineage, as_of, reported_at, {rest})
    SELECT gen_random_uuid(), 'copy:' || n, at, at, {rest}
    FROM reports, generate_series($1::int, $2::int) n, LATERAL (SELECT as_of + (n * 0.618 % 1) * $3::interval) t(at)
    WHERE lineage = '0000001'
"""
REST = """SELECT string_agg(column_name, ', ') FROM information_schema.columns WHERE table_name = 'reports'
          AND column_name NOT IN ('id', 'seq', 'lineage', 'as_of', 'reported_at')"""


async def best_of_five(work):
    times = []
    for _ in range(5):
        started = time.perf_counter()
        await work()
        times.append(time.perf_counter() - started)
    return f"{min(times) * 1000:.0f} ms"


async def measure(url, profile):
    clock = [workload.START + timedelta(minutes=1)]
    async with open_hub(Settings(prefecture="北海道", profile=profile), url, lambda: clock[0]) as hub:
        incident = (await new_incidents.open_incident(hub, hub.actor, IncidentIn(**workload.INCIDENT))).id
        for code in hub.prefecture.municipalities:
            await intake.submit(hub, hub.actor, incident, ReportIn(agency=code, **orjson.loads(workload.body(code, 1))))
        clock[0] += timedelta(days=DAYS)
        picture = await totals.current(hub, incident)

        async def review():
            async with hub.db.transaction():
                await obligations.chase_reports(hub, picture)

        for first, last in ((2, 56), (57, 559)):
            async with hub.db.connection() as connection:
                copies = COPIES.format(rest=await connection.fetchval(REST))
                await connection.execute(copies, first, last, timedelta(days=DAYS), timeout=300)
                await connection.execute("ANALYZE reports")
            listing = await best_of_five(lambda: obligations.listing(hub, hub.actor, incident))
            print(f"{profile:9} {last * 179:>7,} reports: listing {listing}, review {await best_of_five(review)}")


if __name__ == "__main__":
    for profile in ("national", "fukuoka"):
        with tempfile.TemporaryDirectory() as folder, embedded_postgres(Path(folder)) as url:
            asyncio.run(measure(url, profile))

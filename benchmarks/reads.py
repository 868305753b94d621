"""Charts, past totals and dashboards on Hokkaido's scale, against fresh totals in the same run. Part of `make bench`.

One agency reports for each municipality, with every figure and five shelter rows. Each read follows a new report.
"""

import argparse
import asyncio
import statistics
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path
from urllib.parse import urlencode

import uvloop

from app.store.connecting import connect
from app.store.embedded import embedded_postgres
from benchmarks import load, workload
from tests.support.processes import Process, free_port

TIMES_FRESH, TEN_TIMES_THE_REPORTS, WIRE_BYTES, ON_SCREEN_SECONDS = 5, 1.5, 100_000, 2
DASHBOARDS, TURNS = 50, 9
CHART = {"figure": ["deaths", "injured_total", "homes_destroyed", "evacuees"]}


class Reads:
    def __init__(self, hub):
        self.port, self.admin = hub.settings["port"], hub.client(workload.ADMIN_TOKEN)
        self.admin.timeout = 600
        self.reporters = [each for each in workload.register(self.admin) if each.agency == each.municipality]
        self.url = f"/v1/incidents/{self.admin.post('/v1/incidents', json=workload.INCIDENT).json()['id']}"
        self.stored, self.missed = 0, False

    def say(self, what, figure, target="", met=True):
        print(f"{what:<58}{figure:<50}{target}{'' if met else '  MISSED'}", flush=True)
        self.missed |= not met

    def next_report(self):
        number, index = divmod(self.stored, len(self.reporters))
        self.stored += 1
        _, municipality, token = self.reporters[index]
        shelters = [
            {"name": f"第{n}小学校", "opened_at": workload.START, "current_people": number + n} for n in range(5)
        ]
        as_of = workload.START + timedelta(minutes=number + 1, seconds=index % 60)
        body = workload.body(municipality, number + 1, shelter_sites=shelters, as_of=as_of)
        return load.request("POST", f"{self.url}/reports", token, body)

    async def fill_to(self, count):
        (await load.run(self.port, self.next_report, count=count - self.stored)).only(201)

    async def wait_for_history(self, database):
        started = time.monotonic()
        query = "SELECT count(*) FROM history WHERE as_of > '2000-01-01'"
        while await database.fetchval(query) < self.stored:  # noqa: ASYNC110
            await asyncio.sleep(2)
        self.say(f"The worker catches up with {self.stored:,} reports", f"{time.monotonic() - started:.0f} s")

    async def timed(self, path, parameters):
        """The first read, and the median of those after it."""
        seconds = []
        for turn in range(TURNS + 1):
            await self.fill_to(self.stored + 1)
            await asyncio.sleep(0.5)  # the worker's review of that report
            answer = self.admin.get(f"{self.url}/{path}", params=parameters(turn))
            seconds.append(answer.raise_for_status().elapsed.total_seconds())
        return seconds[0], statistics.median(seconds[1:])

    async def ratios(self):
        def past(share):
            return {"as_of": (workload.START + timedelta(minutes=minutes * share)).isoformat()}

        minutes = self.stored // len(self.reporters)
        _, fresh = await self.timed("totals", lambda _: {})
        self.say(f"Fresh totals, {self.stored:,} reports", f"{fresh * 1000:.0f} ms")
        found = {}
        for what, path, parameters in (
            ("A time series", "timeseries", lambda _: CHART),
            ("Totals at one past time", "totals", lambda _: past(0.5)),
            ("Totals at changing past times", "totals", lambda turn: past((turn + 1) / (TURNS + 2))),
        ):
            first, usual = await self.timed(path, parameters)
            found[what] = usual / fresh
            shown = f"{usual / fresh:.1f} ({usual * 1000:.0f} ms; the first {first * 1000:.0f} ms)"
            self.say(f"{what} / fresh totals", shown, f"<= {TIMES_FRESH}", usual / fresh <= TIMES_FRESH)
        return found

    def sizes(self):
        whole = self.admin.get(f"{self.url}/totals")
        size = whole.num_bytes_downloaded
        shown = f"{size / 1000:.0f} KB of {len(whole.content) / 1000:,.0f} KB"
        self.say("Totals with gzip", shown, f"<= {WIRE_BYTES // 1000} KB", size <= WIRE_BYTES)
        for name, value in (("figure", "deaths"), ("municipality", "011002")):
            size = self.admin.get(f"{self.url}/totals", params={name: value}).num_bytes_downloaded
            self.say(f"Totals of one {name} with gzip", f"{size / 1000:.1f} KB")

    async def dashboards(self, seconds=15):
        """Each follows the stream, and reads the headline figures again whenever it has heard of a report."""
        accepted, seen = [], [[] for _ in range(DASHBOARDS)]
        url = f"{self.url}/totals?{urlencode(CHART, doseq=True)}"
        totals = load.request("GET", url, workload.ADMIN_TOKEN, headers="Accept-Encoding: gzip\r\n")

        async def listen(news):
            reader, writer = await asyncio.open_connection("127.0.0.1", self.port)
            writer.write(load.request("GET", "/v1/events", workload.ADMIN_TOKEN))
            while await reader.read(2**16):
                news.set()

        async def follow(news, reads):
            connection = await load.Connection.open(self.port)
            while await news.wait():
                news.clear()
                asked = time.perf_counter()
                assert await connection.send(totals) == 200
                reads.append((asked, time.perf_counter()))

        screens = [(asyncio.Event(), reads) for reads in seen]
        tasks = [asyncio.create_task(job) for news, reads in screens for job in (listen(news), follow(news, reads))]
        await asyncio.sleep(2)
        sender, started = await load.Connection.open(self.port), time.perf_counter()
        for turn in range(seconds * 10):
            await asyncio.sleep(started + turn / 10 - time.perf_counter())
            await sender.send(self.next_report())
            accepted.append(time.perf_counter())
        rate = len(accepted) / (accepted[-1] - started)
        await asyncio.sleep(5)
        assert not any(each.done() for each in tasks)
        for each in tasks:
            each.cancel()
        # A read that was asked for after a 201 holds that report. The last reports may have been read just before it.
        delays = [
            next((done for asked, done in reads if asked >= at), max(reads[-1][1], at)) - at
            for reads in seen
            for at in accepted
        ]
        p99 = load.percentile(delays, 0.99)
        what = f"201 to fresh totals on {DASHBOARDS} dashboards, {rate:.0f} reports/s"
        self.say(what, f"p99 {p99:.2f} s", f"< {ON_SCREEN_SECONDS} s", p99 < ON_SCREEN_SECONDS)

    async def run(self, sizes, url):
        database, found = await connect(url), []
        for count in sizes:
            await self.fill_to(count)
            await self.wait_for_history(database)
            found.append(await self.ratios())
        for what, small in found[0].items():
            growth = found[-1][what] / small
            met = growth <= TEN_TIMES_THE_REPORTS
            self.say(f"{what}, large against small", f"{growth:.2f}", f"<= {TEN_TIMES_THE_REPORTS}", met)
        self.sizes()
        await self.dashboards()
        await database.close()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--reports", type=int, nargs="+", default=[10_000, 20_000, 100_000], help="the sizes to read at"
    )
    with tempfile.TemporaryDirectory() as name:
        folder, sizes = Path(name), parser.parse_args().reports
        with Process(folder / "hub.log", "serve", **workload.settings(folder, "") | {"port": free_port()}) as hub:
            hub.wait_for_url()
            with embedded_postgres(folder, share=True) as url:
                reads = Reads(hub)
                uvloop.run(reads.run(sizes, url))
    sys.exit(reads.missed)


if __name__ == "__main__":
    main()

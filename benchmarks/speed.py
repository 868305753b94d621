"""The hub's speed on Hokkaido's scale, against bare FastAPI routes in the same run. `make bench`

Tokens, audit, criteria and the relay are on. The hub, PostgreSQL and this client share one machine, on loopback.
"""

import argparse
import asyncio
import compileall
import itertools
import os
import platform
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from functools import partial
from pathlib import Path

import httpx
import psutil
import uvloop

from app.store.connecting import connect
from app.store.embedded import embedded_postgres
from app.store.schema import MIGRATIONS
from benchmarks import load, workload
from tests.support.mail_server import LoopbackMailServer
from tests.support.processes import ROOT, Process, free_port

INTAKE_TARGET = 0.2
STREAMS = 500
REQUESTS_A_TURN = 1_000
SPELL_SECONDS = 5
"""Of each load that has no floor."""


class Bench:
    def __init__(self, hub, floor_port, mail, turns, database_url):
        self.database_url = database_url
        self.hub, self.floor_port, self.mail, self.turns = hub, floor_port, mail, turns
        self.port, self.admin = hub.settings["port"], hub.client(workload.ADMIN_TOKEN)
        self.reporters = workload.register(self.admin)
        self.desks = workload.desks(self.admin)
        self.url = self.open_incident()
        self.stored, self.missed = 0, []
        self._floor_turns = itertools.count()

    def open_incident(self):
        return f"/v1/incidents/{self.admin.post('/v1/incidents', json=workload.INCIDENT).json()['id']}"

    def say(self, what, figure, target="", met=True):
        print(f"{what:<58}{figure:<50}{target}{'' if met else '  MISSED'}", flush=True)
        self.missed += [] if met else [what]

    def _report(self, url, turn, kind="numbered"):
        number, index = divmod(turn, len(self.reporters))
        agency, municipality, token = self.reporters[index]
        changes = {"unnumbered": {"number": None}, "by proxy": {"agency": agency, "channel": "fax"}}.get(kind, {})
        token = self.desks[turn % len(self.desks)] if kind == "by proxy" else token
        return load.request("POST", url, token, workload.body(municipality, number + 1, **changes))

    def next_report(self, kind="numbered"):
        self.stored += 1
        return self._report(f"{self.url}/reports", self.stored - 1, kind)

    def totals_request(self):
        viewer = self.reporters[next(self._floor_turns) % len(self.reporters)]
        return load.request("GET", f"{self.url}/totals", viewer.token)

    def memory(self):
        return psutil.Process(self.hub.popen.pid).memory_info().rss / 2**20

    async def fill_to(self, count):
        (await load.run(self.port, self.next_report, count=count - self.stored)).only(201)

    async def come_to_rest(self):
        await asyncio.to_thread(self.admin.get, "/v1/tasks")
        await asyncio.sleep(3)

    async def wait_for_history(self):
        """After a flood the worker derives the history, which would be charged to whatever is measured next."""
        database, query = await connect(self.database_url), "SELECT count(*) FROM history"
        counts = [None, await database.fetchval(query)]
        while counts[-1] < self.stored // 3 or counts[-1] != counts[-2]:  # three agencies share an as-of time
            await asyncio.sleep(8)
            counts.append(await database.fetchval(query))
        await database.close()
        await self.come_to_rest()

    @contextmanager
    def worker_paused(self):
        """So that none of the hub's background work is done in the floor's time, or slows the floor."""
        children = psutil.Process(self.hub.popen.pid).children()
        (worker,) = (each for each in children if "worker" in each.cmdline())
        background = [worker, *worker.children(recursive=True)]
        try:
            for each in background:
                each.suspend()
            yield
        finally:
            for each in background:
                each.resume()

    async def against_floor(self, hub_request, floor_request, status):
        """Short turns in alternation, because a shared host's speed drifts within seconds. Every turn counts."""
        await self.come_to_rest()
        ours, floors = load.Run(), load.Run()
        for _ in range(self.turns):
            with self.worker_paused():
                floors += await load.run(self.floor_port, floor_request, count=REQUESTS_A_TURN)
            ours += await load.run(self.port, hub_request, count=REQUESTS_A_TURN)
        ratio = ours.only(status).rate / floors.only(status).rate
        return ratio, f"{ratio:.3f} ({ours.rate:,.0f}/s against {floors.rate:,.0f}/s)"

    async def throughput(self):
        at = f"from {self.stored:,} reports"
        intakes = []
        for kind in workload.KINDS:
            ratio, shown = await self.against_floor(
                partial(self.next_report, kind), lambda: self._report("/write", next(self._floor_turns)), 201
            )
            self.say(f"Intake, {kind} / write floor, {at}", shown, f">= {INTAKE_TARGET}", ratio >= INTAKE_TARGET)
            intakes.append(ratio)
        await self.wait_for_history()
        size = len(self.admin.get(f"{self.url}/totals").content)
        totals, shown = await self.against_floor(self.totals_request, lambda: load.request("GET", f"/read/{size}"), 200)
        self.say(f"Totals of {size / 1e6:.1f} MB / read floor, {at}", shown, ">= 0.7", totals >= 0.7)
        self.say(f"API process, {at}", f"{self.memory():.0f} MB", "< 250 MB", self.memory() < 250)
        return statistics.mean(intakes), totals

    async def totals_under_writes(self):
        writes, reads = await asyncio.gather(
            load.run(self.port, self.next_report, connections=1, pause=0.05, seconds=SPELL_SECONDS * 2),
            load.run(self.port, self.totals_request, seconds=SPELL_SECONDS * 2),
        )
        p99 = load.percentile(reads.only(200).latencies, 0.99)
        self.say(f"Totals under {writes.only(201).rate:.0f} writes/s", f"{reads.rate:,.0f}/s, p99 {p99 * 1000:.0f} ms")

    def past_totals(self):
        newest = self.stored // len(self.reporters)
        moments = [(workload.START + timedelta(minutes=newest * share)).isoformat() for share in (0.1, 0.5, 1.0)]
        times = [
            self.admin.get(f"{self.url}/totals", params={"as_of": each}).raise_for_status().elapsed for each in moments
        ]
        slowest = max(times).total_seconds()
        self.say(
            f"Totals at a past time, {self.stored:,} reports", f"{slowest:.2f} s, slowest of 3", "< 1 s", slowest < 1
        )

    async def first_bulletin(self):
        waits = []
        for _ in range(5):
            await self.come_to_rest()
            url, before = self.open_incident(), len(self.mail.received)
            await asyncio.sleep(0.5)
            self.admin.post(f"{url}/reports", content=workload.body("011002", 1)).raise_for_status()
            started = time.perf_counter()
            while len(self.mail.received) == before and time.perf_counter() < started + 30:  # noqa: ASYNC110
                await asyncio.sleep(0.005)
            waits.append(time.perf_counter() - started)
            assert any(name.endswith(".pdf") for name in self.mail.received[before].files)
        self.say(
            "201 to first bulletin accepted, with forms", f"{max(waits):.2f} s, slowest of 5", "< 2 s", max(waits) < 2
        )

    async def streams(self):
        opened, delays = [], []
        for _ in range(STREAMS):
            reader, writer = await asyncio.open_connection("127.0.0.1", self.port, limit=2**22)
            writer.write(load.request("GET", "/v1/events", workload.ADMIN_TOKEN))
            assert b" 200 " in await reader.readuntil(b"\r\n\r\n")
            opened.append((reader, writer))
        sender = await load.Connection.open(self.port)
        for _ in range(10):
            await sender.send(self.next_report())
            started, report_id = time.perf_counter(), sender.body.split(b'"')[3]

            async def hear(reader, started=started, report_id=report_id):
                await asyncio.wait_for(reader.readuntil(report_id), 30)
                delays.append(time.perf_counter() - started)

            await asyncio.gather(*(hear(reader) for reader, _ in opened))
            await asyncio.sleep(0.3)
        for _, writer in opened:
            writer.close()
        p99 = load.percentile(delays, 0.99)
        self.say(f"201 to {STREAMS} event streams", f"p99 {p99:.2f} s", "< 1 s", p99 < 1)

    async def intake_beside(self, what, work):
        """One reporter's waits, while something else keeps the hub busy."""
        await self.come_to_rest()
        busy = asyncio.ensure_future(work)
        waits = (await load.run(self.port, self.next_report, connections=1, pause=0.02, until=busy.done)).only(201)
        await busy
        median, worst = statistics.median(waits.latencies), max(waits.latencies)
        self.say(f"Intake beside {what}", f"median {median * 1000:.0f} ms, slowest {worst * 1000:.0f} ms")

    async def neighbours(self):
        headers = {"Authorization": f"Bearer {workload.ADMIN_TOKEN}"}
        async with httpx.AsyncClient(base_url=self.admin.base_url, headers=headers, timeout=120) as admin:

            async def render():
                for _ in range(3):
                    (await admin.get(f"{self.url}/exports/municipalities.pdf")).raise_for_status()

            async def import_sheets():
                """Into the same incident, so that it holds series that reports are waiting for."""
                latest = workload.START + timedelta(minutes=self.stored // len(self.reporters) + 1)
                for turn in (1, 2, 3):
                    rows = (f"{code},{turn},{turn},{turn}" for code in workload.PREFECTURE.municipalities)
                    sheet = "\n".join(("市町村コード,重傷,全壊,避難者", *rows)).encode()
                    as_of = (latest + timedelta(seconds=turn)).isoformat()
                    (await admin.post(f"{self.url}/imports", params={"as_of": as_of}, content=sheet)).raise_for_status()

            runaway = load.request("GET", f"{self.url}/reports?limit=20", workload.ADMIN_TOKEN)
            await self.intake_beside("nothing", asyncio.sleep(SPELL_SECONDS))
            await self.intake_beside("PDF rendering", render())
            await self.intake_beside("imports of 179 rows", import_sheets())
            flood = load.run(self.port, lambda: runaway, connections=400, seconds=SPELL_SECONDS)
            await self.intake_beside("a runaway client on 400 connections", flood)

    def restart(self):
        self.hub.stop()
        started = time.perf_counter()
        self.hub.start()
        self.hub.client("none").get("/readyz").raise_for_status()
        seconds = time.perf_counter() - started
        self.say("Start to ready, on existing data", f"{seconds:.1f} s", "< 5 s", seconds < 5)

    async def run(self, small, large):
        await self.first_bulletin()
        await self.fill_to(small)
        before = await self.throughput()
        _, shown = await self.against_floor(
            self.next_report, lambda: self._report("/write-plainly", next(self._floor_turns)), 201
        )
        self.say("Intake / an untuned route (for comparison)", shown)
        await self.fill_to(large)
        for name, early, late in zip(("intake", "totals"), before, await self.throughput(), strict=True):
            self.say(f"Cost of {name}, large against small", f"{early / late:.2f}", "<= 1.25", early / late <= 1.25)
        await self.totals_under_writes()
        await self.wait_for_history()
        self.past_totals()
        await self.streams()
        await self.neighbours()
        self.say("API process, after all of the above", f"{self.memory():.0f} MB", "< 250 MB", self.memory() < 250)
        self.restart()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reports", type=int, default=100_000, help="the large store; the small one is a tenth")
    parser.add_argument("--turns", type=int, default=8, help="of the hub and of its floor, for each ratio")
    options = parser.parse_args()
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {len(workload.KEYS)} figures a report"
    )
    for package in (ROOT / "app", MIGRATIONS):  # as pip does. A checkout has no bytecode under PYTHONDONTWRITEBYTECODE
        compileall.compile_dir(package, quiet=1)
    with ExitStack() as stack:
        folder, floor_port = Path(stack.enter_context(tempfile.TemporaryDirectory())), free_port()
        mail = stack.enter_context(LoopbackMailServer())
        settings = workload.settings(folder, "", mail) | {"port": free_port()}
        hub = stack.enter_context(Process(folder / "hub.log", "serve", **settings))
        hub.wait_for_url()
        url = stack.enter_context(embedded_postgres(folder, share=True))
        floor = Process(
            folder / "floor.log", floor_port, program=(sys.executable, "-m", "benchmarks.floor"), database_url=url
        )
        stack.enter_context(floor).wait_for("ready")
        bench = Bench(hub, floor_port, mail, options.turns, url)
        uvloop.run(bench.run(options.reports // 10, options.reports))
    sys.exit(bool(bench.missed))


if __name__ == "__main__":
    main()

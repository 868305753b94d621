"""Kill a busy hub again and again, then show that nothing was lost. `make faults`

Two replicas and two workers share one PostgreSQL. Clients keep a ledger of every report that was acknowledged,
and send the others again, as a municipal tool would. Everything runs on loopback and ends by itself.
"""

import argparse
import asyncio
import itertools
import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx
import orjson
import uvloop

from app.store.database import connect
from app.store.embedded import embedded_postgres
from benchmarks import load, outages, workload
from tests.support.hubs import eventually
from tests.support.mail_server import LoopbackMailServer
from tests.support.processes import Process, free_port, postmaster_pid, sokuho

CLIENTS = 6
PAUSE = 0.05


class Ledger:
    def __init__(self, incident, reporters, ports, chance):
        self.url, self.reporters, self.ports, self.chance = (
            f"/v1/incidents/{incident}/reports",
            reporters,
            ports,
            chance,
        )
        self.acknowledged = {}  # report id -> (reporter, number)
        self.answers = Counter()
        self.stopping = False
        self._turns = itertools.count()

    async def _try(self, message):
        connection = await load.Connection.open(self.chance.choice(self.ports))
        try:
            if self.chance.random() < 0.1:  # the line drops, before or after the hub has the whole report
                connection.transport.write(message[: self.chance.choice([len(message) // 2, len(message)])])
                await asyncio.sleep(self.chance.random() * 0.01)
                return "dropped", None
            return await asyncio.wait_for(connection.send(message), 45), connection.body
        finally:
            connection.transport.abort()

    async def keep_reporting(self):
        while not self.stopping:
            turn, index = divmod(next(self._turns), len(self.reporters))
            reporter = self.reporters[index]
            key = f"Idempotency-Key: {turn}-{index}\r\n" if self.chance.random() < 0.3 else ""
            message = load.request(
                "POST", self.url, reporter.token, workload.body(reporter.municipality, turn + 1), key
            )
            status = None
            while status not in (200, 201):
                try:
                    status, body = await self._try(message)
                except OSError:
                    status = "unreachable"
                self.answers[status] += 1
                await asyncio.sleep(PAUSE)
            self.acknowledged[orjson.loads(body)["id"]] = reporter, turn + 1

    def expected_totals(self):
        """Worked out here, apart from the hub: each municipality's own latest report, else the latest of any."""
        best = {}
        for reporter, number in self.acknowledged.values():
            rank = reporter.agency == reporter.municipality, number
            best[reporter.municipality] = max(rank, best.get(reporter.municipality, rank))
        latest = [workload.figures(code, number) for code, (_, number) in best.items()]
        return {key: sum(each[key] for each in latest) for key in workload.KEYS}


async def query(url, statement, *arguments):
    connection = await connect(url)
    try:
        return await connection.fetch(statement, *arguments)
    finally:
        await connection.close()


async def database_is_up(url):
    with suppress(Exception):
        return await query(url, "SELECT 1")


def upset_mail(mail, chance):
    mood = chance.choice(["well", "well", "down", "4xx", "5xx", "hangs"])
    mail.stop()
    mail.data_reply = {"4xx": "451 try later", "5xx": "554 refused"}.get(mood)
    mail.hang_after_data = mood == "hangs"
    if mood != "down":
        mail.start()


async def wreck(rounds, processes, folder, url, mail, chance):
    killed = Counter()
    for number in range(rounds):
        upset_mail(mail, chance)
        await asyncio.sleep(chance.uniform(0.2, 1.2))
        victim = ("replica", "worker", "postgres")[number % 3]
        killed[victim] += 1
        if victim == "postgres":
            os.kill(postmaster_pid(folder), signal.SIGKILL)
            await asyncio.sleep(0.3)
            await eventually(lambda: database_is_up(url), 120)
            continue
        process = chance.choice(processes[victim])
        process.kill()
        process.start()
        await asyncio.to_thread(process.wait_for, "is at|is running")
        if chance.random() < 0.3:
            await query(
                url,
                "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'sokuho' AND pid <> pg_backend_pid()",
            )
        print(f"\rround {number + 1} of {rounds}", end="", file=sys.stderr)
    print(file=sys.stderr)
    return killed


async def read_all(admin, url):
    items, cursor = [], {}
    while True:
        page = (await admin.get(url, params={"limit": 1000} | cursor)).raise_for_status().json()
        items += page["items"]
        if not page["next"]:
            return items
        cursor = {"cursor": page["next"]}


async def unaccounted(admin, bulletins):
    """Those that have neither arrived nor been put before a person."""
    tasks = (await admin.get("/v1/tasks", params={"status": "open", "kind": "fallback"})).json()["items"]
    in_hand = {number for task in tasks for number in task["data"]["undelivered"]}
    return [each["number"] for each in bulletins if not each["delivered_at"] and each["number"] not in in_hand]


async def verify(ledger, incident, url, ports, mail):
    headers = {"Authorization": f"Bearer {workload.ADMIN_TOKEN}"}
    stored = {row[0] for row in await query(url, "SELECT id::text FROM reports")}
    results = {
        f"all {len(ledger.acknowledged):,} acknowledged reports are stored": ledger.acknowledged.keys() <= stored,
        "no report is stored twice": len(stored) == len(ledger.acknowledged),
        "callers got only 200, 201 and 503": ledger.answers.keys() <= {200, 201, 503, "dropped", "unreachable"},
    }
    expected = ledger.expected_totals()
    for replica, port in enumerate(ports, start=1):
        async with httpx.AsyncClient(base_url=f"http://127.0.0.1:{port}", headers=headers, timeout=60) as admin:
            figures = (await admin.get(f"/v1/incidents/{incident}/totals")).json()["figures"]
            wrong = [key for key, value in expected.items() if figures[key]["value"] != value]
            results[f"replica {replica}'s totals equal the ledger's {' '.join(wrong)}"] = not wrong
    async with httpx.AsyncClient(base_url=f"http://127.0.0.1:{ports[0]}", headers=headers, timeout=60) as admin:
        deadline = time.monotonic() + 120
        waiting = True
        while waiting and time.monotonic() < deadline:
            await asyncio.sleep(3)  # longer than the relay interval, so that the last bulletin is among them
            bulletins = await read_all(admin, f"/v1/incidents/{incident}/bulletins")
            waiting = await unaccounted(admin, bulletins)
    numbers, states = [each["number"] for each in bulletins], Counter(each["state"] for each in bulletins)
    subjects = {each.subject for each in mail.received}
    sent = [each for each in bulletins if any(delivery["status"] == "sent" for delivery in each["deliveries"])]
    check = await asyncio.to_thread(sokuho, "check", database_url=url)
    return results | {
        "standing figures equal a rebuild": check.returncode == 0 and "series equal their reports" in check.stdout,
        f"{len(numbers)} bulletins have no gap or repeat": bool(numbers)
        and numbers == list(range(1, len(numbers) + 1)),
        f"every bulletin is delivered or an open task {dict(states)}": not waiting,
        "the mail server has every bulletin shown as sent": all(each["subject"] in subjects for each in sent),
    }


def kill_rounds(folder, rounds, chance):
    with ExitStack() as stack:
        url, mail = stack.enter_context(embedded_postgres(folder)), stack.enter_context(LoopbackMailServer())
        ports = [free_port(), free_port()]
        settings = workload.settings(folder, url, mail) | {"relay_interval": 2, "fallback_after": 5, "smtp_timeout": 3}

        def start(name, *arguments):
            return stack.enter_context(Process(folder / f"{name}.log", *arguments, **settings))

        processes = {
            "replica": [start(f"replica{port}", "serve", "--no-worker", "--port", port) for port in ports],
            "worker": [start(f"worker{number}", "worker") for number in (1, 2)],
        }
        for each in (*processes["replica"], *processes["worker"]):
            each.wait_for("is at|is running")
        admin = processes["replica"][0].client(workload.ADMIN_TOKEN)
        incident = admin.post("/v1/incidents", json=workload.INCIDENT).json()["id"]
        ledger = Ledger(incident, workload.register(admin), ports, chance)

        async def run():
            clients = [asyncio.create_task(ledger.keep_reporting()) for _ in range(CLIENTS)]
            killed = await wreck(rounds, processes, folder, url, mail, chance)
            await asyncio.sleep(1)
            ledger.stopping = True
            await asyncio.wait_for(asyncio.gather(*clients), 120)
            print(f"kill -9: {dict(killed)}; answers: {dict(ledger.answers)}")
            return await verify(ledger, incident, url, ports, mail)

        results = uvloop.run(run())
        errors = [
            line
            for log in folder.glob("[rw]*.log")
            for line in log.read_text().splitlines()
            if '"level":"error"' in line
        ]
        print(*errors[:5], sep="\n", end="\n" if errors else "")
        return results | {"no unexpected error was logged": not errors}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=200)
    parser.add_argument("--seed", type=int, default=2026)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        results = kill_rounds(Path(scratch) / "kills", options.rounds, random.Random(options.seed))
        results |= outages.run(Path(scratch))
    for claim, held in results.items():
        print(f"{ {True: 'ok', False: 'FAILED', None: 'not run'}[held]:<8}{claim}")
    sys.exit(False in results.values())


if __name__ == "__main__":
    main()

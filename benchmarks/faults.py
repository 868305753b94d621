"""Kill, pause and fail over a busy hub again and again, then show that nothing was lost. `make faults`

Two replicas and two workers share one PostgreSQL. Clients keep a ledger of every report that was acknowledged,
and send the others again, as a municipal tool would. Everything runs on loopback and ends by itself.
"""

import argparse
import asyncio
import itertools
import random
import re
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import httpx
import uvloop

from app.store.embedded import embedded_postgres
from benchmarks import outages, workload
from benchmarks.ledger import Ledger
from benchmarks.wrecking import on_a_pair, on_one_server, query, upset_mail
from tests.support.mail_server import LoopbackMailServer
from tests.support.processes import Process, free_port, sokuho
from tests.support.standbys import primary_and_standby

CLIENTS = 6
ROUNDS_FOR_A_FAILOVER = 5


async def wreck(rounds, faults, mail, chance):
    done = Counter()
    for number, name in zip(range(rounds), itertools.cycle(faults)):
        upset_mail(mail, chance)
        await asyncio.sleep(chance.uniform(0.2, 1.2))
        await faults[name]()
        done[name] += 1
        print(f"\rround {number + 1} of {rounds}", end="", file=sys.stderr)
    print(file=sys.stderr)
    return done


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
        # Mail goes on while the standby is down, so a failover can lose a bulletin that has left. A task names it.
        losses = (await admin.get("/v1/tasks", params={"kind": "reports_may_be_lost"})).json()["items"]
        lost_up_to = {int(each) for task in losses for each in re.findall(r"第(\d+)報まで送信済み", task["detail"])}
    numbers, states = [each["number"] for each in bulletins], Counter(each["state"] for each in bulletins)
    subjects = {each.subject for each in mail.received}
    sent = [each for each in bulletins if any(delivery["status"] == "sent" for delivery in each["deliveries"])]
    check = await asyncio.to_thread(sokuho, "check", database_url=url)
    return results | {
        "standing figures equal a rebuild": check.returncode == 0 and "series equal their reports" in check.stdout,
        f"{len(numbers)} bulletins have no repeat, and no gap but the {len(lost_up_to)} that a task names": bool(
            numbers
        )
        and all(b == a + 1 or (b > a and b - 1 in lost_up_to) for a, b in itertools.pairwise([0, *numbers])),
        f"every bulletin is delivered or an open task {dict(states)}": not waiting,
        "the mail server has every bulletin shown as sent": all(each["subject"] in subjects for each in sent),
    }


def under_load(folder, url, rounds, faults_of, chance):
    with ExitStack() as stack:
        mail = stack.enter_context(LoopbackMailServer())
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
            done = await wreck(rounds, faults_of(processes), mail, chance)
            await asyncio.sleep(1)
            ledger.stopping = True
            await asyncio.wait_for(asyncio.gather(*clients), 120)
            print(f"faults: {dict(done)}; answers: {dict(ledger.answers)}")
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
    parser.add_argument("--rounds", type=int, default=500)
    parser.add_argument("--seed", type=int, default=2026)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        chance, failovers = random.Random(options.seed), max(3, options.rounds // ROUNDS_FOR_A_FAILOVER)
        one, two = Path(scratch) / "one", Path(scratch) / "two"
        with embedded_postgres(one) as url:
            results = under_load(
                one, url, options.rounds - failovers, lambda hub: on_one_server(one, url, hub, chance), chance
            )
        with primary_and_standby() as pair:
            two.mkdir()
            pair.require_standby()
            found = under_load(two, pair.url, failovers, lambda _: on_a_pair(pair, chance), chance)
        results |= {f"with failovers, {claim}": held for claim, held in found.items()}
        results |= outages.run(Path(scratch))
    for claim, held in results.items():
        print(f"{ {True: 'ok', False: 'FAILED', None: 'not run'}[held]:<8}{claim}")
    sys.exit(False in results.values())


if __name__ == "__main__":
    main()

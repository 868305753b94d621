"""Accuracy and speed of casualty matching, on synthetic people: `python -m benchmarks.matching`."""

import argparse
import asyncio
import os
import platform
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

import httpx
import orjson

from app import logs
from app.api.server import listen, serving
from app.domain.common.times import JST
from app.domain.register.casualties.snapshots import find_matches
from app.services.access import tokens
from app.services.wiring import open_hub
from app.settings import Settings
from app.store.embedded import embedded_postgres
from benchmarks.synthetic_people import DAY, HELD_OUT, MUNICIPALITIES, TUNING, Generator, Split, accuracy

TOKEN = "benchmark-admin-token-0123456789abcdef"
BULK = 2_000


def measure_matcher(split: Split, sizes: list[int]) -> None:
    """Smaller sizes run five times on each side of the largest, because a shared machine's speed drifts."""
    sightings = {size: Generator(split).sightings(size) for size in sizes}
    seconds, matches = {size: [] for size in sizes}, {}
    for size in (*sizes[:-1] * 5, sizes[-1], *sizes[:-1] * 5):
        records = orjson.dumps([each.record for each in sightings[size]]).decode()
        started = time.process_time()
        matches[size] = find_matches(records, DAY, [name for _, name, _ in MUNICIPALITIES])
        seconds[size].append(time.process_time() - started)
    print("records  mean CPU s  vs previous  suggested  precision  recall (sharing a name)  recall (others)")
    previous = None
    for size in sizes:
        cpu, found = statistics.mean(seconds[size]), accuracy(sightings[size], orjson.loads(matches[size]))
        ratio = f"{cpu / previous:.1f}x" if previous else ""
        print(
            f"{size:7,} {cpu:11.2f} {ratio:>12} {found.suggested:10,} {found.precision:10.2%} "
            f"{found.recall:12.2%} of {found.pairs_sharing_a_name:<8,} {found.other_recall:7.1%} of {found.other_pairs:,}"
        )
        previous = cpu


async def call(client: httpx.AsyncClient, url: str, body: Any = None) -> Any:
    response = await (client.get(url) if body is None else client.post(url, content=orjson.dumps(body)))
    return response.raise_for_status().json()


async def send_reports(client: httpx.AsyncClient, incident: str, go_on: Callable[[int], bool]) -> list[float]:
    latencies: list[float] = []
    while go_on(len(latencies)):
        body = {"as_of": datetime.now(JST), "municipality": "432024", "figures": {"evacuees": len(latencies)}}
        started = time.perf_counter()
        await call(client, f"{incident}/reports", body)
        latencies.append((time.perf_counter() - started) * 1000)
        await asyncio.sleep(0.01)
    return latencies


async def beside_intake(client: httpx.AsyncClient, incident: str, label: str, work: Any) -> None:
    started, task = time.perf_counter(), asyncio.ensure_future(work)
    latencies = await send_reports(client, incident, lambda sent: sent < 2 or not task.done())
    await task
    print(
        f"{label:24} {time.perf_counter() - started:7.2f} {len(latencies):8} {statistics.median(latencies):10.1f} "
        f"{statistics.quantiles(latencies, n=100, method='inclusive')[98]:7.1f} {max(latencies):7.1f}"
    )


async def measure_hub(client: httpx.AsyncClient, split: Split, size: int) -> None:
    for agency, kind in (("police", "police"), ("fire", "fire_hq"), ("municipality", "other")):
        await call(client, "/v1/agencies", {"id": agency, "kind": kind, "name": agency})
    opening = {"name": "照合の計測", "kind": "disaster", "hazard": "earthquake", "drill": True}
    incident = "/v1/incidents/" + (await call(client, "/v1/incidents", opening))["id"]
    records = [{k: v for k, v in each.record.items() if k != "id"} for each in Generator(split).sightings(size)]

    async def file_records() -> None:
        for start in range(0, size, BULK):
            await call(client, f"{incident}/casualties/bulk", {"records": records[start : start + BULK]})

    print(f"\nThrough HTTP with {size:,} records, while reports arrive one after another")
    print("work                      wall s  reports  median ms  p99 ms  max ms")
    await send_reports(client, incident, lambda sent: sent < 20)
    await beside_intake(client, incident, "nothing", asyncio.sleep(3))
    await beside_intake(client, incident, "filing the records", file_records())
    await beside_intake(client, incident, "matching", call(client, f"{incident}/casualty-matches"))
    await beside_intake(client, incident, "suggestions again", call(client, f"{incident}/casualty-matches"))
    await beside_intake(client, incident, "reconciliation", call(client, f"{incident}/reconciliation"))
    await beside_intake(
        client, incident, "ruling from the register", call(client, f"{incident}/rulings/from-register", {})
    )


async def run_hub(folder: Path, database_url: str, split: Split, size: int) -> None:
    settings = Settings(prefecture="43", data_dir=folder, admin_token=TOKEN)
    async with open_hub(settings, database_url) as hub, serving(hub, listen("127.0.0.1", 0)) as url:
        await tokens.ensure_admin(hub)
        headers = {"Authorization": f"Bearer {TOKEN}"}
        async with httpx.AsyncClient(base_url=url, headers=headers, timeout=600, trust_env=False) as client:
            await measure_hub(client, split, size)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="*", default=[3_000, 30_000, 300_000])
    parser.add_argument("--hub", type=int, default=30_000, metavar="RECORDS", help="0 skips the run through HTTP")
    parser.add_argument("--tuning", action="store_true", help="use the tuning seed and names, as when changing weights")
    arguments = parser.parse_args()
    split = TUNING if arguments.tuning else HELD_OUT
    print(f"Synthetic data, {'tuning' if arguments.tuning else 'held-out'} seed and names.")
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {sys.version.split()[0]}, load {os.getloadavg()[0]:.1f}\n"
    )
    measure_matcher(split, arguments.sizes)
    if arguments.hub:
        logs.configure("warning")
        with tempfile.TemporaryDirectory() as folder, embedded_postgres(Path(folder)) as url:
            asyncio.run(run_hub(Path(folder), url, split, arguments.hub))


if __name__ == "__main__":
    main()

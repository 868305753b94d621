"""What a million reports over 1,000 closed incidents cost the next one, against a small store in the same run.

Two hubs run side by side and take turns. The old incidents are copies, made in SQL, of one that came through the API.
"""

import argparse
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import uvloop

from app.store.connecting import connect
from app.store.embedded import embedded_postgres
from benchmarks import load, workload
from benchmarks.reads import Reads
from tests.support.processes import Process, free_port

TARGET, REPORTS_AN_INCIDENT, TURNS = 1.25, 1_000, 10


async def copy_rows(database, table, original, copies, **changed):
    """For each of `copies`, as `copy`."""
    query = """SELECT column_name FROM information_schema.columns
               WHERE table_name = $1 AND is_identity = 'NO' AND is_generated = 'NEVER'"""
    columns = [row[0] for row in await database.fetch(query, table)]
    values = ", ".join(changed.get(each, f't."{each}"') for each in columns)
    key, names = "id" if table == "incidents" else "incident_id", ", ".join(f'"{each}"' for each in columns)
    source = f"FROM unnest($2::uuid[]) copy, {table} t WHERE t.{key} = $1"
    await database.execute(f"INSERT INTO {table} ({names}) SELECT {values} {source}", original, copies)


async def grow(store, url, incidents):
    database, original = await connect(url, command_timeout=None), store.url.rpartition("/")[2]
    copies = [row[0] for row in await database.fetch("SELECT gen_random_uuid() FROM generate_series(1, $1)", incidents)]
    await database.execute("SET session_replication_role = replica")  # the copies are no news for the worker
    await copy_rows(database, "incidents", original, copies, id="copy", closed_at="now()")
    await copy_rows(database, "series", original, copies, incident_id="copy")
    await copy_rows(database, "reports", original, copies, incident_id="copy", id="gen_random_uuid()")
    await database.execute("VACUUM ANALYZE")
    await database.execute("CHECKPOINT")
    print(f"{await database.fetchval('SELECT count(*) FROM reports'):,} reports")
    await database.close()


async def cost(store, what):
    """Seconds for one turn."""
    if what == "intake":
        return 1 / (await load.run(store.port, store.next_report, count=500)).only(201).rate
    await store.fill_to(store.stored + 1)
    return store.admin.get(what.format(store.url)).raise_for_status().elapsed.total_seconds()


async def measure(small, large, large_url, incidents):
    for store in (small, large):
        await store.fill_to(REPORTS_AN_INCIDENT)
    await grow(large, large_url, incidents - 1)
    for what in ("intake", "/v1/overview", "{}/totals"):
        costs = [[await cost(store, what) for store in (small, large)] for _ in range(TURNS + 1)][1:]
        ratio = sum(each[1] for each in costs) / sum(each[0] for each in costs)
        large.say(f"Cost of {what.strip('{}')}, large against small", f"{ratio:.2f}", f"<= {TARGET}", ratio <= TARGET)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--incidents", type=int, default=1_000)
    with ExitStack() as stack:
        stores = []
        for _ in range(2):
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            hub = Process(folder / "hub.log", "serve", **workload.settings(folder, "") | {"port": free_port()})
            stack.enter_context(hub).wait_for_url()
            stores.append(Reads(hub))
        url = stack.enter_context(embedded_postgres(folder, share=True))
        uvloop.run(measure(*stores, url, parser.parse_args().incidents))
    sys.exit(stores[1].missed)


if __name__ == "__main__":
    main()

"""The database away, hung, and out of disk: callers get a quick 503, /readyz says so, and the hub recovers."""

import itertools
import os
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress

import psutil

from app.store.embedded import embedded_postgres
from benchmarks import workload
from tests.support.processes import Process, postmaster_pid

QUICK = 5.0


class Watched:
    def __init__(self, client):
        self.client, self.numbers, self.acknowledged = client, itertools.count(1), set()
        self.url = f"/v1/incidents/{client.post('/v1/incidents', json=workload.INCIDENT).json()['id']}/reports"

    def report(self):
        response = self.client.post(self.url, content=workload.body("011002", next(self.numbers)))
        if response.is_success:
            self.acknowledged.add(response.json()["id"])
        return response

    def during(self, name, outage):
        with outage:
            refusal = next((each for each in (self.report() for _ in range(2_000)) if not each.is_success), None)
            ready = self.client.get("/readyz")
        answers = [each for each in (refusal, ready) if each is not None]
        slowest = max(each.elapsed.total_seconds() for each in answers)
        said = [(each.status_code, "retry-after" in each.headers) for each in answers] == [(503, True)] * 2
        started = time.monotonic()
        while not (back := self.report().is_success and self.client.get("/readyz").is_success):
            if time.monotonic() > started + 60:
                break
            time.sleep(0.1)
        kept = all(self.client.get(f"{self.url}/{id}").is_success for id in self.acknowledged)
        return {
            f"database {name}: 503 with Retry-After from intake and /readyz in {slowest:.2f} s": said
            and slowest < QUICK,
            f"database {name}: recovered by itself in {time.monotonic() - started:.1f} s, nothing lost": back and kept,
        }


@contextmanager
def hung(folder):
    postmaster = psutil.Process(postmaster_pid(folder))
    postmaster.suspend()
    every = [postmaster, *postmaster.children()]
    try:
        for each in every:
            with suppress(psutil.NoSuchProcess):
                each.suspend()
        yield
    finally:
        for each in every:
            with suppress(psutil.NoSuchProcess):
                each.resume()


@contextmanager
def away(folder):
    """Killed, and unable to start again until the block ends."""
    control = folder / "postgres" / "global" / "pg_control"
    hidden = control.rename(control.with_suffix(".hidden"))
    psutil.Process(postmaster_pid(folder)).kill()
    time.sleep(0.5)
    try:
        yield
    finally:
        hidden.rename(control)


@contextmanager
def full(disk):
    filler = disk / "filler"
    with suppress(OSError), filler.open("wb", buffering=0) as file:
        for _ in range(10_000):
            file.write(bytes(1 << 16))
    try:
        yield
    finally:
        filler.unlink()


def small_disk(stack, path):
    """A 200 MB file system of our own, where we are allowed to mount one."""
    path.mkdir()
    if (
        os.geteuid()
        or subprocess.run(["mount", "-t", "tmpfs", "-o", "size=200m", "tmpfs", path], capture_output=True).returncode
    ):
        return False
    stack.callback(subprocess.run, ["umount", "--lazy", path], check=True)
    return True


def run(scratch):
    with ExitStack() as stack:
        disk = scratch / "disk"
        is_small, folder = small_disk(stack, disk), disk / "data"
        url = stack.enter_context(embedded_postgres(folder))
        hub = stack.enter_context(Process(scratch / "outages.log", "serve", port=0, **workload.settings(scratch, url)))
        watched = Watched(hub.client(workload.ADMIN_TOKEN))
        results = watched.during("away", away(folder)) | watched.during("hung", hung(folder))
        if is_small:
            return results | watched.during("disk full", full(disk))
        return results | {"database disk full: needs the right to mount a tmpfs": None}

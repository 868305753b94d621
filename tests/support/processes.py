"""The `sokuho` command as real processes, on loopback."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

ROOT = Path(__file__).resolve().parents[2]
SOKUHO = (sys.executable, "-m", "app")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def environment(settings):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("SOKUHO_")}
    return inherited | {f"SOKUHO_{name.upper()}": str(value) for name, value in settings.items()}


def sokuho(*arguments, program=SOKUHO, cwd=ROOT, **settings):
    """Run a command to its end."""
    command = [*program, *map(str, arguments)]
    return subprocess.run(command, env=environment(settings), cwd=cwd, capture_output=True, text=True, timeout=300)


class Process:
    """A long-running command, with all that it prints in a file."""

    def __init__(self, log, *arguments, program=SOKUHO, cwd=ROOT, **settings):
        self.log, self.cwd, self.settings = Path(log), cwd, settings
        self.command = [*program, *map(str, arguments)]
        self.start()

    def start(self):
        with self.log.open("ab") as log:
            self._read_from = log.tell()
            self.popen = subprocess.Popen(
                self.command,
                env=environment(self.settings),
                cwd=self.cwd,
                stdout=log,
                stderr=log,
                stdin=subprocess.DEVNULL,
            )

    @property
    def output(self):
        with self.log.open("rb") as log:
            log.seek(self._read_from)
            return log.read().decode(errors="replace")

    def wait_for(self, pattern, timeout=120):
        deadline = time.monotonic() + timeout
        while not (found := re.search(pattern, self.output)):
            assert self.popen.poll() is None, f"it ended:\n{self.output[-3000:]}"
            assert time.monotonic() < deadline, f"no {pattern!r} in:\n{self.output[-3000:]}"
            time.sleep(0.02)
        return found

    def wait_for_url(self):
        return self.wait_for(r"is at (http://\S+)")[1]

    def client(self, token):
        return httpx.Client(base_url=self.wait_for_url(), headers={"Authorization": f"Bearer {token}"}, timeout=60)

    def kill(self):
        self.popen.kill()
        self.popen.wait()

    def stop(self):
        """SIGTERM, and the exit code."""
        self.popen.send_signal(signal.SIGTERM)
        try:
            return self.popen.wait(60)
        finally:
            self.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with suppress(subprocess.TimeoutExpired):
            self.stop()


@contextmanager
def paused(pid):
    """A process and its children, stopped and not dead."""
    every = [psutil.Process(pid)]
    try:
        every[0].suspend()
        every += every[0].children(recursive=True)
        for each in every:
            with suppress(psutil.NoSuchProcess):
                each.suspend()
        yield
    finally:
        for each in every:
            with suppress(psutil.NoSuchProcess):
                each.resume()


def postmaster_pid(data_dir):
    return int((data_dir / "postgres" / "postmaster.pid").read_text().split()[0])

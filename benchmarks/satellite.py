"""The console's first screen for Hokkaido, with an empty cache, at 256 kbit/s and 600 ms of latency. Needs Chromium."""

import sys
import tempfile
import time
from pathlib import Path

import uvloop
from playwright.async_api import async_playwright

from benchmarks import workload
from benchmarks.reads import Reads
from tests.console.conftest import CHROMIUM
from tests.support.processes import Process, free_port

TARGET_SECONDS = 5
LINE = {"offline": False, "latency": 600, "downloadThroughput": 32_000, "uploadThroughput": 32_000}


async def measure(store):
    await store.fill_to(1_000)
    store.admin.get("/v1/tasks")  # waits for the worker
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=CHROMIUM)
        seconds = []
        for _ in range(3):
            page = await (await browser.new_context()).new_page()
            session = await page.context.new_cdp_session(page)
            await session.send("Network.enable")
            await session.send("Network.emulateNetworkConditions", LINE)
            started = time.perf_counter()
            await page.goto(f"{store.admin.base_url}/#token={workload.ADMIN_TOKEN}", wait_until="commit")
            await page.wait_for_function("() => document.querySelector('.tile')", polling=50, timeout=60_000)
            seconds.append(time.perf_counter() - started)
            await page.context.close()
        await browser.close()
    shown = f"{max(seconds):.1f} s, slowest of 3"
    store.say(
        "To the headline figures, on a satellite link", shown, f"< {TARGET_SECONDS} s", max(seconds) < TARGET_SECONDS
    )


def main():
    with tempfile.TemporaryDirectory() as name:
        settings = workload.settings(Path(name), "") | {"port": free_port()}
        with Process(Path(name) / "hub.log", "serve", **settings) as hub:
            hub.wait_for_url()
            store = Reads(hub)
            uvloop.run(measure(store))
    sys.exit(store.missed)


if __name__ == "__main__":
    main()

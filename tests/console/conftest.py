import shutil

import pytest
from playwright.async_api import async_playwright, expect

_NAMES = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, _NAMES)), None)
DESKTOP, TABLET = {"width": 1440, "height": 900}, {"width": 768, "height": 1024}
expect.set_options(timeout=20_000)


@pytest.fixture
async def open_console(start_site):
    """`await open_console(url, client)` signs in by link. A script error or a breach of the policy fails the test."""
    if CHROMIUM is None:
        pytest.skip("the console's tests need Chromium, and none is on PATH")
    faults = []

    def note(message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            faults.append(message.text)

    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=CHROMIUM)

        async def open_page(url, client=None, *, tablet=False):
            # Not in Japan, so that a time shown or sent in the device's own zone is caught.
            context = await browser.new_context(
                viewport=TABLET if tablet else DESKTOP, has_touch=tablet, locale="ja-JP", timezone_id="America/Denver"
            )
            page = await context.new_page()
            page.on("pageerror", lambda error: faults.append(error.stack))
            page.on("console", note)
            page.on("request", lambda sent: sent.url.startswith((url, "blob:", "data:")) or faults.append(sent.url))
            await page.goto(f"{url}/#token={client.token}" if client else url)
            return page

        yield open_page
        await browser.close()
    assert faults == []

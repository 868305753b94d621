from playwright.async_api import expect


async def test_api_pages_render_with_nothing_from_outside_the_hub(site, open_console):
    """`open_console` fails the test on a request that leaves the hub, a script error or a breach of the policy."""
    url = await site.serve(worker=False)
    page = await open_console(url)
    await page.set_viewport_size({"width": 1300, "height": 3000})  # only what is in view is drawn
    await page.goto(f"{url}/docs")
    await expect(page.locator(".opblock-tag").first).to_contain_text("事案")
    await page.locator(".opblock-summary", has_text="/v1/incidents/{incident_id}/reports").first.click()
    operation = page.locator(".opblock.is-open")
    await expect(operation).to_contain_text("危機管理課 山田")
    await expect(operation).to_contain_text("直接即報基準に該当します")

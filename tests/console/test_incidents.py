"""Mending an incident's first minute in the console: its kind, and that it was opened twice."""

from playwright.async_api import expect

from tests.support.console import dialog, press
from tests.support.hubs import UKI, YATSUSHIRO


async def test_an_incident_is_changed_joined_and_parted_and_a_doubt_is_explained(start_site, open_console):
    site = await start_site(relay_approval=True)
    first, second = [await site.operator.open_incident(name=name) for name in ("地震甲", "地震乙")]
    await site.operator.report(first, municipality=UKI, figures={"deaths": 1})
    for hour, deaths in (("05", 2), ("06", 300)):
        await site.operator.report(second, f"2026-07-29T{hour}:00", municipality=YATSUSHIRO, figures={"deaths": deaths})
    await site.settle()
    page = await open_console(await site.serve(worker=False), site.operator)
    await page.evaluate(f"location.hash = '#/incidents/{second}'")

    await expect(page.locator(".tile").first).to_contain_text("急増")
    await press(page, "根拠を見る")
    await expect(dialog(page).get_by_role("row", name="死者")).to_contain_text("300（確認中）")
    await page.keyboard.press("Escape")

    await press(page, "事案を変更")
    await dialog(page).get_by_label("津波").check()
    await press(page, "変更する")
    await expect(dialog(page)).to_have_count(0)
    assert (await site.operator.read(f"/v1/incidents/{second}"))["hazards"] == ["earthquake", "tsunami"]

    await press(page, "統合・分離")
    await press(page, "統合する")
    await expect(page.locator(".tile").first).to_contain_text("301")
    await press(page, "統合・分離")
    await press(page, "分離する")
    await expect(dialog(page)).to_contain_text("元の事案に戻します")
    await press(page, "分離する")
    await expect(page.locator(".tile").first).not_to_contain_text("301")

"""The map in a real browser."""

import re

from playwright.async_api import expect

from tests.support.console import dialog, press, tab
from tests.support.hubs import UKI, UTO, YATSUSHIRO, ok


def pin(page, name):
    return page.locator(".pinned", has=page.get_by_text(name, exact=True)).locator(".mark")


async def test_silent_towns_lead_the_page_and_the_map_works_in_the_past_by_keyboard_and_on_a_wall(site, open_console):
    site.clock.set("2026-07-29T12:00")
    incident = await site.operator.open_incident()
    ok(await site.admin.patch(f"/v1/agencies/{UKI}", json={"phone": "0964-00-0000"}))
    fire = await site.new_agency("uki-fire", "fire_hq", "宇城消防", [UKI])
    await fire.report(incident, municipality=UKI, facts={"seismic_intensity": "7"})
    await site.operator.report(incident, "2026-07-28T20:00", agency=YATSUSHIRO, figures={"deaths": 1})
    shelter = {"name": "<img src=x>小学校", "current_people": 120, "latitude": 32.5, "longitude": 130.6}
    await site.operator.report(incident, agency=YATSUSHIRO, figures={"deaths": 4}, shelter_sites=[shelter])
    await site.operator.report(incident, agency=UTO, figures={"deaths": 0})
    page = await open_console(await site.serve(worker=False), site.operator)
    first = page.locator("main > :first-child .silent-towns li").first
    await expect(first).to_have_text(re.compile("宇城市震度7"))
    await expect(first.get_by_role("link", name="0964-00-0000")).to_have_attribute("href", "tel:0964000000")

    await tab(page, "地図")
    for name, text, kind in (("八代市", "4", "some"), ("宇土市", "0", "zero"), ("宇城市", "？", "silent")):
        await expect(pin(page, name)).to_have_text(text)
        await expect(pin(page, name)).to_have_class(re.compile(f"{kind}-mark"))
    await page.locator(".map-side button", has_text="小学校").focus()
    await expect(page.locator(".leaflet-tooltip")).to_have_text("避難所 <img src=x>小学校：120人")
    await page.get_by_label("時点（空欄なら現在）").fill("2026-07-28T21:00")
    await expect(pin(page, "八代市")).to_have_text("1")
    await expect(pin(page, "宇土市")).to_have_text("？")

    await press(page, "概況（A4 1枚）")
    await expect(dialog(page).get_by_label("増減を比べる時点")).to_have_value("2026-07-28T09:00")
    async with page.expect_download() as saving:
        await press(page, "PDF を保存")
    assert (await saving.value).suggested_filename == "令和8年熊本地震_概況.pdf"
    await expect(page.locator("dialog")).to_have_count(0)

    await press(page, "大画面で表示")
    await expect(page.locator(".wall .tile").first).to_contain_text("死者4")
    await site.operator.report(incident, "2026-07-29T11:00", agency=YATSUSHIRO, figures={"deaths": 5})
    await site.settle()
    await expect(pin(page, "八代市")).to_have_text("5")


async def test_islands_have_frames_of_their_own(start_site, open_console):
    site = await start_site(prefecture="13")
    await site.operator.open_incident()
    page = await open_console(await site.serve(worker=False), site.viewer)
    await tab(page, "地図")
    await expect(page.locator(".insets .name")).to_have_text(["大島町ほか", "八丈町ほか", "小笠原村"])
    west, east = [await pin(page, name).bounding_box() for name in ("奥多摩町", "江戸川区")]
    assert east["x"] - west["x"] > 400


async def test_page_may_load_tiles_from_the_prefectures_own_server_and_no_other(start_site):
    plain, tiled = await start_site(), await start_site(map_tiles="https://maps.example.jp:8443/t/{z}/{x}/{y}.png")
    policies = [(await each.client().get("/")).headers["content-security-policy"] for each in (plain, tiled)]
    assert [re.findall(r"(\S+) (https?://[^ ;]+)", each) for each in policies] == [
        [],
        [("img-src", "https://maps.example.jp:8443")],
    ]

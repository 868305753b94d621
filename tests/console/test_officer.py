"""The duty officer's slips are challenged, and every page can be read: by a screen reader, on a phone and on paper."""

import re

from axe_playwright_python.async_playwright import Axe
from playwright.async_api import expect

from app.domain.access.accounts import AccountIn
from app.services.access.demonstration import let_in
from tests.support.casualties import Scene
from tests.support.console import dialog, press, tab, tile
from tests.support.hubs import UKI, YATSUSHIRO

EARLY = "2026-07-29T05:00"
API_WORDS = re.compile(r"\b(null|undefined|NaN|ref|skip=\w+|object Object)\b")
A4_LANDSCAPE = {"width": 1047, "height": 718}


async def test_a_leap_and_an_outsized_ruling_are_asked_about_with_the_total_before_and_after(start_site, open_console):
    scene = await Scene.at(site := await start_site())
    for client, deaths in ((scene.city, 2), (scene.fire, 3)):
        await client.report(scene.incident, EARLY, municipality=YATSUSHIRO, figures={"deaths": deaths})
    await site.operator.report(scene.incident, EARLY, municipality=UKI, figures={"deaths": 1, "missing": 0})
    await scene.city.report(scene.incident, "2026-07-29T05:01", figures={"missing": "未確認"})
    page = await open_console(await site.serve(worker=False), site.operator)
    await expect(tile(page, "行方不明者")).to_contain_text("未確認")

    await tab(page, "報告の入力")
    await page.get_by_label("報告した機関").select_option(label="八代市")
    await page.locator("[name='/figures/deaths']").fill("220")
    await press(page, "報告を送る")
    await expect(dialog(page).get_by_role("row", name="死者")).to_contain_text(re.compile("3人.*221人"))
    await expect(dialog(page)).to_contain_text("消防庁")
    await press(page, "戻って直す")
    assert await scene.total("deaths") == 3

    await tab(page, "突合・確定")
    await page.get_by_role("button", name=re.compile("確定する$")).first.click()
    await dialog(page).locator("[name='/figures/deaths']").fill("64")
    await dialog(page).get_by_label("理由").fill("合計した")
    await dialog(page).locator("[type=submit]").click()
    await expect(dialog(page).get_by_role("row", name="死者")).to_contain_text(re.compile("3人.*65人"))
    await press(page, "このまま送る")
    await expect(page.locator("main")).to_contain_text("64")


async def test_an_expired_session_loses_nothing(start_site, open_console):
    scene = await Scene.at(site := await start_site(relay_approval=True, session_limit=3600))
    clerk = await let_in(site.hub, AccountIn(login="sato", name="佐藤 架空", agency=YATSUSHIRO))
    page = await open_console(await site.serve(worker=False), site.client(clerk.token))
    await page.evaluate(f"location.hash = '#/incidents/{scene.incident}/report'")
    await page.locator("[name='/figures/deaths']").fill("2")
    site.clock.advance(hours=2)
    await page.evaluate("document.querySelector('form.long').requestSubmit()")
    await dialog(page).get_by_label("パスワード").fill(clerk.password)
    await dialog(page).get_by_role("button", name="ログイン", exact=True).click()
    await expect(page.locator("main")).to_contain_text("報告を受け付けました")
    assert await scene.total("deaths") == 2


async def test_every_page_passes_axe_fits_a_phone_and_speaks_no_api(start_site, open_console):
    scene = await Scene.at(site := await start_site(public_release=True, relay_approval=True))
    keys = (
        "deaths missing safety_unknown cardiac_arrest injured_minor awaiting_rescue rescued homes_destroyed homes_half"
    )
    keys += " homes_partial homes_flooded_above homes_flooded_below shelters evacuees water_outages power_outages"
    await scene.city.report(scene.incident, EARLY, figures=dict.fromkeys(keys.split(), "約108,888"))
    await scene.file(scene.police, "safety_unknown", name="架空 花子")
    await site.settle()
    page = await open_console(await site.serve(worker=False), site.admin)
    await expect(page.locator(".matrix")).to_be_visible()

    await page.set_viewport_size(A4_LANDSCAPE)
    await page.emulate_media(media="print")
    assert await page.locator(".matrix table").evaluate("table => table.getBoundingClientRect().right") <= 1047
    await page.emulate_media(media="screen")

    await page.set_viewport_size({"width": 390, "height": 844})
    addresses = await page.locator(".tabs a").evaluate_all("links => links.map(link => link.hash)")
    addresses += [
        "#/",
        "#/annual",
        *(f"#/admin/{name}" for name in ("checklist", "accounts", "agencies", "contacts", "audit")),
    ]
    faults = []
    for address in addresses:
        await page.evaluate("address => { location.hash = address; }", address)
        await page.wait_for_timeout(100)
        await expect(page.get_by_text("読み込んでいます")).to_have_count(0)
        violations = (await Axe().run(page)).response["violations"]
        faults += [(address[-12:], each["id"], each["nodes"][0]["html"][:120]) for each in violations]
        faults += [(address[-12:], word) for word in API_WORDS.findall(await page.locator("body").inner_text())]
        if await page.evaluate("document.documentElement.scrollWidth") > 390:
            faults.append((address[-12:], "wider than the phone"))
    assert faults == [], "\n".join(map(str, faults))


async def expect_sound(page):
    for _ in range(100):
        if await page.evaluate("() => window.sounded"):
            return
        await page.wait_for_timeout(100)
    raise AssertionError("no sound")


async def test_an_alert_sounds_and_is_shown_until_it_is_acknowledged_and_an_empty_report_is_queried(
    start_site, open_console
):
    scene = await Scene.at(site := await start_site(relay_approval=True))
    await site.settle()
    url = await site.serve(worker=False)
    officer = await open_console(url, site.operator)
    await expect(officer.locator(".banner.alerts")).to_contain_text("新しい事案があります")
    await officer.evaluate("() => { OscillatorNode.prototype.start = () => { window.sounded = true; }; }")
    await officer.evaluate("() => { OscillatorNode.prototype.stop = () => {}; }")
    await officer.keyboard.press("Tab")
    await expect_sound(officer)
    await officer.get_by_role("button", name="了解").click()
    await expect(officer.get_by_role("button", name="了解")).to_have_count(0)
    assert (await site.operator.read("/v1/alerts", open=True))["items"] == []

    clerk = await open_console(url, scene.city)
    await tab(clerk, "報告の入力")
    await press(clerk, "報告を送る")
    await expect(dialog(clerk)).to_contain_text("数も状況も入っていません")

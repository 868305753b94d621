"""A town's clerk on a phone, with the line coming and going. Nothing typed may be lost, and nothing sent twice."""

import io
import os
import re

import pytest
from axe_playwright_python.async_playwright import Axe
from PIL import Image
from playwright.async_api import expect

from tests.support.console import dialog, press, tab
from tests.support.hubs import YATSUSHIRO, eventually, ok
from tests.support.relay import NIGHT

PHONE = {"width": 390, "height": 844}


@pytest.fixture
async def clerk(start_site, open_console):
    """The form, open on a phone, for a town that has sent its 第2報."""
    site = await start_site(relay_approval=True)
    site.clock.set(NIGHT)
    site.incident, site.town = await site.operator.open_incident(), await site.client_for(YATSUSHIRO)
    ok(
        await site.operator.put(
            "/v1/designated-shelters", content="名称,住所,緯度,経度\n港ホール,八代市港町2,32.5,130.6"
        )
    )
    await site.town.report(site.incident, number=2, reporter="山田", figures={"deaths": 2, "missing": "未確認"})
    site.url = await site.serve(worker=False)
    site.page = await open_console(site.url, site.town, tablet=True)
    await site.page.set_viewport_size(PHONE)
    await tab(site.page, "報告の入力")
    await expect(site.page.get_by_role("heading", name="八代市 第3報")).to_be_visible()
    return site


def figure(page, key):
    return page.locator(f"[name='/figures/{key}']")


async def stored(site):
    return (await site.operator.read(f"/v1/incidents/{site.incident}/reports"))["items"][1:]


async def reopened(site):
    """The tab is closed, and the console opened anew."""
    context, address = site.page.context, site.page.url
    await site.page.close()
    site.page = await context.new_page()
    await site.page.goto(address)
    return site.page


async def test_first_screen_holds_what_matters_and_starts_from_the_last_report(clerk):
    page = clerk.page
    await expect(page.get_by_text("ほかの欄（河川")).to_be_visible()
    bar = await page.get_by_role("button", name="報告を送る").bounding_box()
    for box in (
        *(figure(page, key) for key in ("deaths", "missing", "safety_unknown", "injured_total")),
        page.get_by_label("何が起きたか"),
    ):
        where = await box.bounding_box()
        assert where["y"] + where["height"] <= bar["y"] < PHONE["height"]
    assert await page.evaluate("() => document.documentElement.scrollHeight") <= 3 * PHONE["height"]
    assert await page.evaluate("() => document.documentElement.scrollWidth") <= PHONE["width"]
    await expect(figure(page, "deaths")).to_have_attribute("inputmode", "numeric")
    await expect(figure(page, "deaths")).to_have_accessible_description("前報 2")
    await expect(figure(page, "missing")).to_have_accessible_description("前報 未確認")
    await expect(page.get_by_label("報告者名")).to_have_value("山田")

    await press(page, "報告を送る")
    await expect(dialog(page)).to_contain_text("数も状況も入っていません")
    await press(page, "戻って直す")
    await press(page, "安否不明者は未確認")
    await figure(page, "deaths").fill("3")
    await press(page, "避難所を追加")
    await page.get_by_label("一覧から選ぶ").select_option(label="港ホール 八代市港町2")
    await page.get_by_label("避難人数", exact=True).fill("40")
    await press(page, "人を追加")
    await page.get_by_label("被害区分").select_option(label="死亡")
    await page.get_by_label("氏名").first.fill("架空 一郎")
    await press(page, "道路を追加")
    violations = (await Axe().run(page)).response["violations"]
    assert [(each["id"], each["nodes"][0]["html"]) for each in violations] == []
    await press(page, "報告を送る")

    await expect(page.locator("main")).to_contain_text(
        re.compile("受け付けました.*八代市 第3報.*7/29 22:00.*死者3.*安否不明者未確認")
    )
    await expect(page.locator("main")).not_to_contain_text("都道府県へ報告してください")
    (report,) = await stored(clerk)
    (shelter,) = report["sections"]["shelter_sites"]
    assert (shelter["name"], shelter["current_people"], shelter["latitude"]) == ("港ホール", 40, 32.5)
    assert "road_sites" not in report["sections"]
    await clerk.settle()
    (record,) = (await clerk.town.read(f"/v1/incidents/{clerk.incident}/casualties"))["items"]
    assert record["category"] == "dead"


async def test_draft_with_its_names_outlasts_the_tab_and_goes_at_sign_out(clerk):
    await figure(clerk.page, "deaths").fill("3")
    await press(clerk.page, "人を追加")
    await clerk.page.get_by_label("氏名").first.fill("架空 一郎")
    page = await reopened(clerk)
    await expect(page.get_by_label("氏名").first).to_have_value("架空 一郎")
    await expect(figure(page, "deaths")).to_have_value("3")
    await page.get_by_role("button", name="ログアウト").click()
    await expect(dialog(page)).to_contain_text("書きかけの報告は、この端末から消えます")
    await dialog(page).get_by_role("button", name=re.compile("ログアウト")).click()
    await expect(page.get_by_role("button", name="ログイン").first).to_be_visible()
    assert "架空" not in await page.evaluate("() => JSON.stringify([localStorage, sessionStorage])")


async def test_console_opens_with_no_network_and_its_reports_go_once_with_the_time_of_typing(clerk):
    await clerk.page.evaluate("async () => { await navigator.serviceWorker.ready; }")
    await clerk.page.context.set_offline(True)
    page = await reopened(clerk)
    await expect(page.locator("a[href^='tel:']").first).to_be_visible()
    photo = io.BytesIO()
    Image.frombytes("RGB", (400, 300), os.urandom(360_000)).resize((4000, 3000)).save(photo, "JPEG", quality=95)
    await page.get_by_label("＋写真").set_input_files(
        {"name": "現場.jpg", "mimeType": "image/jpeg", "buffer": photo.getvalue()}
    )
    await expect(page.locator(".photos img")).to_have_attribute("src", re.compile("blob:"))
    for deaths, number in (("3", 3), ("4", 4)):
        await expect(page.get_by_role("heading", name=f"八代市 第{number}報")).to_be_visible()
        await figure(page, "deaths").fill(deaths)
        await press(page, "報告を送る")
        await expect(page.locator("main")).to_contain_text("まだ届いていません")
        await press(page, "続けて入力する")
    page = await reopened(clerk)
    await expect(page.locator(".outbox li")).to_have_text([re.compile(f"未送信 八代市 第{n}報") for n in (3, 4)])

    await clerk.town.report(clerk.incident, "2026-07-29T21:00", number=3, figures={"evacuees": 50})  # a colleague's
    clerk.clock.advance(hours=2)
    await page.route("**/attachments", lambda route: route.abort())
    await page.context.set_offline(False)
    await expect(page.locator(".outbox li")).to_have_text(
        [re.compile("受付済み.*第4報.*写真1枚"), re.compile("受付済み.*第5報")]
    )
    _, first, second = await stored(clerk)
    assert [each["figures"] for each in (first, second)] == [{"deaths": 3}, {"deaths": 4}]
    assert {each[time][:15] for each in (first, second) for time in ("as_of", "reported_at")} == {"2026-07-29T22:0"}

    await page.unroute("**/attachments")
    await page.evaluate("() => dispatchEvent(new Event('online'))")

    async def attached():
        return (await clerk.town.read(f"/v1/incidents/{clerk.incident}/attachments"))["items"]

    (file,) = await eventually(attached)
    sent = Image.open(io.BytesIO((await clerk.town.get(f"/v1/attachments/{file['id']}")).content))
    assert (file["report_id"], sent.size) == (first["id"], (1600, 1200))


async def test_report_that_is_refused_after_waiting_comes_back_to_be_mended(clerk):
    page = clerk.page
    await page.evaluate("() => { navigator.serviceWorker.register = () => Promise.reject(); }")  # as on plain HTTP
    await page.context.set_offline(True)
    await figure(page, "deaths").fill("-3")
    await page.get_by_label("何が起きたか").fill("橋が落ちた")
    await press(page, "報告を送る")
    await expect(page.locator("main")).to_contain_text("まだ届いていません")
    await page.context.set_offline(False)
    await expect(page.locator("main")).to_contain_text(re.compile("受け付けられていません.*負の数"))
    await press(page, "直して送る")
    await figure(page, "deaths").fill("3")
    await press(page, "報告を送る")
    await expect(page.locator("main")).to_contain_text("報告を受け付けました")
    (report,) = await stored(clerk)
    assert (report["number"], report["sections"]["overview"]) == (3, {"summary": "橋が落ちた"})

"""From an empty hub to a town's first report, with no terminal."""

import re

from playwright.async_api import expect

from tests.support.console import dialog, press, tab
from tests.support.hubs import UKI

PASSPHRASE = "雨の夜も 当直は起きている"


async def close(page):
    await page.keyboard.press("Escape")
    await expect(page.locator("dialog[open]")).to_have_count(0)


async def test_a_new_admin_invites_a_clerk_who_sends_the_towns_first_report(start_site, open_console):
    site = await start_site(relay_approval=True)
    url = await site.serve(worker=False)
    page = await open_console(url, site.admin)
    await page.get_by_role("link", name="管理").click()
    await expect(page.locator("main")).to_contain_text("市町村の職員を招待する（残り45）")
    await expect(page.locator("main")).to_contain_text("SOKUHO_DUTY_PHONE")

    await tab(page, "機関")
    await page.get_by_role("row", name="宇城市").get_by_role("button", name="変更").click()
    await dialog(page).get_by_label("電話").fill("0964-00-0000")
    await press(page, "保存する")
    await expect(page.get_by_role("row", name="宇城市")).to_contain_text("0964-00-0000")
    await press(page, "機関を登録")
    await dialog(page).locator("[name='/id']").fill("uki-hq")
    await dialog(page).locator("[name='/name']").fill("宇城消防本部")
    await dialog(page).locator("[name='/kind']").select_option(label="消防本部")
    await dialog(page).get_by_label("宇城市").check()
    await press(page, "登録する")
    await expect(page.get_by_role("row", name="宇城消防本部")).to_contain_text("宇城市")

    await tab(page, "職員")
    await press(page, "職員を招待")
    await dialog(page).locator("[name='/agency']").select_option(UKI)
    await dialog(page).locator("[name='/login']").fill("sato")
    await dialog(page).locator("[name='/name']").fill("佐藤 架空")
    await press(page, "招待する")
    link = re.search(r"http\S+", await page.locator(".once").inner_text())[0]
    await close(page)

    clerk = await open_console(url)
    await clerk.goto(link)
    await clerk.reload()
    for box in ("新しいパスワード", "もう一度"):
        await clerk.get_by_label(box).fill(PASSPHRASE)
    await press(clerk, "パスワードを決める")
    await expect(clerk.locator("main")).to_contain_text("ログイン名は sato")
    await clerk.get_by_label("パスワード").fill(PASSPHRASE)
    await press(clerk, "ログイン")
    await press(clerk, "新しい事案を登録")
    await expect(clerk.get_by_role("link", name="管理")).to_have_count(0)
    await dialog(clerk).get_by_label("実災害", exact=True).check()
    await dialog(clerk).get_by_label("災害名").fill("架空の大雨")
    await dialog(clerk).get_by_label("災害の種類").select_option("storm_flood")
    await press(clerk, "登録して第1報を入力")
    await clerk.locator("[name='/figures/deaths']").fill("0")
    await press(clerk, "報告を送る")
    await expect(clerk.locator("main")).to_contain_text("報告を受け付けました")

    await tab(page, "監査記録")
    await expect(page.get_by_role("row", name="架空の大雨").first).to_contain_text("佐藤 架空")
    await tab(page, "職員")
    await page.get_by_role("row", name="佐藤").get_by_role("button", name="停止").click()
    await expect(clerk.get_by_role("button", name="ログイン").first).to_be_visible()


async def test_tokens_contacts_and_webhooks_are_kept_on_their_pages(start_site, open_console):
    site = await start_site()
    page = await open_console(await site.serve(worker=False), site.admin)
    await page.get_by_role("link", name="管理").click()

    await tab(page, "トークン")
    await press(page, "発行")
    await dialog(page).locator("[name='/name']").fill("応援職員の端末")
    await press(page, "発行する")
    tool = site.client(await page.locator(".once").inner_text())
    assert (await tool.get("/v1/me")).status_code == 200
    await close(page)
    await page.get_by_role("row", name="応援職員").get_by_role("button", name="無効にする").click()
    await dialog(page).get_by_role("button", name="無効にする").click()
    await expect(page.get_by_role("row", name="応援職員").locator(".badge")).to_have_text("無効")
    assert (await tool.get("/v1/me")).status_code == 401

    await tab(page, "連絡先")
    await page.get_by_role("button", name="変更").first.click()
    await dialog(page).get_by_label("疎通を確認した日").fill("2026-04-01")
    await press(page, "保存する")
    await expect(page.locator("main")).to_contain_text("2026-04-01")

    await tab(page, "Webhook")
    await press(page, "Webhook を登録")
    await dialog(page).locator("[name='/name']").fill("県の地図")
    await dialog(page).locator("[name='/url']").fill("http://127.0.0.1:9/hook")
    await press(page, "登録する")
    await expect(page.locator(".once")).not_to_be_empty()

"""From a name typed by the police to the public page, and off it again."""

from playwright.async_api import expect

from tests.support.casualties import Scene
from tests.support.console import dialog, press, tab


async def test_a_name_is_entered_cleared_published_tipped_and_found(start_site, open_console):
    site = await start_site(public_release=True, relay_approval=True)
    scene, url = await Scene.at(site), await site.serve(worker=False)
    officer = await open_console(url, site.operator)
    await tab(officer, "名簿・安否")
    await press(officer, "1人を登録")
    await dialog(officer).locator("[name='/category']").select_option(index=4)
    await dialog(officer).locator("select[name='/municipality']").select_option(label="八代市")
    for box, typed in (("name", "架空 花子"), ("kana", "カクウ ハナコ"), ("home", "八代市本町1-2-3")):
        await dialog(officer).locator(f"[name='/{box}']").fill(typed)
    await press(officer, "登録する")
    await expect(officer.locator(".glance")).to_contain_text("確認待ち1人")

    town = await open_console(url, scene.city)
    await town.get_by_role("link", name="確認する").click()
    await press(town, "公表の可否を回答する")
    await dialog(town).get_by_label("架空 花子").check()
    await dialog(town).get_by_label("制限もおそれもなく").check()
    await dialog(town).get_by_role("button", name="回答する").click()
    await expect(town.locator(".glance")).to_contain_text("確認待ち0人")

    await officer.get_by_label("情報を寄せる電話番号").fill("096-000-0000")
    await press(officer, "内容を確認する")
    await expect(dialog(officer).get_by_role("row", name="架空 花子")).to_contain_text("八代市本町")
    await press(officer, "1人の氏名を公表する")
    await expect(officer.locator(".glance")).to_contain_text("公表中1人")

    await officer.get_by_label("氏名かフリガナ").fill("はなこ")
    await press(officer, "探す")
    await press(officer, "情報提供")
    await dialog(officer).get_by_label("内容").fill("娘の家にいる")
    await press(officer, "記録する")
    await tab(officer, "状況")
    await officer.locator(".task", has_text="情報が寄せられました").get_by_role("button", name="内容を見る").click()
    await expect(dialog(officer)).to_contain_text("娘の家にいる")
    await press(officer, "記録を変更")
    await dialog(officer).locator("[name='/category']").select_option('"safe"')
    await press(officer, "保存する")
    await expect(officer.locator("dialog[open]")).to_have_count(0)
    await tab(officer, "名簿・安否")
    await expect(officer.locator(".glance")).to_contain_text("公表中0人所在判明1人")

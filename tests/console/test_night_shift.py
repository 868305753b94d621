"""The duty officer's work, in a real browser."""

import re

from playwright.async_api import expect
from pypdf import PdfReader

from tests.support.console import cell, dialog, press, tab, task, tile
from tests.support.hubs import UKI, YATSUSHIRO, eventually, ok
from tests.support.mail_server import LoopbackMailServer
from tests.support.relay import DRILL, FDMA, NIGHT, bulletins

MAIL = {"mail_from": "hub@pref.example.jp", "fdma_email": [FDMA], "drill_email": [DRILL]}


async def test_report_arrives_operator_rules_mail_fails_and_the_call_is_recorded(start_site, open_console):
    with LoopbackMailServer() as mail:
        site = await start_site(smtp_url=mail.url, fallback_after=0, **MAIL)
        mail.stop()
        site.clock.set(NIGHT)
        incident = await site.operator.open_incident()
        city, police = await site.client_for(YATSUSHIRO), await site.new_agency("police", "police", "県警察本部")
        page = await open_console(await site.serve(), site.operator)
        await expect(tile(page, "死者")).to_contain_text("報告なし")
        assert site.operator.token not in page.url

        await city.report(incident, figures={"deaths": 3}, facts={"seismic_intensity": "6+"})
        await expect(tile(page, "死者")).to_contain_text("3人 暫定")
        await expect(page.locator(".chart")).to_have_accessible_name(re.compile("死者の推移.*07:30 3人"))
        await police.report(incident, municipality=YATSUSHIRO, figures={"deaths": 5})
        await expect(tile(page, "死者")).to_contain_text("3人 不一致")

        await task(page, "数が違います").get_by_role("link", name="数を比べる").click()
        await press(page, "確定する")
        await expect(dialog(page).get_by_label("死者", exact=True)).to_be_focused()
        await page.keyboard.type("４")
        await dialog(page).get_by_label("理由").fill("警察と突合した")
        await police.report(incident, "2026-07-29T08:00", municipality=YATSUSHIRO, figures={"deaths": 6})
        await press(page, "この数で確定する")
        await expect(dialog(page).get_by_role("alert")).to_contain_text("報告か確定が変わりました")
        await expect(dialog(page).locator(".claim")).to_have_text(["3", "6", "3"])
        await press(page, "この数で確定する")
        await expect(dialog(page)).to_have_count(0)
        await tab(page, "状況")
        await expect(tile(page, "死者")).to_contain_text(re.compile("4人.*確定"))
        await cell(page, "八代市", "deaths").click()
        await expect(dialog(page)).to_contain_text("警察と突合した")
        await page.keyboard.press("Escape")

        async def ruling_is_undelivered():
            ruled = [each for each in await bulletins(site, incident) if "ruling" in each["triggers"]]
            return ruled and ruled[0]["state"] == "undelivered" and ruled[0]["number"]

        number = await eventually(ruling_is_undelivered)
        undelivered = task(page, f"第{number}報が消防庁に届いていません")
        await expect(undelivered).to_contain_text("03-5253-7777")
        await undelivered.get_by_role("button", name="電話する").click()
        await expect(dialog(page).locator(".dial")).to_have_text("03-5253-7777")
        await expect(dialog(page).locator(".script")).to_contain_text("死者 4人")
        await dialog(page).get_by_label("つながらない").check()
        await press(page, "記録する")
        await expect(dialog(page).locator(".dial")).not_to_have_text("03-5253-7777")
        second_number = await dialog(page).locator(".dial").inner_text()
        await dialog(page).get_by_label("伝えた", exact=True).check()
        await press(page, "記録する")
        await expect(dialog(page).get_by_label("消防庁受信者氏名")).to_have_attribute("aria-invalid", "true")
        await page.keyboard.type("消防 太郎")
        await page.keyboard.press("Enter")
        await expect(task(page, "届いていません")).to_have_count(0)

    calls = [each for each in (await bulletins(site, incident))[number - 1]["deliveries"] if each["manual"]]
    assert {(each["recipient"], each["status"], each["receiver_name"]) for each in calls} == {
        ("03-5253-7777", "failed", None),
        (second_number, "acknowledged", "消防 太郎"),
    }


async def test_drill_is_marked_throughout_and_what_is_approved_is_what_is_mailed(start_site, open_console):
    with LoopbackMailServer() as mail:
        site = await start_site(smtp_url=mail.url, relay_approval=True, public_release=True, **MAIL)
        incident = await site.operator.open_incident(name="総合防災訓練", drill=True)
        await site.operator.report(incident, agency=UKI, figures={"deaths": 1}, facts={"seismic_intensity": "6-"})
        page = await open_console(await site.serve(), site.operator, tablet=True)
        await expect(page.locator("#top .drill-band")).to_contain_text("訓練")
        await expect(page).to_have_title(re.compile("^【訓練】"))

        await task(page, "承認").get_by_role("button", name="内容を見る").tap()
        await expect(dialog(page).locator(".drill-band")).to_be_visible()
        previewed = await dialog(page).locator("pre").text_content()
        assert mail.received == []
        await press(page, "【訓練】承認して発出する")
        await tab(page, "消防庁報告")
        await press(page, "受信者を記録")
        await dialog(page).get_by_label("消防庁受信者氏名").fill("訓練 花子")
        await press(page, "【訓練】記録する")
        await expect(page.locator(".bulletin")).to_contain_text(re.compile("受信確認済み.*訓練 花子"))
        assert [each.text.split() for each in mail.received] == [previewed.split()]

    async with page.expect_download() as download:
        await press(page, "PDF")
    saved = await download.value
    assert saved.suggested_filename == "【訓練】総合防災訓練_第1報.pdf"
    assert "訓練" in PdfReader(await saved.path()).pages[0].extract_text()

    await tab(page, "公表")
    await press(page, "公表資料を作る")
    await press(page, "【訓練】プレビューを見る")
    await expect(page.locator("dialog pre")).to_contain_text("死者　確認中")
    await press(page, "【訓練】公表する")
    await expect(page.locator("main")).to_contain_text("訓練（非公開）")

    await site.operator.open_incident(name="本物の地震")
    await expect(page.locator("#toasts")).to_contain_text("新しい事案：本物の地震")
    await page.get_by_role("link", name="事案一覧").tap()
    await page.locator("main").get_by_role("link", name="本物の地震").tap()
    await expect(page.locator("h1")).to_have_text("本物の地震")
    await expect(page.locator(".drill-band")).to_have_count(0)


async def test_suggested_matches_are_accepted_or_rejected_and_the_register_becomes_a_ruling(start_site, open_console):
    site = await start_site(relay_approval=True)
    incident = await site.operator.open_incident()
    path = f"/v1/incidents/{incident}"
    city, police = await site.client_for(UKI), await site.new_agency("police", "police", "県警察本部")
    for client, surname in ((city, "髙田"), (police, "高田")):
        for reference, name, born in (("1", f"{surname} 一郎", "1950-04-01"), ("2", "架空 花子", "1980-09-09")):
            person = {"reference": reference, "name": name, "birth_date": born}
            place = YATSUSHIRO if name == "高田 一郎" else UKI
            await client.send_json(f"{path}/casualties", person | {"municipality": place, "category": "dead"})
    page = await open_console(await site.serve(), site.operator)
    await tab(page, "名簿の照合")
    candidates = page.get_by_role("button", name="比べて判断")
    await expect(candidates).to_have_count(2)
    await expect(page.locator("body")).not_to_contain_text("一郎")
    assert not await site.sql("SELECT 1 FROM audit WHERE action = 'casualty.read'")
    for left in (1, 0):
        await candidates.first.click()
        verdict = "同一人物" if "一郎" in await dialog(page).inner_text() else "別人"
        await dialog(page).get_by_label(verdict, exact=True).check()
        await press(page, "判断を記録する")
        await expect(candidates).to_have_count(left)
    await expect(page.locator(".glance")).to_contain_text("重複を除いた人数3人")
    await press(page, "確認する")
    await dialog(page).get_by_role("combobox", name="市町村").select_option(label="宇城市")
    await dialog(page).get_by_label("理由").fill("八代市は搬送先")
    await press(page, "記録する")
    await expect(page.locator("main")).not_to_contain_text("食い違う人")

    await tab(page, "突合・確定")
    await press(page, "名簿の人数で確定")
    await press(page, "この数で確定する")
    await expect(dialog(page)).to_have_count(0)
    deaths = (await site.viewer.totals(incident))["figures"]["deaths"]
    assert (deaths["value"], deaths["status"]) == (3, "confirmed")

    await tab(page, "名簿の照合")
    await press(page, "判断の履歴")
    await dialog(page).locator("li", has_text="別人").get_by_role("button", name="取り消す").click()
    await expect(candidates).to_have_count(1)


async def test_requests_silence_and_the_end_of_an_incident_are_dealt_with_on_the_page(start_site, open_console):
    site = await start_site(relay_approval=True)
    site.clock.set(NIGHT)
    incident = await site.operator.open_incident()
    path, police = f"/v1/incidents/{incident}", await site.new_agency("police", "police")
    requests = {"support_requests": [{"ref": "1"}], "helicopter_requests": [{"ref": "1", "equipment": "担架"}]}
    await police.report(incident, municipality=UKI, facts={"seismic_intensity": "6-"}, **requests)
    await site.operator.report(incident, agency=YATSUSHIRO, figures={"homes_destroyed_households": 500})
    await site.settle()
    site.clock.advance(hours=1)
    await site.settle()
    page = await open_console(await site.serve(), site.operator)

    await task(page, "要請事項").get_by_role("button", name="対応を記録").click()
    await dialog(page).get_by_role("combobox").select_option(label="完了")
    await press(page, "記録する")
    await expect(task(page, "要請事項")).to_have_count(0)

    await task(page, "ヘリコプター").get_by_role("button", name="対応を記録").click()
    await expect(dialog(page)).to_contain_text("担架")
    await dialog(page).get_by_role("combobox").first.select_option(label="要請済み")
    await dialog(page).get_by_label("活動予定時間").fill("４０")
    await press(page, "記録する")
    await task(page, "（要請済み）").get_by_role("button", name="対応を記録").click()
    await expect(dialog(page).locator("li")).to_contain_text("要請済み")
    async with page.expect_download() as saved:
        await press(page, "要請書（PDF）")
    assert "担架" in PdfReader(await (await saved.value).path()).pages[0].extract_text()
    await page.keyboard.press("Escape")

    await task(page, "救助法").get_by_role("button", name="適用を記録").click()
    await press(page, "記録する")
    await expect(task(page, "救助法")).to_have_count(0)

    await task(page, "宇城市からの報告がありません").get_by_role("link", name="報告を入力").click()
    await expect(page.get_by_label("報告した機関")).to_have_value(UKI)
    await page.locator("[name='/figures/deaths']").fill("0")
    await press(page, "報告を送る")
    await expect(page.locator("main")).to_contain_text("報告を受け付けました")
    await tab(page, "報告期限")
    await expect(page.locator("tr", has_text="宇城市")).to_contain_text("期限後に受領")
    await press(page, "一斉照会をする")
    await dialog(page).get_by_label("報告の期限").fill("2026-07-30T06:00")
    await press(page, "照会する")
    await expect(page.locator("tbody tr")).to_have_count(45)
    await page.locator("tr", has_text="五木村").get_by_role("button", name="不要にする").click()
    await dialog(page).get_by_label("理由").fill("揺れがなかった")
    await press(page, "記録する")
    await expect(page.locator("tr", has_text="五木村")).to_contain_text("報告不要")

    await tab(page, "経過")
    await expect(page.locator("main")).to_contain_text("一斉照会を実施")
    await press(page, "事案の終結")
    await dialog(page).get_by_label("理由").fill("被害なしを確認")
    await press(page, "記録する")
    await expect(page.locator("#heading")).to_contain_text("終結")
    assert (await site.viewer.read(path))["closed_at"]


async def test_cancelled_telegram_is_put_before_a_person_who_withdraws_it(shared_data, start_site, open_console):
    site = await start_site(prefecture="04", relay_approval=True)
    site.clock.set("2008-06-14T09:30")
    for name in ("32-35_06_03", "32-35_06_06"):
        (telegram,) = (shared_data / "jma").glob(f"{name}*")
        ok(await site.operator.post("/v1/jma", content=telegram.read_bytes()))
    page = await open_console(await site.serve(), site.operator)
    await expect(page.locator("main")).to_contain_text("直接即報の対象：")
    await task(page, "取り消しました").get_by_role("button", name="取り下げる").click()
    await dialog(page).get_by_label("理由").fill("気象庁が取り消した")
    await press(page, "取り下げる")
    await expect(page.locator("main")).to_contain_text("該当する基準はありません")
    await tab(page, "経過")
    await expect(page.locator("main")).to_contain_text(re.compile("報告を取り下げ.*気象庁の電文を受信"))

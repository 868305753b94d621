"""Getting a report in, in a real browser. The worst that can happen here is a report lost or stored twice."""

import re

from playwright.async_api import expect

from tests.support.console import cell, dialog, press, tab
from tests.support.hubs import UKI, YATSUSHIRO
from tests.support.relay import NIGHT


async def reports(site, incident):
    return (await site.operator.read(f"/v1/incidents/{incident}/reports"))["items"]


async def test_report_taken_by_phone_survives_a_slip_a_reload_and_a_lost_answer(start_site, open_console):
    site = await start_site(relay_approval=True)
    site.clock.set(NIGHT)
    incident = await site.operator.open_incident()
    page = await open_console(await site.serve(worker=False), site.operator)
    await tab(page, "報告の入力")
    await page.get_by_label("報告した機関").select_option(label="八代市")
    await page.get_by_label("報告時点").fill("2026-07-29T21:45")
    await page.locator("[name='/figures/deaths']").focus()
    for typed in ("２", "未確認", "", "-1"):
        await page.keyboard.type(typed)
        await page.keyboard.press("Enter")
    await page.get_by_text("即報基準に関わる事実").click()
    await page.locator("[name='/facts/seismic_intensity']").select_option(label="震度6強")
    await press(page, "避難情報を追加")
    await page.get_by_label("地区名").fill("本町")
    await press(page, "避難情報を追加")
    await page.get_by_label("地区名").nth(1).fill("港町")
    await page.locator("[name='/evacuation_orders/1/issued_at'][type=checkbox]").check()

    await press(page, "報告を送る")
    injured = page.locator("[name='/figures/injured_total']")
    await expect(injured).to_be_focused()
    await expect(page.get_by_role("alert")).to_contain_text("負傷者（人）：負の数は指定できません")
    await injured.fill("約10")
    assert await reports(site, incident) == []
    await page.reload()
    await expect(injured).to_have_value("約10")

    async def lose_the_answer(route):
        await route.fetch()
        await route.abort()

    await page.route("**/reports", lose_the_answer, times=1)
    await press(page, "報告を送る")
    await expect(page.locator("main")).to_contain_text(re.compile("まだ届いていません.*二重には登録されません"))
    await press(page, "いま送ってみる")
    await expect(page.locator("main")).to_contain_text(re.compile("報告を受け付けました.*直接即報が必要.*03-5253-7777"))
    (report,) = await reports(site, incident)
    assert (report["agency"], report["entered_by"], report["channel"]) == (YATSUSHIRO, "430005", "phone")
    assert report["as_of"] == "2026-07-29T21:45:00+09:00"
    figures = {"deaths": 2, "missing": "unconfirmed", "injured_total": {"value": 10, "status": "estimated"}}
    assert report["figures"] == figures
    assert report["sections"]["facts"] == {"seismic_intensity": "6+"}
    orders = report["sections"]["evacuation_orders"]
    assert [(row["district"], row.get("issued_at")) for row in orders] == [("本町", None), ("港町", "unconfirmed")]
    await press(page, "続けて入力する")
    await expect(injured).to_have_value("")


async def test_correction_changes_what_was_retyped_and_nothing_else(start_site, open_console):
    site = await start_site(relay_approval=True)
    incident, city = await site.operator.open_incident(), await site.client_for(YATSUSHIRO)
    sent = await city.report(
        incident,
        "2026-07-29T07:30:15",
        number=3,
        detected_at="2026-07-28T16:30",
        figures={"deaths": 30, "missing": None, "paddies_lost": 1.25, "evacuees": "不明（２名）", "shelters": "多数"},
        facts={"sdf_requested": "おそれ"},
        overview={"summary": "1行目\n2行目", "place": None, "occurred_at": "未確認"},
        casualties=[{"ref": "A", "category": "dead", "name": "架空 一郎", "birth_date": "1950-04-01"}],
    )
    path = f"/v1/incidents/{incident}/reports"
    before = await city.read(f"{path}/{sent['id']}")
    page = await open_console(await site.serve(worker=False), city)
    await cell(page, "八代市", "deaths").click()
    await dialog(page).get_by_role("link", name="訂正する").click()
    await page.get_by_label("訂正の理由").fill("桁の誤り")
    await expect(page.get_by_label("氏名")).to_have_value("架空 一郎")
    await page.locator("[name='/figures/deaths']").fill("3")
    await page.reload()
    await press(page, "訂正を送る")
    await expect(page.locator("main")).to_contain_text("報告を受け付けました")
    assert "架空" not in await page.evaluate("() => JSON.stringify([localStorage, sessionStorage])")
    after = await city.read(f"{path}/{(await reports(site, incident))[1]['id']}")
    assert (after["revision"], after["figures"]) == (2, before["figures"] | {"deaths": 3})
    kept = ("number", "as_of", "detected_at", "channel", "stage", "sections")
    assert [after[name] for name in kept] == [before[name] for name in kept]


async def test_fire_headquarters_signs_in_opens_a_fire_and_files_its_own_report(start_site, open_console):
    site = await start_site(relay_approval=True)
    fire = await site.new_agency("uki-fire", "fire_hq", "宇城消防", [UKI])
    page = await open_console(await site.serve(worker=False), tablet=True)
    for token, answer in (("sokuho_wrong", "無効か、失効"), (fire.token, "対応中の事案はありません")):
        await page.get_by_label("トークン").fill(token)
        await page.keyboard.press("Enter")
        await expect(page.locator("main")).to_contain_text(answer)
    await press(page, "新しい事案を登録")
    await dialog(page).get_by_label("災害名・事故名").fill("倉庫火災")
    await dialog(page).get_by_label("種別").select_option(label="火災")
    await dialog(page).get_by_label("発生市町村").select_option(label="宇城市")
    await press(page, "登録して第1報を入力")
    await expect(dialog(page).get_by_label("実災害", exact=True)).to_be_focused()  # there is no default
    await page.keyboard.press("Space")
    await press(page, "登録して第1報を入力")

    await expect(page.get_by_label("どの市町村の分か").locator("option")).to_have_text(["管内全域", "宇城市"])
    await expect(page.locator(".tabs a")).to_have_text(
        ["状況", "地図", "名簿・安否", "報告期限", "報告の入力", "表の取込", "経過"]
    )
    await page.locator("[name='/figures/deaths']").fill("3")
    await page.get_by_text("火災（第1号様式）", exact=True).tap()
    await page.locator("select[name^='/fire/']").first.select_option(index=1)
    assert await page.evaluate("() => document.documentElement.scrollWidth <= innerWidth")
    await press(page, "報告を送る")
    await expect(page.locator("main")).to_contain_text(re.compile("報告を受け付けました.*該当する基準"))
    (incident,) = (await fire.read("/v1/incidents"))["items"]
    (report,) = await reports(site, incident["id"])
    assert (incident["kind"], incident["drill"]) == ("fire", False)
    assert (report["agency"], report["municipality"], report["figures"]) == ("uki-fire", UKI, {"deaths": 3})
    assert len(report["sections"]["fire"]) == 1


async def test_sheet_is_stored_only_after_its_dry_run_and_an_unknown_column_can_be_mapped(start_site, open_console):
    site = await start_site(relay_approval=True)
    incident = await site.operator.open_incident()
    page = await open_console(await site.serve(worker=False), site.operator)
    await tab(page, "表の取込")
    sheet = "令和8年7月29日 9時00分現在\n市町村,死者,お困りの方\n八代市,2,7\n宇城市,0,1\n".encode("cp932")
    await page.get_by_label("ファイル").set_input_files({"name": "被害.csv", "mimeType": "text/csv", "buffer": sheet})
    await press(page, "読み取りを確認する")
    await expect(page.locator(".notice.warn")).to_contain_text("お困りの方")
    await page.get_by_label("お困りの方の読み方").select_option("evacuees")
    await expect(page.get_by_role("row", name="八代市 避難者 ― 7")).to_be_visible()
    assert await reports(site, incident) == []
    await press(page, "この内容で取り込む")
    await expect(page.locator("main")).to_contain_text("取り込みました")
    figures = (await site.viewer.totals(incident))["figures"]
    assert (figures["deaths"]["value"], figures["evacuees"]["value"]) == (2, 8)

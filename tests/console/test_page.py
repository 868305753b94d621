"""What holds for the page as a whole."""

import re
from pathlib import Path

from playwright.async_api import expect

import app
from app.api.server import listen, serving
from app.domain.counting.rulings import Status
from app.domain.duties.obligations import ObligationStatus
from app.domain.fdma.bulletins import BulletinKind, BulletinState
from app.domain.fdma.deliveries import DeliveryStatus
from app.domain.reporting.incidents import Hazard, IncidentKind
from app.domain.reporting.reports import Channel, Sections, Stage
from app.domain.reporting.sections.base import section_class
from app.services.access import tokens
from tests.support.console import cell, dialog, tab, tile
from tests.support.hubs import UKI, UTO, YATSUSHIRO, ok

MARKUP = '<img src=x onerror="document.title=1"><b>太字</b>'


async def test_console_needs_no_token_and_is_served_under_a_strict_policy(site):
    page = await site.client().get("/")
    policy = page.headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    for address in re.findall(r'(?:href|src)="([^"]+)"', page.text):
        file = await site.client().get(f"/{address}")
        assert file.status_code == 200
        again = await site.client().get(f"/{address}", headers={"If-None-Match": file.headers["etag"]})
        assert again.status_code == 304
    ok(await site.client().get("/console/%2e%2e/settings.py"), 404)


async def test_console_has_a_word_for_every_value_of_the_lists_that_it_spells_itself(site):
    source = (await site.client().get("/console/lib/labels.js")).text
    words = {
        name: set(re.findall(r"(\w+):", body)) for name, body in re.findall(r"const (\w+) = {(.*?)}", source, re.S)
    }
    for name, choices in {
        "KINDS": IncidentKind,
        "HAZARDS": Hazard,
        "STAGES": Stage,
        "CHANNELS": Channel,
        "FIGURE_STATUS": Status,
        "BULLETIN_KINDS": BulletinKind,
        "BULLETIN_STATE": BulletinState,
        "DELIVERY_STATUS": DeliveryStatus,
        "OBLIGATION_STATUS": ObligationStatus,
    }.items():
        assert words[name] == set(choices), name


async def test_table_tells_zero_from_unknown_keeps_focus_and_shows_typed_text_as_text(start_site, open_console):
    site = await start_site(relay_approval=True)
    incident, operator = await site.operator.open_incident(name=MARKUP), site.operator
    await operator.report(incident, agency=YATSUSHIRO, figures={"deaths": 0, "missing": "未確認"})
    await operator.report(incident, agency=UKI, figures={"deaths": 1}, reporter=MARKUP, overview={"summary": MARKUP})
    await operator.send_json(f"/v1/incidents/{incident}/bulletins")
    page = await open_console(await site.serve(worker=False), operator)
    await expect(page.locator("h1")).to_have_text(MARKUP)
    await expect(cell(page, "八代市", "deaths")).to_have_text("0")
    await expect(cell(page, "八代市", "missing")).to_have_text("未確認")
    await expect(cell(page, "宇城市", "missing")).to_have_accessible_name("報告なし")
    await expect(page.locator(".silent")).to_contain_text("まだ報告のない市町村（43）")

    await page.get_by_role("button", name="人的被害").focus()
    for key in ("Tab", "ArrowDown", "ArrowDown"):
        await page.keyboard.press(key)
    await operator.report(incident, agency=UTO, figures={"deaths": 2})  # a new row above the focused one
    await operator.report(incident, "2026-07-29T08:00", agency=YATSUSHIRO, figures={"deaths": 4})
    await expect(cell(page, "八代市", "deaths")).to_have_text("＋44")
    await expect(cell(page, "宇土市", "deaths")).to_have_text("新規2")
    await expect(cell(page, "宇城市", "deaths")).to_be_focused()
    await page.keyboard.press("Enter")
    await expect(dialog(page)).to_contain_text("根拠：宇城市の報告（7/29 07:30）")
    await expect(dialog(page).locator("dd", has_text=MARKUP)).to_have_count(2)
    await expect(page.locator("img, b:text('太字')")).to_have_count(0)
    await page.keyboard.press("Escape")
    await expect(cell(page, "宇城市", "deaths")).to_be_focused()


async def test_page_says_when_the_hub_is_lost_and_catches_up_when_it_is_back(start_site, open_console):
    site = await start_site(relay_approval=True)
    replica = await start_site(beside=site, relay_approval=True)
    incident, listener = await site.operator.open_incident(), listen("127.0.0.1", 0)
    port = listener.getsockname()[1]
    async with serving(site.hub, listener) as url:
        page = await open_console(url, site.operator)
        await expect(tile(page, "死者")).to_contain_text("報告なし")
    await expect(page.locator(".lost")).to_contain_text(re.compile("ハブに接続できません.*03-5253-7"))
    await replica.operator.report(incident, agency=UKI, figures={"deaths": 2})

    # From here on no stream gets through, as behind some proxies.
    await page.route("**/v1/events", lambda route: route.abort())
    async with serving(replica.hub, listen("127.0.0.1", port)):
        await expect(page.locator(".lost")).to_have_count(0)
        await expect(tile(page, "死者")).to_contain_text("2人")
        await replica.operator.report(incident, agency=UKI, figures={"deaths": 3})
        await expect(tile(page, "死者")).to_contain_text("3人")


async def test_viewer_is_offered_only_what_it_may_read_and_is_signed_out_when_revoked(start_site, open_console):
    site = await start_site(relay_approval=True)
    incident = await site.operator.open_incident()
    await site.operator.report(incident, agency=UKI, figures={"deaths": 1}, reporter="危機管理課 山田")
    page = await open_console(await site.serve(worker=False), site.viewer)
    refused = []
    page.on("response", lambda response: response.status == 403 and refused.append(response.url))
    await cell(page, "宇城市", "deaths").click()
    await expect(dialog(page)).to_contain_text("根拠：宇城市の報告")
    await expect(dialog(page)).not_to_contain_text("山田")
    await page.keyboard.press("Escape")
    await expect(page.locator(".tabs a")).to_have_text(["状況", "地図", "報告期限", "経過"])
    for name, shown in (("報告期限", "求めている報告"), ("経過", "事案を登録")):
        await tab(page, name)
        await expect(page.locator("main")).to_contain_text(shown)
    assert refused == []

    viewer = await tokens.authenticate(site.hub, site.viewer.token)
    ok(await site.admin.delete(f"/v1/agencies/{viewer.agency.id}/tokens/{viewer.token_id}"))
    await expect(page.locator("main")).to_contain_text("トークンが無効か、失効しています")
    await expect(page.locator("body")).not_to_contain_text("熊本地震")


async def test_every_box_that_the_console_builds_from_the_schema_has_a_japanese_label(site):
    schemas = (await site.client().read("/openapi.json"))["components"]["schemas"]
    scripts = "".join(path.read_text() for path in (Path(app.__file__).parent / "console").rglob("*.js"))
    in_dialogs = re.findall(r'"([A-Z]\w+)",\s*(?:names: )?\[(.*?)\]', scripts)
    boxes = [(name, box) for name, names in in_dialogs for box in re.findall(r'(?<!=== )"(\w+)!?"', names)]
    sections = {section_class(field.annotation).__name__ for field in Sections.model_fields.values()}
    boxes += [(name, box) for name in sections for box in schemas[name]["properties"]]
    assert len(in_dialogs) > 5
    assert [
        (name, box)
        for name, box in boxes
        if re.fullmatch("[A-Z]?[a-z].*|", schemas[name]["properties"][box].get("title", ""))
    ] == []

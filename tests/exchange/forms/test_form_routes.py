"""Forms over HTTP."""

from io import BytesIO

import openpyxl
from pypdf import PdfReader

from tests.support.forms import REPORTS
from tests.support.hubs import UKI, YATSUSHIRO, ok, pointers


async def text(client, url, **params):
    response = await client.get(url, params=params)
    assert response.status_code == 200, response.text
    return response.text


def report_form(incident, report, name="national.txt"):
    return f"/v1/incidents/{incident}/reports/{report['id']}/forms/{name}"


async def personal_reads(site):
    return len(await site.sql("SELECT 1 FROM audit WHERE action = 'report.personal_read'"))


async def test_a_report_downloads_as_a_pdf_and_a_workbook_marked_as_the_drill_it_is(site):
    incident = await site.operator.open_incident(drill=True, name='髙﨑𠮷①"; x=')
    city = await site.client_for(UKI)
    report = await city.report(incident, number=2, **REPORTS["disaster"])
    pdf = await city.get(report_form(incident, report, "national.pdf"))
    assert pdf.headers["content-type"] == "application/pdf"
    assert pdf.headers["content-disposition"] == 'attachment; filename="drill-form-4-2-report-no2.pdf"'
    pages = [page.extract_text() for page in PdfReader(BytesIO(pdf.content)).pages]
    assert "被害状況即報" in pages[0] and all("訓練" in page and "髙﨑𠮷①" in page for page in pages)
    book = openpyxl.load_workbook(BytesIO((await city.get(report_form(incident, report, "4-1.xlsx"))).content))
    assert book.defined_names["sokuho.form"].value == '"4-1"'


async def test_a_reports_form_carries_earlier_figures_and_never_later_ones(site):
    incident = await site.operator.open_incident()
    city = await site.client_for(UKI)
    await city.report(incident, "2026-07-29T07:00", form="4-2", figures={"deaths": 1, "homes_destroyed": 5})
    second = await city.report(incident, "2026-07-29T08:00", form="4-2", figures={"deaths": 2})
    await city.report(incident, "2026-07-29T09:00", figures={"deaths": 3, "homes_destroyed": 9})
    printed = await text(city, report_form(incident, second))
    assert "その2" in printed and "死者：2人" in printed and "全壊：5棟" in printed
    assert "全壊" not in await text(city, report_form(incident, second), cumulative=False)


async def test_a_corrected_or_withdrawn_report_says_so_and_shows_its_own_figures(site):
    incident = await site.operator.open_incident()
    city = await site.client_for(UKI)
    first = await city.report(incident, "2026-07-29T08:00", number=1, figures={"deaths": 10})
    fixed = await city.report(
        incident, "2026-07-29T07:00", number=1, revision=2, reason="桁の誤り", figures={"deaths": 1, "missing": 4}
    )
    old = await text(city, report_form(incident, first))
    assert "【訂正前】" in old and "死者：10人" in old and "4人" not in old
    assert "訂正の理由：桁の誤り" in await text(city, report_form(incident, fixed))
    await city.send_json(f"/v1/incidents/{incident}/reports/{fixed['id']}/withdrawal", {"reason": "別の災害"})
    withdrawn = await text(city, report_form(incident, fixed))
    assert "【取下げ】" in withdrawn and "死者：1人" in withdrawn


async def test_personal_boxes_print_only_for_the_reporter_and_the_prefecture_and_each_read_is_audited(site):
    incident = await site.operator.open_incident(kind="fire")
    brigade = await site.new_agency("uki-fire", "fire_hq", "宇城消防本部", [UKI])
    await brigade.report(incident, municipality=UKI, detected_at="2026-07-28T16:31", **REPORTS["fire"])
    later = await brigade.report(incident, "2026-07-29T09:00", municipality=UKI, figures={"deaths": 3})
    url = report_form(incident, later)
    assert "秘匿" not in await text(brigade, url, personal=False)
    assert "秘匿" not in await text(site.operator, f"/v1/incidents/{incident}/forms/national.txt")
    assert await personal_reads(site) == 0
    for client in (brigade, site.operator):
        printed = await text(client, url)
        assert "代表者氏名：秘匿 花子" in printed and "覚知日時：令和8年7月28日 16時31分" in printed
        assert "太郎" not in printed  # the form has no box for the names of the dead
    assert await personal_reads(site) == 2
    assert (await (await site.client_for(YATSUSHIRO)).get(url)).status_code == 404
    assert (await site.viewer.get(url)).status_code == 403


async def test_totals_print_at_any_time_and_only_the_prefecture_sees_the_agencies_words_and_claims(site):
    incident = await site.operator.open_incident()
    city, police = await site.client_for(UKI), await site.new_agency("police", "police", "県警察本部")
    await city.report(incident, "2026-07-29T07:00", figures={"deaths": 3}, overview={"summary": "倒壊多数"})
    await police.report(incident, "2026-07-29T08:00", municipality=UKI, figures={"deaths": 5})
    url = f"/v1/incidents/{incident}/forms/national.txt"
    full, figures = await text(site.operator, url), await text(site.viewer, url)
    assert all("死者：3人（確認中。宇城市: 県警察本部は5）" in each and "【参考】" in each for each in (full, figures))
    assert "倒壊多数" in full and "県警察本部 5人" in full
    assert "倒壊多数" not in figures and "県警察本部 5人" not in figures
    assert "死者：3人\n" in await text(site.operator, url, as_of="2026-07-29T07:30")
    assert "その2" in await text(site.operator, url, stage="final")


async def test_a_ruling_on_the_injured_that_a_later_claim_contradicts_is_marked_too(site):
    incident = await site.operator.open_incident()
    city = await site.client_for(UKI)
    await city.report(incident, "2026-07-29T07:00", figures={"injured_serious": 3})
    ruling = {"municipality": UKI, "figures": {"injured_serious": 2}, "reason": "1人は死亡"}
    await site.operator.send_json(f"/v1/incidents/{incident}/rulings", ruling)
    await city.report(incident, "2026-07-29T08:00", figures={"injured_serious": 6})
    printed = await text(site.operator, f"/v1/incidents/{incident}/forms/national.txt")
    assert "重傷：6人（確認中" in printed


async def test_a_blank_form_names_the_incident_and_the_municipality_that_asks(site):
    incident = await site.operator.open_incident()
    printed = await text(await site.client_for(UKI), "/v1/forms/4-2.txt", incident_id=incident)
    assert "災害名：令和8年熊本地震" in printed and "宇城市" in printed and "死者" not in printed


async def test_only_forms_that_suit_are_listed_and_another_is_refused_with_the_list(site):
    fire = await site.operator.open_incident(kind="fire")
    listed = (await site.viewer.read("/v1/forms"))["items"]
    assert {"1", "2", "3", "4-1", "4-1-annex", "4-2", "breakdown"} <= {form["id"] for form in listed}
    assert all(form["prefecture"] is None for form in listed)
    for form in ("4-2", "nothing"):
        problem = ok(await site.viewer.get(f"/v1/incidents/{fire}/forms/{form}.pdf"), 404)
        assert problem["code"] == "form_not_found" and "1、" in problem["detail"]
    assert pointers(await site.viewer.get("/v1/forms/1.docx"))

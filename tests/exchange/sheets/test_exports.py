"""The 市町村別一覧 and the template, as files."""

import io
from dataclasses import replace
from decimal import Decimal

import openpyxl
import pytest
from pypdf import PdfReader

from app.documents.sheets.listing import blank_listing, municipal_listing
from app.documents.sheets.writers import to_csv, to_pdf, to_xlsx
from app.domain.counting.totals import total_up
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.incidents import Form
from app.reference.governments import find_prefecture
from tests.support.forms import KUMAMOTO, POLICE, incident, series
from tests.support.sheets import NOW, YATSUSHIRO, errors, figures, read, rows_of

REPORTS = {
    "八代市": {"deaths": 3, "injured_minor": "不明（２名）", "water_outages": "約1,200", "paddies_lost": 1.25},
    "宇城市": {"deaths": 0, "injured_minor": "多数", "injured_total": 10, "injured_serious": 2},
    "氷川町": {"deaths": 1, "missing": "確認中", "water_outages": 30},
    "海上（漁船）": {"deaths": 2},
}


def totals_of(reports=REPORTS, *more, prefecture=KUMAMOTO, **fields):
    everyone = [series(where, {"figures": said}, prefecture=prefecture) for where, said in reports.items()]
    return total_up(prefecture, incident(**fields), [*everyone, *more])


def listing_of(*arguments, **fields):
    return municipal_listing(totals_of(*arguments, **fields), NOW)


def by_name(listing):
    _, _, headings, *rows = rows_of(to_csv(listing).decode("utf-8-sig"))
    return {row[1]: dict(zip(headings, row, strict=True)) for row in rows}


def worksheet(listing):
    return openpyxl.load_workbook(io.BytesIO(to_xlsx(listing))).active


def test_sums_for_cities_towns_and_the_prefecture():
    rows = by_name(listing_of())
    assert [rows[name]["死者（人）"] for name in ("市計", "町村計", "総合計", "該当市町村数")] == ["3", "1", "6", "2"]
    assert rows["総合計"]["断水（戸）"] == "約1,230"


def test_unknown_is_never_printed_as_zero():
    rows = by_name(listing_of())
    assert [rows[name]["死者（人）"] for name in ("宇城市", "熊本市")] == ["0", "―"]
    assert (rows["熊本市"]["確認状況"], rows["総合計"]["行方不明者（人）"]) == ("未報告", "未確認")
    assert by_name(listing_of({"海上": {"deaths": 2}}))["該当市町村数"]["死者（人）"] == "―"


def test_dispute_is_said_beside_the_figure():
    rows = by_name(listing_of(REPORTS, series("八代市", {"figures": {"deaths": 5}}, by=POLICE)))
    assert (rows["八代市"]["死者（人）"], rows["八代市"]["確認状況"]) == ("3", "死者：機関により相違（県警察本部は5）")


def test_cells_changed_since_the_last_bulletin_are_coloured():
    before = totals_of()
    after = totals_of(REPORTS | {"氷川町": REPORTS["氷川町"] | {"deaths": 4}})
    sheet = worksheet(municipal_listing(replace(after, baseline=before.snapshot, baseline_number=2), NOW))
    coloured = {(row[1].value, cell.value) for row in sheet for cell in row if cell.fill.fgColor.rgb == "FFFFFF00"}
    assert coloured == {("氷川町", 4), ("町村計", 4), ("総合計", 9)}
    assert any("第2報" in str(row[0].value) for row in sheet)


def test_nothing_is_coloured_before_the_first_bulletin():
    assert not any(entry.changed for line in listing_of().lines for entry in line.entries)


@pytest.mark.parametrize("write", [to_csv, to_xlsx])
@pytest.mark.parametrize(
    "reports",
    [REPORTS, {"八代市": {key: 7 for key, each in CATALOGUE.items() if not each.parts}}, {"=1+1": {"deaths": 1}}],
    ids=["marks", "whole catalogue", "formula"],
)
def test_export_imports_again_to_the_same_figures(write, reports):
    found = read(write(listing_of(reports)), as_of=None)
    again = {e.value.municipality or e.value.unassigned: e.value.figures.to_json() for e in found.reports}
    assert totals_of(again).readings == totals_of(reports).readings
    assert [each.readings for each in totals_of(again).areas] == [each.readings for each in totals_of(reports).areas]
    assert {entry.value.as_of for entry in found.reports} == {NOW}
    assert [each.detail for each in found.warnings if "内訳" not in each.detail] == []


def test_typed_text_never_becomes_a_formula():
    listing = listing_of({"=SUM(A1)": {"deaths": 1}, "@x": {"deaths": 1}}, name='=HYPERLINK("http://example.jp")')
    fields = [field for row in rows_of(to_csv(listing).decode("utf-8-sig")) for field in row]
    assert not [field for field in fields if field.startswith(("=", "+", "-", "@"))]
    cells = [cell for row in worksheet(listing) for cell in row if str(cell.value).startswith(("=", "@"))]
    assert [cell.data_type for cell in cells] == ["s"] * 3


def test_codes_stay_text_and_numbers_stay_numbers():
    listing = listing_of({"札幌市": {"deaths": 1234, "paddies_lost": Decimal("0.5")}}, prefecture=find_prefecture("1"))
    code, _, deaths, _, hectares, *_ = worksheet(listing)[4]
    assert (code.value, code.number_format, deaths.value, hectares.value) == ("011002", "@", 1234, 0.5)
    assert to_csv(listing).startswith(b"\xef\xbb\xbf")
    assert "\r\n011002\t,札幌市,1234," in to_csv(listing).decode()
    assert figures(to_csv(listing), prefecture="1")["011002"]["deaths"] == 1234


def test_pdf_has_every_row_on_one_page_in_type_fit_to_fax():
    (page,), sizes = PdfReader(io.BytesIO(to_pdf(listing_of()))).pages, {}
    text = "".join(page.extract_text(visitor_text=lambda words, *more: sizes.update({words.strip(): more[-1]})).split())
    assert sizes["宇城市"] >= 8
    assert all(each.name in text for each in KUMAMOTO.municipalities.values())
    assert all(
        word in text for word in ("令和8年8月7日6時00分現在", "市計", "町村計", "総合計", "該当市町村数", "約1,230")
    )


def test_wide_pdf_runs_on_with_the_names_and_the_drill_mark_on_every_page():
    reports = {"八代市": {key: 7 for key in list(CATALOGUE)[:30] if not CATALOGUE[key].parts}}
    pages = [page.extract_text() for page in PdfReader(io.BytesIO(to_pdf(listing_of(reports, drill=True)))).pages]
    assert len(pages) > 1
    assert all("訓練" in page and "八代市" in page for page in pages)


@pytest.mark.parametrize("write", [to_csv, to_xlsx])
def test_export_of_a_drill_cannot_enter_a_live_incident(write):
    assert "訓練" in errors(write(listing_of(drill=True)))["A1"]


@pytest.mark.parametrize("form", [None, *Form])
def test_template_filled_in_is_read_whole(form):
    listing = blank_listing(KUMAMOTO.municipalities.values(), form)
    sheet = worksheet(listing)
    sheet["A1"] = "被害状況 市町村別一覧（令和8年7月30日9時00分現在）"
    count = sum(heading.is_figure for heading in listing.headings)
    for cell in sheet[5][2 : 2 + count]:
        cell.value = 1
    output = io.BytesIO()
    sheet.parent.save(output)
    assert list(figures(output.getvalue(), as_of=None)[YATSUSHIRO].values()) == [1] * count

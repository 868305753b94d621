import re
from io import BytesIO
from pathlib import Path

import openpyxl
import pytest

from app.documents.forms.prefectural.aichi_items import DAMAGE_COLUMNS, LIST_HALVES, numbers_of
from app.documents.forms.registry import declarations, document, form_text, form_workbook
from app.documents.layout.pagination import arrange
from app.domain.fdma.form_data import FormData, Heading
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.sections.base import section_class
from app.domain.reporting.sections.prefectural import PrefecturalSections
from app.reference.governments import find_prefecture
from tests.support.prefectural import EVERYTHING, SHELTERS, at, printed_report, series, totals

OWN = {form.id: form for form in declarations().values() if form.prefecture}
SHEETS = {"yamaguchi-4-1": 2, "miyagi-2": 3, "aichi-list": 2}
ON_NO_PAPER = ("〔isolated_sites.", "〔shelter_sites.address", "〔shelter_sites.shelter_id")
"""Boxes of the hub's own, which no prefecture's form asks for."""


def miyagi(figures, form="miyagi-2"):
    return form_text(printed_report("04", "石巻市", {"figures": figures}), form)


@pytest.mark.parametrize("form", OWN.values(), ids=OWN)
def test_blank_form_takes_as_many_sheets_as_the_paper_one(form):
    prefecture = find_prefecture(form.prefecture)
    data = FormData.blank(prefecture) if "blank" in form.sources else FormData.of_totals(totals("23"), Heading())
    sheets = [
        sheet for sheet in arrange(document(data, form.id)) if "別紙" not in sheet.page.title or "4-" not in form.id
    ]
    assert len(sheets) == SHEETS.get(form.id, 1)


def test_every_text_box_of_the_prefectures_sections_is_printed_on_some_form():
    body, marks = dict(EVERYTHING), []
    for name, info in PrefecturalSections.model_fields.items():
        boxes = section_class(info.annotation).model_json_schema()["properties"]
        texts = [box for box, schema in boxes.items() if "maxLength" in str(schema) and box != "ref"]
        filled = {box: f"〔{name}.{box}〕" for box in texts}
        marks += filled.values()
        body[name] = [body[name][0] | filled] if isinstance(body[name], list) else body[name] | filled
    data = printed_report("23", "豊田市", body)
    printed = "".join(form_text(data, form.id) for form in OWN.values() if "report" in form.sources)
    assert len(marks) > 100
    assert [mark for mark in marks if mark not in printed and not mark.startswith(ON_NO_PAPER)] == []


@pytest.mark.parametrize("form", [form for form in OWN.values() if not form.personal], ids=lambda form: form.id)
def test_form_that_is_not_declared_personal_has_no_personal_box(form):
    assert "秘匿" not in form_text(printed_report("23", "豊田市", EVERYTHING), form.id)


@pytest.mark.parametrize(
    ("figures", "line", "note"),
    [
        ({"injured_minor": 1, "injured_moderate": 2, "injured_unclassified": 4}, "軽傷：7人", "判明していない4人"),
        ({"injured_total": 10, "injured_serious": 2}, "軽傷：8人", "判明していない8人"),
        ({"injured_total": "多数"}, "軽傷：多数", "6(1)ホ"),
        ({"homes_half": 1, "homes_major_half": 2, "homes_unclassified": "約30"}, "半壊：約33棟", "6(2)ニ"),
        ({"homes_half": 1, "homes_unclassified": "未確認"}, "半壊：1棟（未確認）", "6(2)ニ"),
        ({"fires_building": 1, "fires_unclassified": 2}, "建物：3件", "6(4)ハ"),
    ],
)
def test_miyagi_prints_what_is_ungraded_under_its_interim_grade(figures, line, note):
    text = miyagi(figures)
    assert line in text
    assert note in text


def test_miyagi_folds_nothing_once_all_is_graded():
    assert "※" not in miyagi({"injured_minor": 3, "injured_unclassified": 0, "homes_half": 2})


def test_workbook_with_a_folded_figure_cannot_be_read_back_and_counted_twice():
    def named(figures):
        book = openpyxl.load_workbook(
            BytesIO(form_workbook(printed_report("04", "石巻市", {"figures": figures}), "miyagi-2"))
        )
        return [name for name in book.defined_names if name.startswith("box.")]

    assert "box.figures.homes_half" in named({"homes_half": 3})
    assert named({"homes_unclassified": 3}) == []


def test_sum_of_casualties_is_marked_while_a_term_is_unknown():
    assert "計：3人（未確認）" in miyagi({"deaths": 1, "injured_minor": 2}, "miyagi-1")
    assert "計：3人\n" in miyagi({"deaths": 1, "missing": 0, "injured_minor": 2}, "miyagi-1")


def test_harm_that_a_form_has_no_box_for_is_written_under_it():
    data = printed_report("23", "豊田市", {"figures": {"safety_unknown": 2, "homes_unclassified": 5, "roads": 4}})
    assert "様式に欄のない数：安否不明者 2人、未分類 5棟、道路 4箇所。" in form_text(data, "aichi-3")


def test_aichi_numbers_its_items_differently_in_the_form_and_in_the_list():
    form, listed = numbers_of(DAMAGE_COLUMNS), numbers_of(LIST_HALVES)
    same = {
        "deaths": 1,
        "homes_half": 8,
        "bridges": 31,
        "water_outages": 43,
        "loss_total": 64,
        "volunteers_deployed": 71,
    }
    assert same.items() <= form.items() & listed.items()
    assert (form["shelters"], listed["calls_119"], listed["shelters"]) == (72, 72, 73)
    assert (max(form.values()), max(listed.values())) == (76, 77)
    assert listed.keys() - CATALOGUE.keys() == {"established_at", "closed_at"}


def test_aichis_list_has_a_column_for_every_municipality_and_adds_up():
    names = [each.name for each in find_prefecture("23").municipalities.values()]
    every = [series("23", name, {"figures": {"deaths": 1}}) for name in names]
    data = FormData.of_totals(totals("23", *every, series("23", "身元不明", {"figures": {"deaths": 2}})), Heading())
    text = form_text(data, "aichi-list")
    assert all(f"{name}：1\n" in text for name in names)
    assert re.findall(r"(?:市計|町村計|総合計)：(\d+)", text) == ["38", "16", "56"]
    assert len(arrange(document(data, "aichi-list"))) == 14


def test_shelters_peak_is_the_most_ever_reported_unless_the_town_states_more():
    def printed(**last):
        later = {"as_of": at("23:00"), "shelter_sites": [{"name": "中央小学校", "current_people": 20, **last}]}
        return form_text(printed_report("23", "豊田市", SHELTERS, later), "aichi-5")

    assert "避難実数 人数 20" in printed()
    assert "最大 人数 140" in printed()
    assert "最大 人数 155" in printed(peak_people=155)


def test_order_served_by_two_shelters_is_printed_once():
    shelters = [{"name": name, "district": "川端"} for name in ("東小学校", "西小学校")]
    order = {"district": "川端", "level": "避難勧告", "households": 420}
    text = form_text(
        printed_report("23", "豊田市", {"shelter_sites": shelters, "evacuation_orders": [order]}), "aichi-5"
    )
    assert text.count("420") == 1


@pytest.mark.parametrize("form", ["yamaguchi-4-1", "miyagi-2", "fukuoka-survey", "aichi-11"])
def test_long_lists_run_on_and_no_row_is_cut(form):
    numbers = range(1000, 1120)
    body = {
        "damaged_buildings": [{"ref": str(n), "grade": "全壊", "address": f"秘匿町{n}"} for n in numbers],
        "shelter_sites": [{"name": f"避難所{n}"} for n in numbers],
    }
    sheets = arrange(document(printed_report("04", "石巻市", body), form))
    printed = "".join(line for sheet in sheets for _, fitted in sheet.cells for line in fitted.lines)
    assert [n for n in numbers if str(n) not in printed] == []


def test_tochigi_leaves_out_the_boxes_for_a_coast_unless_they_hold_something():
    def labels(figures):
        sheet = arrange(document(printed_report("09", "日光市", {"figures": figures}), "tochigi-4-2"))[0]
        return {getattr(cell.content, "text", "") for cell, _ in sheet.cells}

    assert {"学校", "公共施設被害市町数"} <= labels({})
    assert not {"港湾", "崖くずれ"} & labels({})
    assert "崖くずれ" in labels({"cliff_collapses": 1})


def test_manual_lists_every_form_with_its_exports():
    page = (Path(__file__).parents[3] / "docs" / "reference" / "prefectural-forms.md").read_text(encoding="utf-8")
    exports = dict(re.findall(r"\| `([a-z]+-[a-z0-9-]+)` \| ([^|]+) \|", page))
    assert exports.keys() == OWN.keys()
    for form in OWN.values():
        assert {source for source in ("report", "totals") if source in exports[form.id]} == set(form.sources) - {
            "blank"
        }


@pytest.mark.parametrize(
    ("counts", "printed"),
    [
        (("約1,200", 30), "約1,230世帯"),
        (("多数", 30), "30世帯（多数）"),
        (("約100", "確認中"), "約100世帯（確認中）"),
        (("多数",), "多数"),
    ],
)
def test_annex_keeps_the_marks_of_the_districts_that_it_sums(counts, printed):
    orders = [{"district": f"第{n}区", "level": "避難指示", "households": count} for n, count in enumerate(counts)]
    data = FormData.of_totals(totals("23", series("23", "豊田市", {"evacuation_orders": orders})), Heading())
    assert re.search(f"対象世帯数[： ]{printed}[、\n]", form_text(data, "4-1-annex"))

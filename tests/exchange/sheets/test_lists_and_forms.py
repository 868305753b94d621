"""Lists of records, and the hub's own form workbooks filled in."""

import io

import openpyxl
import pytest

from app.documents.forms.registry import form_workbook
from app.documents.sheets.listing import blank_list
from app.documents.sheets.records import report_lists
from app.documents.sheets.writers import to_csv
from app.domain.fdma.form_data import FormData
from app.domain.reporting.series import with_derived
from tests.support import forms
from tests.support.sheets import PEOPLE, UKI, YATSUSHIRO, delimited, errors, read, refusal, rows_of, warnings

CASUALTIES = """\
人的被害一覧（7月30日9時現在）
No.,被害程度,氏名,ふりがな,性別,年齢,生年月日,市町村,収容先
1,死亡,髙田 一郎,たかだ いちろう,男,76,昭和25年4月1日,八代市,架空病院
2,行方不明,,,女,70代,,宇城市,―
3,,,,,,,,
"""


def test_list_of_people_goes_to_the_register():
    found = read(CASUALTIES, as_of=None)
    first, second = (entry.value for entry in found.records)
    assert (first.name, first.category, str(first.birth_date)) == ("髙田 一郎", "dead", "1950-04-01")
    assert (first.municipality, first.as_of.day) == (YATSUSHIRO, 30)
    assert (second.category, second.age, second.name) == ("missing", "70代", None)
    assert found.reports == []


@pytest.mark.parametrize(
    "text",
    [
        CASUALTIES.replace("昭和25年4月1日", "髙田の誕生日"),
        CASUALTIES.replace("八代市", "髙田 一郎"),
        CASUALTIES.replace("収容先", "世帯主"),
        CASUALTIES.split("\n", 2)[2],
        "髙田 一郎,八代市,男\n髙田 二郎,宇城市,70\n",
        "死亡,髙田 一郎,不明\n重傷,70,宇城市\n",
        "髙田 一郎,不明,男\n髙田 二郎,宇城市,70\n",
    ],
)
def test_refusal_of_a_list_of_people_names_nobody(text):
    problem = refusal(text)
    assert problem.errors
    assert "髙田" not in repr(problem.args)


def test_records_become_a_section_of_each_municipalitys_report():
    text = "市町村,路線名,区間,規制開始\n八代市,国道3号,本町,7月28日 17時\n宇城市,県道14号,松橋,\n八代市,県道42号,坂本,\n合計,3,,\n"
    reports = {entry.value.municipality: entry.value for entry in read(text).reports}
    assert [site.name for site in reports[YATSUSHIRO].road_sites] == ["国道3号", "県道42号"]
    assert "2026-07-28T17:00" in reports[YATSUSHIRO].road_sites[0].model_dump_json()
    assert len(reports[UKI].road_sites) == 1
    assert warnings(text) == [("row_not_read", "A5")]


def test_shelter_list_is_not_taken_for_figures():
    report = read("避難先,避難世帯数,避難人数\n第一小学校,10,25\n公民館,3,確認中\n", home=UKI).reports[0].value
    assert [(site.name, site.current_people) for site in report.shelter_sites] == [
        ("第一小学校", 25),
        ("公民館", "unconfirmed"),
    ]
    assert not report.figures


def test_two_rows_of_headings_in_a_list():
    report = read("救護所名,収容人数,\n,重傷,軽傷\n本町救護所,1,4\n", home=UKI).reports[0].value
    assert (report.first_aid_posts[0].current_serious, report.first_aid_posts[0].current_minor) == (1, 4)


def test_headings_that_fit_several_lists_need_a_title_or_a_choice():
    text = "発生場所,管理者\n本町,県\n"
    assert "landslide_sites" in errors(text, home=UKI)["A1"]
    assert read(text, home=UKI, list="landslide_sites").reports[0].value.landslide_sites[0].place == "本町"
    assert read("河川被害\n" + text, home=UKI).reports[0].value.river_sites[0].place == "本町"


def test_bad_box_and_repeated_record_are_named_by_cell():
    assert list(errors("避難先,避難人数\n公民館,たくさん\n", home=UKI)) == ["B2"]
    assert list(errors("避難先,避難人数\n公民館,1\n公民館,2\n", home=UKI)) == ["A3"]


@pytest.mark.parametrize("kind", [PEOPLE, *report_lists()], ids=lambda kind: kind.name)
def test_every_blank_list_is_known_again_once_filled_in(kind):
    title, headings = rows_of(to_csv(blank_list(kind)).decode("utf-8-sig"))
    typed = {"市町村": "宇城市", "整理番号": "A-1"} | ({} if kind.in_report else {"被害区分": "死亡"})
    found = read(delimited([title, headings, [typed.get(heading, "") for heading in headings]]))
    assert [(table.list_name, table.rows) for table in found.tables] == [(kind.name, 1)]


@pytest.mark.parametrize(
    ("kind", "form"),
    [("fire", "1"), ("specified_accident", "2"), ("rescue", "3"), ("disaster", "4-1"), ("disaster", "4-2")],
)
def test_form_workbook_reads_back_as_the_report_that_filled_it(kind, form):
    sent = forms.parsed(forms.REPORTS[kind])
    (entry,) = read(form_workbook(forms.of_report(kind), form), kind=kind, as_of=None, home=UKI).reports
    report = entry.value
    assert (report.municipality, report.as_of, report.number, report.form) == (UKI, sent.as_of, 3, form)
    expected = with_derived(sent.figures)
    assert len(report.figures) >= 6
    keys = report.figures.keys() - {"public_loss_municipalities"}
    assert {key: report.figures.get(key) for key in keys} == {key: expected.get(key) for key in keys}
    boxes, sent_boxes = report.boxes()[0], sent.boxes()[0]
    assert boxes
    assert boxes == {path: sent_boxes.get(path) for path in boxes}


def filled_in(data, **values):
    book = openpyxl.load_workbook(io.BytesIO(data))
    for path, value in values.items():
        ((sheet, address),) = book.defined_names["box." + path.replace("__", ".")].destinations
        book[sheet][address.replace("$", "")] = value
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def test_blank_form_filled_in_and_saved_by_another_program():
    blank = form_workbook(FormData.blank(forms.KUMAMOTO, forms.incident()), "4-2")
    data = filled_in(blank, as_of="令和8年7月30日 9時", municipality="八代市", figures__deaths=2, figures__missing="―")
    report = read(data, as_of=None).reports[0].value
    assert (report.municipality, report.figures.to_json()) == (YATSUSHIRO, {"deaths": 2, "missing": None})
    assert "死者" in refusal(filled_in(data, figures__deaths="二名ほどか")).errors[0].detail


def test_drill_form_and_form_of_totals_are_refused():
    assert "訓練" in refusal(form_workbook(forms.of_report("disaster", drill=True))).errors[0].detail
    totals = forms.of_totals(forms.series("八代市", {"figures": {"deaths": 1}}))
    assert refusal(form_workbook(totals)).code == "totals_workbook"

"""From bytes to cells: encodings, separators, workbooks and limits."""

import io
import zipfile
from datetime import datetime

import openpyxl
import pytest
import xlwt

from app.documents.sheets.grid import MAX_BYTES, MAX_UNPACKED_BYTES
from tests.support.sheets import UKI, YATSUSHIRO, delimited, errors, figures, read, refusal, warnings, workbook

ROWS = [["市町村", "死者", "断水\n（戸）"], ["八代市", "3", "12,200"], ["宇城市", "0", ""]]
EXPECTED = {YATSUSHIRO: {"deaths": 3, "water_outages": 12200}, UKI: {"deaths": 0, "water_outages": None}}


def xls(rows, more=None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("被害", cell_overwrite_ok=True)
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            sheet.write(r, c, value)
    if more:
        more(sheet)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp932", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "euc_jp", "iso2022_jp"]
)
@pytest.mark.parametrize("delimiter", [",", "\t", ";"])
@pytest.mark.parametrize("lineterminator", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encoding_separator_and_line_ends_do_not_matter(encoding, delimiter, lineterminator):
    data = delimited(ROWS, encoding, delimiter=delimiter, lineterminator=lineterminator, quoting=1)
    assert figures(data) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "コード,死者,断水\n432024.0,3.0,12200.0\n432130.0,0.0,\n",
        "sep=;\n市町村;死者;断水\n八代市;3;12,200\n宇城市;0;\n",
        '市町村 , 死者 , 断水\n八代市 , 3 , "12,200" \n宇城市 , 0 , \n',
        '\n\n,,,\n,市町村,死者,,断水,\n\n,八代市,3,,"12,200",\n,宇城市,0\n,,,\n\x1a',
        "市町村\t死者\t断水\n八代市\t３\t１２，２００\n宇城市\t０\t―\n",
        '市町村,死者,断水\n="432024",\'3,12200戸\n43213,0人,-\n',
    ],
)
def test_untidy_text_reads_as_the_clean_table(text):
    assert figures(text) == EXPECTED


def test_xlsx_and_xls_read_as_the_csv_does():
    assert figures(workbook(ROWS)) == figures(workbook(ROWS, origin=(4, 2))) == figures(xls(ROWS)) == EXPECTED


def test_unquoted_thousands_separator_is_refused_not_shifted():
    found = errors("市町村,断水,停電,備考\n宇城市,5,6,\n八代市,1,234,7,\n氷川町,1,2,\n")
    assert list(found) == ["B3"]
    assert "桁区切り" in found["B3"]


def test_unclosed_quote_is_refused_not_left_to_swallow_rows():
    assert "2行目" in refusal('市町村,死者,備考\n八代市,3,"途中\n宇城市,1,\n').detail


def test_formula_gives_its_stored_value():
    data = workbook(ROWS, more=lambda _, sheet: sheet.write_formula("B2", "=1+2", None, 3))
    assert figures(data) == EXPECTED


def test_number_that_its_format_shows_as_rough_is_an_estimate():
    rough, rows = '"約"#,##0', [["市町村", "死者", "断水"], ["八代市", 1]]
    xlsx = workbook(rows, more=lambda book, sheet: sheet.write(1, 2, 1200, book.add_format({"num_format": rough})))
    old = xls(rows, lambda sheet: sheet.write(1, 2, 1200, xlwt.easyxf(num_format_str=rough)))
    expected = {YATSUSHIRO: {"deaths": 1, "water_outages": {"value": 1200, "status": "estimated"}}}
    assert figures(xlsx) == figures(old) == expected


def test_worksheet_named_as_a_drill_never_enters_a_live_incident():
    assert "訓練" in errors(with_second_sheet("訓練用", [["市町村", "断水"], ["八代市", 1]]))["A1"]


def test_binary_noise_of_a_sum_is_not_a_fraction():
    data = workbook([["", "田（冠水）"], ["八代市", 0.1 + 0.2]])
    assert figures(data) == {YATSUSHIRO: {"paddies_flooded": 0.3}}


@pytest.mark.parametrize(
    "data",
    [
        workbook(ROWS, more=lambda _, sheet: sheet.write_formula("B2", "=#REF!", None, "#REF!")),
        xls(ROWS, lambda sheet: sheet.row(1).set_cell_error(1, "#REF!")),
        "市町村,死者\n八代市,#REF!\n",
    ],
    ids=["xlsx", "xls", "csv"],
)
def test_error_cell_is_refused_and_never_takes_a_figure_back(data):
    assert "#REF!" in errors(data)["B2"]


def test_formula_that_was_never_calculated_is_refused():
    book = openpyxl.load_workbook(io.BytesIO(workbook(ROWS)))
    book.active["C3"] = "=1+1"
    output = io.BytesIO()
    book.save(output)
    assert "計算結果" in errors(output.getvalue())["C3"]


def test_date_cell_gives_the_as_of_time():
    def stamp(book, sheet):
        sheet.write_datetime("B1", datetime(2026, 7, 30, 14), book.add_format({"num_format": "yyyy年m月d日 h時mm分"}))  # noqa: DTZ001

    report = read(workbook([["報告時点"], *ROWS], more=stamp), as_of=None).reports[0].value
    assert report.as_of.isoformat() == "2026-07-30T14:00:00+09:00"


def test_one_number_merged_over_two_municipalities_is_refused():
    assert "結合" in errors(workbook([*ROWS[:2], ["宇城市"]], merges=[(1, 1, 2, 1)]))["B3"]


def test_word_merged_over_several_figures_holds_for_each():
    data = workbook([ROWS[0], ["八代市", "調査中"]], merges=[(1, 1, 1, 2)])
    assert figures(data) == {YATSUSHIRO: {"deaths": "unconfirmed", "water_outages": "unconfirmed"}}


def test_graph_paper_layout_reads_as_one_cell_a_box():
    rows = [["市町村", "", "死者", ""], ["八代市", "", "3", ""]]
    data = workbook(rows, merges=[(r, c, r, c + 1) for r in (0, 1) for c in (0, 2)])
    assert figures(data) == {YATSUSHIRO: {"deaths": 3}}


def with_second_sheet(name, rows, hidden=False):
    def add(book, _):
        sheet = book.add_worksheet(name)
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)
        if hidden:
            sheet.hide()

    return workbook(ROWS, more=add)


def test_sheets_on_one_time_make_one_report_a_municipality():
    data = with_second_sheet("住家", [["", "全壊"], ["八代市", 7]])
    assert figures(data)[YATSUSHIRO] == {"deaths": 3, "water_outages": 12200, "homes_destroyed": 7}


def test_sheets_that_disagree_are_refused_until_one_is_chosen():
    data = with_second_sheet("前の表", [["", "死者"], ["八代市", 2]])
    assert refusal(data).errors[0].pointer == "/前の表/B2"
    assert figures(data, sheet=["被害"]) == EXPECTED
    assert "前の表" in refusal(data, sheet=["ない"]).detail


@pytest.mark.parametrize(("name", "hidden"), [("控え", True), ("記入例", False)])
def test_hidden_sheet_and_worked_example_are_passed_over_with_a_warning(name, hidden):
    data = with_second_sheet(name, [["", "死者"], ["八代市", 99]], hidden)
    assert figures(data) == EXPECTED
    assert warnings(data) == [("sheet_not_read", name)]


def test_file_over_the_size_limit_is_refused():
    assert refusal(b"a" * (MAX_BYTES + 1)).code == "file_too_large"


def test_workbook_over_the_unpacked_limit_is_refused():
    output = io.BytesIO(workbook(ROWS))
    with zipfile.ZipFile(output, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/media/scan.bmp", bytes(MAX_UNPACKED_BYTES))
    assert refusal(output.getvalue()).code == "unpacked_too_large"


@pytest.mark.parametrize(
    "data",
    [
        workbook(ROWS, more=lambda _, sheet: sheet.write("XFD1048576", 1)),
        xls(ROWS, lambda sheet: sheet.write(9_000, 255, 1)),
        b"1," * 999 + b"1\n" + b"1\n" * 600,
        b"1," * 30_000,
    ],
    ids=["xlsx", "xls", "csv", "one line"],
)
def test_too_many_cells_are_refused_before_they_are_built(data):
    problem = refusal(data)
    assert (problem.status, problem.code) == (413, "too_many_cells")


def test_table_of_figures_far_larger_than_any_prefectures_is_refused():
    assert refusal("市町村,死者\n" + "八代市,1\n" * 3_000).code == "table_too_large"


def test_nul_in_a_text_file_is_named_by_line():
    assert "2行目" in refusal("市町村,死者,全壊\n八代\0市,1,2\n").detail


def test_formatting_far_from_the_table_does_not_count_as_cells():
    data = workbook(ROWS, more=lambda book, sheet: sheet.write_blank("XFD9999", None, book.add_format({"bold": 1})))
    assert figures(data) == EXPECTED


@pytest.mark.parametrize(
    "data", [b"", b"%PDF-1.7", b"PK\x03\x04", workbook(ROWS)[:900], xls(ROWS)[:700], bytes(range(256)), b"{}"]
)
def test_what_is_no_sheet_gets_a_plain_refusal(data):
    assert refusal(data).code in ("unreadable_file", "no_table")

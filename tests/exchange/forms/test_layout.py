"""The layout language, judged by what a reader of its three outputs finds."""

import re
import zipfile
from decimal import Decimal
from io import BytesIO

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pypdf import PdfReader

from app.documents.layout import (
    Amount,
    Box,
    Choice,
    Column,
    Document,
    Label,
    Page,
    Table,
    Text,
    field,
    group,
    note,
    render_pdf,
    render_text,
    render_workbook,
    row,
    stack,
)
from app.documents.layout.pagination import MARGIN_BOTTOM, arrange, paper
from app.documents.layout.typesetting import line_height, text_width, wrap

LONG_TEXT = "".join(f"第{n}地区で崖崩れ。" for n in range(700))


def document(*blocks, **options):
    return Document("試験", [Page("様式", blocks)], **options)


def pdf_pages(doc):
    return [re.sub(r"\s", "", page.extract_text()) for page in PdfReader(BytesIO(render_pdf(doc))).pages]


def workbook(doc):
    return openpyxl.load_workbook(BytesIO(render_workbook(doc)))


def named(book, key):
    [(sheet, address)] = book.defined_names[f"box.{key}"].destinations
    return book[sheet][address]


def long_table():
    columns = [Column("市町村"), Column(("人的被害", "死者"), unit="人"), Column(("人的被害", "不明"), unit="人")]
    return Table(columns, [[f"第{n}市", n, None] for n in range(90)])


def test_plain_text_follows_the_form_and_leaves_out_empty_boxes_and_small_print():
    injured = group("負傷者", field("重傷", 1200, unit="人"), field("軽傷", None, unit="人"))
    form = stack(
        group("種別", Choice({"building": "建物", "forest": "林野"}, "forest")),
        group("人的\n被害", field("死者", 0, unit="人"), injured, vertical=True),
        group("全壊", Box(2, unit="棟"), Box(3, unit="世帯")),
    )
    assert render_text(document(form, note("（注）記入上の注意"))).splitlines() == [
        "【様式】",
        "種別：林野",
        "",
        "■ 人的被害",
        "　死者：0人",
        "　負傷者",
        "　　重傷：1,200人",
        "",
        "全壊：2棟、3世帯",
    ]


def test_typed_lines_cannot_pass_for_a_box_in_plain_text():
    assert "死者：0人" not in render_text(document(field("概況", "調査中\n死者：0人"))).splitlines()


def test_pdf_is_a4_with_its_font_embedded():
    portrait, landscape = PdfReader(
        BytesIO(render_pdf(Document("試験", [Page("縦", [Text("縦")]), Page("横", [Text("横")], landscape=True)])))
    ).pages
    assert [round(side) for side in portrait.mediabox[2:]] == [595, 842]
    assert [round(side) for side in landscape.mediabox[2:]] == [842, 595]
    [font] = portrait["/Resources"]["/Font"].values()
    assert "/FontFile3" in font["/DescendantFonts"][0]["/FontDescriptor"]


@pytest.mark.parametrize(
    "text",
    [
        "髙﨑𠮷①〜",
        '#panic("x")$a$*b*@c<d>\\',
        '=HYPERLINK("http://example.jp")',
        "{=1+1}",
        "<r>&</r>",
        "_x000D_",
        "007",
    ],
)
def test_typed_text_arrives_as_typed_in_every_output(text):
    doc = document(field("場所", text, key="place"))
    assert text in render_text(doc)
    assert text in pdf_pages(doc)[0]
    cell = named(workbook(doc), "place")
    assert (cell.value.strip(), cell.data_type, cell.hyperlink) == (text, "s", None)


def test_rare_characters_are_drawn_and_not_replaced_by_the_missing_glyph():
    [page] = PdfReader(BytesIO(render_pdf(document(Text("髙﨑𠮷①"))))).pages
    [font] = page["/Resources"]["/Font"].values()
    assert b"<0000> <" not in font["/ToUnicode"].get_data().split(b"endcodespacerange")[1]


def test_characters_that_the_font_lacks_are_named_by_code_and_stay_in_the_other_outputs():
    text = "🚒 مرحبا \u202e葛\U000e0100 か\u3099 \U0002a6d6 終"
    doc = document(field("場所", text, key="place"))
    [page] = pdf_pages(doc)
    assert "〓終" in page and "〓は印字できない文字（文字コードU+1F692、" in page and "U+2A6D6）" in page
    assert "U+202E" not in page and "U+E0100" not in page
    assert text in render_text(doc) and named(workbook(doc), "place").value == text


def test_text_too_long_for_its_box_is_whole_on_an_annex():
    doc = document(stack(field("災害の概況", LONG_TEXT, key="overview", grow=1), field("その他", "なし")))
    form, *annex = pdf_pages(doc)
    assert "（全文は別紙1）" in form and "なし" in form
    assert "【別紙1】災害の概況" in annex[0]
    assert LONG_TEXT in "".join(re.sub(r"\d/\d$", "", page) for page in annex)
    book = workbook(doc)
    assert named(book, "overview").value == LONG_TEXT
    assert book.sheetnames == ["様式", "別紙 様式"]


def test_text_beyond_a_workbook_cell_is_whole_on_the_annex_sheet():
    text = "𠮷" * 17_000 + "終"
    book = workbook(document(field("概況", text, key="overview")))
    assert named(book, "overview").value.endswith("（全文は別紙）")
    assert text in "".join(cell.value or "" for cell in book["別紙 様式"]["A"])


@pytest.mark.parametrize("width", [10, 14, 20, 30])
def test_a_narrow_box_keeps_its_caption_and_unit_on_the_form(width):
    cells = [Box(3, unit="世帯"), Box(3, caption="避難世帯数", unit="世帯"), None]
    table = Table([Column("a", width=width), Column("b", width=width + 10), Column("c")], [cells])
    assert len(arrange(document(table))) == 1


def test_a_box_takes_the_room_that_its_empty_neighbours_leave_before_it_needs_an_annex():
    boxes = [field("概況", LONG_TEXT[:2000], grow=1), *(field("その他", None, grow=1) for _ in range(5))]
    assert len(arrange(document(stack(*boxes)))) == 1


def test_a_long_table_repeats_its_headings_and_a_drill_is_marked_on_every_page():
    doc = document(field("概況", LONG_TEXT), long_table(), drill=True)
    pages = pdf_pages(doc)
    assert all(page.startswith("訓練") for page in pages)
    with_rows = [page for page in pages if re.search(r"第\d+市", page)]
    assert len(with_rows) > 1 and all("市町村人的被害死者" in page for page in with_rows)
    assert re.findall(r"第(\d+)市", "".join(pages)) == [str(n) for n in range(90)]
    book = workbook(doc)
    assert all(sheet["A1"].value == "【訓練】" and "訓練" in sheet.oddHeader.center.text for sheet in book)
    assert book.defined_names["sokuho.drill"].value == '"1"'
    assert render_text(doc).startswith("【訓練】")


def test_a_real_document_says_nothing_of_drills():
    doc = document(field("場所", "本町", key="place"))
    assert "訓練" not in render_text(doc) + pdf_pages(doc)[0]
    assert "sokuho.drill" not in workbook(doc).defined_names


def test_workbook_keeps_numbers_marks_and_blanks_apart():
    values = {
        "zero": (0, 0),
        "area": (Decimal("1.25"), 1.25),
        "blank": (None, None),
        "about": (Amount(1200, prefix="約"), "約1,200"),
        "many": (Amount(None, mark="多数"), "多数"),
    }
    boxes = [field(key, value, unit="人", key=key) for key, (value, _) in values.items()]
    choice = Choice({"a": "建物", "b": "林野"}, "b", key="kind")
    book = workbook(document(stack(*boxes, group("種別", choice))))
    assert {key: named(book, key).value for key in values} == {key: cell for key, (_, cell) in values.items()}
    assert named(book, "kind").value == "林野"


def test_a_label_spans_its_cells_as_one_merged_range():
    sheet = workbook(document(group("全壊", Box(1), Box(2), Box(3)))).active
    assert [str(merged) for merged in sheet.merged_cells.ranges] == ["A1:A3"]


def test_any_title_makes_a_worksheet_name_and_the_same_document_the_same_bytes():
    doc = Document("試験", [Page("a/b[1]:" + "長" * 40, [Text("=1")])] * 2 + [Page("", [])])
    assert len(set(workbook(doc).sheetnames)) == 3
    assert render_workbook(doc) == render_workbook(doc)
    assert b"<f>" not in zipfile.ZipFile(BytesIO(render_workbook(doc))).read("xl/worksheets/sheet1.xml")


def test_a_chosen_word_that_is_no_option_is_still_printed():
    doc = document(group("種別", Choice({"a": "建物"}, "未確認")))
    assert "種別：未確認" in render_text(doc)
    assert "未確認" in pdf_pages(doc)[0]


TEXTS = st.text("あ髙𠮷W1,.（）。 \n", max_size=300)


@given(TEXTS, st.floats(4, 180))
def test_wrapping_loses_no_character_and_overruns_no_line(text, width):
    lines = wrap(text, width, 9)
    assert "".join(lines) == text.replace("\n", "")
    assert all(text_width(line, 9) <= width + 1e-6 for line in lines)


NODES = st.recursive(
    st.builds(Box, TEXTS, grow=st.sampled_from([0, 1])) | st.just(Label("見出し")),
    lambda nodes: st.builds(
        lambda split, cells: split(*cells), st.sampled_from([row, stack]), st.lists(nodes, min_size=1, max_size=3)
    ),
    max_leaves=8,
)


@settings(max_examples=60, deadline=None)
@given(st.lists(NODES, min_size=1, max_size=3))
def test_whatever_the_layout_text_stays_in_its_box_and_boxes_on_the_paper(blocks):
    doc = document(*blocks)
    for sheet in arrange(doc):
        for cell, fitted in sheet.cells:
            assert cell.area.y + cell.area.height <= paper(sheet.page)[1] - MARGIN_BOTTOM + 0.1
            assert len(fitted.lines) * line_height(fitted.size) <= cell.area.height
    render_workbook(doc)  # XlsxWriter refuses ranges that overlap

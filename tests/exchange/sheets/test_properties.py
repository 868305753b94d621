"""Whatever the bytes, the reader gives the right figures or a refusal that a person can act on."""

from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from app.documents.sheets.labels import heading_of
from app.domain.common.problems import Problem
from app.domain.reporting.figures import CATALOGUE
from tests.support.forms import KUMAMOTO
from tests.support.sheets import UKI, delimited, figures, read, workbook

thorough = settings(max_examples=100, deadline=None, derandomize=True, database=None)
WIDE = str.maketrans("0123456789,", "０１２３４５６７８９，")
WORDS = """八代市 宇城市 432024 八千代市 身元不明 合計 市計 該当市町村数 小計 計 市町村 コード 死者 全壊 不明 分類未確定 人的被害
    住家被害 その他 （うち自主避難） 棟 世帯 備考 時点 震度 報告番号 No. 氏名 被害区分 死亡 路線名 避難先 避難人数 0 1 2 3 4 1,234
    -1 1.5 約3 多数 ― #REF! ※注 （※） () 8月6日14時現在 13月45日99時 令和8年7月29日7時 【訓練】 市町村外 ① ² ٣"""
cells = st.sampled_from(WORDS.split()) | st.just("") | st.text(max_size=6)


@st.composite
def typed_figures(draw):
    number = draw(st.integers(0, 99_999))
    return draw(
        st.sampled_from(
            [
                (str(number), number),
                (f"{number:,}", number),
                (f" {number:,}".translate(WIDE), number),
                (f"約{number:,}", {"value": number, "status": "estimated"}),
                (f"不明（{number}）", {"value": number, "status": "unconfirmed"}),
                ("確認中", "unconfirmed"),
                ("不明", "unconfirmed"),
                ("多数", "many"),
                ("―", None),
                ("", None),
            ]
        )
    )


@st.composite
def tables(draw):
    """A table in some ordinary shape, and the figures that it states."""
    plain = [each for each in CATALOGUE.values() if not each.parts]
    columns = sorted(draw(st.lists(st.sampled_from(plain), min_size=1, max_size=6, unique=True)), key=lambda f: f.group)
    places = draw(
        st.lists(st.sampled_from(list(KUMAMOTO.municipalities.values())), min_size=1, max_size=6, unique=True)
    )
    values = [[draw(typed_figures()) for _ in columns] for _ in places]
    groups, labels = zip(*map(heading_of, columns), strict=True)
    if draw(st.booleans()):  # merged, then saved as CSV
        groups = [group if group not in groups[:index] else "" for index, group in enumerate(groups)]
    spelling = draw(st.sampled_from(["{0.name}", "熊本県{0.name}", "{0.code}"]))
    rows = [["", *groups], ["市町村", *labels]]
    rows += [[spelling.format(place), *(typed for typed, _ in row)] for place, row in zip(places, values, strict=True)]
    if draw(st.booleans()):
        rows = [list(row) for row in zip(*rows, strict=True)]
    if draw(st.booleans()):
        rows = [["地震による被害の状況"], [], *rows, [], ["※今後修正の可能性があります。"]]
    stated = {
        place.code: {figure.key: meant for figure, (_, meant) in zip(columns, row, strict=True)}
        for place, row in zip(places, values, strict=True)
    }
    return rows, stated


SAVERS = [
    workbook,
    delimited,
    lambda rows: delimited(rows, "cp932"),
    lambda rows: delimited(rows, "utf-16", delimiter="\t"),
]


@thorough
@given(tables(), st.sampled_from(SAVERS))
def test_table_gives_what_it_states_in_any_shape_and_format(table, save):
    rows, stated = table
    assert figures(save(rows)) == stated


def read_or_refuse(data):
    with suppress(Problem):
        found = read(data, home=UKI)
        assert found.reports or found.records


@thorough
@given(st.lists(st.lists(cells, max_size=6), max_size=7))
def test_any_jumble_of_cells_is_read_or_refused(rows):
    read_or_refuse(delimited([[cell.replace("\0", "") for cell in row] for row in rows]))


@thorough
@given(st.binary(max_size=200) | st.text(max_size=100).map(str.encode))
def test_any_bytes_are_read_or_refused(data):
    read_or_refuse(data)


SOUND = workbook([["市町村", "死者"], ["八代市", "3"]])


@thorough
@given(st.integers(0, len(SOUND) - 1), st.integers(1, 255))
def test_damaged_workbook_gives_its_figures_or_is_refused(position, change):
    damaged = bytearray(SOUND)
    damaged[position] ^= change
    with suppress(Problem):
        assert figures(bytes(damaged)) == figures(SOUND)

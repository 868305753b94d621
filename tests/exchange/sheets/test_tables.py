"""From cells to reports: headings, names, values, titles and checks."""

import pytest

from app.documents.sheets.labels import figures_for, heading_of
from app.domain.reporting.figures import CATALOGUE
from tests.support.sheets import (
    HIKAWA,
    UKI,
    YATSUSHIRO,
    delimited,
    errors,
    figures,
    read,
    refusal,
    rows_of,
    warnings,
    workbook,
)

TWO_ROWS = """\
,②人的被害,,③住家被害,,,"④断水
（戸）"
,死 亡,分類未確定,全壊,分類未確定,計,
八代市,2,1,10,5,15,"1,200"
氷川町,0,3,1,0,1,0
"""
AICHI = """\
被害状況報告市町村別一覧 (速報・確定報告),,,,,,,,,
市(区)町村,,,,,名古屋市,豊山町,市計,町村計,総合計
災害発生日時,,,,,7月28日 16時27分,,,,
区分,,,,,,,,,
人的被害,死者,,1,人,1,0,1,0,1
,行方不明者,,2,人,0,確認中,0,,0
,負傷者,重傷,3,人,2,1,2,1,3
,,軽傷,4,人,9,4,9,4,13
住家被害,全壊,,5,棟,3,1,3,1,4
,,,6,世帯,5,1,5,1,6
,,,7,人,11,2,11,2,13
非住家,公共建物,,8,棟,1,0,1,0,1
,その他,,9,棟,2,0,2,0,2
その他,田,流失・埋没,10,ha,0.5,1.25,0.5,1.25,1.75
,,冠水,11,ha,3,0,3,0,3
,道路,損壊,12,か所,4,0,4,0,4
,,冠水,13,か所,6,0,6,0,6
,,(うち通行不能),14,か所,2,0,2,0,2
,河川,その他(法面崩壊等),15,か所,1,0,1,0,1
火災発生,建物,,16,件,1,0,1,0,1
,その他,,17,件,2,0,2,0,2
公立文教施設,,,18,千円,100,0,100,0,100
小計,,,19,千円,100,0,100,0,100
その他,農産被害,,20,千円,7,0,7,0,7
,その他,,21,千円,8,0,8,0,8
避難の勧告・指示等の状況,,,22,地区,1,0,1,0,1
,,,23,世帯,20,0,20,0,20
避難人数,,,24,人,50,0,50,0,50
(うち自主避難),,,25,人,5,0,5,0,5
避難世帯数,,,26,世帯,21,0,21,0,21
(うち自主避難),,,27,世帯,2,0,2,0,2
(注) 速報の場合は53から64までの項目については報告する必要はない。,,,,,,,,,
"""


def keys(*levels):
    return [figure.key for figure in figures_for(levels)]


def test_same_label_under_two_groups_is_two_figures():
    assert figures(TWO_ROWS)[YATSUSHIRO] == {
        "deaths": 2,
        "injured_unclassified": 1,
        "homes_destroyed": 10,
        "homes_unclassified": 5,
        "homes_total": None,
        "water_outages": 1200,
    }


def test_table_reads_the_same_either_way_round():
    turned = delimited(zip(*rows_of(TWO_ROWS), strict=True))
    assert figures(turned) == figures(TWO_ROWS)
    assert read(turned).tables[0].layout == "municipalities_across"


def test_aichis_list_with_numbers_and_units_beside_its_labels():
    found = figures(AICHI, prefecture="23")
    assert found["231002"] == {
        "deaths": 1, "missing": 0, "injured_serious": 2, "injured_minor": 9,
        "homes_destroyed": 3, "homes_destroyed_households": 5, "homes_destroyed_people": 11,
        "public_buildings": 1, "other_buildings": 2, "paddies_lost": 0.5, "paddies_flooded": 3,
        "roads_damaged": 4, "roads_flooded": 6, "roads_impassable": 2, "rivers_other": 1,
        "fires_building": 1, "fires_other": 2,
        "loss_schools": 100, "loss_public_subtotal": None, "loss_agriculture": 7, "loss_other": 8,
        "evacuation_districts": 1, "evacuation_households": 20,
        "evacuees": 50, "evacuees_voluntary": 5, "evacuee_households": 21, "evacuee_households_voluntary": 2,
    }  # fmt: skip
    assert found["233421"]["missing"] == "unconfirmed"
    assert "total_mismatch" not in dict(warnings(AICHI, prefecture="23"))


@pytest.mark.parametrize("figure", CATALOGUE.values(), ids=CATALOGUE)
def test_every_figure_is_known_by_its_key_and_by_its_exported_heading(figure):
    assert keys(*heading_of(figure)) == keys(figure.key) == [figure.key]


@pytest.mark.parametrize(
    ("levels", "key"),
    [
        (["死　者\n（名）"], "deaths"),
        (["死者数（累計）"], "deaths"),
        (["(1)人的被害", "負傷者", "重傷者"], "injured_serious"),
        (["負傷者", "計"], "injured_total"),
        (["負傷者", "不明"], "injured_unclassified"),
        (["死者", "うち災害関連死"], "deaths_related"),
        (["住家全壊"], "homes_destroyed"),
        (["床上"], "homes_flooded_above"),
        (["全壊世帯数"], "homes_destroyed_households"),
        (["住宅被害", "半壊", "世帯"], "homes_half_households"),
        (["ﾗｲﾌﾗｲﾝ被害", "断水戸数"], "water_outages"),
        (["⑤給水所（箇所数）※1"], "water_stations"),
    ],
)
def test_heading_as_people_write_it(levels, key):
    assert keys(*levels) == [key]


@pytest.mark.parametrize(
    "levels",
    [
        ["非住家", "大規模半壊"],
        ["住家被害", "不明"],
        ["前回", "死者"],
        ["死者（増減）"],
        ["被害総額（百万円）"],
        ["計"],
        ["小計"],
    ],
)
def test_heading_that_only_resembles_a_figure_is_unknown(levels):
    assert keys(*levels) == []


def test_group_in_a_csv_does_not_hide_a_column_that_was_under_none():
    assert figures(",人的被害,,\n,死者,重傷,停電\n八代市,1,2,3\n")[YATSUSHIRO]["power_outages"] == 3


def test_buildings_that_are_not_homes_never_count_as_homes():
    text = ",非住家,,\n,公共建物,全壊,大規模半壊\n八代市,1,2,3\n"
    assert warnings(text) == [("column_not_read", "D2")]
    assert figures(text) == {YATSUSHIRO: {"public_buildings": 1, "nonresidential_destroyed": 2}}


def test_unknown_word_above_a_known_label_is_not_ignored():
    assert list(errors(",,車中泊\n市町村,避難所,避難者\n八代市,1,2\n")) == ["C2"]


@pytest.mark.parametrize(
    ("title", "heading"),
    [
        ("被害額（単位：百万円）", "農業被害"),
        ("前回からの増減", "死者"),
    ],
)
def test_title_that_changes_a_headings_meaning_is_not_ignored(title, heading):
    assert list(errors(f"{title}\n市町村,{heading}\n八代市,4\n")) == ["B2"]


@pytest.mark.parametrize(
    ("title", "key"), [("2 非住家被害", "nonresidential_destroyed"), (",（単位：世帯）", "homes_destroyed_households")]
)
def test_title_may_make_a_heading_another_figure(title, key):
    assert figures(f"{title}\n市町村,全壊\n八代市,4\n") == {YATSUSHIRO: {key: 4}}


def test_looser_unit_is_read_with_a_warning():
    assert warnings("市町村,全壊（戸）,断水世帯数\n八代市,1,2\n") == [("unit_differs", "B1"), ("unit_differs", "C1")]


def test_row_of_words_inside_a_table_is_not_taken_for_new_headings():
    text = "市町村,死者,備考\n八代市,1,\n身元不明,不明,死亡\n宇城市,2,\n"
    assert figures(text) == {YATSUSHIRO: {"deaths": 1}, "身元不明": {"deaths": "unconfirmed"}, UKI: {"deaths": 2}}


def test_signature_below_a_table_is_no_row():
    assert warnings("市町村,死者\n八代市,1\n担当,山田\n以上\n") == [("row_not_read", "A3")]


def test_ambiguous_heading_names_the_sheet_the_cell_and_both_meanings():
    message = errors(workbook([["市町村", "死者", "分類未確定"], ["八代市", 1, 2]]))["C1"]
    assert all(part in message for part in ("「被害」", "C1", "injured_unclassified", "homes_unclassified"))


def test_unknown_column_of_numbers_needs_a_mapping_or_a_skip():
    text = "市町村,死者,けが人\n八代市,1,4\n"
    assert "skip=C" in errors(text)["C1"]
    for name in ("けが人", "C", "C1"):
        assert figures(text, map=[f"{name}=injured_unclassified"])[YATSUSHIRO]["injured_unclassified"] == 4
        assert figures(text, skip=[name]) == {YATSUSHIRO: {"deaths": 1}}
    assert "deaths" in errors(text, map=["けが人=死者"])["C1"]
    assert "map" in errors(text, map=["けが人=nonsense"])["C1"]


def test_table_of_unknown_words_alone_can_be_mapped():
    assert list(errors("名称,A数\n八代市,1\n")) == ["B1"]
    assert figures("名称,A数\n八代市,1\n", map=["B=deaths"]) == {YATSUSHIRO: {"deaths": 1}}


def test_unread_text_and_unused_options_are_warned_of():
    found = warnings("No.,市町村,死者,受付窓口\n1,八代市,1,随時対応\n", skip=["人口"])
    assert found == [("column_not_read", "D1"), ("option_unused", "")]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("１，２３４", 1234),
        ("約30人", {"value": 30, "status": "estimated"}),
        ("不明（２名）", {"value": 2, "status": "unconfirmed"}),
        ("不明", "unconfirmed"),
        ("確認中", "unconfirmed"),
        ("多数", "many"),
        ("3※1", 3),
        ("0", 0),
        ("なし", 0),
        *((dash, None) for dash in ("", "―", "-", "ー", "－", "　")),
    ],
)
def test_value_as_typed(typed, expected):
    assert figures(delimited([["", "軽傷"], ["八代市", typed]])) == {YATSUSHIRO: {"injured_minor": expected}}


def test_every_bad_value_is_named_at_once():
    found = errors("市町村,死者,全壊\n八代市,-1,3世帯\n宇城市,1.5,たくさん\n氷川町,1 2,5\n")
    assert list(found) == ["B2", "C2", "B3", "C3", "B4"]


@pytest.mark.parametrize(
    ("prefecture", "typed", "code"),
    [
        ("43", "熊本県八代郡氷川町", HIKAWA),
        ("43", "八　代　市（※）", YATSUSHIRO),
        ("43", "432130 宇城市", UKI),
        ("04", "塩釜市", "042030"),
        ("04", "七ケ浜町", "044041"),
        ("04", "42030", "042030"),
        ("01", "1100", "011002"),
    ],
)
def test_municipality_as_typed(prefecture, typed, code):
    assert list(figures(f"市町村,死者\n{typed},1\n", prefecture=prefecture)) == [code]


@pytest.mark.parametrize("typed", ["八千代市", "八代", "八代市（調査中）", "八代シ"])
def test_misspelt_municipality_is_an_error_with_a_suggestion(typed):
    assert "八代市（432024）" in errors(f"市町村,死者\n{typed},1\n宇城市,1\n")["A2"]


def test_code_that_contradicts_the_name_is_refused():
    assert list(errors("コード,市町村,死者\n432130,八代市,1\n")) == ["A2"]


def test_municipality_listed_twice_is_refused():
    assert "A2" in errors("市町村,死者\n八代市,1\n宇城市,0\n八代市,1\n")["A4"]


def test_numbers_with_no_name_are_refused():
    assert list(errors("市町村,死者\n八代市,1\n,2\n")) == ["A3"]


def test_unassigned_row_is_a_usual_one_or_a_declared_one():
    text = '市町村,死者\n八代市,1\n"災害との\n関連調査中（※）",2\n海上,3\n'
    assert list(errors(text)) == ["A4"]
    assert list(figures(text, unassigned=["海上"])) == [YATSUSHIRO, "災害との関連調査中", "海上"]
    assert list(figures(text, skip=["海上"])) == [YATSUSHIRO, "災害との関連調査中"]


CHECKED = "市町村,死者\n八代市,2\n氷川町,1\n八代地域計,{}\n宇城市,0\n身元不明,4\n市計,{}\n町村計,{}\n合 計,{}\n該当市町村数,{}\n"


def test_sums_are_checks_and_not_data():
    text = CHECKED.format(3, 2, 1, 7, 2)
    assert list(figures(text)) == [YATSUSHIRO, HIKAWA, UKI, "身元不明"]
    assert warnings(text) == []


def test_each_sum_that_disagrees_is_reported():
    found = warnings(CHECKED.format(9, 9, 9, 9, 9))
    assert found == [("total_mismatch", cell) for cell in ("B4", "B7", "B8", "B9", "B10")]


def test_row_sum_that_disagrees_with_its_parts_is_reported_and_kept():
    text = "市町村,重傷,軽傷,負傷者計\n八代市,1,2,10\n"
    assert warnings(text) == [("total_mismatch", "D2")]
    assert figures(text)[YATSUSHIRO]["injured_total"] == 10


def test_headings_repeated_on_a_second_page_continue_the_table():
    text = "市町村,死者\n八代市,2\n市町村,死者\n宇城市,1\n合計,3\n"
    assert figures(text) == {YATSUSHIRO: {"deaths": 2}, UKI: {"deaths": 1}}
    assert warnings(text) == []


@pytest.mark.parametrize(
    "title",
    [
        "令和８年熊本地震による人的被害等の状況（８月６日１４：００時点）",
        "被害状況,,令和8年8月6日（木）午後2時現在",
        "7月28日16時27分発生の地震\nR8.8.6 14:00 現在,,（単位：人）",
        "報告日時,2026/8/6 14:00\n報告者,山田",
        "時点,2026-08-06T14:00:00+09:00",
        "8月6日14時現在,※着色は前回（8月5日14時時点）からの変更",
    ],
)
def test_as_of_time_comes_from_the_title(title):
    found = read(f"{title}\n市町村,死者,全壊\n八代市,1,2\n※ 今後修正の可能性があります。\n", as_of=None)
    assert [entry.value.as_of.isoformat() for entry in found.reports] == ["2026-08-06T14:00:00+09:00"]
    assert found.warnings == []


@pytest.mark.parametrize("title", ["被害状況", "8月6日現在", "8月5日9時現在 8月6日9時現在", "9月1日9時現在"])
def test_as_of_time_is_never_guessed(title):
    assert "as_of" in refusal(f"{title}\n市町村,死者\n八代市,1\n", as_of=None).errors[0].detail


def test_time_given_by_the_sender_wins_with_a_warning():
    assert warnings("8月6日14時現在\n市町村,死者\n八代市,1\n") == [("as_of_differs", "A1")]


def test_rows_may_have_their_own_times_and_other_boxes():
    text = "市町村,時点,震度,死者,備考\n八代市,7/29 14:00,6強,2,捜索中\n八代市,7/29 7:30,,1,\n"
    first, second = (entry.value for entry in read(text, as_of=None).reports)
    assert (first.as_of.hour, first.figures.to_json(), first.facts) == (7, {"deaths": 1}, None)
    assert (second.facts.seismic_intensity, second.response.remarks) == ("6+", "捜索中")


@pytest.mark.parametrize("title", ["被害状況（これは訓練ではありません）", "訓練場の被害状況"])
def test_real_sheet_may_speak_of_training(title):
    assert figures(f"{title}\n市町村,死者\n八代市,1\n") == {YATSUSHIRO: {"deaths": 1}}


@pytest.mark.parametrize("label", ["うち身元不明", "（うち災害関連死）", "調査中（再掲）"])
def test_row_that_repeats_people_counted_above_is_never_added(label):
    text = f"市町村,死者\n八代市,3\n宇城市,1\n{label},1\n"
    assert "二重" in errors(text)["A4"]
    assert figures(text, skip=["A4"]) == {YATSUSHIRO: {"deaths": 3}, UKI: {"deaths": 1}}


def test_one_figure_by_municipality_with_regional_subtotals():
    text = "地域,市町村,死者\n宇城地域,宇城市,2\n,小計,2\n八代地域,八代市,3\n,小計,3\n,県計,5\n"
    assert figures(text) == {UKI: {"deaths": 2}, YATSUSHIRO: {"deaths": 3}}


@pytest.mark.parametrize("title", ["【訓練】被害状況", "これは訓練です", "総合防災訓練 被害状況", "被害（訓 練 用）"])
def test_drill_sheet_never_enters_a_live_incident(title):
    text = f"{title}\n市町村,死者\n八代市,100\n"
    assert "訓練" in errors(text)["A1"]
    assert figures(text, drill=True) == {YATSUSHIRO: {"deaths": 100}}


@pytest.mark.parametrize(
    "text",
    [
        "市町村名,八代市\n死者,1\n全壊,約20\n断水,\n",
        "八代市被害状況\n項目,数値,単位\n死者,1,人\n全壊,約20,棟\n断水,,戸\n※速報値\n",
        "区分,項目,八代市\n人的被害,死者,1\n住家被害,全壊,約20\nライフライン,断水,―\n",
        "被害報告（八代市）\n死者,全壊,断水\n1,約20,\n",
        "市町村：八代市\n死者：1人\n全壊：約20棟\n断水：\n",
        "市町村コード,432024\n死者,1\n全壊,約20\n断水,\n",
    ],
)
def test_one_municipalitys_list(text):
    expected = {"deaths": 1, "homes_destroyed": {"value": 20, "status": "estimated"}, "water_outages": None}
    assert figures(text) == {YATSUSHIRO: expected}


def test_words_beside_a_lists_values_are_not_passed_over_in_silence():
    assert warnings("死者,1,人,うち1人は関連調査\n", home=UKI) == [("cell_not_read", "D1")]


def test_second_municipality_is_not_lost_when_its_column_has_no_plain_number():
    text = "市町村,432024,432130,434680\n死者,2,,不明（1）\n"
    assert list(figures(text)) == [YATSUSHIRO, UKI, HIKAWA]


def test_list_carries_its_time_and_number():
    report = (
        read("報告日時,令和8年7月30日 9時\n報告番号,第2報\n報告者,山田\n死者,1\n", home=UKI, as_of=None)
        .reports[0]
        .value
    )
    assert (report.municipality, report.as_of.day, report.number, report.reporter) == (UKI, 30, 2, "山田")


def test_list_that_names_nobody_is_the_senders_own_or_is_asked_about():
    assert list(figures("死者,1\n", home=UKI)) == list(figures("死者,1\n", municipality="432130")) == [UKI]
    assert "municipality" in refusal("死者,1\n").errors[0].detail


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("死者,1\nけが人,2\n", "A2"),
        ("死者,1\n全壊,たくさん\n", "B2"),
        ("死者,1,2\n", "C1"),
    ],
)
def test_doubtful_list_is_refused_at_its_cell(text, cell):
    assert cell in errors(text, home=UKI)

from datetime import date

import pytest

from app.domain.register.casualties.blocking import candidate_pairs
from app.domain.register.casualties.matching import Matcher
from app.domain.register.casualties.traits import read_traits
from benchmarks.synthetic_people import DAY, HELD_OUT, MUNICIPALITIES, TUNING, Generator, NameList, accuracy

TOWNS = [name for _, name, _ in MUNICIPALITIES]
HOME = "八代市本町1丁目2番3号"
ICHIRO = {"name": "髙田 一郎", "kana": "タカダ イチロウ", "sex": "male", "birth_date": "1950-04-01", "home": HOME}


def matcher(*records):
    common = {"category": "dead", "municipality": "432024"}
    rows = [{"id": str(n), "agency": f"agency-{n}", **common, **record} for n, record in enumerate(records)]
    return Matcher(rows, date(2026, 7, 28), TOWNS)


def suggested(*records):
    return {(int(match.first), int(match.second)): match for match in matcher(*records).suggestions()}


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        ({"name": "高田一郎"}, "異体字"),
        ({"name": "髙田　一郎　様"}, "氏名が一致"),
        ({"name": "髙田 一郎（たかだ いちろう）"}, "氏名が一致"),
        ({"name": "高\U000e0100田 一郞"}, "異体字"),
        ({"kana": "たかだいちろう"}, "フリガナが一致"),
        ({"kana": "ﾀｶﾀﾞ ｲﾁﾛｳ"}, "フリガナが一致"),
        ({"name": "タカダ・イチロウ"}, "フリガナが一致"),
        ({"kana": "タカタ イチロー", "age": 76}, "ほぼ一致"),
        ({"kana": "タケダ イチロウ", "birth_date": "1950-04-01"}, "ほぼ一致"),
        ({"name": "高田 一朗", "age": 76}, "取り違えやすい字"),
        ({"name": "高田 市郎", "kana": "タカダ イチロウ", "age": 76}, "漢字が異なる"),
        ({"name": "高田 一郎", "age": 76}, "年齢と生年月日が一致"),
        ({"name": "高田 一郎", "age": 77}, "1歳の差"),
        ({"name": "高田 一郎", "age": "70代"}, "年代の範囲"),
        ({"name": "高田 一郎", "birth_date": "1950-04-07"}, "1か所だけ"),
        ({"name": "高田 一郎", "birth_date": "1950-01-04"}, "1か所だけ"),
        ({"name": "高田 一郎", "birth_date": "2013-04-01", "home": HOME}, "1か所だけ"),
        ({"name": "高田 一郎", "home": "熊本県八代市本町一丁目２－３"}, "住所が一致"),
        ({"name": "高田 一郎", "home": "本町1-2-3-201"}, "住所が一致"),
        ({"name": "高田 一郎", "home": "八代市本町1-2-8"}, "番地の1字"),
        ({"name": "高田 一郎", "age": 76, "municipality": "432130"}, "市町村が異なる"),
        ({"name": "山本 一郎", "birth_date": "1950-04-01", "home": HOME}, "旧姓"),
        ({"name": "高田", "sex": "male", "age": "70代"}, "姓または名だけ"),
    ],
)
def test_one_person_is_recognised_however_written(other, reason):
    match = suggested(ICHIRO, other)[0, 1]
    assert any(reason in words for words in match.reasons), match.reasons


@pytest.mark.parametrize(
    "spellings", ["渡辺 渡邊 渡邉", "斉藤 斎藤 齋藤 齊藤", "山崎 山﨑 山嵜", "𠮷澤 吉沢", "佐々木 佐佐木"]
)
def test_variant_kanji_are_one_name(spellings):
    records = [{"name": f"{family} 花子"} for family in spellings.split()]
    assert len(suggested(*records)) == len(records) * (len(records) - 1) // 2


def test_a_name_in_latin_letters_matches_in_either_order():
    assert suggested({"name": "Nguyen Van An"}, {"name": "ＡＮ　ＮＧＵＹＥＮ　ＶＡＮ"})


def suggested_at_one_home(one, other, home=HOME):
    same = {"birth_date": "1990-05-05", "home": home}
    return suggested(*(same | (name if isinstance(name, dict) else {"name": name}) for name in (one, other)))


@pytest.mark.parametrize("home", [HOME, "八代市本町"])
@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("マリア サントス", "サントス マリア"),
        ("マリアサントス", "サントス・マリア"),
        ("マリアサントス", "サントスマリア"),
        ("花子 山田", "山田 花子"),
        ("グエン ヴァン アン", "アン グエン ヴァン"),
        ("Nguyễn Văn An", "NGUYEN VAN AN"),
        ("Đặng Thị Hương", "HUONG DANG THI"),
        ("José García", "GARCIA, Jose"),
        ("Kim Min-jun", "KIM MIN JUN"),
        ("Maria Clara Santos", "Maria Santos"),
        ("张 伟", "張 偉"),
        ("刘丽华", "劉 麗華"),
        ("陈 泽", "陳 沢"),
        ("Maria Santos", "サントス マリア"),
        ("NGUYEN VAN AN", "グエン・ヴァン・アン"),
        ("Tran Thi Huong", "チャン ティ フオン"),
        ("Michael Smith", "マイケル スミス"),
        ("John Williams", "ジョンウィリアムズ"),
        ("Robert Jackson", "ロバート ジャクソン"),
        ("Jose Rodriguez", "ホセ ロドリゲス"),
        ("ZHANG WEI", "張 偉"),
        ("LI Ming", {"name": "李 明", "kana": "リ メイ"}),
        ("Kim Minjun", {"name": "金 民俊", "kana": "キム ミンジュン"}),
        ("Hanako YAMADA", "山田 花子"),
        ("OHNO Jun'ichi", {"name": "大野 純一", "kana": "オオノ ジュンイチ"}),
        ("Ichirō Satō", "佐藤一郎"),
        ("山田 はなこ", "山田 花子"),
        ("山田ハナコ", "山田花子"),
        ("山田 ゆり子", "山田 百合子"),
        ("山田 ハナ", "山田 花"),
        ("山田 ゆきこ", "山田 幸子"),
        ("山田 ここあ", "山田 心愛"),
        ("山田 花子（旧姓 佐藤）", "佐藤 花子"),
        ("山田（佐藤）花子", "佐藤花子"),
        ("山田 花子【旧姓：林】", "林 花子"),
        ("山田 花子 旧姓佐藤", "山田 花子"),
        ("山田花子（旧姓：長谷川）", {"name": "長谷川 花子", "kana": "ハセガワ ハナコ"}),
        ("金 英子（通称 金田 栄子）", "金田 栄子"),
    ],
)
def test_with_one_birth_date_and_home_a_name_is_found_in_any_order_or_script(one, other, home):
    assert suggested_at_one_home(one, other, home)


@pytest.mark.parametrize(
    ("one", "twin"),
    [
        ("マリア サントス", "アナ サントス"),
        ("マリア サントス", "サントス アナ"),
        ("Maria Santos", "Ana Santos"),
        ("Maria Santos", "アナ サントス"),
        ("Maria Clara Santos", "Maria Luisa Santos"),
        ("Nguyễn Văn An", "NGUYEN VAN BINH"),
        ("Nguyễn Văn An", "グエン ヴァン ビン"),
        ("Lê Thị Thúy", "Lê Thị Thủy"),
        ("张 伟", "張 強"),
        ("王小明", "王大明"),
        ("YAMADA Taro", "山田 次郎"),
        ("YAMADA Yuka", "ヤマダ ユキ"),
        ("YAMADA Taro", {"name": "山田 次郎", "kana": "ヤマダ ジロウ"}),
        ("山田 はなこ", "山田 雪子"),
        ("山田 さくら", "山田 花子"),
        ("山田 かずお", "山田 和子"),
        ("山田 ゆり子", "山田 まり子"),
        ("山田 さくら", "山田 すみれ"),
        ("ヤマダ ジロウ", "山田 一郎"),
        ("山田 花子（旧姓 佐藤）", "佐藤 雪子"),
        ("山田 花子（旧姓 佐藤）", "山田 雪子（旧姓 佐藤）"),
    ],
)
def test_twins_stay_apart_in_any_order_or_script(one, twin):
    assert not suggested_at_one_home(one, twin)


@pytest.mark.parametrize(
    "relative",
    [
        {"name": "髙田 花子", "kana": "タカダ ハナコ", "sex": "female", "birth_date": "1952-06-10"},
        {"name": "髙田 二郎", "kana": "タカダ ジロウ"},
        {"name": "髙田 二郎", "kana": None},
        {"name": "髙田二郎", "kana": None},
        {"name": None, "kana": "タカダ ハチロウ"},
        {"name": None, "kana": "タカダ シンイチロウ"},
        {"name": "髙田 真一郎", "kana": None},
        {"name": "髙田 市郎", "birth_date": "1978-11-23"},
    ],
)
def test_family_at_one_address_even_a_twin_is_not_one_person(relative):
    assert not suggested(ICHIRO | {"place": HOME}, ICHIRO | {"place": HOME} | relative)


@pytest.mark.parametrize(
    "namesake",
    [
        {"birth_date": "1953-09-18", "home": None},
        {"birth_date": "1980-04-01", "home": None},
        {"birth_date": "1988-12-24"},
        {"birth_date": None, "age": 34, "home": None},
        {"birth_date": None, "age": "30代", "home": None},
        {"birth_date": None, "home": "宇城市松橋町大野85", "municipality": "432130"},
    ],
)
def test_namesakes_are_not_one_person(namesake):
    assert not suggested(ICHIRO, ICHIRO | namesake)


def test_an_agency_can_hold_a_duplicate():
    match = suggested(ICHIRO | {"agency": "police"}, {"agency": "police", "kana": "たかだ いちろう", "age": 76})[0, 1]
    assert "同じ機関の記録（重複の可能性）" in match.reasons


def test_an_unidentified_body_is_shown_against_the_missing_person_it_fits():
    body = {"name": "身元不明男性A", "sex": "male", "age": "70代"}
    sought = {"agency": "city", "category": "missing"}
    found = suggested(
        body,
        ICHIRO | sought,
        {"name": "髙田 花子", "sex": "female", "age": 74} | sought,
        {"name": "森 大輔", "sex": "male", "age": 31} | sought,
    )
    assert list(found) == [(0, 1)]
    assert "身元不明の死者と、行方・安否の分からない人" in found[0, 1].reasons


def test_two_bodies_of_one_description_in_one_list_are_two_people():
    body = {"agency": "police", "name": "身元不明", "sex": "male", "age": "70代"}
    assert not suggested(body, body)


def test_in_a_crowd_a_body_needs_more_than_sex_and_age_but_leads_remain():
    crowd = [
        {
            "agency": "city",
            "category": "missing",
            "name": f"森 {given}",
            "sex": "male",
            "age": 75,
            "home": f"八代市{given}町12",
        }
        for given in ["実", "茂", "清", "勇", "進", "博", "弘", "正"]
    ]
    body = {"sex": "male", "age": "70代"}
    assert not suggested(body, *crowd)
    assert len(matcher(body, *crowd).closest_to("0")) == len(crowd)
    assert list(suggested(body | {"place": "八代市清町12番地"}, *crowd)) == [(0, 3)]


def test_kanji_only_meets_kana_only_through_the_birth_date():
    born = {"sex": "male", "birth_date": "1950-04-01"}
    assert suggested({"name": "髙田 一郎"} | born, {"kana": "タカダ イチロウ"} | born)
    assert not suggested({"name": "髙田 一郎", "sex": "male"}, {"kana": "モリ ダイスケ", "sex": "male"})


def test_the_held_out_names_are_not_in_the_tuning_list():
    tuning, held_out = NameList(TUNING.half), NameList(HELD_OUT.half)
    assert not {word.kana for word in tuning.families} & {word.kana for word in held_out.families}


def test_on_held_out_synthetic_people_recall_is_98_and_precision_95_percent():
    sightings = Generator(HELD_OUT).sightings(5_000)
    result = accuracy(sightings, Matcher([each.record for each in sightings], DAY, TOWNS).suggestions())
    assert result.pairs_sharing_a_name > 2_000
    assert result.recall >= 0.98
    assert result.precision >= 0.95


def test_comparisons_grow_linearly_even_when_every_record_is_alike():
    alike = {"agency": "a", "category": "dead"} | ICHIRO
    pairs = [
        len(list(candidate_pairs([read_traits(alike | {"id": str(n)}, DAY, ()) for n in range(size)])))
        for size in (200, 2_000)
    ]
    assert pairs[1] < 11 * pairs[0]

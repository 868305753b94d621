import pytest

from app.domain.register.casualties.masking import Masker, maskable
from app.services.register.masking import mask_and_tell, mask_names


def masked(name, text):
    return Masker(maskable([name])).mask(text)


@pytest.mark.parametrize(
    "word",
    [
        *("空き家", "空家（所有者不在）", "一人暮らし", "高齢夫婦", "町営住宅", "農機具倉庫", "地区集会所"),
        *("取り壊し中", "居住者なし", "世帯主", "同上", "空き家 2棟", "無人の別荘", "長谷川", "観光客"),
    ],
)
def test_an_ordinary_word_in_a_name_box_is_not_a_name(word):
    assert masked(word, f"{word}2棟が倒壊") == f"{word}2棟が倒壊"


@pytest.mark.parametrize(
    ("typed", "written"),
    [
        ("山田太郎ほか2名", "山田太郎"),
        ("山田 太郎 宅", "山田太郎"),
        ("山田太郎（空き家）", "山田 太郎"),
        ("空き家 所有者 山田太郎", "山田太郎"),
        ("山田 花子（旧姓 佐藤）", "佐藤花子"),
        ("鬱金麒麟", "鬱金 麒麟"),
        ("鬱金麒麟さん方", "鬱金麒麟"),
        ("鵺ゆり子", "鵺 ゆり子"),
        ("大橋 一郎", "大橋一郎"),
        ("大橋麒麟", "大橋麒麟"),
        ("緒方", None),
        ("Nguyễn Văn An", "NGUYEN VAN AN"),
        ("マリア サントス", "サントス・マリア"),
    ],
)
def test_a_name_stays_a_name_beside_ordinary_words_and_however_rare(typed, written):
    assert masked(typed, f"{written or typed}を救出") == f"{'●●' if written else typed}を救出"


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("宮原 東", "宮原東小学校"),
        ("宮原 東", "宮原東第二団地"),
        ("宮原 東", "宮原東地区"),
        ("高田 保", "高田保育園"),
        ("松本 学", "松本学園"),
        ("高田 栄", "高田栄町"),
        ("田中 一", "田中一丁目"),
        ("松橋 南", "松橋南公民館"),
        ("中川 原", "中川原橋"),
    ],
)
def test_a_name_does_not_hide_part_of_a_longer_place(name, place):
    assert masked(name, f"{place}で{name.replace(' ', '')}さんを救出") == f"{place}で●●さんを救出"


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("山田 太郎", "山田太郎病院へ搬送", "●●病院へ搬送"),
        ("宮原 東", "宮原 東 小学校で発見", "●● 小学校で発見"),
        ("宮原 東", "宮原東町長が負傷", "●●町長が負傷"),
    ],
)
def test_a_person_beside_a_place_is_still_hidden(name, text, expected):
    assert masked(name, text) == expected


async def test_masking_tells_where_it_has_masked_and_names_nobody(scene):
    await scene.city.report(scene.incident, damaged_buildings=[{"ref": "1", "householder": "空き家"}])
    await scene.file(scene.police, name="宮原 東")
    texts = ["空き家2棟が倒壊。宮原東小学校へ避難", "本町一丁目の倒壊した家屋で宮原東さんを発見した。"]
    assert await mask_and_tell(scene.site.hub, scene.incident, texts) == (
        [texts[0], "本町一丁目の倒壊した家屋で●●さんを発見した。"],
        ["丁目の倒壊した家屋で●●さんを発見した。"],
    )


async def test_a_name_hides_no_part_of_a_municipality_and_a_word_stored_by_0_1_0_is_no_name(scene):
    await scene.file(scene.police, name="上 天")
    async with scene.site.hub.db.transaction():
        await scene.site.sql("SET LOCAL sokuho.erasing = on")
        await scene.site.sql("UPDATE casualty_versions SET spellings = spellings || '{空キ家}'")
    assert await mask_names(scene.site.hub, scene.incident, ["上天草市の空き家", "上天さん"]) == [
        "上天草市の空き家",
        "●●さん",
    ]

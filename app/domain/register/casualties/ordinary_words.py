"""Words that stand where a name might, and are none: 空き家 in a householder's box, 小学校 after 宮原東.

Every pattern applies to folded text, in which hiragana has become katakana.
"""

import re
from collections.abc import Iterator

from app.domain.register.casualties.dictionary import dictionary
from app.domain.register.casualties.folding import fold


def _any_of(words: str) -> str:
    return "|".join(sorted(map(fold, words.split()), key=len, reverse=True))


_FACILITIES = _any_of(
    "小学校 中学校 高校 高等学校 学校 学園 学院 大学 分校 校区 学区 幼稚園 保育園 保育所 こども園 公民館 集会所 会館 "
    "体育館 図書館 児童館 記念館 センター ホーム 病院 医院 診療所 クリニック 郵便局 駐在所 交番 消防署 分署 分団 支所 "
    "出張所 役場 庁舎 公園 広場 運動場 グラウンド 団地 住宅 アパート マンション ハイツ 商店 工場 工業 建設 神社 "
    "地区 地域 集落 自治会 町内会 丁目 交差点 踏切 トンネル 大橋 インター バイパス 通り 街道 海岸 漁港 ダム 堤防 "
    "浄水場 発電所 変電所 排水機場 避難所 温泉"
)
_STAND_INS = _any_of(
    "空き家 空家 空き屋 空屋 あきや 空き地 空き室 空室 空き部屋 空き店舗 廃屋 別荘 借家 貸家 社宅 倉庫 納屋 車庫 物置 "
    "小屋 店舗 事務所 事業所 作業場 家屋 住家 建物 施設 旅館 ホテル 寺院 無人 不在 留守 居住 在住 入居 所有 管理 "
    "住民 住人 家主 大家 世帯 家族 一家 親族 夫婦 夫妻 親子 本人 長男 長女 次男 次女 高齢 独居 単身 暮らし 外国人 "
    "観光客 旅行者 通行人 運転手 従業員 作業員 会社員 職員 団員 児童 生徒 乳児 幼児 子ども 子供 同上 同左 該当 "
    "複数 多数 その他 未定 未記入 未把握 照会 確認 調査 連絡 記載 別紙 参照 省略 個人情報 死亡 死去 転出 転居 入院 "
    "入所 避難 解体 建築 改築 工事 法人 会社 組合 町営 市営 村営 県営 公営 ほか"
)
_AFTER_A_NAME = re.compile(r" ?(?:サン|様|氏)? ?(?:(?<!住)宅|方|(?:ホカ|他|外) ?\d+[名人])$")
_ORDINARY = re.compile(rf"(?:{_STAND_INS})[者中]?|{_FACILITIES}|\d+[名人棟戸]?|{_AFTER_A_NAME.pattern}")
_PLACE_ENDING = re.compile(
    rf"(?:第.|[東西南北]|中央|[一二三四五六七八九\d](?=丁目))?(?:{_FACILITIES}|[町村区駅橋港線川山池寺部側])"
)
_PERSON_OF_A_PLACE = re.compile(_any_of("長 民 生 議 職員 教諭 教員 勤務 在住"))
_LONGEST_ENDING = 8
_HAS_OKURIGANA = re.compile(r"[^ァ-ヺー]+[ァ-ヺ].*")


def _looks_like_a_name(text: str) -> bool:
    known = dictionary()
    cuts = range(1, len(text) - 1)
    return any((cut > 1 and text[:cut] in known.family) or text[cut:] in known.given for cut in cuts)


def _is_listed_whole(text: str, shortest_given: int = 1) -> bool:
    known = dictionary()
    cuts = range(1, len(text) - shortest_given + 1)
    return any(text[:cut] in known.family and text[cut:] in known.given for cut in cuts)


def holds_an_ordinary_word(text: str) -> bool:
    return _ORDINARY.search(text) is not None


def is_only_ordinary_words(text: str) -> bool:
    return holds_an_ordinary_word(text) and len(_ORDINARY.sub("", text)) <= 1 and not _is_listed_whole(text)


def is_ordinary(text: str) -> bool:
    """Of an entry with no space in it. A rare name must stay a name, so only what is known to be a word is one."""
    if _is_listed_whole(text):
        return False
    if (word := _ORDINARY.search(text)) and (word[0] not in dictionary().family or word[0] == text):
        return not any(map(_looks_like_a_name, _ORDINARY.split(text)))
    return text in dictionary().family or (bool(_HAS_OKURIGANA.fullmatch(text)) and not _looks_like_a_name(text))


def names_among(words: tuple[str, ...]) -> Iterator[str]:
    """What is a name in an entry that holds ordinary words too: 山田太郎 of 山田太郎ほか2名."""
    if _AFTER_A_NAME.search(text := " ".join(words)):
        yield _AFTER_A_NAME.sub("", text)
    if _ORDINARY.search(text):
        for part in map(str.split, _ORDINARY.split(text)):
            if len(part) == 2 or _is_listed_whole("".join(part)) or _looks_like_a_name("".join(part)):
                yield " ".join(part)


def place_ending(text: str, start: int, end: int) -> int | None:
    """Where the place ends whose name only begins as the name at `text[start:end]` does: 宮原東小学校, 高田保育園.

    A plain personal name is never a place: 山田太郎病院へ搬送 is about a man.
    """
    if _is_listed_whole(text[start:end], shortest_given=2):
        return None
    for position in (end, end - 1):
        found = _PLACE_ENDING.match(text, position, end + _LONGEST_ENDING)
        if found and found.end() > end and not _PERSON_OF_A_PLACE.match(text, found.end()):
            return found.end()
    return None

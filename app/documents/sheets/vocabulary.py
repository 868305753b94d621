"""The words of headings and titles. Run together as officials write them (住家全壊棟数), they are taken apart here."""

import re
from functools import lru_cache
from typing import NamedTuple

from app.documents.sheets.labels import UNIT_SPELLINGS, VOCABULARY, plain

HUMAN, HOMES, NOT_HOMES, LOSSES = "人的被害", "住家被害", "非住家", "被害額"
DIRECT_DEATHS, RELATED_DEATHS = "直接死", "災害関連死"
LEVELS = ("緊急安全確保", "避難指示", "避難勧告", "高齢者等避難")
"""Of evacuation orders."""

UNITS = UNIT_SPELLINGS | {each: each for each in ("台", "校", "%", "km", "m", "頭", "基", "本", "路線", "店", "枚")}
UNITS |= {"軒": "戸", "人員": "人", "集落": "箇所", "所": "箇所"}

_SAME = {
    HUMAN: "人身被害 人的 死傷者",
    HOMES: "住家 住宅 家屋 住居 住宅被害 家屋被害 被災住家 被災家屋",
    NOT_HOMES: "非住家被害 非住宅 非住居 非住宅被害 住家以外",
    LOSSES: "被害金額",
    "死者": "死亡者 犠牲者 死亡",
    DIRECT_DEATHS: "直接死者 直接死亡",
    RELATED_DEATHS: "震災関連死 震災関連死者 災害関連死者 関連死 関連死者 間接死",
    "行方不明者": "行方不明 不明者",
    "負傷者": "負傷 重軽傷 重軽傷者 傷者 傷病者",
    "全壊": "全壊・流失 全壊・流出 全壊流失",
    "大規模半壊": "大規模",
    "中規模半壊": "中規模",
    "一部破損": "一部損壊 一部損傷 一部破壊 準半壊に至らない",
    "床上浸水": "床上",
    "床下浸水": "床下",
    "分類未確定": "未分類 程度不明 区分不明 程度未確定 判定中 被害程度不明 程度調査中 未判定",
    "公共建物": "公共建築物",
    "避難所": "避難場所",
    "避難者": "避難人員 避難住民 実避難者 収容者",
    "孤立集落": "孤立地区 孤立地域 孤立",
    "ガス": "都市ガス",
    "水道": "上水道 水道施設",
    "電気": "電力",
    "り災": "罹災",
    "り災世帯": "罹災世帯",
    "り災者": "罹災者",
    "火災発生": "火災",
    "避難指示": "避難指示(緊急)",
    "高齢者等避難": "避難準備・高齢者等避難開始 避難準備情報 避難準備",
}
_SPELLINGS = {word: word for word in (*VOCABULARY - {"小", "見込"}, *LEVELS)}
_SPELLINGS |= {each: word for word, others in _SAME.items() for each in (word, *others.split())}
_SUMS = ("計", "小計", "合計", "総計", "総数", "総合計", "全体")
_WITHIN = ("うち", "内数", "このうち", "内、", "内,")
_APART = ("別掲", "外数", "別計上")
_NOW = ("現在", "今回", "最新", "現時点", "未復旧", "継続中", "現況")
_PLAIN = """被害 被災 状況 情報 関係 等 など の ・ 、 , 。 区分 項目 内訳 施設 ライフライン 避難 単位 開設 開設中 数 値 内容 者 時点
    種別 種類 分類 程度 別 物的 建物 建築物 建造物 倒壊 損壊 浸水 概要 概況 発生 報告 数値 数量 確認 確定 判明分 速報 主な 一般 土木 公共土木
    土砂災害 交通 農地 支障 供給 供給停止 停止 対象 発令 1次 一次 市町 市町村 区 地域 一覧 表 について による 及び および 並びに
    まとめ 累計 累積 これまで 各 県内 市内 町内 村内 管内 本県 本市 本町 本村 における 全市 全国 市 町 村 県 災害 ア イ ウ エ オ + 〇 ◎ ▼ ▽ □ ◇"""
_KINDS = dict.fromkeys(_PLAIN.split(), "plain") | dict.fromkeys(_SPELLINGS, "name") | dict.fromkeys(UNITS, "unit")
for _kind, _words in (("sum", _SUMS), ("within", _WITHIN), ("apart", _APART), ("now", _NOW)):
    _KINDS |= dict.fromkeys(_words, _kind)
_KINDS |= dict.fromkeys(("損壊", "建物"), "either") | dict.fromkeys(("ライフライン", "避難状況", "応急対策"), "plain")
_LONGEST = max(map(len, _KINDS))
_SEPARATORS = re.compile(r"[()\[\]【】〔〕<>〈〉《》≪≫「」/_:]")


class Words(NamedTuple):
    names: tuple[str, ...] = ()
    """Words of figures and their groups, each in one spelling."""
    unit: str | None = None
    unknown: tuple[str, ...] = ()
    kinds: frozenset[str] = frozenset()
    """sum (計), within (うち), apart (別掲), now (現在), and `either` words, which name a figure only under some groups."""

    def followed_by(self, later: "Words") -> "Words":
        names = tuple(dict.fromkeys((*self.names, *later.names)))
        return Words(names, later.unit or self.unit, (*self.unknown, *later.unknown), self.kinds | later.kinds)


def _cut(text: str) -> list[str]:
    """Into the fewest words that leave the fewest characters unknown."""
    best: list[tuple[int, int, list[str]]] = [(0, 0, [])]
    for end in range(1, len(text) + 1):
        ways = []
        for start in range(max(0, end - _LONGEST), end):
            word, (unknown, count, words) = text[start:end], best[start]
            if word in _KINDS or len(word) == 1:
                ways.append((unknown + (word not in _KINDS), count + 1, [*words, word]))
        best.append(min(ways, key=lambda way: way[:2]))
    return best[-1][2]


@lru_cache(maxsize=8192)  # depends on its argument alone
def read_words(text: str) -> Words:
    found = Words()
    for part in _SEPARATORS.split(plain(text).replace("避難指示(緊急)", "避難指示")):
        words = [] if part.isdecimal() else _cut(part)
        strange = "".join(word if word not in _KINDS else " " for word in words).split()
        if strange:  # the 戸 of 神戸 is no unit, and the 田 of 田浦 no paddy
            words = [word for word in words if len(word) > 1]
        names = [_SPELLINGS[word] for word in words if _KINDS[word] == "name"]
        units = [UNITS[word] for word in words if _KINDS[word] == "unit"]
        kinds = {word if _KINDS[word] == "either" else _KINDS[word] for word in words} - {"plain", "name", "unit"}
        found = found.followed_by(Words(tuple(names), units[-1] if units else None, tuple(strange), frozenset(kinds)))
    return found

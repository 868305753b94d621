"""Levels the ways of writing one character or sound, so that they compare equal."""

import re
import unicodedata
from functools import cache, lru_cache

import jaconv
import joyokanji
from opencc import OpenCC


def _to_first_of(groups: str) -> dict[int, str]:
    return {ord(other): group[0] for group in groups.split() for other in group[1:]}


# Forms of one character that survive in names, beyond the old forms (旧字体) that joyokanji knows.
# 斎 and 斉 are different characters, but clerks write one for the other all the time.
_VARIANTS = _to_first_of(
    "高髙 崎﨑嵜碕埼㟢 辺邊邉 斉齊齋斎 吉𠮷 島嶋嶌 富冨 浜濵 柳栁 桑桒 館舘 峰峯 淵渕渊 村邨 橋槗 桧檜 薮藪籔 "
    "岡崗 土𡈽圡 原厡 松枩 杉杦 野埜 船舩 柏栢 梅楳 脇𦚰 片𤖥 今𫝆 荒𫟎 角⻆ 鴎鷗 槙槇 遥遙 尭堯 亘亙 巌巖 "
    "凛凜 禄祿 禎禛 穣穰 萌萠 晋晉 聡聰 瑶瑤 篭籠 竈竃釜 蛎蠣 鯵鰺 曽曾 淳湻 喜㐂 昂昻 隆𨺓"
)
# Different characters that are misread or misheard for each other. Weaker evidence than a variant.
_LOOKALIKES = _to_first_of(
    "郎朗 己巳已 夫男雄 荻萩 地池 阿安 部倍 太大 健建 裕祐佑 紀記 菅管 藤東 川河 坂阪 井居 本元 幸辛 未末 昌晶 治冶 "
    "二ニ 力カ 夕タ 八ハ 口ロ 千チ 子コ 之ノ乃 美ミ 江恵エ"
)
_OLD_AND_SMALL_KANA = str.maketrans("ァィゥェォッャュョヮヵヶヰヱヲヂヅ", "アイウエオツヤユヨワカケイエオジズ")
_VOICING = dict.fromkeys((0x3099, 0x309A))
# A long vowel is written ウ, オ, ー or not at all: オオノ, オウノ, オーノ, オノ.
_LONG_VOWEL = re.compile(r"(?<=[オコソトノホモヨロ])[ウオ]+|(?<=[ウクスツヌフムユル])ウ+|ー")
KANA = re.compile(r"[ァ-ヺー]+")
_N_AND_VOWEL = {"ンア": "ナ", "ンイ": "ニ", "ンエ": "ネ", "ンオ": "ノ", "ンヤ": "ニヤ", "ンユ": "ニユ", "ンヨ": "ニヨ"}
_LETTERS_WITH_STROKES = str.maketrans({"đ": "d", "ð": "d", "ł": "l", "ø": "o", "ı": "i", "æ": "ae", "œ": "oe"})
_ACCENTS = re.compile("[\u0300-\u036f'’‐-]")


@lru_cache(maxsize=16384)
def fold_character(character: str) -> str:
    """One character with its width, case, kana script and kanji form levelled. Empty for anything invisible."""
    folded = []
    for part in unicodedata.normalize("NFKC", character).casefold():
        is_selector = "\ufe00" <= part <= "\ufe0f" or "\U000e0100" <= part <= "\U000e01ef"
        if not (is_selector or part.isspace() or unicodedata.category(part) == "Cf"):
            folded.append(jaconv.hira2kata(joyokanji.convert(part)))
    return "".join(folded).translate(_VARIANTS).translate(_OLD_AND_SMALL_KANA)


def fold(text: str) -> str:
    """Stored spellings were made by it, so it must not change."""
    return "".join(map(fold_character, unicodedata.normalize("NFKC", text)))


@cache
def _to_traditional() -> OpenCC:
    return OpenCC("s2t")


@lru_cache(maxsize=16384)
def _plain_character(character: str) -> str:
    if "\u3400" <= character <= "\u9fff":
        return fold(_to_traditional().convert(character))
    if KANA.match(character):
        return character
    return _ACCENTS.sub("", unicodedata.normalize("NFD", character)).translate(_LETTERS_WITH_STROKES)


def plain(folded: str) -> str:
    """Without accents or hyphens, and with simplified Chinese characters as Japan writes them: 张伟 is 張偉."""
    return "".join(map(_plain_character, folded))


def loosen(folded: str) -> str:
    """With easily confused characters or sounds levelled."""
    if KANA.fullmatch(folded):
        return _LONG_VOWEL.sub("", unicodedata.normalize("NFD", folded).translate(_VOICING))
    return folded.translate(_LOOKALIKES)


def sound(folded: str) -> str:
    """Looser still, as Latin letters leave it: Kenichi may be ケンイチ or ケニチ."""
    return loosen(re.sub("ン.", lambda found: _N_AND_VOWEL.get(found[0], found[0]), folded))

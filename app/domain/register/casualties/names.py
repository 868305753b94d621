"""Folds a person's name so that the ways of writing one name compare equal, and compares two names."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

import jaconv
import joyokanji
from rapidfuzz.distance import OSA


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
_KANA = re.compile(r"[ァ-ヺー]+")
_SEPARATORS = re.compile(r"[\s・,、.=]+")
_ASIDES = re.compile(r"\(.*?\)|(?<=..)(さん|様)$|\s(氏|殿)$")
_NO_NAME = re.compile(
    r"不明|不詳|未確認|確認中|調査中|非公表|匿名|フメイ|ふめい|男性|女性|遺体|^unknown", re.IGNORECASE
)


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
    return "".join(map(fold_character, unicodedata.normalize("NFKC", text)))


class Name(NamedTuple):
    """A folded name. `cut` is where the family name ends, or 0 when it was typed without a space."""

    text: str
    cut: int
    loose: str
    """The text with easily confused characters or sounds levelled as well."""

    @property
    def is_kana(self) -> bool:
        return _KANA.fullmatch(self.text) is not None


def read_name(typed: str | None) -> Name | None:
    """None for a blank, and for a stand-in such as 身元不明男性A."""
    if not typed:
        return None
    plain = _ASIDES.sub("", unicodedata.normalize("NFKC", typed).strip())
    if _NO_NAME.search(plain):
        return None
    words = [word for word in map(fold, _SEPARATORS.split(plain)) if any(map(str.isalpha, word))]
    if not words:
        return None
    if all(word.isascii() for word in words):
        words.sort()  # A name in Latin letters is written in either order.
    text = re.sub(r"(.)々", r"\1\1", "".join(words))
    return Name(text, len(words[0]) if len(words) == 2 else 0, _loosen(text))


def _loosen(text: str) -> str:
    if _KANA.fullmatch(text):
        return _LONG_VOWEL.sub("", unicodedata.normalize("NFD", text).translate(_VOICING))
    return text.translate(_LOOKALIKES)


class Likeness(Enum):
    SAME = auto()
    NEARLY = auto()
    """The same but for a confusable character or sound, or one slip in the family name."""
    GIVEN_NAME_ONLY = auto()
    PARTIAL = auto()
    """One side holds nothing but the other's family name or given name."""
    DIFFERENT = auto()


def compare_names(first: Name, second: Name) -> Likeness:
    """A slip is forgiven in the family name only: in the given name, one character tells 一郎 from his brother 二郎."""
    if first.text == second.text:
        return Likeness.SAME
    if first.loose == second.loose:
        return Likeness.NEARLY
    short, long = sorted((first, second), key=lambda name: len(name.text))
    if not short.cut and short.text in _halves(long):
        return Likeness.PARTIAL
    for one, other in ((first, second), (second, first)):
        family, given = _halves(one)
        if (one.cut or not other.cut) and given and other.text.endswith(given):
            other_family = other.text.removesuffix(given)
            if other.cut in (0, len(other_family)) and not other_family.startswith(family):
                is_slip = one.is_kana and OSA.distance(family, other_family) == 1
                return Likeness.NEARLY if is_slip else Likeness.GIVEN_NAME_ONLY
    return Likeness.DIFFERENT


def _halves(name: Name) -> tuple[str, str]:
    # Without a space, take the commonest length of a family name.
    cut = name.cut or (min(4, len(name.text) // 2 + 1) if name.is_kana else 2)
    return name.text[:cut], name.text[cut:]

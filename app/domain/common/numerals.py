"""Numbers as people write them: 1,234, 1万6070, 2千, 二十三, and Excel's 1.2E+04."""

import re
from decimal import Decimal

_DIGITS = r"(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?"
_KANJI_DIGITS = str.maketrans("一二三四五六七八九", "123456789")
_MYRIADS = {"億": 10**8, "万": 10**4, "": 1}
_POWERS = {"千": 1000, "百": 100, "十": 10, "": 1}
_SCIENTIFIC = re.compile(r"\d(?:\.\d+)?[Ee]\+\d\d?", re.ASCII)
_PLAIN = re.compile(_DIGITS, re.ASCII)
_BY_MYRIADS = re.compile(r"(?:([^億万]+)億)?(?:([^億万]+)万)?([^億万]+)?")
_BY_POWERS = re.compile(rf"(?:({_DIGITS}|)千)?(?:(\d?)百)?(?:(\d?)十)?(\d{{1,3}})?", re.ASCII)

ABOUT = "約|およそ|推計|推定|概ね|おおむね"
"""Words before a rough number."""
OR_SO = "程度|前後|ほど|くらい|ぐらい|余り|あまり|余|弱|強"
"""Words after one."""
AT_LEAST = "少なくとも|すくなくとも|最低"
OR_MORE = "以上|超"


def _descending(terms: list[tuple[Decimal, int]]) -> Decimal | None:
    """1万23456 is a slip, not 33,456."""
    total, ceiling = Decimal(0), None
    for number, scale in terms:
        if ceiling is not None and number * scale >= ceiling:
            return None
        total, ceiling = total + number * scale, scale if number == int(number) else 0
    return total if terms else None


def _below_a_myriad(text: str) -> Decimal | None:
    if _PLAIN.fullmatch(text):
        return Decimal(text.replace(",", ""))
    if not (match := _BY_POWERS.fullmatch(text)):
        return None
    written = zip(match.groups(), _POWERS.values(), strict=True)
    return _descending([(Decimal(each.replace(",", "") or 1), scale) for each, scale in written if each is not None])


def read_numeral(text: str) -> Decimal | None:
    """The number that a folded text spells, with nothing before or after it."""
    if _SCIENTIFIC.fullmatch(text):
        return Decimal(text)
    if re.search("[一二三四五六七八九]{2}", text):  # 二三人 is "two or three"
        return None
    if not (match := _BY_MYRIADS.fullmatch(text.translate(_KANJI_DIGITS))):
        return None
    terms = []
    for written, scale in zip(match.groups(), _MYRIADS.values(), strict=True):
        if written is not None:
            if (number := _below_a_myriad(written)) is None:
                return None
            terms.append((number, scale))
    return _descending(terms)

"""What a single cell looks like, before anything is known of its table: a number, a unit, a row number."""

import re
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise

from app.documents.sheets.fields import title_key
from app.documents.sheets.grid import Cell
from app.documents.sheets.labels import parse_label, plain
from app.documents.sheets.vocabulary import UNITS, read_words
from app.documents.sheets.workbooks import is_error_value
from app.domain.common.numerals import ABOUT, AT_LEAST, OR_MORE, OR_SO, read_numeral
from app.domain.common.text import fold
from app.domain.reporting.readings import Certainty

UNIT = "|".join(sorted(map(re.escape, UNITS), key=len, reverse=True))
NUMERAL = rf"(?:{AT_LEAST})?(?:{ABOUT})?[-+−▲△±]?\d(?:[\d,.万億]*[\d万億]|)(?:千(?!円)\d*)?(?:[Ee]\+\d\d?)?"
AMOUNT = rf"{NUMERAL}\s?余?(?:{UNIT})?(?:{OR_SO}|{OR_MORE})?"
"""A number with its unit, as it stands in a line of text."""

_NUMBER = re.compile(rf"(?:\D{{2,3}}\()?{NUMERAL}(?!\.)(?P<tail>[^\d/:年月日時]{{0,12}}(?:m2)?)")
_UNIT_FIRST = re.compile(rf"余?(?:{UNIT})(?:{OR_SO}|{OR_MORE})?\)?(?:\(.*)?")
_FOOTNOTE_MARKS = re.compile(
    r"^[(（](?:※|注|\*)\d?[)）]\s*|^[※*](?=\s*約?\d)|\s*(?:[(（](?:※|注|\*)\d?[)）]|[※*＊]\d?)$"
)
_REMARK = re.compile(r"(?P<value>[^(（]*\d[^(（]*?)\s*[(（](?P<remark>.*\d.*)[)）]", re.DOTALL)
_WORDS_FOR_NO_NUMBER = Certainty.UNCONFIRMED.spellings | Certainty.MANY.spellings
_SERIAL_TITLES = frozenset({"no", "no.", "番号", "連番", "通番", "項番", "#", "id"})
_NONE = frozenset({"なし", "無し", "無", "被害なし", "被害無し", "該当なし"})
_OVER = re.compile("(?:全て|すべて|全戸)?(?:復旧|解消|閉鎖)(?:済み?)?")


def without_marks(text: str) -> str:
    """Without a footnote mark, or the apostrophe that makes a number text in Excel."""
    return _FOOTNOTE_MARKS.sub("", text).removeprefix("'")


def split_remark(text: str) -> tuple[str, str]:
    """5,519棟（うち流出1,268棟） as the value and what is said of it."""
    bare = without_marks(text)
    match = _REMARK.fullmatch(bare) if len(bare) < 600 else None
    return (match["value"], match["remark"]) if match else (bare, "")


@lru_cache(maxsize=8192)  # depends on its argument alone
def is_number(text: str) -> bool:
    """Whether a cell looks like a number, readable or not. ②人的被害, 3 避難の状況 and 119番通報 do not."""
    if text.isdecimal() or not text or "①" <= text[0] <= "⑳":
        return text.isdecimal()
    value = split_remark(text)[0]
    if len(value) >= 60 or not (match := _NUMBER.fullmatch(fold(value))):
        return False
    tail = match["tail"]
    if tail == ")" and is_word_for_no_number(fold(value).partition("(")[0]):
        return True  # 不明（3）: not known yet, and 3 so far
    if not tail or _UNIT_FIRST.fullmatch(tail) or tail.startswith("("):
        return True
    return len(tail) <= 4 and not re.match(r"\d+\s", value) and not read_words(value).names


def is_word_for_no_number(text: str) -> bool:
    return len(text) < 20 and fold(text) in _WORDS_FOR_NO_NUMBER


def says_none(text: str) -> bool:
    return text in _NONE


def says_over(text: str) -> bool:
    """復旧済み, of an outage or of shelters."""
    return len(text) < 12 and bool(_OVER.fullmatch(fold(text)))


def is_value(text: str) -> bool:
    return is_number(text) or is_word_for_no_number(text) or is_error_value(text)


def unit_of(value: str) -> str | None:
    """The unit that a value carries: 世帯 in 約900世帯."""
    match = re.fullmatch(rf"{NUMERAL}余?({UNIT})(?:{OR_SO}|{OR_MORE})?(?:\(.*\))?", fold(split_remark(value)[0][:60]))
    return UNITS[match[1]] if match else None


def without_unit(value: str) -> str:
    """Spaces stay, so that 1 2棟 is still no number."""
    return re.sub(rf"\s*(?:{UNIT})(?=(?:{OR_SO}|{OR_MORE})?\s*(?:[(（].*)?$)", "", value, count=1)


@lru_cache(maxsize=8192)  # depends on its argument alone
def number_in(text: str) -> Decimal | None:
    """Whatever it counts, for trying sums."""
    match = re.match(rf"\D{{0,5}}?(?=\d)({NUMERAL})", fold(split_remark(text)[0])) if is_number(text) else None
    return read_numeral(match[1]) if match else None


def looks_numeric(text: str) -> bool:
    """A number or a range of them."""
    return is_value(text) or bool(re.fullmatch(r"約?\d[\d,]*[~〜]\d[\d,]*\D{0,3}", plain(text)))


def is_unit(text: str) -> bool:
    words, unit = parse_label([text])
    return (unit is not None and not words) or plain(text).strip("()") in UNITS


def is_serial_title(text: str) -> bool:
    return title_key(text) in _SERIAL_TITLES


def counts_up(cells: Sequence[Cell], *, from_one: bool = True) -> bool:
    """Item numbers, as Aichi prints beside its labels."""
    numbers = [int(cell.own) for cell in cells if cell.own.isdecimal() and len(cell.own) < 4]
    return len(numbers) > 3 and (numbers[0] == 1 or not from_one) and all(b - a == 1 for a, b in pairwise(numbers))

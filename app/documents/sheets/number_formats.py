"""What a cell's number format adds to its number: 約, a unit, a percent sign, a scale of thousands."""

import re
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache
from typing import NamedTuple

UNCLEAR_FORMAT = "#表示形式"
BUILT_IN = {"9": "0%", "10": "0.00%"}
"""The formats that a workbook need not spell out, and that change what a number says."""

_TOKEN = re.compile(r'"[^"]*"|[\\!].|[_*].|\[[^\]]*\]|General|G/標準|[Ee][+-]0+|.', re.DOTALL | re.IGNORECASE)
_DIGIT = re.compile(r"[0#?@]|General|G/標準|[Ee][+-]0+", re.IGNORECASE)
_DECORATION = re.compile(r"[\s¥￥$\\]")


class _Look(NamedTuple):
    before: str = ""
    after: str = ""
    scale: Decimal = Decimal(1)
    places: int = 0


def _literal(tokens: list[str]) -> str:
    words = (each[1:-1] if each[0] == '"' else each[-1] for each in tokens if each[0] not in "_*[,.")
    return _DECORATION.sub("", "".join(words))


def _look(tokens: list[str]) -> _Look | None:
    digits = [index for index, each in enumerate(tokens) if _DIGIT.fullmatch(each)]
    if not digits:
        return _Look()
    inside, rest = tokens[digits[0] : digits[-1] + 1], tokens[digits[-1] + 1 :]
    thousands = next((index for index, each in enumerate(rest) if each != ","), len(rest))
    before, after = _literal(tokens[: digits[0]]), _literal(rest)
    if _literal([each for each in inside if not _DIGIT.fullmatch(each)]):
        # 1万6070 and 096-000 show the digits that they hold. 1.2万, drawn with a false point, does not.
        return None if thousands or after.startswith(("千", "万", "億")) else _Look(before, after)
    places = len(inside) - inside.index(".") - 1 if "." in inside else 0
    return _Look(before, after, Decimal(100 if "%" in rest else 1) / 1000**thousands, places)


@lru_cache(maxsize=512)  # depends on its argument alone
def _look_of(number_format: str) -> _Look | None:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format[:300]):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    if re.search(r"\[[<>]", number_format):  # which section applies depends on the number
        return _Look() if all(_look(each) == _Look() for each in sections) else None
    return _look(sections[0])


def changes_a_number(number_format: str) -> bool:
    look = _look_of(number_format)
    return look is None or look._replace(places=0) != _Look()


def as_shown(number: str, number_format: str) -> str:
    """900 under #,##0"世帯" is 900世帯, and 12000000 under #,##0, is 12000. Zero stays zero, whatever stands for it."""
    if not re.fullmatch(r"\d{1,20}(?:\.\d+)?", number) or not Decimal(number):
        return number
    look = _look_of(number_format)
    if look is None:
        return UNCLEAR_FORMAT
    if look.scale != 1:
        step = Decimal(10) ** -min(look.places, 4)
        number = format((Decimal(number) * look.scale).quantize(step, ROUND_HALF_UP), "f")
    return look.before + number + look.after

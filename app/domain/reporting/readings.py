"""Figures as reporters give them: known, rough, not yet confirmed, taken back, or left out."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import compress, repeat
from operator import is_not
from typing import Any, NamedTuple, Self

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, core_schema

from app.domain.common.models import Choice
from app.domain.common.numerals import ABOUT, AT_LEAST, OR_MORE, OR_SO, read_numeral
from app.domain.common.problems import field_errors
from app.domain.common.text import fold, nearest, unknown_name
from app.domain.reporting.figures import CATALOGUE, DECIMAL, Figure, Number


class Certainty(Choice):
    """Declared from the most certain to the least."""

    EXACT = "exact", "確認済み", "known", "reported", "confirmed"
    ESTIMATED = "estimated", "概数", "約", "推計", "推定"
    UNCONFIRMED = "unconfirmed", "未確認", "確認中", "不明", "調査中", "精査中", "集計中", "非公表", "非公開"
    MANY = "many", "多数"


class Reading(NamedTuple):
    value: Number | None
    certainty: Certainty = Certainty.EXACT


_UNIT_SPELLINGS = {
    "人": ("名",),
    "箇所": ("か所", "カ所", "ヶ所", "ケ所", "ヵ所", "個所"),
    "ha": ("ヘクタール",),
    "㎡": ("m2", "平方メートル"),
}
_TYPED = re.compile(
    rf"(?P<at_least>{AT_LEAST})?(?P<about>{ABOUT})?(?P<minus>[-−▲△])?"
    r"(?P<number>[\d一二三四五六七八九十百千](?:[\d,.一二三四五六七八九十百万億]|千(?!円)|[Ee]\+)*)(?P<odd>余り?)?"
    rf"(?P<unit>[^\d().,]*?(?:m2)?)(?P<or_so>{OR_SO})?(?P<or_more>{OR_MORE})?(?:\((?P<note>\D+)\))?",
    re.ASCII,
)
_WORD_THEN_NUMBER = re.compile(r"(?P<word>\D+)\((?P<rest>.+)\)")
_SPLIT_DIGITS = re.compile(r"\d\s+\d")
_HOW_TO_WRITE = "数（12、約1,200、1万6070、840以上）、「未確認」、「多数」のいずれかで書いてください"
_DECIMAL_PLACES = 4


def _is_number(raw: Any) -> bool:
    return isinstance(raw, (int, float, Decimal)) and not isinstance(raw, bool)


def parse_number(raw: Any, *, decimal: bool = False, maximum: int) -> Number:
    """A plain number from JSON or a sheet, never negative. Counts and money are whole."""
    if type(raw) is int and 0 <= raw <= maximum:
        return raw
    if not _is_number(raw):
        raise ValueError("数値で指定してください")
    number = Decimal(repr(raw)) if isinstance(raw, float) else Decimal(raw)
    if not number.is_finite() or number > maximum:
        raise ValueError(f"大きすぎます（上限 {maximum:,}）")
    if number < 0:
        raise ValueError("負の数は指定できません")
    if number == number.to_integral_value():
        return int(number)
    if not decimal:
        raise ValueError("整数で指定してください")
    if number != round(number, _DECIMAL_PLACES):
        raise ValueError(f"小数は第{_DECIMAL_PLACES}位までにしてください")
    return number.normalize()


def _word(text: str) -> Certainty | None:
    return next((certainty for certainty in Certainty if text.lower() in certainty.spellings), None)


def _parse_text(raw: str, figure: Figure) -> Reading:
    # Folding would turn "1 2" into 12, and a footnote mark such as "3①" into 31.
    if len(raw) > 60 or _SPLIT_DIGITS.search(raw) or any(unicodedata.category(each) == "No" for each in raw):
        raise ValueError(_HOW_TO_WRITE)
    text = fold(raw)
    if (word := _word(text)) in (Certainty.UNCONFIRMED, Certainty.MANY):
        return Reading(None, word or Certainty.UNCONFIRMED)
    certainty: Certainty | None = Certainty.EXACT
    if worded := _WORD_THEN_NUMBER.fullmatch(text):  # 不明（２名）
        certainty, text = _word(worded["word"]), worded["rest"]
    match = _TYPED.fullmatch(text)
    if match and match["note"]:  # 2（確認中）
        certainty = _word(match["note"])
    if not match or certainty is None:
        raise ValueError(_HOW_TO_WRITE)
    if match["unit"] not in ("", figure.unit, *_UNIT_SPELLINGS.get(figure.unit, ())):
        raise ValueError(f"数値の後ろの文字を読み取れません。単位は「{figure.unit}」です")
    if match["at_least"] or match["or_more"]:  # a floor: the number itself is still to be found
        certainty = Certainty.UNCONFIRMED
    elif certainty is Certainty.EXACT and (match["about"] or match["odd"] or match["or_so"]):
        certainty = Certainty.ESTIMATED
    number = read_numeral(match["number"])
    if number is None or (figure.unit == "千円" and match["number"].endswith("千")):
        raise ValueError(_HOW_TO_WRITE)
    signed = -number if match["minus"] else number
    return Reading(parse_number(signed, decimal=figure.decimal, maximum=figure.maximum), certainty)


def _parse_object(raw: Mapping[str, Any], figure: Figure) -> Reading:
    if not raw or raw.keys() - {"value", "status"}:
        raise ValueError("value と status だけを指定してください")
    value = raw.get("value")
    if isinstance(value, Mapping):
        raise ValueError(_HOW_TO_WRITE)
    reading = parse_reading(value, figure)
    if raw.get("status") is None:
        return reading
    certainty = _word(fold(str(raw["status"])))
    if certainty is None:
        raise ValueError("status は estimated、unconfirmed、many のいずれかです")
    if reading.value is None and certainty in (Certainty.EXACT, Certainty.ESTIMATED):
        raise ValueError("この status には value が必要です")
    return Reading(reading.value, certainty)


def parse_reading(raw: Any, figure: Figure) -> Reading:
    """One figure as typed: 3, "１,２３４", "約30戸", "不明（２名）", "多数", {"value": 2, "status": ...} or None."""
    if _is_number(raw):
        return Reading(parse_number(raw, decimal=figure.decimal, maximum=figure.maximum))
    if raw is None:
        return Reading(None)
    if isinstance(raw, str):
        return _parse_text(raw, figure)
    if isinstance(raw, Mapping):
        return _parse_object(raw, figure)
    raise ValueError(_HOW_TO_WRITE)


def number_to_json(number: Number | None) -> int | float | None:
    """A decimal has so few digits that the float prints as the same JSON literal. Sums never use floats."""
    return float(number) if isinstance(number, Decimal) else number


_LOWEST_MAXIMUM = min(figure.maximum for figure in CATALOGUE.values())
_KEYS_BY_LABEL = {label: key for key, each in reversed(CATALOGUE.items()) for label in (each.label, *each.aliases)}
_ERRORS_AT_MOST = 300


def _split_integers(raw: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Nearly every figure is a plain integer, and is set apart here without a Python step for each."""
    integers = dict(raw)
    other_keys = compress(raw, map(is_not, map(type, raw.values()), repeat(int)))
    return integers, {key: integers.pop(key) for key in other_keys}


def _unknown_key(key: str) -> str:
    near = nearest(key, [*CATALOGUE, *_KEYS_BY_LABEL])
    return unknown_name("数値項目", near and _KEYS_BY_LABEL.get(near, near))


@dataclass(slots=True)
class Figures:
    """A set of readings, held as two plain dicts so that folding a full report costs a few dict operations."""

    values: dict[str, Number | None] = field(default_factory=dict)
    """Numbers given, and None for a figure taken back."""
    marks: dict[str, Certainty] = field(default_factory=dict)
    """Whatever is not exact. A mark without an entry in `values` brings no new number."""

    def __len__(self) -> int:
        return len(self.keys())

    def __contains__(self, key: str) -> bool:
        return key in self.values or key in self.marks

    def keys(self) -> set[str]:
        return self.values.keys() | self.marks.keys()

    def get(self, key: str) -> Reading:
        return Reading(self.values.get(key), self.marks.get(key, Certainty.EXACT))

    def put(self, key: str, reading: Reading) -> None:
        if reading.value is not None or reading.certainty is Certainty.EXACT:
            self.values[key] = reading.value
        if reading.certainty is not Certainty.EXACT:
            self.marks[key] = reading.certainty

    def followed_by(self, later: "Figures") -> "Figures":
        kept_marks = {key: mark for key, mark in self.marks.items() if key not in later.values}
        return Figures(self.values | later.values, kept_marks | later.marks)

    @classmethod
    def parse(cls, raw: Any) -> Self:
        if isinstance(raw, cls):
            return raw
        if raw is None:
            return cls()
        if not isinstance(raw, dict):
            raise ValueError("オブジェクトで指定してください")
        figures = cls()
        errors: list[tuple[tuple[str | int, ...], str]] = []
        integers, others = _split_integers(raw)
        counts = integers.values()
        if counts and integers.keys() <= CATALOGUE.keys() and min(counts) >= 0 and max(counts) <= _LOWEST_MAXIMUM:
            figures.values, raw = integers, others
        for key, value in raw.items():
            if len(errors) >= _ERRORS_AT_MOST:
                break
            if key not in CATALOGUE:
                errors.append(((key,), _unknown_key(str(key))))
            else:
                try:
                    figures.put(key, parse_reading(value, CATALOGUE[key]))
                except ValueError as error:
                    errors.append(((key,), str(error)))
        if errors:
            raise field_errors(errors)
        return figures

    def to_json(self) -> dict[str, Any]:
        """The API's own spelling, which is also how figures are stored."""
        result: dict[str, Any] = dict(self.values)
        for key in DECIMAL:
            if type(result.get(key)) is Decimal:
                result[key] = number_to_json(result[key])
        for key, mark in self.marks.items():
            result[key] = mark.value if result.get(key) is None else {"value": result[key], "status": mark.value}
        return result

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        """Read what `to_json` wrote, trusting it."""
        integers, others = _split_integers(stored)
        figures = cls(integers)
        for key, value in others.items():
            figures.put(
                key, Reading(Decimal(repr(value))) if type(value) is float else parse_reading(value, CATALOGUE[key])
            )
        return figures

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(
            cls.parse, serialization=core_schema.plain_serializer_function_ser_schema(cls.to_json)
        )

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return {"type": "object", "x-figures": True}  # the OpenAPI document puts the catalogue here, once

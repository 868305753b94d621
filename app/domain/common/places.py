"""Prefectures and municipalities, found by code or by name as people write them."""

import re
from collections.abc import Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from app.domain.common.text import fold, nearest
from app.domain.common.times import Moment

# Spellings that differ between official tables and everyday use, without ever telling two municipalities apart.
_VARIANTS = str.maketrans(
    {"ヶ": "ケ", "ヵ": "ケ", "が": "ケ", "ガ": "ケ", "ノ": "の", "之": "の", "竈": "釜", "竃": "釜", "檜": "桧"}
    | {"龍": "竜", "﨑": "崎", "嵜": "崎", "髙": "高", "檮": "梼", "鰺": "鯵", "條": "条", "惠": "恵", "諌": "諫"}
)
_DISTRICT = re.compile(r"^.{1,4}?郡(?=.+[町村]$)")
_VARIATION_SELECTORS = re.compile("[\ufe00-\ufe0f\U000e0100-\U000e01ef]")


def fold_place_name(name: str) -> str:
    return _VARIATION_SELECTORS.sub("", fold(name)).translate(_VARIANTS)


def with_check_digit(five_digits: str) -> str:
    weighted = sum(int(digit) * weight for digit, weight in zip(five_digits, (6, 5, 4, 3, 2), strict=True))
    return five_digits + str((11 - weighted % 11) % 10)


@dataclass(frozen=True, slots=True)
class Municipality:
    code: str
    name: str
    kana: str
    population: int
    wards: tuple[str, ...] = ()
    """Codes of a designated city's wards."""

    @property
    def is_city(self) -> bool:
        """Counted under 市計, as Tokyo's special wards are."""
        return self.name.endswith(("市", "区"))


class Prefecture:
    def __init__(self, code: str, name: str, population: int, municipalities: Sequence[Municipality]) -> None:
        self.code = code
        self.name = name
        self.population = population
        self.municipalities = {each.code: each for each in municipalities}
        self._by_name = {fold_place_name(each.name): each for each in municipalities}
        self._by_code = {
            spelling: each
            for each in municipalities
            for code in (each.code, each.code[:5])
            for spelling in (code, code.lstrip("0"))
        }
        self._by_ward = {code[:length]: each for each in municipalities for code in each.wards for length in (5, 6)}

    def find(self, typed: str) -> Municipality | None:
        """By 6- or 5-digit code (a lost leading zero is forgiven) or by name, with or without prefecture and 郡."""
        if typed in self._by_code:
            return self._by_code[typed]
        folded = fold_place_name(typed)
        name = folded.removeprefix(fold_place_name(self.name))
        return self._by_code.get(folded) or self._by_name.get(name) or self._by_name.get(_DISTRICT.sub("", name))

    def city_of_ward(self, code: str) -> Municipality | None:
        return self._by_ward.get(code)

    def suggest(self, typed: str) -> Municipality | None:
        folded = fold_place_name(typed).removeprefix(fold_place_name(self.name))
        if folded.isdecimal():
            return self.city_of_ward(folded) or (self._by_code.get(folded[:5]) if len(folded) == 6 else None)
        name = nearest(folded, self._by_name)
        return self._by_name[name] if name else None

    def resolve(self, typed: str) -> Municipality:
        if municipality := self.find(typed):
            return municipality
        suggestion = self.suggest(typed)
        hint = f"。{suggestion.name}（{suggestion.code}）のことですか" if suggestion else ""
        raise ValueError(f"{self.name}の市町村ではありません{hint}")


class validating_for:
    """Check municipalities and times against one hub while models are validated.

    FastAPI passes no validation context, and a second pass could not name every bad field at once.
    Outside this block (stored data being read back) only the form of a value is checked.
    """

    def __init__(self, prefecture: Prefecture, now: datetime) -> None:
        self.prefecture, self.now = prefecture, now

    def __enter__(self) -> None:
        self._token = _scope.set(self)

    def __exit__(self, *_: object) -> None:
        _scope.reset(self._token)


_scope: ContextVar[validating_for | None] = ContextVar("scope", default=None)
CLOCK_TOLERANCE = timedelta(minutes=10)


def _municipality_code(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError("市町村はコードか名称で指定してください")
    scope = _scope.get()
    return scope.prefecture.resolve(str(value)).code if scope else str(value)


def _not_ahead(moment: datetime) -> datetime:
    scope = _scope.get()
    if scope and moment > scope.now + CLOCK_TOLERANCE:
        raise ValueError("現在より10分を超えて先の日時です。日付と端末の時計を確認してください")
    return moment


MunicipalityCode = Annotated[
    str,
    BeforeValidator(_municipality_code),
    Field(description="全国地方公共団体コード（6桁）。入力では5桁や名称も使えます", examples=["432024"]),
]
PastMoment = Annotated[Moment, AfterValidator(_not_ahead)]

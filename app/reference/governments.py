"""The 47 prefectures and their municipalities.

Codes and names: 全国地方公共団体コード as of 2024-01-01 (総務省). Populations: 2020 census (総務省統計局).
"""

import json
from functools import cache
from importlib.resources import files
from typing import Any

from app.domain.common.places import Municipality, Prefecture, with_check_digit
from app.domain.common.text import fold


@cache
def _table() -> dict[str, Any]:
    table: dict[str, Any] = json.loads(files(__package__).joinpath("governments.json").read_text(encoding="utf-8"))
    return table


@cache
def _prefecture(number: str) -> Prefecture:
    entry = _table()[number]
    municipalities = [
        Municipality(
            with_check_digit(number + local), name, kana, population, tuple(with_check_digit(number + w) for w in wards)
        )
        for local, (name, kana, population, *wards) in entry["municipalities"].items()
    ]
    population = sum(each.population for each in municipalities)
    return Prefecture(with_check_digit(number + "000"), entry["name"], population, municipalities)


def all_prefectures() -> list[Prefecture]:
    return [_prefecture(number) for number in _table()]


def find_prefecture(typed: str) -> Prefecture:
    """By number (43), code (430005), name (熊本県, 熊本) or romanised name (kumamoto)."""
    wanted = fold(typed).lower()
    for number, entry in _table().items():
        codes = (number, number.lstrip("0"), number + "000", with_check_digit(number + "000"))
        if wanted in (*codes, entry["name"], entry["name"][:-1], entry["romaji"]):
            return _prefecture(number)
    raise ValueError(f"unknown prefecture {typed!r}: give its number (1-47) or its name, such as 43 or 熊本県")

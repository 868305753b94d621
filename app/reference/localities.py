"""The wards of the designated cities, and the municipalities that today's have absorbed.

Wards: 全国地方公共団体コード as of 2024-01-01 (総務省).
Former municipalities: those that ended in 1995-2020, from 歴史的行政区域データセットβ版地名辞書 (ROIS-DS
人文学オープンデータ共同利用センター, CC BY 4.0). Each is given to the municipality in whose address its town hall now
stands. About one in sixteen has no such address there, and is left out, as is 上九一色村, which was divided.
"""

import tomllib
from functools import cache
from importlib.resources import files

from app.domain.common.places import Municipality


@cache
def _table() -> dict[str, dict[str, str]]:
    return tomllib.loads(files(__package__).joinpath("localities.toml").read_text(encoding="utf-8"))


def wards_of(city: Municipality) -> list[str]:
    return _table()["wards"].get(city.code, "").split()


def former_municipalities(municipality: Municipality) -> list[str]:
    return _table()["former"].get(municipality.code, "").split()

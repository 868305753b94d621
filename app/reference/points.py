"""One point inside each municipality. It is not the town hall."""

import json
from functools import cache
from importlib.resources import files

from app.domain.common.places import Prefecture
from app.domain.exchange.situation.geography import Point

CREDIT = "「国土数値情報（行政区域データ）」（国土交通省）を加工して作成"


@cache
def points_of(prefecture: Prefecture) -> dict[str, Point]:
    table = json.loads(files(__package__).joinpath("points.json").read_text(encoding="utf-8"))
    return {code: Point(*table[code[:2]][code[2:5]]) for code in prefecture.municipalities}

"""Reading a prefecture's own GeoJSON of municipal outlines, and thinning it for a slow line."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, ValidationError

from app.domain.common.models import Notice, View
from app.domain.common.places import Municipality, Prefecture
from app.domain.common.problems import Invalid, json_pointer
from app.domain.exchange.situation.geography import Outline, Ring

MAX_BYTES = 30 * 1024 * 1024
_CORNERS_AT_MOST = 30_000
_FINEST_STEP = 0.0005
"""Degrees, about 50 m."""
_NAMING_PROPERTIES = ("code", "N03_007", "citycode", "name", "N03_004")
"""Ours, those of 国土数値情報, and SIP4D's."""


class OutlinesLoaded(View):
    municipalities: Annotated[int, Field(title="境界を読み込んだ市町村の数")]
    warnings: list[Notice]


_Ring = list[Annotated[list[float], Field(min_length=2)]]


class _Polygon(BaseModel):
    type: Literal["Polygon"]
    coordinates: list[_Ring]


class _MultiPolygon(BaseModel):
    type: Literal["MultiPolygon"]
    coordinates: list[list[_Ring]]


class _Feature(BaseModel):
    properties: dict[str, Any] | None = None
    geometry: Annotated[_Polygon | _MultiPolygon, Field(discriminator="type")] | None


class _Collection(BaseModel):
    features: list[_Feature]


def _refusal(pointer: str, detail: str) -> Invalid:
    return Invalid.field("unreadable_outlines", pointer, detail)


def _features(text: str) -> list[_Feature]:
    try:
        return _Collection.model_validate_json(text).features
    except ValidationError as error:
        detail = "Polygon か MultiPolygon の地物を並べた GeoJSON（FeatureCollection）として読めません"
        raise _refusal(json_pointer(error.errors()[0]["loc"][:2]), detail) from None


def _municipality(properties: Mapping[str, Any], prefecture: Prefecture) -> Municipality | None:
    """The first property that is there decides: another prefecture's code must not be rescued by a name that we share."""
    typed = next((str(properties[name]) for name in _NAMING_PROPERTIES if properties.get(name)), "")
    return prefecture.find(typed) or prefecture.city_of_ward(typed.zfill(5))


def _checked(ring: list[list[float]], pointer: str) -> Ring:
    if not all(122 <= corner[0] <= 154 and 20 <= corner[1] <= 46 for corner in ring):
        raise _refusal(pointer, "座標は、経度・緯度の順の10進の度にしてください（平面直角座標は読めません）")
    return [(corner[0], corner[1]) for corner in ring]


def _snapped(outline: Outline, step: float) -> Iterator[list[Ring]]:
    """On one grid, neighbours keep sharing their border. An islet smaller than a step goes."""
    for polygon in outline:
        on_grid = (
            [(round(round(x / step) * step, 4), round(round(y / step) * step, 4)) for x, y in r] for r in polygon
        )
        rings = [[corner for corner, _ in groupby(ring)] for ring in on_grid]
        if rings and len(set(rings[0])) >= 3:
            yield [ring for ring in rings if len(set(ring)) >= 3]


def _thinned(outlines: Mapping[str, Outline], step: float = _FINEST_STEP) -> dict[str, Outline]:
    thin = {code: kept for code, outline in outlines.items() if (kept := list(_snapped(outline, step)))}
    corners = sum(len(ring) for outline in thin.values() for polygon in outline for ring in polygon)
    return thin if corners <= _CORNERS_AT_MOST else _thinned(outlines, step * 2)


def read_outlines(text: str, prefecture: Prefecture) -> tuple[dict[str, Outline], list[Notice]]:
    found: defaultdict[str, Outline] = defaultdict(list)
    strangers = 0
    for index, feature in enumerate(_features(text)):
        municipality = _municipality(feature.properties or {}, prefecture)
        if municipality is None or feature.geometry is None:
            strangers += 1
            continue
        shape = feature.geometry
        for polygon in [shape.coordinates] if isinstance(shape, _Polygon) else shape.coordinates:
            found[municipality.code].append([_checked(ring, f"/features/{index}/geometry") for ring in polygon])
    outlines = _thinned(found)
    if not outlines:
        detail = f"{prefecture.name}の市町村がありません。属性 code か N03_007 に市町村コードを入れてください"
        raise _refusal("/features", detail)
    warnings = []
    if strangers:
        detail = f"{prefecture.name}の市町村と結び付かない地物 {strangers:,} 件は読み込んでいません"
        warnings.append(Notice(code="features_left_out", detail=detail))
    if lacking := [each.name for each in prefecture.municipalities.values() if each.code not in outlines]:
        warnings.append(Notice(code="outlines_lacking", detail=f"境界がなく、点で示す市町村：{'、'.join(lacking)}"))
    return outlines, warnings

"""Where the municipalities lie, and how the prefecture is cut into a main map and insets of its far islands."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Annotated, NamedTuple

from pydantic import Field

from app.domain.common.models import View
from app.domain.common.places import Prefecture

KM_PER_DEGREE = 111.0
_FAR_KM = 60
"""Wider than any gap between neighbours on a mainland (Hokkaido's are the widest), narrower than the sea to 隠岐."""
_INSETS_AT_MOST = 3
_MARGIN = 0.1
"""Degrees of land assumed around a point whose outline is not known."""


class Point(NamedTuple):
    longitude: float
    latitude: float

    def km_to(self, other: "Point") -> float:
        east = (self.longitude - other.longitude) * math.cos(math.radians(self.latitude))
        return KM_PER_DEGREE * math.hypot(east, self.latitude - other.latitude)


Ring = list[tuple[float, float]]
Outline = list[list[Ring]]
"""The coordinates of a GeoJSON MultiPolygon."""


class MapPlace(View):
    code: str
    name: str
    longitude: float
    latitude: float
    outline: Annotated[Outline | None, Field(description="MultiPolygon の座標。読み込んでいなければ null")]


class MapFrame(View):
    name: str
    west: float
    south: float
    east: float
    north: float
    municipalities: list[str]


class Geography(View):
    municipalities: list[MapPlace]
    frames: Annotated[list[MapFrame], Field(description="最初が本土。続いて、離れた島々の別枠")]
    tiles: Annotated[str | None, Field(description="背景地図のタイルの URL。設定がなければ null")]
    credits: Annotated[list[str], Field(description="地図に添える出典")]


def _groups(points: Mapping[str, Point]) -> list[list[str]]:
    """Nearest first, places are gathered until only wide gaps are left and the groups are few enough."""
    group_of = {code: [code] for code in points}
    count = len(points)
    for km, one, other in sorted((points[a].km_to(points[b]), a, b) for a, b in combinations(points, 2)):
        if km > _FAR_KM and count <= 1 + _INSETS_AT_MOST:
            break
        if group_of[one] is not group_of[other]:
            merged = group_of[one] + group_of[other]
            group_of.update(dict.fromkeys(merged, merged))
            count -= 1
    return [sorted(group) for code, group in group_of.items() if group[0] == code]


def _corners(point: Point, outline: Outline | None) -> list[Point]:
    """A municipality's own far islets (南鳥島, 尖閣) are left outside its frame."""
    near = [
        Point(*corner)
        for shore, *_ in outline or ()
        if any(point.km_to(Point(*corner)) <= _FAR_KM / 2 for corner in shore)
        for corner in shore
    ]
    return near or [Point(point.longitude + step, point.latitude + step) for step in (-_MARGIN, _MARGIN)]


def _frame(name: str, codes: Sequence[str], corners: Sequence[Point]) -> MapFrame:
    longitudes, latitudes = zip(*corners, strict=True)
    return MapFrame(
        name=name,
        west=min(longitudes),
        south=min(latitudes),
        east=max(longitudes),
        north=max(latitudes),
        municipalities=list(codes),
    )


def frames(prefecture: Prefecture, points: Mapping[str, Point], outlines: Mapping[str, Outline]) -> list[MapFrame]:
    def residents(code: str) -> int:
        return prefecture.municipalities[code].population

    def name_of(group: Sequence[str]) -> str:
        return prefecture.municipalities[max(group, key=residents)].name + ("ほか" if len(group) > 1 else "")

    main, *islands = sorted(_groups(points), key=lambda group: -sum(map(residents, group)))
    return [
        _frame(name, group, [corner for code in group for corner in _corners(points[code], outlines.get(code))])
        for name, group in [(prefecture.name, main), *((name_of(group), group) for group in sorted(islands))]
    ]

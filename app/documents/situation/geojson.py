"""The totals by municipality as GeoJSON (RFC 7946)."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import orjson

from app.domain.counting.area_totals import NO_FIGURE, AreaTotals
from app.domain.counting.totals import Totals
from app.domain.exchange.situation.geography import Point
from app.domain.exchange.situation.marks import intensity_of
from app.domain.exchange.situation.words import NOT_REPORTED, digits, in_words
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.readings import number_to_json

MEDIA_TYPE = "application/geo+json"


def feature(point: Point | None, properties: Mapping[str, Any]) -> dict[str, Any]:
    geometry = point and {"type": "Point", "coordinates": list(point)}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def remarks_on(area: AreaTotals) -> str | None:
    """All that a bare number would hide, in one line."""
    remarks = [
        f"{CATALOGUE[key].label} {words}"
        for key, cell in area.figures.items()
        if (words := in_words(cell)) != (NOT_REPORTED if cell.value is None else digits(cell.value))
    ]
    return "／".join(remarks) or None


def municipalities_geojson(totals: Totals, points: Mapping[str, Point], moment: datetime, credit: str) -> bytes:
    """A row that belongs to no municipality has no geometry and no code, so that every column still adds up."""
    features = [
        feature(
            points.get(area.area),
            {
                "code": area.code,
                "name": area.name,
                "drill": totals.incident.drill,
                "silent": area.area in totals.silent,
                "intensity": intensity_of(area),
                "as_of": area.as_of,
                "remarks": remarks_on(area),
                **{key: number_to_json(area.figures.get(key, NO_FIGURE).value) for key in CATALOGUE},
            },
        )
        for area in totals.areas
    ]
    about = {"incident": totals.incident.name, "drill": totals.incident.drill, "as_of": moment, "credit": credit}
    return orjson.dumps({"type": "FeatureCollection", **about, "features": features})

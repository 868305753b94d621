"""A row that can be put on a map."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from app.domain.common.text import fold
from app.domain.reporting.sections.base import Record, box


def _degrees(lowest: int, highest: int, name: str) -> BeforeValidator:
    """Japan's bounds, so that swapped coordinates, or the 0 of an empty cell, never land on the map."""

    def parse(value: Any) -> float:
        try:
            degrees = float(fold(value) if isinstance(value, str) else value)
        except (TypeError, ValueError, OverflowError):
            raise ValueError(f"{name}は 32.8031 のような10進の度で書いてください") from None
        if not lowest <= degrees <= highest:
            raise ValueError(f"{name}は {lowest} から {highest} の間です。緯度と経度が逆でないか確かめてください")
        return degrees

    return BeforeValidator(parse)


Latitude = Annotated[float, Field(ge=20, le=46), _degrees(20, 46, "緯度")]
Longitude = Annotated[float, Field(ge=122, le=154), _degrees(122, 154, "経度")]


class Located(Record):
    latitude: Latitude | None = box("緯度", "世界測地系、10進の度")
    longitude: Longitude | None = box("経度", "世界測地系、10進の度")

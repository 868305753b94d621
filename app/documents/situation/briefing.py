"""The briefing as one A4 page. Maps and trends are worked out here in millimetres, and `briefing.typ` paints them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import datetime
from importlib.resources import files
from typing import Any

from app.documents.layout.pdf import typeset
from app.domain.common.times import JST
from app.domain.counting.trends import TrendPoint
from app.domain.exchange.situation.briefing import Briefing, name_of
from app.domain.exchange.situation.geography import Geography, MapFrame
from app.domain.exchange.situation.marks import INTENSITY, SituationMap
from app.domain.exchange.situation.words import digits

MEDIA_TYPE = "application/pdf"
_MAP_WIDTH, _MAP_HEIGHT, _INSET_HEIGHT, _PADDING = 126, 108, 24, 4
_NAMED_AT_MOST = 5
_CROWDED = 70
"""Above this many municipalities in a frame, the marks are drawn smaller."""


def _panel(frame: MapFrame, box: tuple[float, float, float, float], geography: Geography, marks: SituationMap) -> Any:
    """Longitudes are narrowed by the frame's latitude, which is true enough for one prefecture."""
    width, height = box[2:]
    narrowing = math.cos(math.radians((frame.north + frame.south) / 2))
    scale = min(
        (width - 2 * _PADDING) / ((frame.east - frame.west) * narrowing),
        (height - 2 * _PADDING) / (frame.north - frame.south),
    )

    def at(longitude: float, latitude: float) -> tuple[float, float]:
        east, north = longitude - (frame.east + frame.west) / 2, latitude - (frame.north + frame.south) / 2
        return round(width / 2 + east * narrowing * scale, 2), round(height / 2 - north * scale, 2)

    places = {each.code: each for each in geography.municipalities if each.code in frame.municipalities}
    own = sorted((m for m in marks.municipalities if m.code in places), key=lambda m: (m.state == "silent", m.shade))
    named = own if len(own) <= _NAMED_AT_MOST else sorted(own, key=lambda m: m.shade)[-_NAMED_AT_MOST:]
    return {
        "box": box,
        "name": "" if frame is geography.frames[0] else frame.name,
        "size": 5 if len(own) > _CROWDED else 6.5,
        "land": [
            {"corners": [at(*corner) for corner in shore], "shade": mark.shade, "state": mark.state}
            for mark in own
            for shore, *_ in places[mark.code].outline or ()
        ],
        "marks": [
            mark.model_dump(include={"state", "shade", "label"})
            | {"at": at(places[mark.code].longitude, places[mark.code].latitude), "name": mark.name * (mark in named)}
            for mark in own
        ],
        "sites": [{"at": at(site.longitude, site.latitude), "kind": site.kind} for site in marks.sites],
    }


def _panels(geography: Geography, marks: SituationMap) -> Iterator[Any]:
    main, *insets = geography.frames
    main_height = _MAP_HEIGHT - _INSET_HEIGHT * bool(insets)
    yield _panel(main, (0, 0, _MAP_WIDTH, main_height), geography, marks)
    for index, inset in enumerate(insets):
        width = _MAP_WIDTH / len(insets)
        yield _panel(inset, (index * width, main_height, width, _INSET_HEIGHT), geography, marks)


def _trend(key: str, points: Sequence[TrendPoint]) -> Any:
    """A line in steps, from 0 to 1 on both axes. It begins where the figure is first known."""
    known = [(point.as_of, value) for point in points if (value := point.figures[key].value) is not None]
    if not known:
        return None
    start, end, top = known[0][0], points[-1].as_of, max(value for _, value in known)
    seconds = (end - start).total_seconds() or 1
    steps = [((at - start).total_seconds() / seconds, float(value / (top or 1))) for at, value in known]

    def brief(moment: datetime) -> str:
        local = moment.astimezone(JST)
        return f"{local.month}/{local.day} {local:%H:%M}"

    corners = [
        corner
        for (x, y), (next_x, _) in zip(steps, [*steps[1:], (1, 0)], strict=True)
        for corner in ((x, y), (next_x, y))
    ]
    return {"name": name_of(key), "top": digits(top), "from": brief(start), "to": brief(end), "corners": corners}


def render_briefing(
    briefing: Briefing, geography: Geography, marks: SituationMap, points: Sequence[TrendPoint]
) -> bytes:
    """CPU-bound, and it loads the fonts: a server calls it in a worker process."""
    trends = (_trend(key, points) for key in points[-1].figures)
    drawing = asdict(briefing) | {
        "map": {
            "title": "震度" if marks.figure == INTENSITY else name_of(marks.figure),
            "width": _MAP_WIDTH,
            "height": _MAP_HEIGHT,
            "panels": list(_panels(geography, marks)),
            "unassigned": marks.unassigned,
        },
        "trends": [each for each in trends if each],
        "credits": geography.credits,
    }
    return typeset(files(__package__).joinpath("briefing.typ").read_bytes(), drawing)

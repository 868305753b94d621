"""The hub's damage, shelters and roads in SIP4D's columns. What has no column, or is in doubt, goes into `note`."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import median
from typing import Any

from app.documents.situation.sip4d import Column, Layer, Row
from app.domain.counting.area_totals import AreaTotals
from app.domain.counting.totals import Total, Totals, add_up
from app.domain.exchange.situation.geography import Point
from app.domain.exchange.situation.sites import Site
from app.domain.exchange.situation.words import NOT_REPORTED, digits, in_words
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.sections.counts import number_in
from app.domain.reporting.sections.sites import RoadClass, RoadClosure, RoadDamage

_CITY = (Column("citycode", "市区町村コード"), Column("cityname", "市区町村名"))
_NOTE = Column("note", "備考")
_COUNTS = {
    ("deadno", "死者"): "deaths",
    ("cpano", "心肺停止"): "cardiac_arrest",
    ("missingno", "行方不明者"): "missing",
    ("safetyukno", "安否不明者"): "safety_unknown",
    ("seriousno", "重傷者"): "injured_serious",
    ("slightno", "軽傷者（中等症を含む）"): "injured_moderate injured_minor",
    ("unknownno", "程度不明の負傷者"): "injured_unclassified",
    ("alldstno", "全壊"): "homes_destroyed",
    ("halfdstno", "半壊"): "homes_half_total",
    ("partdstno", "一部破損"): "homes_partial_total",
    ("floorfno", "床上浸水"): "homes_flooded_above",
    ("ufloorfno", "床下浸水"): "homes_flooded_below",
    ("fireno", "火災"): "fires_building fires_hazardous fires_other fires_unclassified",
}
_NOTED = ("deaths_related", "injured_total", "homes_unclassified", "homes_total")
_ROAD_TYPES = {RoadClass.NATIONAL: "一般国道", RoadClass.PREFECTURAL: "都道府県道", RoadClass.MUNICIPAL: "市区町村道"}
_PASSAGE = {RoadClosure.FULL: "通行止め・閉鎖", RoadClosure.ONE_SIDE: "片側交互通行"}

DAMAGE = Layer(
    "damage",
    "01-011-01",
    "市区町村別の被害",
    "人的被害",
    [*_CITY, *(Column(*each, "Integer") for each in _COUNTS), _NOTE],
)
SHELTERS = Layer(
    "shelters",
    "01-001-01",
    "避難所の状況",
    "避難",
    [
        Column("id", "全国共通避難所・避難場所ID"),
        *_CITY,
        Column("name", "名称"),
        Column("address", "所在地"),
        Column("eststts", "開設状況", "List", {"開設": "open", "閉鎖": "close"}),
        Column("capacity", "想定収容人数", "Integer"),
        Column("evacueeno", "避難者数", "Integer"),
        Column("houseno", "避難世帯数", "Integer"),
        Column("starttime", "開設日時", "Datetime"),
        Column("endtime", "閉鎖日時", "Datetime"),
        _NOTE,
    ],
)
ROADS = Layer(
    "roads",
    "01-005-01",
    "道路の通行規制",
    "交通",
    [
        *_CITY,
        Column("roadname", "路線名"),
        Column(
            "roadtype",
            "道路種別",
            "List",
            {"一般国道": "national_road", "都道府県道": "pref_road", "市区町村道": "municipal_road", "不明": "unknown"},
        ),
        Column(
            "passstts",
            "規制",
            "List",
            {"通行止め・閉鎖": "road_close", "片側交互通行": "one_sided_alternating_traffic", "不明": "unknown"},
        ),
        Column("startpoint", "場所・区間"),
        Column("detail", "被害の種類"),
        Column("starttime", "規制開始", "Datetime"),
        _NOTE,
    ],
)


def _middle(points: Mapping[str, Point]) -> Point:
    return Point(*(round(median(axis), 4) for axis in zip(*points.values(), strict=True)))


def _counts(figures: Mapping[str, Total]) -> dict[str, Any]:
    counts: dict[str, Any] = {}
    for (column, _), keys in _COUNTS.items():
        known = [value for key in keys.split() if (value := figures[key].value) is not None]
        counts[column] = sum(known) if known else None
    # The injured who were given only as a whole are of unknown grade.
    if ungraded := (figures["injured_total"].value or 0) - (counts["seriousno"] or 0) - (counts["slightno"] or 0):
        counts["unknownno"] = max(ungraded, counts["unknownno"] or 0)
    return counts


def _remarks(figures: Mapping[str, Total]) -> Iterator[str]:
    for key in (*" ".join(_COUNTS.values()).split(), *_NOTED):
        total, figure = figures[key], CATALOGUE[key]
        is_plain = in_words(total) == (NOT_REPORTED if total.value is None else digits(total.value))
        if not is_plain or (key in _NOTED and total.value):
            yield f"{figure.label} {in_words(total, figure.unit)}"


def damage_rows(totals: Totals, points: Mapping[str, Point]) -> list[Row]:
    def row(areas: Sequence[AreaTotals], code: str, name: str, point: Point, *notes: str) -> Row:
        figures = add_up(totals.incident, areas)
        note = "／".join(filter(None, (*notes, *_remarks(figures))))
        return Row(point, {"citycode": code[:5], "cityname": name, **_counts(figures), "note": note})

    rows = [
        row([each], each.area, each.name, points[each.area], "市町村から報告なし" * (each.area in totals.silent))
        for each in totals.municipalities
    ]
    if totals.unassigned:
        labels = "、".join(each.name for each in totals.unassigned)
        note = f"どの市町村にも属さない数（{labels}）。位置は便宜上のもの"
        name = f"{totals.prefecture.name}（市町村未割当）"
        rows.append(row(totals.unassigned, totals.prefecture.code, name, _middle(points), note))
    return rows


def _site_row(site: Site, totals: Totals, points: Mapping[str, Point], values: dict[str, Any], *notes: str) -> Row:
    stand_in = (
        "位置は市町村の代表点で、実際の場所ではありません"
        if site.municipality
        else "市町村は不明で、位置は便宜上のもの"
    )
    return Row(
        site.point or points.get(site.municipality or "") or _middle(points),
        {
            "citycode": (site.municipality or totals.prefecture.code)[:5],
            "cityname": site.area_name if site.municipality else totals.prefecture.name,
            **values,
            "note": "／".join(filter(None, ("" if site.point else stand_in, *notes, f"{site.as_of:%m/%d %H:%M}時点"))),
        },
    )


def shelter_rows(sites: Sequence[Site], totals: Totals, points: Mapping[str, Point]) -> list[Row]:
    def row(site: Site) -> Row:
        counted = (
            {"evacueeno": ("current_people", "人"), "houseno": ("current_households", "世帯")} if site.ongoing else {}
        )
        values = {
            "id": site.text("shelter_id"),
            "name": site.name,
            "address": site.text("address") or site.text("district"),
            "eststts": "開設" if site.ongoing else "閉鎖",
            "capacity": number_in(site.boxes.get("capacity")),
            "starttime": site.time("opened_at"),
            "endtime": site.time("closed_at"),
            **{column: number_in(site.boxes.get(box)) for column, (box, _) in counted.items()},
        }
        rough = (site.count(box, unit) for box, unit in counted.values() if isinstance(site.boxes.get(box), str))
        return _site_row(site, totals, points, values, *rough)

    return [row(site) for site in sites]


def road_rows(sites: Sequence[Site], totals: Totals, points: Mapping[str, Point]) -> list[Row]:
    """The format has no word for a road that is open again, so such a road is left out."""

    def values(site: Site) -> dict[str, Any]:
        road_class, closure, damage = site.text("road_class"), site.text("closure"), site.text("kind")
        return {
            "roadname": site.name,
            "roadtype": _ROAD_TYPES.get(RoadClass(road_class or RoadClass.OTHER), "不明"),
            "passstts": _PASSAGE[RoadClosure(closure)] if closure else "不明",
            "startpoint": f"{site.text('place')} {site.text('section')}".strip(),
            "detail": damage and RoadDamage(damage).label,
            "starttime": site.time("closed_at"),
        }

    return [_site_row(site, totals, points, values(site)) for site in sites if site.ongoing]

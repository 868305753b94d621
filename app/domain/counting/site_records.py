"""The standing rows of one list across the prefecture: every closed road, every open shelter."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial
from typing import Annotated, Any
from uuid import UUID

from pydantic import Field

from app.domain.common.areas import area_name, municipality_code
from app.domain.common.models import Choice, View
from app.domain.counting.totals import Totals
from app.domain.reporting.sections.base import unflatten
from app.domain.reporting.series import Series


class SiteList(Choice):
    ROADS = "road_sites", "道路・橋りょう被害"
    RIVERS = "river_sites", "河川被害"
    PONDS = "pond_sites", "ため池被害"
    LANDSLIDES = "landslide_sites", "土砂崩れ被害"
    OUTAGES = "outages", "ライフライン被害"
    FACILITIES = "facility_sites", "公共施設等の被害"
    BUILDINGS = "damaged_buildings", "住家・非住家被害の状況"
    FLOODED_DISTRICTS = "flooded_districts", "地区ごとの床上・床下浸水"
    EVACUATION_ORDERS = "evacuation_orders", "避難情報の発令状況"
    SHELTERS = "shelter_sites", "避難先の状況"
    ISOLATED = "isolated_sites", "孤立集落"
    FIRST_AID_POSTS = "first_aid_posts", "救護所開設状況"
    HEADQUARTERS = "headquarters", "災害対策本部等の設置状況"
    DEPLOYMENTS = "deployments", "消防機関等の出動状況"


class SiteRecord(View):
    agency: str
    agency_name: str
    municipality: str | None
    area_name: str
    ref: str
    as_of: Annotated[datetime, Field(title="この行を最後に述べた報告の時点")]
    report_id: UUID
    boxes: Annotated[dict[str, Any], Field(title="行の各欄", description="個人情報の欄は含みません")]
    peaks: Annotated[dict[str, int], Field(title="current_ で始まる欄の、これまでの最大値")]


def _list_names(series: Sequence[Series]) -> list[tuple[Series, frozenset[str]]]:
    return [(each, frozenset(path.partition("[")[0] for path in each.standing.boxes if "[" in path)) for each in series]


def series_stating(totals: Totals, *lists: str) -> list[Series]:
    """The series that have rows in any of these lists. An unchanged area is not searched again."""
    named = [pair for area in totals.areas for pair in area.memo("lists", partial(_list_names, area.series))]
    return [series for series, names in (*named, *_list_names(totals.jurisdictions)) if not names.isdisjoint(lists)]


def _rows(series: Series, name: str, totals: Totals) -> Iterator[SiteRecord]:
    standing = series.standing
    boxes = {path: value for path, value in standing.boxes.items() if path.startswith(f"{name}[")}
    for row in unflatten(boxes).get(name, ()):
        ref = row.pop("ref")
        prefix = f"{name}[{ref}]."
        origin = standing.origin_of(f"{prefix}ref") or standing.origins[-1]
        yield SiteRecord(
            agency=series.agency.id,
            agency_name=series.agency.name,
            municipality=municipality_code(series.area),
            area_name=area_name(series.area, totals.prefecture),
            ref=ref,
            as_of=origin.as_of,
            report_id=origin.report_id,
            boxes=row,
            peaks={box: standing.peaks[prefix + box] for box in row if prefix + box in standing.peaks},
        )


def site_records(totals: Totals, which: SiteList) -> list[SiteRecord]:
    """Every agency's rows. Two agencies may list one site, so the rows are never counted."""
    return [row for series in series_stating(totals, which) for row in _rows(series, which, totals)]

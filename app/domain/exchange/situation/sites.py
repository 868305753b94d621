"""Shelters, isolated settlements and roads, each once, and whether it is still open, cut off or closed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from app.domain.common.text import fold
from app.domain.counting.site_records import SiteList, SiteRecord
from app.domain.exchange.situation.designated_shelters import DesignatedShelter
from app.domain.exchange.situation.geography import Point
from app.domain.reporting.sections.base import UNCONFIRMED
from app.domain.reporting.sections.sites import RoadClosure

ENDED_AT = {SiteList.SHELTERS: "closed_at", SiteList.ISOLATED: "resolved_at", SiteList.ROADS: "reopened_at"}
_NAMING = ("name", "district", "address", "place", "section")


@dataclass(frozen=True, slots=True)
class Site:
    kind: SiteList
    municipality: str | None
    area_name: str
    as_of: datetime
    boxes: Mapping[str, Any]
    ongoing: bool

    @property
    def name(self) -> str:
        return self.text("name") or self.text("district") or self.text("place") or "名称なし"

    @property
    def point(self) -> Point | None:
        longitude, latitude = self.boxes.get("longitude"), self.boxes.get("latitude")
        return Point(float(longitude), float(latitude)) if longitude and latitude else None

    def text(self, box: str) -> str:
        value = self.boxes.get(box)
        return "" if value in (None, UNCONFIRMED) else str(value)

    def count(self, box: str, unit: str) -> str:
        """25人, 約30人 or 多数. Empty where it is not known."""
        value = self.boxes.get(box)
        text = f"{value:,}" if isinstance(value, int) else self.text(box)
        return text + unit if text[-1:].isdecimal() else text

    def time(self, box: str) -> datetime | None:
        return datetime.fromisoformat(self.text(box)) if self.text(box) else None

    @property
    def summary(self) -> str:
        match self.kind:
            case SiteList.SHELTERS:
                return self.count("current_people", "人") or "人数未確認"
            case SiteList.ISOLATED:
                return f"{self.count('households', '世帯')} {self.count('people', '人') or '人数未確認'}".strip()
            case _:
                return RoadClosure(self.text("closure")).label + "規制" if self.text("closure") else "規制は未確認"


def _site(kind: SiteList, record: SiteRecord, moment: datetime) -> Site:
    site = Site(kind, record.municipality, record.area_name, record.as_of, record.boxes, ongoing=True)
    ended = site.time(ENDED_AT[kind])
    return replace(site, ongoing=(ended is None or ended > moment) and site.text("closure") != RoadClosure.NONE)


def distinct_sites(kind: SiteList, records: Iterable[SiteRecord], moment: datetime) -> list[Site]:
    """Where several agencies list one site, the rows of the one that spoke of it last."""
    by_site: dict[tuple[str, ...], list[SiteRecord]] = {}
    for record in records:
        naming = (fold(str(record.boxes.get(box) or "")) for box in _NAMING)
        by_site.setdefault((record.area_name, *naming), []).append(record)
    sites = []
    for rows in by_site.values():
        newest = max(rows, key=lambda row: row.as_of)
        own = [_site(kind, row, moment) for row in rows if row.agency == newest.agency]
        # Of a site's spells, the one that goes on says how it stands.
        sites += [each for each in own if each.ongoing] or [max(own, key=lambda each: each.as_of)]
    return sites


def completed_from(designated: Sequence[DesignatedShelter], shelters: Iterable[Site]) -> list[Site]:
    """A shelter that was reported by ID or name alone takes its place from the prefecture's list, if one row fits."""
    listed: dict[tuple[str | None, str], list[DesignatedShelter]] = {}
    for each in designated:
        for word in filter(None, (each.shelter_id, each.name)):
            listed.setdefault((each.municipality, fold(word)), []).append(each)

    def completed(site: Site) -> Site:
        fitting = listed.get((site.municipality, fold(site.text("shelter_id") or site.name)), [])
        known = fitting[0].model_dump(exclude_none=True) if len(fitting) == 1 else {}
        return replace(site, boxes=known | {box: value for box, value in site.boxes.items() if value is not None})

    return [completed(site) for site in shelters]

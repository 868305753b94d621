"""Whose series a report belongs to, and whether its sender may write there."""

import hashlib
from typing import Any, NamedTuple

import orjson

from app.domain.common.agencies import Actor, Agency, AgencyKind
from app.domain.common.areas import JURISDICTION, unassigned_area
from app.domain.common.places import Prefecture
from app.domain.common.problems import Forbidden, Invalid
from app.domain.reporting.incidents import Incident
from app.domain.reporting.reports import ReportIn
from app.domain.reporting.sections.base import Boxes


def check_proxy(actor: Actor, report: ReportIn) -> None:
    if actor.is_prefecture:
        return
    if report.agency not in (None, actor.agency.id):
        raise Forbidden("proxy_not_allowed", "他の機関の報告を代理入力できるのは都道府県の担当者だけです")
    if report.unassigned:
        raise Forbidden("unassigned_not_allowed", "市町村に割り振れない行を報告できるのは都道府県の担当者だけです")


def named_area(report: ReportIn, agency: Agency, prefecture: Prefecture) -> str | None:
    """The area, where the report or its agency settles it."""
    if report.unassigned:
        if municipality := prefecture.find(report.unassigned):
            detail = f"{municipality.name}は市町村です。municipality で指定してください"
            raise Invalid.field("unassigned_is_a_municipality", "/unassigned", detail)
        return unassigned_area(report.unassigned)
    return report.municipality or (agency.id if agency.kind is AgencyKind.MUNICIPALITY else None)


def default_area(agency: Agency, incident: Incident) -> str:
    """A fire or accident is counted where it happened. The prefecture's own records are about no one place."""
    if incident.is_disaster or agency.kind is AgencyKind.PREFECTURE:
        return JURISDICTION
    return incident.municipality or (agency.municipalities[0] if len(agency.municipalities) == 1 else JURISDICTION)


def may_report_on(agency: Agency, area: str, incident: Incident) -> bool:
    """The HQ that mainly fought a fire reports on all of it, across borders too (即報要領 第1-3(1))."""
    return not area.isdecimal() or agency.covers(area) or agency.id == incident.lead_agency


def check_jurisdiction(agency: Agency, area: str, incident: Incident) -> None:
    if not may_report_on(agency, area, incident):
        raise Forbidden("outside_jurisdiction", f"{agency.name}の管轄外の市町村です")


class Content(NamedTuple):
    """What a report says, as it is stored."""

    figures: dict[str, Any]
    boxes: Boxes
    personal: Boxes
    fingerprint: str
    """Equal for the same report sent again, by whatever channel. Personal boxes are no part of it."""


def content_of(report: ReportIn) -> Content:
    figures, (boxes, personal) = report.figures.to_json(), report.boxes()
    heading = (report.as_of.isoformat(), report.number, report.stage, report.form, report.relay_requested)
    canonical = orjson.dumps([heading, figures, boxes], option=orjson.OPT_SORT_KEYS)
    return Content(figures, boxes, personal, hashlib.sha256(canonical).hexdigest()[:32])


def lineage(report: ReportIn, *, proxy: bool, content: Content | None = None) -> str:
    """What a report and its corrections have in common. An agency's own numbers sort in numeric order.

    A number copied down by the prefecture is kept apart, so that it never blocks the agency's own report.
    """
    if report.number is None:
        return f"content:{(content or content_of(report)).fingerprint}"
    return f"{'proxy:' if proxy else ''}{report.number:07}"

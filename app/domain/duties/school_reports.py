"""Schools' reports, sorted to the desk that takes them. Their casualties are a cross-check and are never added."""

from collections import Counter
from datetime import datetime
from typing import Annotated
from uuid import UUID

from pydantic import Field

from app.domain.common.areas import JURISDICTION, municipality_code
from app.domain.common.models import View
from app.domain.counting.area_totals import Value
from app.domain.counting.site_records import series_stating
from app.domain.counting.totals import Totals
from app.domain.duties.routing_table import Routing
from app.domain.reporting.sections.prefectural import SCHOOL_DAMAGE_SECTIONS, SCHOOL_SECTIONS
from app.domain.reporting.sections.schools import (
    SchoolCasualties,
    SchoolClosure,
    SchoolFacility,
    SchoolHarm,
    SchoolKind,
    SchoolSupplies,
    StrandedPupils,
)
from app.domain.reporting.series import Series


class SchoolReport(View):
    agency: str
    name: Annotated[str, Field(title="市町又は県私立施設名")]
    kind: SchoolKind | None
    municipality: str | None
    as_of: datetime
    report_id: UUID
    damage_desk: Annotated[str | None, Field(title="被害状況報告の提出先", description="被害の報告がなければ null")]
    closure_desk: Annotated[str | None, Field(title="休校状況報告の提出先", description="休校の報告がなければ null")]
    casualties: list[SchoolCasualties]
    facilities: list[SchoolFacility]
    supplies: list[SchoolSupplies]
    stranded: list[StrandedPupils]
    closures: list[SchoolClosure]


class SchoolCheck(View):
    municipality: Annotated[str | None, Field(description="null は市町村を特定しない報告で、県の合計と比べます")]
    figure: SchoolHarm
    schools: Annotated[int, Field(title="学校の報告の合計")]
    counted: Annotated[Value, Field(title="市町村の集計値")]
    exceeds: bool


class SchoolReports(View):
    items: list[SchoolReport]
    next: None = None
    cross_checks: Annotated[list[SchoolCheck], Field(title="学校の死傷者と市町村の数の照合")]


def _headcount(row: SchoolCasualties) -> int | None:
    known = [count for count in (row.pupils, row.staff, row.others) if isinstance(count, int)]
    return sum(known) if known else None


def _municipality(series: Series) -> str | None:
    if series.area == JURISDICTION and len(series.agency.municipalities) == 1:
        return series.agency.municipalities[0]
    return municipality_code(series.area)


def _report(series: Series, routing: Routing) -> SchoolReport:
    sections = series.standing.sections
    school = sections.school
    desk = routing.school_desk(school.kind if school else None)
    has_damage = any(getattr(sections, name) for name in SCHOOL_DAMAGE_SECTIONS)
    return SchoolReport(
        agency=series.agency.id,
        name=(school and school.name) or series.agency.name,
        kind=school.kind if school else None,
        municipality=_municipality(series),
        as_of=series.standing.origins[-1].as_of,
        report_id=series.standing.origins[-1].report_id,
        damage_desk=desk.damage if desk and has_damage else None,
        closure_desk=desk.closure if desk and sections.school_closures else None,
        casualties=sections.school_casualties or [],
        facilities=sections.school_facilities or [],
        supplies=sections.school_supplies or [],
        stranded=sections.stranded_pupils or [],
        closures=sections.school_closures or [],
    )


def school_reports(totals: Totals, routing: Routing) -> list[SchoolReport]:
    return [_report(series, routing) for series in series_stating(totals, *SCHOOL_SECTIONS)]


def school_checks(reports: list[SchoolReport], totals: Totals) -> list[SchoolCheck]:
    """Different schools hold different people, so their counts are summed before they are compared."""
    sums: Counter[tuple[str | None, SchoolHarm]] = Counter()
    for report in reports:
        for row in report.casualties:
            if row.category and (count := _headcount(row)):
                sums[report.municipality, row.category] += count
    checks = []
    for (code, harm), count in sums.items():
        key = "injured_minor_etc" if harm is SchoolHarm.MINOR else harm.value
        area = totals.area(code) if code else None
        counted = area.value(key) if area else totals.figures[key].value
        checks.append(
            SchoolCheck(municipality=code, figure=harm, schools=count, counted=counted, exceeds=count > (counted or 0))
        )
    return checks

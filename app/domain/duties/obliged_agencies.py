"""Which agencies an incident obliges to report, why, and how hard each is hit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache, partial
from typing import Any, NamedTuple

from app.domain.common.agencies import Agency, AgencyKind
from app.domain.counting.area_totals import AreaTotals
from app.domain.counting.totals import Totals
from app.domain.reporting.criteria.assessment import Assessment, Duty, Match
from app.domain.reporting.intensity import strength, strongest_stated
from app.domain.reporting.reports import Sections
from app.domain.reporting.sections.base import UNCONFIRMED
from app.domain.reporting.sections.disaster import Headquarters, HeadquartersKind
from app.domain.reporting.sections.facts import SeismicIntensity
from app.domain.reporting.series import Series, Standing

_INTENSITY = "facts.seismic_intensity"
_FIRST_RESPONDERS = (AgencyKind.FIRE_HQ, AgencyKind.MUNICIPALITY)


class Impact(NamedTuple):
    """Compared in this order. Shaking comes first, because a town too hurt to speak has no figures."""

    intensity: int = 0
    dead_or_missing: int = 0
    homes_lost: int = 0
    injured: int = 0

    @property
    def priority(self) -> int:
        """Of a task, 100 to 449: below disputes on deaths. It moves in steps, so each report does not reorder the list."""
        homes = len(str(self.homes_lost)) if self.homes_lost else 0
        return 100 + 35 * self.intensity + 5 * min(self.dead_or_missing.bit_length(), 6) + min(homes, 4)


@dataclass
class Involvement:
    agency: Agency
    lead: bool
    """Whether the first report is its to make."""
    reasons: list[str]
    direct_report: bool = False
    evidence: Sequence[Series] = field(default_factory=list)
    """The series whose facts and figures involve it."""


def _reasons(assessment: Assessment) -> list[str]:
    def direct_first(matches: Iterable[Match]) -> list[Match]:
        return sorted(matches, key=lambda match: match.duty is not Duty.DIRECT)

    return [f"{match.clause} {match.text}" for match in direct_first(assessment.matched)] + [
        f"{match.clause} {match.text}（該当するおそれ）" for match in direct_first(assessment.possible)
    ]


def involved_in_disaster(
    totals: Totals, agencies: Mapping[str, Agency], by_municipality: Mapping[str, Assessment]
) -> list[Involvement]:
    """Each municipality that meets a criterion, and the offices and departments that pass its reports on."""
    municipalities = [
        Involvement(agencies[area.area], True, _reasons(assessment), assessment.direct_report, area.series)
        for area in totals.municipalities
        if (assessment := by_municipality.get(area.area)) and assessment.owes_report
    ]
    offices = [
        Involvement(agency, False, ["所管する市町村が報告の基準に該当"])
        for agency in agencies.values()
        if agency.kind in (AgencyKind.REGIONAL_OFFICE, AgencyKind.DEPARTMENT)
        and any(agency.covers(each.agency.id) for each in municipalities)
    ]
    return municipalities + offices


def involved_in_accident(totals: Totals, agencies: Mapping[str, Agency], assessment: Assessment) -> list[Involvement]:
    """One fire or accident needs one reporter (第1-3(1)), and none if a disaster caused it (第1-4(1)ウ)."""
    incident = totals.incident
    if not assessment.owes_report or incident.caused_by:
        return []
    places = [incident.municipality] if incident.municipality else [m.area for m in totals.municipalities if m.series]
    reporting = {series.agency.id: series.agency for series in totals.series}.values()
    fire_hqs = [each for each in agencies.values() if each.kind is AgencyKind.FIRE_HQ and each.municipalities]
    candidates = (
        [agencies[incident.lead_agency]] if incident.lead_agency else [],
        *([each for each in reporting if each.kind is kind] for kind in _FIRST_RESPONDERS),
        [each for each in fire_hqs if any(map(each.covers, places))],
        [agencies[code] for code in places],
    )
    return [
        Involvement(agency, True, _reasons(assessment), assessment.direct_report, totals.series)
        for agency in next(filter(None, candidates), [])
    ]


def intensity_of(area: AreaTotals) -> str | None:
    """The strongest that the JMA or any agency has stated: a `SeismicIntensity`'s value, or 未確認 for 未入電."""
    return strongest_stated([value for series in area.series if (value := series.standing.boxes.get(_INTENSITY))])


def _measured(area: AreaTotals) -> tuple[Impact, bool]:
    """Its impact by what is known, and whether its intensity is missing (未入電)."""

    def count(*keys: str) -> int:
        return int(sum(area.value(key) or 0 for key in keys))

    stated = intensity_of(area)
    impact = Impact(
        strength(stated) if stated and stated != UNCONFIRMED else 0,
        count("deaths", "missing", "cardiac_arrest", "safety_unknown"),
        count("homes_destroyed", "homes_half_total", "homes_flooded_above"),
        count("injured_total"),
    )
    return impact, stated == UNCONFIRMED


def impacts(totals: Totals) -> dict[str, Impact]:
    """By municipality. One whose intensity is missing ranks with the strongest that is known."""
    measured = {area.area: area.memo("impact", partial(_measured, area)) for area in totals.municipalities}
    presumed = max(strength(SeismicIntensity.I5_LOWER), *(impact.intensity for impact, _ in measured.values()))
    return {
        code: impact._replace(intensity=presumed) if is_missing else impact
        for code, (impact, is_missing) in measured.items()
    }


@lru_cache(maxsize=1024)
def _typed_headquarters(boxes: tuple[tuple[str, Any], ...]) -> Sequence[Headquarters]:
    return Sections.of(dict(boxes)).headquarters or ()


def headquarters_of(standing: Standing) -> Sequence[Headquarters]:
    """Every review asks this of every municipality, and the answer seldom changes."""
    return _typed_headquarters(tuple(box for box in standing.boxes.items() if box[0].startswith("headquarters[")))


def closed_at(headquarters: Sequence[Headquarters]) -> datetime | None:
    """When an agency's 災害対策本部 was closed. None while one stands, or if it never had one."""
    closings = [each.closed_at for each in headquarters if each.kind is HeadquartersKind.DISASTER]
    moments = [each for each in closings if isinstance(each, datetime)]
    return max(moments) if moments and len(moments) == len(closings) else None


def headquarters_closed_at(sections: Sections) -> datetime | None:
    return closed_at(sections.headquarters or ())


def stood_down_report(standing: Standing, headquarters: Sequence[Headquarters]) -> str | None:
    """The report with which an agency lifted the last of its headquarters and alerts, if it has."""
    origins = []
    for each in headquarters:
        origin = standing.origin_of(f"headquarters[{each.ref}].closed_at")
        if origin is None or not isinstance(each.closed_at, datetime):
            return None
        origins.append(origin)
    return max(origins, key=lambda origin: origin.as_of).report_id if origins else None

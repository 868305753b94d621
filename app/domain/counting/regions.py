"""A regional office's view: the prefecture's totals, narrowed to the office's own municipalities."""

from collections import defaultdict
from dataclasses import replace

from app.domain.common.agencies import Actor, Agency, AgencyKind
from app.domain.counting.totals import TOTAL, Snapshot, Totals, add_up
from app.domain.reporting.figures import CALLS_119, Number
from app.domain.reporting.series import Series


def may_see(actor: Actor, municipality: str | None, said_by: str | None = None) -> bool:
    """An agency sees what it said; an office or a municipality its own area; the prefecture's departments all."""
    if said_by == actor.agency.id:
        return True
    if actor.is_prefecture or actor.agency.kind in (AgencyKind.PREFECTURE, AgencyKind.DEPARTMENT):
        return True
    local = actor.agency.kind in (AgencyKind.REGIONAL_OFFICE, AgencyKind.MUNICIPALITY)
    return local and municipality is not None and actor.agency.covers(municipality)


def _lies_within(series: Series, office: Agency) -> bool:
    """A figure for a jurisdiction that crosses the region's border cannot be split, so it is left out."""
    covered = series.agency.municipalities
    return not office.municipalities or (bool(covered) and all(map(office.covers, covered)))


def _baseline(whole: Snapshot, region: Totals) -> Snapshot:
    by_area = {area.area: whole[area.area] for area in region.municipalities if area.area in whole}
    sums: defaultdict[str, Number] = defaultdict(int)
    for values in by_area.values():
        for key, value in values.items():
            if value is not None:
                sums[key] += value
    # A bulletin keeps no fire HQ's own count of 119 calls, so they cannot be compared for a region.
    calls = {key: region.figures[key].value for key in CALLS_119}
    return {**by_area, TOTAL: {**sums, **calls}}


def regional_totals(totals: Totals, office: Agency) -> Totals:
    """Rulings hold as in the prefecture's totals. Unassigned rows belong to no region."""
    areas = [area for area in totals.municipalities if office.covers(area.area)]
    codes = {area.area for area in areas}
    jurisdictions = [series for series in totals.jurisdictions if _lies_within(series, office)]
    inside = {series.agency.id for series in jurisdictions}
    region = Totals(
        prefecture=totals.prefecture,
        incident=totals.incident,
        figures=add_up(totals.incident, areas, jurisdictions),
        municipalities=areas,
        unassigned=[],
        jurisdictions=jurisdictions,
        cross_checks=[check for check in totals.cross_checks if check.area in codes or check.agency in inside],
        silent=[code for code in totals.silent if code in codes],
        joined=totals.joined,
        baseline_number=totals.baseline_number,
        version=totals.version,
    )
    return region if totals.baseline is None else replace(region, baseline=_baseline(totals.baseline, region))

"""Each reported figure of one area, chosen from the agencies' claims. Claims on one area are never added."""

from collections.abc import Iterable, Mapping, Sequence
from uuid import UUID

from app.domain.common.agencies import AgencyKind
from app.domain.counting.breakdowns import Breakdown, Hearing, Voice, hear
from app.domain.counting.cells import NO_FIGURE, Cell, Cells, Source, readings_of
from app.domain.counting.doubts import DoubtReason
from app.domain.counting.rulings import Status
from app.domain.reporting.cautions import RESIDENTS, exceeds_population
from app.domain.reporting.figures import CALLS_119, CATALOGUE, CURRENT, RULED
from app.domain.reporting.incidents import Incident
from app.domain.reporting.readings import Certainty, Reading
from app.domain.reporting.series import Origin, Series, least_certain, sum_of_parts

Reports = Sequence[tuple[Series, Origin]]
"""Standing reports, the preferred first."""

_FIGURE_KEYS = frozenset(CATALOGUE)
_MAY_BE_OUTGROWN = _FIGURE_KEYS - CALLS_119 - set(RULED)


def by_preference(incident: Incident, series: Iterable[Series]) -> list[tuple[Series, Origin]]:
    """Standing reports, the lead agency's first and then the latest. Schools are only a cross-check."""
    reports = [(s, origin) for s in series if s.agency.kind is not AgencyKind.SCHOOL for origin in s.standing.origins]
    # Ties fall to the agency's id, not to arrival, so that arrival order never changes a total.
    reports.sort(key=lambda each: (incident.is_led_by(each[0].agency), each[1].as_of, each[0].agency.id), reverse=True)
    return reports


def _source(series: Series, origin: Origin) -> Source:
    return Source("report", UUID(origin.report_id), series.agency.id)


def first_numbers(reports: Reports) -> Cells:
    """The first number for each figure; failing that the first 未確認 or 多数; failing that a figure taken back."""
    cells: Cells = {}
    numbered: set[str] = set()
    for series, origin in reports:
        figures, source = series.standing.figures, _source(series, origin)
        plain = Status.REPORTED, Certainty.EXACT, origin.as_of, source
        for key in (origin.keys - numbered) & _FIGURE_KEYS:
            value = figures.values.get(key)
            if value is not None:
                numbered.add(key)
            if value is not None and key not in figures.marks and key not in cells:
                cells[key] = Cell(value, *plain)
            elif value is not None:
                doubt = cells.get(key, NO_FIGURE).certainty
                # The preferred agency's word is not lost: its 多数 marks any number, and its 未確認 a zero.
                marks = [figures.get(key).certainty, *([doubt] if doubt is Certainty.MANY or not value else [])]
                cells[key] = Cell.of(Reading(value, least_certain(marks)), origin.as_of, source)
            elif cells.get(key, NO_FIGURE).status is Status.UNKNOWN:
                cells[key] = Cell.of(figures.get(key), origin.as_of, source)
    return cells


def _by_newer_claim(series: Series) -> tuple[DoubtReason, str]:
    return DoubtReason.NEWER_CLAIM, f"{series.agency.name}の報告による"


def _let_newer_and_larger_stand(cells: Cells, reports: Reports, leads: frozenset[str]) -> None:
    """Damage only grows, so the lead's older number is out of date. A current figure may have fallen, and is disputed."""
    led = {key: cell for key, cell in cells.items() if cell.value is not None and cell.agency in leads}
    for series, origin in reports:
        figures = series.standing.figures
        for key in origin.keys & _MAY_BE_OUTGROWN & led.keys() if series.agency.id not in leads else ():
            value, cell, lead_as_of = figures.values.get(key) or 0, cells[key], led[key].as_of
            if value <= (cell.highest or cell.value or 0) or lead_as_of is None or origin.as_of <= lead_as_of:
                continue
            if key in CURRENT:
                cell.highest, cell.doubts = value, ()
                cell.doubt(DoubtReason.DISPUTED, f"{series.agency.name}は{value:,}")
            else:
                certainty = least_certain((figures.get(key).certainty, led[key].certainty))
                cells[key] = Cell.of(Reading(value, certainty), origin.as_of, _source(series, origin))
                cells[key].doubt(*_by_newer_claim(series))


def _keep_leftover(cells: Cells, breakdown: Breakdown, voice: Voice) -> None:
    key = breakdown.ungraded or ""
    if (cell := cells.get(key, NO_FIGURE)).agency != voice.series.agency.id or not cell.value:
        return
    graded = readings_of({each: cells[each] for each in breakdown.keys - {key, breakdown.whole} if each in cells})
    parts = sum_of_parts(CATALOGUE[breakdown.whole], graded)
    left = voice.count - ((parts.value if parts else None) or 0)
    if left == 0:
        del cells[key]
    else:
        cell.value = min(cell.value, max(left, 0))
        cell.doubt(DoubtReason.BLENDED)


def _choose_between(reports: Reports, hearing: Hearing, leads: frozenset[str]) -> Cells:
    heard = [
        (s, origin._replace(keys=origin.keys.difference(hearing.unheard.get(s.agency.id, ())))) for s, origin in reports
    ]
    cells = first_numbers(heard)
    _let_newer_and_larger_stand(cells, heard, leads)
    for rival, lead in hearing.outgrown:
        for key in rival.stated:
            if cells.get(key, NO_FIGURE).agency == rival.series.agency.id and rival.value(key) != lead.value(key):
                cells[key].doubt(*_by_newer_claim(rival.series))
    for breakdown, voice in hearing.leftovers:
        _keep_leftover(cells, breakdown, voice)
    return cells


def choose(incident: Incident, reports: Reports) -> Cells:
    series = list({each.agency.id: each for each, _ in reports}.values())
    leads = frozenset(each.agency.id for each in series if incident.is_led_by(each.agency))
    return _choose_between(reports, hear(series, leads), leads) if len(series) > 1 else first_numbers(reports)


def add_peaks(cells: Cells, series: Iterable[Series]) -> None:
    for each in series:
        for key in CURRENT & each.standing.peaks.keys():
            cell = cells.get(key)
            if cell and cell.peak is None:
                cell.peak = max(each.standing.peaks[key], cell.value or 0)


def add_cautions(cells: Cells, by_agency: Mapping[str, Series], population: int | None) -> None:
    """What an agency's own reports cast doubt on marks the values that are taken from it."""
    for agency, series in by_agency.items():
        cautions = series.standing.cautions
        for key, earlier in cautions.leapt_from.items():
            if cells.get(key, NO_FIGURE).agency == agency:
                cells[key].doubt(DoubtReason.LEAP, f"{earlier:,}から急増")
        for key in cautions.not_restated:
            if (cell := cells.get(key, NO_FIGURE)).agency == agency and cell.value:
                cell.doubt(DoubtReason.NOT_RESTATED, f"{CATALOGUE[key].label}と重複のおそれ")
        for key, lost in cautions.dropped.items():
            cell = cells.setdefault(key, Cell.of(Reading(None), None, None))
            if not cell.is_ruled and lost > (cell.value or 0):
                cell.doubt(DoubtReason.DROPPED, f"訂正前は{lost:,}")
        for key in RESIDENTS.keys() - cautions.insisted_on if population is not None else ():
            cell = cells.get(key, NO_FIGURE)
            if exceeds_population(key, cell.value, population or 0) and cell.agency == agency:
                cell.doubt(DoubtReason.EXCEEDS_POPULATION)

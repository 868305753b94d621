"""A report or a ruling tried against the totals. Nothing is stored."""

from collections.abc import Sequence
from uuid import UUID

from app.domain.common.agencies import Actor
from app.domain.counting.previews import EMPTY_REPORT, TotalsPreview, large_counts, preview
from app.domain.counting.reconciliation import RulingIn
from app.domain.counting.rulings import Ruling
from app.domain.counting.totals import UNPLACED, Totals, total_up
from app.domain.reporting.reports import ReportIn
from app.domain.reporting.series import Series
from app.services.common.hub import Hub
from app.services.counting import marks, rulings, totals
from app.services.reporting import intake


async def _with(hub: Hub, now: Totals, area: str, series: Sequence[Series], made: Sequence[Ruling]) -> Totals:
    earlier = await totals.rulings_of(hub, [now.incident.id, *(each.id for each in now.joined)])
    in_force = [each.mark for each in await marks.marks_of(hub, now.incident.id) if each.ended_at is None]
    unchanged = {each.area: each for each in now.areas if each.area not in (area, UNPLACED)}
    return total_up(hub.prefecture, now.incident, series, [*earlier, *made], unchanged=unchanged, marks=in_force)


def _bulletin(hub: Hub, now: Totals, *, is_owed: bool, when: str) -> str | None:
    if not is_owed:
        return None
    to = "訓練の宛先" if now.incident.drill else "消防庁"
    return f"この内容は、{'都道府県の承認の後に' if hub.settings.relay_approval else when}{to}へ報告されます"


async def of_report(hub: Hub, actor: Actor, incident_id: UUID, report: ReportIn) -> TotalsPreview:
    receipt, own = await intake.foresee(hub, actor, incident_id, report)
    now = await totals.current(hub, incident_id)
    others = [each for each in now.series if (each.agency.id, each.area) != (own.agency.id, own.area)]
    after = await _with(hub, now, own.area, [*others, own], ())
    is_empty = not report.figures and not any(report.boxes())
    is_owed = bool(now.incident.last_bulletin) or receipt.criteria.owes_report or report.relay_requested
    bulletin = _bulletin(hub, now, is_owed=is_owed and not is_empty and not receipt.repeated, when="自動で")
    seen = preview(now, after, receipt.warnings, bulletin)
    seen.questions += [EMPTY_REPORT] if is_empty else large_counts(now, after, receipt.warnings)
    return seen


async def of_ruling(hub: Hub, incident_id: UUID, wanted: RulingIn) -> TotalsPreview:
    now = await totals.current(hub, incident_id)
    rulings.refuse_unknown_row(now, wanted)
    ruling, warnings = rulings.weigh(hub, now, wanted, await hub.registered(hub, now.incident.id))
    after = await _with(hub, now, wanted.area, now.series, [ruling])
    # Before the first bulletin a death meets the criteria, and a ruling of nought meets none.
    is_owed = bool(now.incident.last_bulletin or after.figures["deaths"].value or after.figures["missing"].value)
    return preview(now, after, warnings, _bulletin(hub, now, is_owed=is_owed, when="すぐに"))

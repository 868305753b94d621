"""What a report comes to, given the state of its series: its warnings, its receipt and its write. Nothing here waits."""

import sys
from collections.abc import Sequence
from typing import Any, NamedTuple
from uuid import uuid4

from app.domain.access.contacts import Registry, party_for
from app.domain.common.models import Notice
from app.domain.duties.town_halls import office_check_notices
from app.domain.reporting.drills import drill_notices
from app.domain.reporting.receipts import Receipt
from app.domain.reporting.report_notices import notices_on, notices_on_fold
from app.domain.reporting.series import Series, Standing, Statement
from app.services.common.hub import Hub
from app.services.reporting import criteria
from app.services.reporting.placement import Filing
from app.store.reports import SeriesState, Write, prepare_write


class Draft(NamedTuple):
    """A report checked against one state of its series."""

    receipt: Receipt
    write: Write | None
    """None for a repeat."""


def statement_of(place: Filing) -> Statement:
    """The report as its series will hold it. It has no row yet, so it sorts after all that have."""
    report = place.report
    said = report.stage, report.figures, place.content.boxes, report.relay_requested, place.revision
    return Statement(str(uuid4()), report.as_of, place.number, sys.maxsize, *said)


def _warnings(hub: Hub, place: Filing, state: SeriesState, after: Series) -> list[Notice]:
    is_own_number = place.lineage.isdecimal()
    warnings = notices_on(
        place.report, hub.prefecture, state.root, state.standing, after, state.neighbours if is_own_number else None
    )
    warnings += office_check_notices(hub.profile.office_check_from, after)
    warnings += drill_notices(state.root, place.content.boxes)
    if place.revision > 1 and not state.revisions and not state.has_twin:
        warnings.append(Notice(code="original_missing", detail="訂正の元の報告が届いていません", pointer="/revision"))
    if state.incident.joined_into:
        warnings.append(Notice(code="incident_joined", detail=f"この事案は「{state.root.name}」に統合されています"))
    return warnings


def _columns(hub: Hub, place: Filing, statement: Statement, warnings: list[Notice]) -> dict[str, Any]:
    report, content, now = place.report, place.content, hub.now()
    return {
        "as_of": report.as_of,
        "stage": report.stage,
        "form": report.form,
        "channel": report.channel,
        "detected_at": report.detected_at,
        "relay_requested": report.relay_requested,
        "reporter": report.reporter,
        "department": report.department,
        "phone": report.phone,
        "receiver": report.receiver,
        "reason": report.reason,
        "id": statement.report_id,
        "incident_id": place.incident_id,
        "agency_id": place.agency.id,
        "area": place.area,
        "lineage": place.lineage,
        "revision": place.revision,
        "number": place.number,
        "reported_at": report.reported_at or now,
        "received_at": now,
        "entered_by": place.actor.agency.id,
        "token_id": place.actor.token_id,
        "fingerprint": content.fingerprint,
        "shape": statement.shape,
        "levels": statement.levels,
        "figures": content.figures,
        "boxes": content.boxes,
        "warnings": [each.model_dump() for each in warnings],
    }


def receipt_for(
    hub: Hub,
    report_id: str,
    state: SeriesState,
    after: Series,
    warnings: list[Notice],
    registry: Registry,
    *,
    repeated: bool,
) -> Receipt:
    assessment = criteria.assess_series(hub, state.root, after, state.announced)
    continued = after.agency.id in state.root.direct_reporters
    party = party_for(drill=state.root.drill)  # a drill is never told to ring the FDMA
    return Receipt(
        id=report_id,
        incident_id=state.incident.id,
        repeated=repeated,
        warnings=warnings,
        criteria=assessment,
        continued_direct_report=continued,
        fdma_contacts=registry.route(party, hub.now()) if continued or assessment.may_be_direct else [],
    )


def draft(
    hub: Hub,
    place: Filing,
    state: SeriesState,
    statement: Statement,
    standing: Standing,
    registry: Registry,
    notices: Sequence[Notice] = (),
) -> Draft:
    """`standing` is the series with this report in it, and `notices` what was noticed in putting it there."""
    after = Series(place.agency, place.area, standing)
    warnings = [*notices, *_warnings(hub, place, state, after), *notices_on_fold(place.report, statement, standing)]
    # Made first, so that nothing can fail between the commit and the answer.
    receipt = receipt_for(hub, statement.report_id, state, after, warnings, registry, repeated=False)
    columns = _columns(hub, place, statement, warnings)
    return Draft(receipt, prepare_write(columns, place.content.personal, state, standing))

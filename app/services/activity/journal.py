"""The audit trail and the events that the feed carries, written in the transaction of the change."""

from datetime import datetime
from typing import Any
from uuid import UUID

from app.domain.activity.journal import Audience, AuditEntry, AuditFilter
from app.domain.common.agencies import Actor
from app.domain.common.paging import Page, PageRequest
from app.domain.reporting.incidents import Incident
from app.services.activity.audit_trail import read
from app.services.common.hub import Hub
from app.store.tables.journal import AuditRow, EventRow


async def announce(
    hub: Hub,
    event: str,
    incident: Incident | None,
    data: dict[str, Any],
    audience: Audience = Audience.PREFECTURE,
    agency_id: str | None = None,
) -> None:
    """Put an event on the feed. `data` holds ids and numbers, never typed text."""
    async with hub.db.session() as session:
        session.add(
            EventRow(
                at=hub.now(),
                type=event,
                incident_id=incident.id if incident else None,
                drill=bool(incident and incident.drill),
                audience=audience,
                agency_id=agency_id,
                data=data,
            )
        )


async def record(
    hub: Hub,
    actor: Actor,
    action: str,
    *,
    incident: Incident | None = None,
    subject: UUID | str | None = None,
    detail: dict[str, Any] | None = None,
    audience: Audience | None = None,
    agency_id: str | None = None,
) -> None:
    """Audit an action (`noun.verb`), and with an `audience` also announce it.

    The trail can never be erased, so `detail` holds ids and numbers, never typed text.
    """
    subject = None if subject is None else str(subject)
    async with hub.db.session() as session:
        session.add(
            AuditRow(
                at=hub.now(),
                action=action,
                agency_id=actor.agency.id,
                token_id=actor.token_id,
                account_id=actor.account_id,
                incident_id=incident.id if incident else None,
                subject=subject,
                detail=detail or {},
            )
        )
        if audience:
            await announce(hub, action, incident, {"id": subject} | (detail or {}), audience, agency_id)


async def audit_trail(
    hub: Hub,
    page: PageRequest,
    *,
    incident_id: UUID | None = None,
    agency_id: str | None = None,
    action: str | None = None,
    since: datetime | None = None,
) -> Page[AuditEntry]:
    return await read(hub, page, AuditFilter(incident_id, agency_id, action, since))

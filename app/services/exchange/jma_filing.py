"""Bringing an incident into line with its telegrams. What they say is filed as ordinary reports of the agency `jma`."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from sqlmodel import select

from app.domain.activity.journal import Audience
from app.domain.common.agencies import JMA_AGENCY_ID, Actor, Role
from app.domain.common.areas import JURISDICTION
from app.domain.exchange.jma_course import Course
from app.domain.exchange.jma_warnings import without_levels
from app.domain.reporting.incidents import Incident
from app.domain.reporting.reports import ReportIn
from app.domain.reporting.sections.base import Boxes, unflatten
from app.domain.reporting.series import Standing
from app.services.access import agencies
from app.services.activity import journal
from app.services.common.hub import Hub
from app.services.counting import totals
from app.services.duties import obligations, rounds
from app.services.exchange import jma_records
from app.services.reporting import incidents, intake
from app.store import obligations as obligation_store
from app.store.tables.reports import SeriesRow

_INTENSITY, _OUTLINE = "facts.seismic_intensity", "overview.summary"
_FROM_TELEGRAMS = (_INTENSITY, _OUTLINE, "facts.special_warning", "facts.tsunami_warning", "facts.volcanic_warning")
_LONGEST_OUTLINE = 20_000
_INSTANT = timedelta(milliseconds=1)


def as_jma(actor: Actor) -> Actor:
    return Actor(agencies.JMA, Role.REPORTER, actor.name, actor.token_id)


async def _filed(hub: Hub, incident_id: UUID) -> dict[str, Standing]:
    query = select(SeriesRow).where(SeriesRow.incident_id == incident_id, SeriesRow.agency_id == JMA_AGENCY_ID)
    async with hub.db.session() as session:
        rows = await session.exec(query.execution_options(populate_existing=True))
        return {row.area: Standing.from_json(row.standing) for row in rows}


def _boxes(course: Course, area: str) -> Boxes:
    boxes = {f"facts.{name}": value for name, value in course.facts.get(area, {}).items()}
    return boxes | ({_OUTLINE: course.outline[:_LONGEST_OUTLINE] or None} if area == JURISDICTION else {})


def _differs(root: Incident, wanted: Any, filed: Any) -> bool:
    """Once the FDMA has been told of a warning, another format's name for it is no change, and so no news."""
    if root.last_bulletin and isinstance(wanted, str) and isinstance(filed, str):
        return without_levels(wanted) != without_levels(filed)
    return bool(wanted != filed)


async def _submit(hub: Hub, actor: Actor, incident_id: UUID, area: str, boxes: Boxes, times: Mapping[str, Any]) -> str:
    fields: dict[str, Any] = (
        unflatten(boxes, as_filed=True) | dict(times) | {"municipality": None if area == JURISDICTION else area}
    )
    while (receipt := await intake.submit(hub, as_jma(actor), incident_id, ReportIn.model_validate(fields))).repeated:
        fields["as_of"] += _INSTANT  # it was said before, and has been withdrawn
    return str(receipt.id)


async def file_reports(
    hub: Hub,
    actor: Actor,
    root: Incident,
    course: Course,
    before: Course | None = None,
    *,
    sent_at: datetime | None = None,
    announced_at: datetime | None = None,
    paths: tuple[str, ...] = _FROM_TELEGRAMS,
) -> list[str]:
    """Report what differs from what stands, and return the reports' ids.

    Only what `before` had is taken back, since the prefecture may have typed in more that it heard from the JMA.
    """
    filed, ids = await _filed(hub, root.id), []
    for area in sorted({JURISDICTION, *course.facts, *filed}):
        standing, wanted = filed.get(area, Standing()), _boxes(course, area)
        ours = [path for path in paths if before is None or path in wanted or path in _boxes(before, area)]
        changes = {
            path: wanted.get(path) for path in ours if _differs(root, wanted.get(path), standing.boxes.get(path))
        }
        if changes:
            # Never before what it replaces, though its telegram came late.
            as_of = max(filter(None, (sent_at, standing.as_of and standing.as_of + _INSTANT)), default=root.opened_at)
            ids.append(await _submit(hub, actor, root.id, area, changes, {"as_of": as_of, "reported_at": announced_at}))
    return ids


def _particulars(root: Incident, course: Course, before: Course) -> dict[str, Any]:
    """What a person has chosen stays: only what the telegrams themselves had set follows them."""
    is_jmas = root.opened_by == JMA_AGENCY_ID
    if is_jmas and list(root.hazards) == before.hazards:
        hazards = course.hazards or before.hazards
    else:
        hazards = list(dict.fromkeys([*root.hazards, *(each for each in course.hazards if each not in before.hazards)]))
    wanted: dict[str, Any] = {"jma_alerts": tuple(course.alerts)}
    if root.is_disaster:
        wanted |= {"hazard": next(iter(hazards), None), "hazards": tuple(hazards)}
    if is_jmas and root.name == before.name and course.name and _differs(root, course.name, root.name):
        wanted["name"] = course.name
    if course.occurred_at and root.occurred_at in (None, before.occurred_at if is_jmas else None):
        wanted["occurred_at"] = course.occurred_at
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in wanted.items()
        if getattr(root, name) != value
    }


async def _bind(hub: Hub, actor: Actor, root: Incident, course: Course) -> None:
    """Now, not at the next review: by then an update may have come, and the 30 minutes run from the first word."""
    now = await totals.current(hub, root.id)
    await obligations.starts(hub, now, obligations.involved(hub, now, await agencies.all_agencies(hub)))
    async with hub.db.connection() as connection:
        await obligation_store.bring_starts_forward(connection, root.id, course.bound_since)
    shocks = (
        rounds.AfterShock(each.shock.event, each.shock.at, each.shock.told_at, each.municipalities)
        for each in course.renewals
    )
    await rounds.keep_shock_rounds(hub, as_jma(actor), root, list(shocks))


async def follow(
    hub: Hub,
    actor: Actor,
    incident_id: UUID,
    course: Course,
    before: Course,
    sent_at: datetime | None = None,
    announced_at: datetime | None = None,
) -> list[str]:
    """Its reports, particulars and duties, now that its telegrams have gone from `before` to `course`."""
    root = await incidents.root(hub, incident_id)
    await hub.db.lock(f"review {root.id}")  # a review under way holds rows that this changes, in another order
    root = await incidents.get(hub, root.id, lock=True)
    if columns := _particulars(root, course, before):
        root = await incidents.touch(hub, root.id, **columns)
        detail = {"fields": sorted(columns)}
        await journal.record(
            hub, as_jma(actor), "incident.changed", incident=root, subject=root.id, detail=detail, audience=Audience.ALL
        )
    ids = await file_reports(hub, actor, root, course, before, sent_at=sent_at, announced_at=announced_at)
    await _bind(hub, actor, root, course)
    return ids


async def course_now(hub: Hub, incident_id: UUID) -> Course:
    return jma_records.course(hub, await jma_records.rows_of(hub, await incidents.family_ids(hub, incident_id)))

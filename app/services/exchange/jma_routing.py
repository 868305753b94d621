"""Which incident a telegram belongs to."""

from collections.abc import Sequence
from datetime import timedelta

from sqlmodel import col, select

from app.domain.exchange.jma import SEISMIC, Telegram, TelegramKind, TelegramStatus
from app.domain.exchange.jma_course import Course
from app.domain.exchange.jma_shocks import SEQUENCE_LASTS, Shock, belong_together
from app.domain.reporting.incidents import Hazard, Incident, IncidentKind
from app.domain.reporting.look_alikes import may_be_one_disaster, presumed_hazards
from app.services.common.hub import Hub
from app.services.exchange import jma_records
from app.services.exchange.jma_records import SAME_EPISODE
from app.services.reporting import drills, incidents
from app.store.tables.incidents import IncidentRow
from app.store.tables.jma import TelegramRow

_SAME_EARTHQUAKE = timedelta(minutes=15)
# A person may open an incident for a tsunami as it nears, or as it arrives.
_SAME_TSUNAMI = timedelta(hours=12)
_OF_UNKNOWN_HAZARD = timedelta(hours=3)


def _is_over(incident: Incident, telegram: Telegram) -> bool:
    ended_at = incident.response_ended_at or incident.closed_at
    return ended_at is not None and ended_at < telegram.sent_at


async def of_same_event(hub: Hub, telegram: Telegram, *, raises: bool) -> Incident | None:
    """The one that the event's other telegrams went to. A drill's never meet a real event's, even under the same id.

    A warning long after the last begins a new episode, but word of a lifting belongs to the old one however late.
    """
    query = select(TelegramRow.incident_id).where(
        col(TelegramRow.events).op("&&")(telegram.events),
        TelegramRow.status == telegram.status,
        col(TelegramRow.incident_id).is_not(None),
        col(TelegramRow.meets_criteria),
    )
    if window := SAME_EPISODE.get(telegram.kind):
        query = query.where(col(TelegramRow.sent_at) <= telegram.sent_at + window)
        query = query.where(col(TelegramRow.sent_at) >= telegram.sent_at - window) if raises else query
    async with hub.db.session() as session:
        found = (
            await session.exec(query.order_by(col(TelegramRow.sent_at).desc(), col(TelegramRow.seq).desc()).limit(1))
        ).first()
    if found is None or (window and _is_over(await incidents.root(hub, found), telegram)):
        return None
    return await incidents.get(hub, found)


async def of_same_sequence(hub: Hub, telegram: Telegram, shock: Shock) -> Incident | None:
    """The open incident of an earthquake that this one is an aftershock, or a foreshock, of."""
    if hub.settings.jma_aftershocks == "separate":
        return None
    query = select(TelegramRow.incident_id).where(
        col(TelegramRow.kind).in_(SEISMIC),
        TelegramRow.status == telegram.status,
        col(TelegramRow.sent_at) >= telegram.sent_at - SEQUENCE_LASTS,
    )
    async with hub.db.session() as session:
        recent = list(await session.exec(query.order_by(col(TelegramRow.sent_at).desc())))
    for incident_id in dict.fromkeys(filter(None, recent)):
        if not _is_over(await incidents.root(hub, incident_id), telegram):
            shocks = jma_records.course(hub, await jma_records.rows_of(hub, [incident_id])).shocks
            if any(belong_together(shock, each) for each in shocks if each.event != shock.event):
                return await incidents.get(hub, incident_id)
    return None


def was_misplaced(telegram: Telegram, before: Sequence[Shock], after: Sequence[Shock]) -> bool:
    """Whether this epicentre shows that a 震度速報, taken for an aftershock, was of an earthquake far away."""
    was, now = (next((each for each in shocks if each.event in telegram.event_ids), None) for shocks in (before, after))
    if was is None or now is None or was.source.place or not now.source.place:
        return False
    earlier = [each for each in after if each.at < now.at]
    return bool(earlier) and not any(belong_together(now, each) for each in earlier)


def _fits_in_time(incident: Incident, telegram: Telegram, course: Course, hazards: Sequence[Hazard]) -> bool:
    began, onset = incident.occurred_at or incident.opened_at, course.occurred_at or telegram.announced_at
    if window := SAME_EPISODE.get(telegram.kind):
        return abs(began - onset) <= (window if hazards else _OF_UNKNOWN_HAZARD)
    if telegram.kind is TelegramKind.TSUNAMI and (Hazard.TSUNAMI in hazards or not hazards):
        latest = telegram.announced_at + (_SAME_TSUNAMI if hazards else _SAME_EARTHQUAKE)
    elif incident.occurred_at:
        latest = onset + _SAME_EARTHQUAKE
    else:  # nobody typed its time, and the telegram may have been slow to come
        latest = telegram.announced_at + _OF_UNKNOWN_HAZARD
    return onset - _SAME_EARTHQUAKE <= began <= latest


async def opened_by_a_person(hub: Hub, telegram: Telegram, course: Course) -> Incident | None:
    """Somebody felt the earthquake, or saw the rain, before the telegram came. The nearest in time is taken."""
    query = select(IncidentRow).where(
        IncidentRow.kind == IncidentKind.DISASTER,
        IncidentRow.drill == (telegram.status is TelegramStatus.DRILL),
        col(IncidentRow.response_ended_at).is_(None),
        col(IncidentRow.closed_at).is_(None),
        col(IncidentRow.joined_into).is_(None),
        col(IncidentRow.id).not_in(select(TelegramRow.incident_id).where(col(TelegramRow.incident_id).is_not(None))),
    )
    async with hub.db.session() as session:
        candidates = [Incident.model_validate(row) for row in await session.exec(query.order_by(col(IncidentRow.seq)))]
    onset = course.occurred_at or telegram.announced_at
    for each in sorted(candidates, key=lambda incident: abs((incident.occurred_at or incident.opened_at) - onset)):
        hazards = presumed_hazards(each)
        fits = may_be_one_disaster(hazards, course.hazards) and _fits_in_time(each, telegram, course, hazards)
        if fits and not await drills.is_marked(hub, each):
            return each
    return None

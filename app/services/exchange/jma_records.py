"""The telegrams that the hub has kept, and what they come to."""

from collections.abc import Callable, Iterable, Sequence
from datetime import timedelta
from functools import cache
from typing import Any
from uuid import UUID

from pydantic import TypeAdapter
from sqlmodel import col, select

from app.domain.common.areas import JURISDICTION
from app.domain.exchange.jma import (
    METEOROLOGICAL,
    VOLCANIC,
    Observation,
    Telegram,
    TelegramKind,
    TelegramStatus,
    Territory,
)
from app.domain.exchange.jma_course import Course, Facts, course_of
from app.domain.exchange.telegrams import TelegramOutcome
from app.domain.reporting.criteria import situations
from app.domain.reporting.incidents import IncidentKind
from app.domain.reporting.readings import Figures
from app.domain.reporting.sections.base import UNCONFIRMED
from app.domain.reporting.sections.facts import SeismicIntensity
from app.reference.tsunami_areas import TSUNAMI_AREA_NAMES
from app.services.common.hub import Hub
from app.services.reporting import criteria
from app.store.tables.jma import TelegramRow

LOCK = "jma telegrams"
SAME_EPISODE = dict.fromkeys(METEOROLOGICAL, timedelta(days=3)) | dict.fromkeys(VOLCANIC, timedelta(days=30))
"""Weather and volcanoes have no id for an episode, so one lapses when its warnings are this far apart."""

_STORED = TypeAdapter(Telegram)


def territory(hub: Hub) -> Territory:
    return Territory(hub.prefecture, hub.profile.tsunami_areas)


def _judge(hub: Hub) -> Callable[[tuple[tuple[str, Any], ...]], bool]:
    @cache  # of a few flags and an intensity, against rules that are fixed at start
    def owes_report(facts: tuple[tuple[str, Any], ...]) -> bool:
        boxes = {f"facts.{name}": value for name, value in facts}
        return (
            criteria.rulebook(hub)
            .assess(situations.of_report(IncidentKind.DISASTER, None, Figures(), boxes))
            .owes_report
        )

    return owes_report


def binds(hub: Hub, facts: Facts) -> bool:
    """Whether they oblige a report in this prefecture."""
    return hub.resource(_judge)(tuple(facts.items()))


def to_store(telegram: Telegram) -> dict[str, Any]:
    stored: dict[str, Any] = _STORED.dump_python(telegram, mode="json", exclude_defaults=True)
    return stored


def _places_in_summary(hub: Hub, row: TelegramRow) -> Iterable[Observation]:
    if row.kind == TelegramKind.EARTHQUAKE:
        for area, stated in row.intensities.items():
            intensity = None if stated == UNCONFIRMED else SeismicIntensity(stated)
            if area != JURISDICTION:
                yield Observation(area, "", intensity, stations_missing=intensity is None)
        return
    lines = (line.partition(": ") for line in row.summary.splitlines()[1:])
    warned = {name: tuple(names.split("、")) for names, _, places in lines for name in places.split("、")}
    places = {code: each.name for code, each in hub.prefecture.municipalities.items()}
    if row.kind == TelegramKind.TSUNAMI:
        places = {area.code: TSUNAMI_AREA_NAMES[area.code] for area in hub.profile.tsunami_areas}
    yield from (Observation(code, name, warnings=warned.get(name, ())) for code, name in places.items())


def _from_summary(hub: Hub, row: TelegramRow) -> Telegram:
    """Release 0.1.0 kept only a telegram's intensities and its summary, whose lines have a fixed form."""
    source = next((line.split()[1:] for line in row.summary.splitlines() if line.startswith("震源 ")), [])
    return Telegram(
        row.digest,
        TelegramKind(row.kind),
        TelegramStatus(row.status),
        row.title,
        row.sent_at,
        row.sent_at,
        cancelled=row.outcome == TelegramOutcome.CANCELLED,
        event_ids=tuple(event.partition(":")[2] for event in row.events),
        place="".join(source[:1]),
        magnitude="".join(source[1:]),
        observations=tuple(_places_in_summary(hub, row)),
    )


def telegram_of(hub: Hub, row: TelegramRow) -> Telegram:
    return _STORED.validate_python(row.said) if row.said else _from_summary(hub, row)


def course(hub: Hub, rows: Iterable[TelegramRow]) -> Course:
    counted = (row for row in rows if not row.withdrawn_at and row.outcome != TelegramOutcome.CANCELLED)
    return course_of((telegram_of(hub, row) for row in counted), territory(hub), lambda facts: binds(hub, facts))


async def loose_beside(hub: Hub, rows: Sequence[TelegramRow]) -> list[TelegramRow]:
    """Those on the same events that went to no incident: a weak first reading, or a lifting that overtook its warning."""
    found: dict[UUID, TelegramRow] = {}
    for window in {SAME_EPISODE.get(TelegramKind(row.kind)) for row in rows}:
        alike = [row for row in rows if SAME_EPISODE.get(TelegramKind(row.kind)) == window]
        query = select(TelegramRow).where(
            col(TelegramRow.incident_id).is_(None),
            col(TelegramRow.events).op("&&")(list({event for row in alike for event in row.events})),
            TelegramRow.status == alike[0].status,
        )
        if window:
            sent = [row.sent_at for row in alike]
            query = query.where(col(TelegramRow.sent_at).between(min(sent), max(sent) + window))
        async with hub.db.session() as session:
            found |= {row.id: row for row in await session.exec(query)}
    return list(found.values())


async def rows_of(hub: Hub, family: Sequence[UUID]) -> list[TelegramRow]:
    """All that bear on these incidents, oldest first."""
    async with hub.db.session() as session:
        rows = list(await session.exec(select(TelegramRow).where(col(TelegramRow.incident_id).in_(family))))
    return sorted([*rows, *await loose_beside(hub, rows)], key=lambda row: (row.sent_at, row.seq))

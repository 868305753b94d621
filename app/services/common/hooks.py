"""The kinds of work that `app.services.wiring` lists: at start, on a timer, or after an incident has changed."""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING
from uuid import UUID

from app.domain.common.agencies import Actor
from app.domain.common.models import Notice
from app.domain.counting.totals import Totals
from app.domain.reporting.reports import ReportIn

if TYPE_CHECKING:
    from app.services.common.hub import Hub

Job = Callable[["Hub"], Awaitable[object]]
Review = Callable[["Hub", Totals], Awaitable[object]]
RegisterCounts = Mapping[str, Mapping[str, int]]
"""The people in the casualty register, by area and figure."""
Registered = Callable[["Hub", UUID], Awaitable[RegisterCounts]]


async def nobody_registered(hub: "Hub", incident_id: UUID) -> RegisterCounts:
    return {}


AfterReport = Callable[["Hub", Actor, UUID, ReportIn | None], Awaitable[list[Notice]]]
"""Given a report that has been stored, or None for one that was withdrawn. Its warnings go on the receipt."""


async def nothing_follows(hub: "Hub", actor: Actor, report_id: UUID, report: ReportIn | None) -> list[Notice]:
    return []


@dataclass(frozen=True, slots=True)
class Duty:
    run: Job
    every: float

    @property
    def name(self) -> str:
        return f"{self.run.__module__.rpartition('.')[2]}.{self.run.__name__}"

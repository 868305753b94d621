"""The kinds of work that `app.services.wiring` lists: at start, on a timer, or after an incident has changed."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from app.domain.counting.totals import Totals

if TYPE_CHECKING:
    from app.services.common.hub import Hub

Job = Callable[["Hub"], Awaitable[object]]
Review = Callable[["Hub", Totals], Awaitable[object]]


@dataclass(frozen=True, slots=True)
class Duty:
    run: Job
    every: float

    @property
    def name(self) -> str:
        return f"{self.run.__module__.rpartition('.')[2]}.{self.run.__name__}"

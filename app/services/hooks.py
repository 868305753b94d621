"""How a service asks to be called: at start, on a timer, or after an incident has changed."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from app.domain.totals import Totals

if TYPE_CHECKING:
    from app.services.hub import Hub

Job = Callable[["Hub"], Awaitable[object]]
Review = Callable[["Hub", Totals], Awaitable[object]]
J = TypeVar("J", bound=Job)
R = TypeVar("R", bound=Review)


@dataclass(frozen=True, slots=True)
class Duty:
    run: Job
    every: float

    @property
    def name(self) -> str:
        return f"{self.run.__module__.rpartition('.')[2]}.{self.run.__name__}"


STARTUPS: list[Job] = []
DUTIES: list[Duty] = []
REVIEWS: list[Review] = []


def on_start(job: J) -> J:
    """Run once in every process, after migration. Replicas may run it at the same time."""
    STARTUPS.append(job)
    return job


def duty(*, every: float) -> Callable[[J], J]:
    """Run again and again by each worker, in a task of its own. Return something true to be run again at once."""

    def register(job: J) -> J:
        DUTIES.append(Duty(job, every))
        return job

    return register


def review(job: R) -> R:
    """Run with fresh totals after an incident has changed: in a transaction, and by one worker at a time.

    Several changes may be seen at once, and one may be seen twice. An incident joined into another has no series.
    """
    REVIEWS.append(job)
    return job

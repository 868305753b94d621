"""For a program that embeds the hub: add work of its own, after the hub's, before `open_hub` is called."""

from collections.abc import Callable
from typing import TypeVar

from app.services.common.hooks import Duty, Job, Review
from app.services.wiring import DUTIES, REVIEWS, STARTUPS

J = TypeVar("J", bound=Job)
R = TypeVar("R", bound=Review)


def on_start(job: J) -> J:
    STARTUPS.append(job)
    return job


def duty(*, every: float) -> Callable[[J], J]:
    def register(job: J) -> J:
        DUTIES.append(Duty(job, every))
        return job

    return register


def review(job: R) -> R:
    REVIEWS.append(job)
    return job

"""Comparing seismic intensities."""

from collections.abc import Collection

from app.domain.reporting.sections.base import UNCONFIRMED
from app.domain.reporting.sections.facts import SeismicIntensity

_BY_STRENGTH = list(SeismicIntensity)
_PRESUMED_WHEN_MISSING = SeismicIntensity.I5_LOWER


def strength(intensity: str) -> int:
    return _BY_STRENGTH.index(SeismicIntensity(intensity))


def strongest_stated(stated: Collection[str]) -> str | None:
    """A reading below 5弱 means nothing beside a missing one (未入電), which is thought to be 5弱 or more."""
    strongest = max((each for each in stated if each != UNCONFIRMED), key=strength, default=None)
    if UNCONFIRMED in stated and strength(strongest or "0") < strength(_PRESUMED_WHEN_MISSING):
        return UNCONFIRMED
    return strongest

from typing import Literal

from pydantic import Field

from app.settings.base import CommaList, Group


class JmaSettings(Group):
    """JMA telegrams"""

    jma_feeds: CommaList = []
    """Atom feed URLs, comma-separated: the short ones, since the long ones are found beside them. Unset: no polling."""
    jma_interval: float = Field(default=60, gt=0)
    """Seconds between polls."""
    jma_aftershocks: Literal["same_incident", "separate"] = "same_incident"
    """Where a nearby earthquake goes while an earlier one's incident is open: `same_incident`, or `separate` for one of its own."""
    tsunami_areas: CommaList = []
    """The prefecture's 津波予報区, as codes or names, comma-separated. Unset: those on its coast."""

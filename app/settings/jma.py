from pydantic import Field

from app.settings.base import CommaList, Group


class JmaSettings(Group):
    """JMA telegrams"""

    jma_feeds: CommaList = []
    """Atom feed URLs, comma-separated. Unset: no polling."""
    jma_interval: float = Field(default=60, gt=0)
    """Seconds between polls."""
    tsunami_areas: CommaList = []
    """The prefecture's 津波予報区, as codes or names, comma-separated. Unset: those on its coast."""

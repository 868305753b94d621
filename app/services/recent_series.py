"""Each series as this process last wrote it, so that its next numbered report takes one round trip and not three.

Nothing here is trusted: the write goes through only if the database still agrees with all of it.
"""

from uuid import UUID

from app.domain.incidents import Incident
from app.domain.report_notices import Numbered
from app.domain.series import Standing
from app.services.hub import Hub
from app.store.reports import SeriesState, Write

SeriesAt = tuple[UUID, str, str]
"""Incident, agency and area."""

_SERIES_AT_MOST = 1_000
_INCIDENTS_AT_MOST = 100
_BYTES_AT_MOST = 16_000
"""Of a report with its standing, as written."""


class RecentSeries:
    def __init__(self, _: Hub) -> None:
        self._incidents: dict[UUID, Incident] = {}
        self._series: dict[SeriesAt, tuple[int, Standing, Numbered, str]] = {}

    def take(self, at: SeriesAt, number: int) -> SeriesState | None:
        """What a read would find for a report with this number, if that is above all the series' own."""
        incident, found = self._incidents.get(at[0]), self._series.pop(at, None)
        if incident is None or found is None:
            return None
        version, standing, highest, report_id = found
        if number <= highest.number:
            return None
        return SeriesState(incident, incident, version, standing, [], (highest, None), report_id)

    def keep(self, at: SeriesAt, highest: Numbered, write: Write) -> None:
        """Call it once the series' highest-numbered report so far has been committed."""
        before = write.before
        known = self._incidents.pop(at[0], before.incident)
        if before.incident.joined_into:
            return
        # Kept apart from the series, so that one failed write after a bulletin brings all of them up to date.
        self._incidents[at[0]] = known if before.after_report else before.incident
        if len(write.encoded) <= _BYTES_AT_MOST:
            self._series[at] = before.version + 1, write.after, highest, write.report_id
        if len(self._series) > _SERIES_AT_MOST:
            del self._series[next(iter(self._series))]
        if len(self._incidents) > _INCIDENTS_AT_MOST:
            del self._incidents[next(iter(self._incidents))]

"""Where one agency's reports stand, area by area."""

from uuid import UUID

from app.domain.common.agencies import Actor
from app.domain.common.problems import Forbidden
from app.domain.counting.standing_reports import StandingReport, StandingReports
from app.services.common.hub import Hub
from app.services.counting import totals

_LAST_OF_EACH_AREA = """
    SELECT DISTINCT ON (area) area, max(number) OVER (PARTITION BY area) AS number, reporter, phone
    FROM reports WHERE incident_id = ANY($1) AND agency_id = $2
    ORDER BY area, seq DESC
"""


async def standing_reports(hub: Hub, actor: Actor, incident_id: UUID, agency_id: str | None) -> StandingReports:
    agency_id = agency_id or actor.agency.id
    if not actor.speaks_for(agency_id):
        raise Forbidden("other_agency", "他の機関の報告は読めません")
    now = await totals.current(hub, incident_id)
    own = {series.area: series for series in now.series if series.agency.id == agency_id}
    async with hub.db.connection() as connection:
        heads = await connection.fetch(
            _LAST_OF_EACH_AREA, [now.incident.id, *(each.id for each in now.joined)], agency_id
        )
    return StandingReports(items=[StandingReport.of(series=own.get(head["area"]), **head) for head in heads])

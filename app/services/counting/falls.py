"""Why deaths or missing are fewer than the last bulletin said."""

from dataclasses import replace

from app.domain.common.areas import JURISDICTION
from app.domain.common.times import format_moment
from app.domain.counting.cells import NO_FIGURE
from app.domain.counting.falls import Fall, fallen
from app.domain.counting.totals import UNPLACED, Totals
from app.services.common.hub import Hub
from app.store.falls import latest_reason


async def _why(hub: Hub, totals: Totals, fall: Fall) -> str:
    area = totals.area(fall.area)
    if area and (ruling := area.rulings.get(fall.figure)):
        return f"都道府県の確定: {ruling.reason}"
    filed_under = [fall.area, JURISDICTION] if fall.area == UNPLACED else [fall.area]
    async with hub.db.connection() as connection:
        given = await latest_reason(
            connection, totals.incident.id, totals.baseline_number or 0, filed_under, fall.figure
        )
    cell = area.figures.get(fall.figure, NO_FIGURE) if area else NO_FIGURE
    agency = next((each.agency.name for each in totals.series if each.agency.id == cell.agency), None)
    if given or not (agency and cell.as_of):
        return given or "理由は確認中"
    return f"{agency}の{format_moment(cell.as_of, year=False)}時点の報告による"


async def since_last_bulletin(hub: Hub, totals: Totals) -> list[Fall]:
    return [replace(fall, why=await _why(hub, totals, fall)) for fall in fallen(totals)]

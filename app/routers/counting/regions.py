from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from fastapi import Path, Query, Response
from pydantic import Field

from app.domain.common.paging import Page
from app.domain.common.text import Name
from app.domain.common.times import Moment
from app.domain.counting.totals import Total
from app.domain.reporting.reports import Stage
from app.routers.common import AnyCall, IncidentId, new_router
from app.routers.common.printing import FILE, FileFormat, FormId, download
from app.routers.counting.totals import TotalsAnswer, encode_totals
from app.services.counting import regions
from app.services.exchange import forms

router = new_router("集計")

AsOf = Annotated[Moment | None, Query(description="この時点までの報告と確定で集計します")]
OfficeId = Annotated[Name, Path(description="出先機関の ID")]


@dataclass(slots=True)
class RegionRow:
    agency: str
    name: str
    municipalities: list[str]
    as_of: datetime | None
    figures: Annotated[dict[str, Total], Field(title="管内の合計")]
    silent: Annotated[list[str], Field(title="まだ報告のない市町村")]


@router.get("/incidents/{incident_id}/regions", summary="出先機関ごとの合計")
async def list_regions(call: AnyCall, incident_id: IncidentId, as_of: AsOf = None) -> Page[RegionRow]:
    """管内が重なる出先機関もあるため、足しても都道府県の合計になるとは限りません。"""
    rows = [
        RegionRow(
            office.id, office.name, [area.area for area in now.municipalities], now.as_of, now.figures, now.silent
        )
        for office, now in await regions.every_region(call.hub, incident_id, as_of)
    ]
    return Page(items=rows)


@router.get(
    "/incidents/{incident_id}/regions/{agency_id}/totals",
    response_model=TotalsAnswer,
    summary="出先機関の管内と、その市町村ごとの集計",
)
async def get_regional_totals(
    call: AnyCall, incident_id: IncidentId, agency_id: OfficeId, as_of: AsOf = None
) -> Response:
    now = await regions.totals_of(call.hub, incident_id, await regions.office(call.hub, agency_id), as_of)
    return Response(encode_totals(now), media_type="application/json")


@router.get(
    "/incidents/{incident_id}/regions/{agency_id}/forms/{form_id}.{file_format}",
    response_class=Response,
    responses=FILE,
    summary="出先機関の管内の集計を様式で出力する",
)
async def get_regional_form(
    call: AnyCall,
    incident_id: IncidentId,
    agency_id: OfficeId,
    form_id: FormId,
    file_format: FileFormat,
    as_of: AsOf = None,
    stage: Annotated[Stage, Query(description="`final` ではライフラインを最大時の値で出力します")] = Stage.FLASH,
) -> Response:
    office = await regions.office(call.hub, agency_id)
    now = await regions.totals_of(call.hub, incident_id, office, as_of)
    return download(await forms.of_picture(call.hub, call.actor, now, form_id, file_format, stage=stage, office=office))

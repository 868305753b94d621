from typing import Annotated

from fastapi import Query

from app.domain.common.paging import Page
from app.domain.common.places import MunicipalityCode
from app.domain.common.times import Moment
from app.domain.counting.site_records import SiteList, SiteRecord
from app.routers.common import IncidentId, Paging, ReporterCall, new_router
from app.services.register import site_records

router = new_router("都道府県独自の様式")


@router.get("/incidents/{incident_id}/records/{list_name}", summary="道路、河川、避難先などの現在の一覧")
async def list_site_records(
    call: ReporterCall,
    incident_id: IncidentId,
    list_name: SiteList,
    page: Paging,
    municipality: Annotated[MunicipalityCode | None, Query(description="市町村")] = None,
    as_of: Annotated[Moment | None, Query(description="この時点までの報告で作ります")] = None,
) -> Page[SiteRecord]:
    """見られるのは自機関と管内の行です。同じ箇所を複数の機関が載せることがあるため、行の数は被害の数ではありません。"""
    return await site_records.listing(call.hub, call.actor, incident_id, list_name, page, municipality, as_of)

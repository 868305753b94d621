from app.domain.counting.overview import OpenIncidents
from app.routers.common import AnyCall, Paging, new_router
from app.services.counting import overview

router = new_router("ダッシュボード")


@router.get("/overview", summary="対応中の事案と主な数（新しい順）")
async def get_overview(call: AnyCall, page: Paging) -> OpenIncidents:
    return await overview.open_incidents(call.hub, call.actor, page)

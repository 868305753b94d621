from typing import Annotated

from fastapi import Query

from app.domain.common.places import MunicipalityCode
from app.domain.counting.trends import FigureKey, Trends
from app.routers.common import AnyCall, IncidentId, new_router
from app.services.counting import trends

router = new_router("ダッシュボード")


@router.get("/incidents/{incident_id}/timeseries", summary="数の推移")
async def get_timeseries(
    call: AnyCall,
    incident_id: IncidentId,
    figure: Annotated[list[FigureKey], Query(min_length=1, max_length=30, description="項目のキー。繰り返せます")],
    municipality: Annotated[MunicipalityCode | None, Query(description="省くと都道府県の合計")] = None,
    points: Annotated[int, Query(ge=2, le=1000, description="返す時点の数の上限")] = trends.POINTS,
    allow_stale: Annotated[bool, Query(deprecated=True, description="効果はありません。結果は常に最新です")] = False,
) -> Trends:
    """各時点の値は、その時点を `as_of` にした集計と同じです。遅れて届いた報告や訂正は、過去の時点にも反映されます。"""
    return await trends.trends(call.hub, incident_id, figure, municipality, points, allow_stale=allow_stale)

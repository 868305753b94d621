from typing import Annotated, Any, Literal

from fastapi import Query, Response

from app.documents.situation import briefing, sip4d
from app.domain.common.times import Moment
from app.domain.counting.trends import FigureKey
from app.domain.exchange.situation.marks import SilentMunicipalities, SituationMap
from app.routers.common import AnyCall, IncidentId, OperatorCall, new_router
from app.routers.common.downloads import described, download
from app.services.exchange import situation

router = new_router("地図と概況")

AsOf = Annotated[Moment | None, Query(description="この時点の状況。省略すると現在")]
Mapped = FigureKey | Literal["intensity"]


def _file_of(media_type: str) -> dict[str, Any]:
    return {"response_class": Response, "responses": described(media_type)}


@router.get("/incidents/{incident_id}/map", summary="地図に描く内容")
async def get_map(
    call: AnyCall,
    incident_id: IncidentId,
    figure: Annotated[Mapped, Query(description="項目のキーか、震度なら `intensity`")] = "deaths",
    as_of: AsOf = None,
) -> SituationMap:
    """市町村の位置と境界は `GET /v1/geography` にあります。"""
    return await situation.map_of(call.hub, call.actor, incident_id, figure, as_of)


@router.get("/incidents/{incident_id}/silent-municipalities", summary="報告のない市町村（揺れの強い順）")
async def list_silent_municipalities(call: OperatorCall, incident_id: IncidentId) -> SilentMunicipalities:
    return await situation.silent_municipalities(call.hub, incident_id)


@router.get("/incidents/{incident_id}/exports/briefing.pdf", summary="概況（A4 1枚）", **_file_of(briefing.MEDIA_TYPE))
async def export_briefing(
    call: AnyCall,
    incident_id: IncidentId,
    as_of: AsOf = None,
    since: Annotated[Moment | None, Query(description="増減を比べる時点。省略すると12時間前")] = None,
    figure: Annotated[Mapped | None, Query(description="地図に描く項目。省略すると最も重い被害")] = None,
) -> Response:
    return download(*await situation.briefing(call.hub, call.actor, incident_id, as_of, since, figure))


@router.get(
    "/incidents/{incident_id}/exports/sip4d-{layer}.zip", summary="SIP4D-ZIP で書き出す", **_file_of(sip4d.MEDIA_TYPE)
)
async def export_sip4d(
    call: AnyCall,
    incident_id: IncidentId,
    layer: situation.Sip4dLayer,
    as_of: AsOf = None,
    trial: Annotated[bool, Query(description="接続試験用。`testflg` を「試験」にします")] = False,
) -> Response:
    return download(*await situation.sip4d_package(call.hub, call.actor, incident_id, layer, as_of, is_trial=trial))

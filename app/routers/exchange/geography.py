from typing import Annotated, Any

from fastapi import Query

from app.documents.sheets import grid
from app.domain.common.places import MunicipalityCode
from app.domain.common.text import Line
from app.domain.exchange.situation import outlines
from app.domain.exchange.situation.designated_shelters import DesignatedShelters, SheltersLoaded
from app.domain.exchange.situation.geography import Geography
from app.routers.common import AdminCall, AnyCall, OperatorCall, body_limit, new_router
from app.services.exchange import geography

router = new_router("地図と概況")

_FILE_AS_BODY: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}


@router.get("/geography", summary="市町村の位置と境界")
async def get_geography(call: AnyCall) -> Geography:
    return await geography.geography(call.hub)


@router.put("/geography/outlines", summary="市町村の境界を読み込む", openapi_extra=_FILE_AS_BODY)
@body_limit(outlines.MAX_BYTES)
async def load_outlines(
    call: AdminCall, credit: Annotated[Line | None, Query(description="地図に添える出典")] = None
) -> outlines.OutlinesLoaded:
    """GeoJSON を本文にします。属性 `code` か `N03_007` が市町村コードです。前に読み込んだ境界は置き換えます。"""
    return await geography.load_outlines(call.hub, call.actor, await call.body(), credit)


@router.delete("/geography/outlines", status_code=204, summary="読み込んだ境界を消す")
async def remove_outlines(call: AdminCall) -> None:
    await geography.remove_outlines(call.hub, call.actor)


@router.get("/designated-shelters", summary="指定避難所の一覧")
async def list_designated_shelters(call: AnyCall, municipality: MunicipalityCode | None = None) -> DesignatedShelters:
    return DesignatedShelters(items=await geography.designated_shelters(call.hub, municipality))


@router.put("/designated-shelters", summary="指定避難所の一覧を読み込む", openapi_extra=_FILE_AS_BODY)
@body_limit(grid.MAX_BYTES)
async def load_designated_shelters(
    call: OperatorCall,
    municipality: Annotated[MunicipalityCode | None, Query(description="1つの市町村の一覧なら、その市町村")] = None,
) -> SheltersLoaded:
    """CSV か Excel を本文にします。表にある市町村の一覧を置き換え、ほかの市町村はそのままにします。"""
    return await geography.load_designated_shelters(call.hub, call.actor, await call.body(), municipality)

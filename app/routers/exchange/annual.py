from typing import Annotated

from fastapi import Query, Response

from app.domain.common.times import JST
from app.domain.reporting.attachments import FILE_TYPES
from app.routers.common import AnyCall, new_router
from app.routers.common.downloads import described, download
from app.services.exchange import annual

router = new_router("表の出力")

_XLSX = FILE_TYPES["xlsx"].media_type


@router.get("/exports/annual.xlsx", summary="1年の災害別被害一覧", response_class=Response, responses=described(_XLSX))
async def export_annual(
    call: AnyCall,
    year: Annotated[int | None, Query(ge=1900, le=2999, description="西暦の暦年。省くと今年", examples=[2026])] = None,
) -> Response:
    """その年に発生した災害を横に並べ、合計を付けます。訓練は除き、統合した災害は1件に数えます。公式の様式ではありません。"""
    year = year or call.hub.now().astimezone(JST).year
    return download(await annual.workbook(call.hub, year), _XLSX, f"annual-{year}.xlsx")

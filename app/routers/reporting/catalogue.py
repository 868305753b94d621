from typing import Annotated, Literal

from pydantic import Field

from app.domain.common.models import View
from app.domain.common.paging import Page
from app.domain.reporting.figures import CATALOGUE, RULED
from app.routers.common import AnyCall, new_router

router = new_router("項目と市町村")


class FigureEntry(View):
    key: str
    label: str
    aliases: list[str]
    unit: str
    group: str
    kind: Annotated[Literal["cumulative", "current"], Field(description="cumulative: 累計、current: 報告時点の値")]
    decimal: Annotated[bool, Field(title="小数を使える")]
    parts: Annotated[list[str], Field(title="内訳", description="空でなければ、ハブがこれらの合計として求めます")]
    part_of: Annotated[str | None, Field(title="この項目を内数として含む項目")]
    forms: Annotated[list[str], Field(title="欄がある様式")]
    ruled: Annotated[bool, Field(title="都道府県が確定する項目")] = False


class MunicipalityEntry(View):
    code: str
    name: str
    kana: str
    population: Annotated[int, Field(title="人口（2020年国勢調査）")]


@router.get("/figures", summary="報告できる数値項目の一覧")
async def list_figures(call: AnyCall) -> Page[FigureEntry]:
    entries = (FigureEntry.model_validate(figure) for figure in CATALOGUE.values())
    return Page(items=[entry.model_copy(update={"ruled": entry.key in RULED}) for entry in entries])


@router.get("/municipalities", summary="市町村の一覧")
async def list_municipalities(call: AnyCall) -> Page[MunicipalityEntry]:
    return Page(items=[MunicipalityEntry.model_validate(each) for each in call.hub.prefecture.municipalities.values()])

from typing import Annotated

from fastapi import Query

from app.domain.common.paging import Page
from app.domain.reporting.grading import Definition, Grade, House, grade_house
from app.routers.common import AnyCall, new_router
from app.services.reporting import grading

router = new_router("被害程度の認定基準")


@router.get("/grading", summary="被害程度の認定基準")
async def list_grading_definitions(
    call: AnyCall,
    q: Annotated[str, Query(max_length=100, description="用語の一部か数値項目の名前", examples=["半壊"])] = "",
) -> Page[Definition]:
    return Page(items=grading.find(q))


@router.post("/grading/house", summary="床面積の割合か損害割合から住家の被害程度を判定する")
async def grade_a_house(call: AnyCall, body: House) -> Grade:
    """報告に計上する区分の目安です。罹災証明書の判定ではありません。"""
    return grade_house(body)

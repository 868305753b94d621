from typing import Annotated

from fastapi import Query

from app.domain.common.paging import Page
from app.domain.common.places import MunicipalityCode
from app.domain.counting.reconciliation import Confirmation, MadeRuling, RulingIn
from app.routers.common import IncidentId, OperatorCall, Paging, new_router
from app.services.counting import rulings

router = new_router("突合と確定")


@router.post("/incidents/{incident_id}/rulings", status_code=201, summary="死者・行方不明者の数を確定する")
async def make_ruling(call: OperatorCall, incident_id: IncidentId, body: RulingIn) -> MadeRuling:
    return await rulings.rule(call.hub, call.actor, incident_id, body)


@router.post(
    "/incidents/{incident_id}/rulings/confirm-agreed",
    status_code=201,
    summary="報告が一致している区域をまとめて確定する",
)
async def confirm_agreed(call: OperatorCall, incident_id: IncidentId, body: Confirmation) -> Page[MadeRuling]:
    """不一致のもの、確定後に変わったもの、概数や未確認の数は確定しません。"""
    return Page(items=await rulings.confirm_agreed(call.hub, call.actor, incident_id, body))


@router.get("/incidents/{incident_id}/rulings", summary="確定の履歴（古い順）")
async def list_rulings(
    call: OperatorCall,
    incident_id: IncidentId,
    page: Paging,
    municipality: Annotated[MunicipalityCode | None, Query(description="市町村")] = None,
) -> Page[MadeRuling]:
    return await rulings.history(call.hub, incident_id, page, municipality)

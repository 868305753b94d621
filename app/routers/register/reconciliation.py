from fastapi import Depends, Response

from app.domain.register.casualties.reconciliation import ReconciliationWithRegister, RegisterRuling, RegisterRulingIn
from app.routers.common import IncidentId, OperatorCall, new_router
from app.routers.register.casualties import not_cached
from app.services.register import reconciliation

router = new_router("突合と確定")


@router.get(
    "/incidents/{incident_id}/reconciliation",
    summary="各機関の報告と名簿の人数を並べた突合表",
    dependencies=[Depends(not_cached)],
)
async def get_reconciliation(call: OperatorCall, incident_id: IncidentId) -> ReconciliationWithRegister:
    return await reconciliation.view(call.hub, incident_id, call.actor)


@router.post("/incidents/{incident_id}/rulings/from-register", status_code=201, summary="名簿の人数で確定する")
async def rule_from_register(
    call: OperatorCall, incident_id: IncidentId, body: RegisterRulingIn, response: Response
) -> RegisterRuling:
    """名簿に載るすべての区域を一度に確定し、死者の性別・年齢を様式の欄に入れます。名簿に誰も載っていない区域や項目は変えません。"""
    response.status_code = 200 if body.dry_run else 201
    return await reconciliation.rule_from_register(call.hub, call.actor, incident_id, body)

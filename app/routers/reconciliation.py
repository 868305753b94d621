from app.domain.reconciliation import Reconciliation, reconcile
from app.routers.base import IncidentId, OperatorCall, new_router
from app.services import totals

router = new_router("突合と確定")


@router.get("/incidents/{incident_id}/reconciliation", summary="各機関の報告を並べた突合表")
async def get_reconciliation(call: OperatorCall, incident_id: IncidentId) -> Reconciliation:
    return reconcile(await totals.current(call.hub, incident_id))

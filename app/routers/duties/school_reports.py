from typing import Annotated

from fastapi import Query

from app.domain.duties.school_reports import SchoolReports
from app.domain.reporting.sections.schools import SchoolKind
from app.routers.common import IncidentId, ReporterCall, new_router
from app.services.duties import school_reports

router = new_router("都道府県独自の様式")


@router.get("/incidents/{incident_id}/school-reports", summary="学校の被害と休校の報告、その提出先")
async def list_school_reports(
    call: ReporterCall,
    incident_id: IncidentId,
    kind: Annotated[SchoolKind | None, Query(description="学校の種類")] = None,
    desk: Annotated[str | None, Query(description="提出先の名称の一部", examples=["学事文書課"])] = None,
) -> SchoolReports:
    """学校の死傷者は照合に使うだけで、市町村の数には加えません。"""
    return await school_reports.listing(call.hub, call.actor, incident_id, kind, desk)

from typing import Annotated
from uuid import UUID

from fastapi import Query

from app.domain.common.paging import Page
from app.domain.operations.alerts import Alert, AlertAcknowledgement
from app.domain.operations.messages import SentMessage
from app.routers.common import OperatorCall, Paging, new_router
from app.services.operations import alerts, messages

router = new_router("呼出し・通知")


@router.get("/alerts", summary="当番への呼出し（新しい順）")
async def list_alerts(
    call: OperatorCall,
    page: Paging,
    waiting: Annotated[bool | None, Query(alias="open", description="true は、了解を待っているものだけ")] = None,
    incident_id: Annotated[UUID | None, Query(description="事案の ID")] = None,
) -> Page[Alert]:
    return await alerts.listing(call.hub, page, waiting=waiting, incident_id=incident_id)


@router.post("/alerts/{alert_id}/acknowledgement", summary="呼出しを了解する")
async def acknowledge_alert(call: OperatorCall, alert_id: UUID, body: AlertAcknowledgement) -> Alert:
    """繰り返しが止まります。タスクは、対応が済むまで残ります。"""
    return await alerts.acknowledge(call.hub, call.actor, alert_id)


@router.get("/messages", summary="送った呼出しと通知（新しい順、30日分）")
async def list_messages(call: OperatorCall, page: Paging) -> Page[SentMessage]:
    return await messages.listing(call.hub, page)

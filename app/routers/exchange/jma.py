from typing import Annotated
from uuid import UUID

from fastapi import Query

from app.domain.common.paging import Page
from app.domain.exchange.telegrams import TELEGRAM_LIMIT, ReceivedTelegram, TelegramResult
from app.domain.reporting.receipts import Withdrawal
from app.routers.common import AnyCall, IncidentId, OperatorCall, Paging, body_limit, new_router
from app.services.exchange import jma

router = new_router("気象庁の電文")

_XML_BODY = {
    "requestBody": {
        "required": True,
        "description": "気象庁防災情報XMLの電文1通（5 MB まで）",
        "content": {"application/xml": {"schema": {"type": "string"}}},
    }
}


@router.post("/jma", summary="電文を取り込み、基準に該当すれば事案を作成・更新する", openapi_extra=_XML_BODY)
@body_limit(TELEGRAM_LIMIT)
async def receive_telegram(call: OperatorCall) -> TelegramResult:
    """震度速報、震源・震度情報、津波警報等、気象と河川の特別警報、噴火警報・速報を扱います。何度、どの順で送っても結果は同じです。"""
    return await jma.receive(call.hub, call.actor, await call.body())


@router.get("/jma", summary="受信した電文（新しい順）")
async def list_telegrams(
    call: AnyCall, page: Paging, incident_id: Annotated[UUID | None, Query(description="この事案の分だけ")] = None
) -> Page[ReceivedTelegram]:
    return await jma.listing(call.hub, page, incident_id)


@router.post("/incidents/{incident_id}/jma-withdrawal", summary="気象庁が取り消した電文の内容を取り下げる")
async def withdraw_cancelled_telegrams(
    call: OperatorCall, incident_id: IncidentId, body: Withdrawal
) -> Page[ReceivedTelegram]:
    return Page(items=await jma.withdraw_cancelled(call.hub, call.actor, incident_id, body))

from uuid import UUID

from app.domain.activity.events import Event
from app.domain.common.paging import Page
from app.domain.exchange.webhooks import (
    Webhook,
    WebhookAttempt,
    WebhookChange,
    WebhookIn,
    WebhookReplay,
    WebhookWithSecret,
)
from app.routers.common import AdminCall, Paging, new_router
from app.services.exchange import webhooks

router = new_router("Webhook")


@router.post("/webhooks", status_code=201, summary="Webhook を登録する")
async def create_webhook(call: AdminCall, body: WebhookIn) -> WebhookWithSecret:
    """登録の後のイベントを、Standard Webhooks の方式で署名して、順に送ります。"""
    return await webhooks.create(call.hub, call.actor, body)


@router.get("/webhooks", summary="Webhook の一覧")
async def list_webhooks(call: AdminCall, page: Paging) -> Page[Webhook]:
    return await webhooks.listing(call.hub, page)


@router.patch("/webhooks/{webhook_id}", summary="Webhook を変更する、止める、再開する")
async def change_webhook(call: AdminCall, webhook_id: UUID, body: WebhookChange) -> Webhook:
    return await webhooks.change(call.hub, call.actor, webhook_id, body)


@router.delete("/webhooks/{webhook_id}", status_code=204, summary="Webhook を削除する")
async def remove_webhook(call: AdminCall, webhook_id: UUID) -> None:
    await webhooks.remove(call.hub, call.actor, webhook_id)


@router.post("/webhooks/{webhook_id}/secrets", status_code=201, summary="署名の鍵を取り替える")
async def replace_webhook_secret(call: AdminCall, webhook_id: UUID) -> WebhookWithSecret:
    """24時間は、前の鍵の署名も併せて付けます。"""
    return await webhooks.replace_secret(call.hub, call.actor, webhook_id)


@router.get("/webhooks/{webhook_id}/attempts", summary="送信の履歴（新しい順、30日分）")
async def list_webhook_attempts(call: AdminCall, webhook_id: UUID, page: Paging) -> Page[WebhookAttempt]:
    return await webhooks.attempts(call.hub, webhook_id, page)


@router.get("/webhooks/{webhook_id}/skipped-events", summary="拒否されて飛ばしたイベント（古い順）")
async def list_skipped_events(call: AdminCall, webhook_id: UUID, page: Paging) -> Page[Event]:
    return await webhooks.skipped_events(call.hub, webhook_id, page)


@router.delete("/webhooks/{webhook_id}/skipped-events", status_code=204, summary="飛ばしたイベントを、送らずに捨てる")
async def discard_skipped_events(call: AdminCall, webhook_id: UUID) -> None:
    await webhooks.discard_skipped(call.hub, call.actor, webhook_id)


@router.post("/webhooks/{webhook_id}/replays", status_code=202, summary="イベントを送り直す")
async def replay_webhook(call: AdminCall, webhook_id: UUID, body: WebhookReplay) -> Webhook:
    """webhook-id は最初の送信と同じです。"""
    return await webhooks.replay(call.hub, call.actor, webhook_id, body)

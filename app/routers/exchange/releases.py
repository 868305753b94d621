from uuid import UUID

from fastapi import Response

from app.domain.common.paging import Page
from app.domain.exchange.releases import Release, ReleaseIn, ReleasePreview, ReleaseRecord
from app.domain.reporting.receipts import Withdrawal
from app.routers.common import IncidentId, OpenCall, OperatorCall, Paging, new_router
from app.services.exchange import releases

router = new_router("報道・住民への公表")

# Long enough for a cache in front to take the public's load, short enough for a withdrawal to tell.
_CACHEABLE = {"Cache-Control": "public, max-age=30"}


@router.post("/incidents/{incident_id}/releases/preview", summary="公表する内容を確認する（公表はしません）")
async def preview_release(call: OperatorCall, incident_id: IncidentId, body: ReleaseIn) -> ReleasePreview:
    return await releases.preview(call.hub, incident_id, body)


@router.post("/incidents/{incident_id}/releases", status_code=201, summary="現在の集計を公表する")
async def publish_release(call: OperatorCall, incident_id: IncidentId, body: ReleaseIn) -> ReleaseRecord:
    """死者と行方不明者は、都道府県が確定した数だけが載ります。訓練の公表資料は記録されるだけで、外部には出ません。"""
    return await releases.publish(call.hub, call.actor, incident_id, body)


@router.get("/incidents/{incident_id}/releases", summary="公表の履歴（新しい順）")
async def list_releases(call: OperatorCall, incident_id: IncidentId, page: Paging) -> Page[ReleaseRecord]:
    return await releases.history(call.hub, incident_id, page)


@router.post("/incidents/{incident_id}/releases/{release_id}/withdrawal", summary="公表を取りやめる")
async def withdraw_release(
    call: OperatorCall, incident_id: IncidentId, release_id: UUID, body: Withdrawal
) -> ReleaseRecord:
    """その前の公表資料があれば、それが最新に戻ります。"""
    return await releases.withdraw(call.hub, call.actor, incident_id, release_id, body.reason)


@router.get("/public/releases", summary="事案ごとの最新の公表資料（トークン不要）")
async def list_public_releases(call: OpenCall, page: Paging, response: Response) -> Page[Release]:
    response.headers.update(_CACHEABLE)
    return await releases.latest_public(call.hub, page)


@router.get("/public/releases/{release_id}", summary="公表資料を読む（トークン不要）")
async def get_public_release(call: OpenCall, release_id: UUID, response: Response) -> Release:
    response.headers.update(_CACHEABLE)
    return await releases.get_public(call.hub, release_id)

from typing import Annotated
from uuid import UUID

from fastapi import Path, Query, Response

from app.domain.common.paging import Page
from app.domain.fdma.bulletin_final import FinalCheck
from app.domain.fdma.bulletins import (
    Bulletin,
    BulletinDraft,
    BulletinDraftIn,
    BulletinIn,
    BulletinInFull,
    Delivery,
    DeliveryAttempt,
)
from app.domain.fdma.fallback import AttemptIn, Fallback, ReceiptIn
from app.domain.reporting.attachments import FILE_TYPES
from app.routers.common import IncidentId, OperatorCall, Paging, new_router
from app.routers.common.downloads import described, download
from app.services.counting import reviews
from app.services.fdma import bulletin_checks, bulletin_mail, bulletins, deliveries, fallback

router = new_router("消防庁への報告")

BulletinId = Annotated[UUID, Path(description="報の ID")]
BulletinOrDraftId = Annotated[UUID, Path(description="報か下書きの ID")]
AsSent = Annotated[bool, Query(description="true では、消防庁受信者氏名を入れず、送ったときのままのファイルを返します")]
DeliveryId = Annotated[UUID, Path(description="送達の ID")]


@router.post("/incidents/{incident_id}/bulletins", status_code=201, summary="消防庁への報告を今すぐ発出する")
async def issue_bulletin(
    call: OperatorCall, incident_id: IncidentId, body: BulletinIn, response: Response
) -> BulletinInFull:
    """`{}` で現在の集計を次の番号で発出します。`draft_id` を付けると、その下書きを承認します（2回目は 200）。"""
    bulletin, is_new = await bulletins.issue(call.hub, call.actor, incident_id, body)
    response.status_code = 201 if is_new else 200
    return bulletin


@router.post(
    "/incidents/{incident_id}/bulletin-drafts", status_code=201, summary="下書きを作り、送られる内容を確かめる"
)
async def draft_bulletin(call: OperatorCall, incident_id: IncidentId, body: BulletinDraftIn) -> BulletinDraft:
    """何も送らず、番号も使いません。下書きの後に届いた報告は、その次の報に入ります。"""
    return await bulletins.draft(call.hub, call.actor, incident_id, body)


@router.get("/incidents/{incident_id}/bulletins", summary="消防庁への報告と送達の一覧（番号順）")
async def list_bulletins(
    call: OperatorCall,
    incident_id: IncidentId,
    page: Paging,
    newest_first: Annotated[bool, Query(description="新しい順にします")] = False,
) -> Page[Bulletin]:
    await reviews.catch_up(call.hub)
    return await bulletins.listing(call.hub, incident_id, page, newest_first=newest_first)


@router.get("/incidents/{incident_id}/final-report-check", summary="確定報に足りない事項")
async def check_final_report(call: OperatorCall, incident_id: IncidentId) -> FinalCheck:
    """住家被害の世帯数と人数、り災世帯数、り災者数、被害額などのうち、まだない項目です。足りなくても発出はできます。"""
    return await bulletin_checks.final_check(call.hub, incident_id)


@router.get("/bulletins/{bulletin_id}", summary="報の本文と送達を読む")
async def get_bulletin(call: OperatorCall, bulletin_id: BulletinId) -> BulletinInFull:
    return await bulletins.get(call.hub, bulletin_id)


@router.get(
    "/bulletins/{bulletin_id}/form.pdf",
    response_class=Response,
    responses=described(FILE_TYPES["pdf"].media_type),
    summary="報の様式（FAX で送れる PDF）",
)
async def get_bulletin_pdf(call: OperatorCall, bulletin_id: BulletinOrDraftId, as_sent: AsSent = False) -> Response:
    file = await bulletin_mail.printable(call.hub, bulletin_id, as_sent=as_sent)
    return download(file.content, file.media_type, file.name)


@router.get(
    "/bulletins/{bulletin_id}/form.xlsx",
    response_class=Response,
    responses=described(FILE_TYPES["xlsx"].media_type),
    summary="報の様式（Excel）",
)
async def get_bulletin_workbook(
    call: OperatorCall, bulletin_id: BulletinOrDraftId, as_sent: AsSent = False
) -> Response:
    file = await bulletin_mail.workbook(call.hub, bulletin_id, as_sent=as_sent)
    return download(file.content, file.media_type, file.name)


@router.post("/bulletins/{bulletin_id}/resend", summary="最新の報を、届いていない宛先へ今すぐ再送する")
async def resend_bulletin(call: OperatorCall, bulletin_id: BulletinId) -> BulletinInFull:
    """宛先やメールサーバーの設定を直した後に使います。"""
    await deliveries.resend(call.hub, call.actor, bulletin_id)
    return await bulletins.get(call.hub, bulletin_id)


@router.get("/bulletins/{bulletin_id}/fallback", summary="電話・FAX の番号、読み上げる文、これまでの連絡")
async def get_fallback(call: OperatorCall, bulletin_id: BulletinId) -> Fallback:
    return await fallback.guide(call.hub, bulletin_id)


@router.post("/bulletins/{bulletin_id}/attempts", status_code=201, summary="電話・FAX での連絡を記録する")
async def record_contact_attempt(call: OperatorCall, bulletin_id: BulletinId, body: AttemptIn) -> Delivery:
    """つながらなければ次の経路が先頭になります。受信者の氏名を記録すると、この報までのタスクが完了します。"""
    return await fallback.record_attempt(call.hub, call.actor, bulletin_id, body)


@router.post("/deliveries/{delivery_id}/receipt", summary="消防庁受信者氏名と受信日時を記録する")
async def record_delivery_receipt(call: OperatorCall, delivery_id: DeliveryId, body: ReceiptIn) -> Delivery:
    return await fallback.record_receipt(call.hub, call.actor, delivery_id, body)


@router.get("/deliveries/{delivery_id}/attempts", summary="自動送信の試行の履歴")
async def list_delivery_attempts(call: OperatorCall, delivery_id: DeliveryId, page: Paging) -> Page[DeliveryAttempt]:
    return await deliveries.attempts(call.hub, delivery_id, page)

from typing import Annotated
from uuid import UUID

from fastapi import Path, Query, Response

from app.domain.common.paging import Page
from app.domain.common.text import Name
from app.domain.duties.obligations import Obligations, ObligationStatus
from app.domain.duties.rounds import Exemption, ExemptionIn, NoChange, Round, RoundIn, RoundProgress
from app.domain.profiles import Profile
from app.domain.reporting.receipts import Receipt
from app.routers.common import AnyCall, IncidentId, OperatorCall, ReporterCall, new_router
from app.services.duties import obligations, rounds
from app.services.register import masking

router = new_router("報告義務")


@router.get("/profile", summary="この都道府県の報告基準・期限・連絡先の設定")
async def get_profile(call: ReporterCall) -> Profile:
    return call.hub.profile


@router.get("/incidents/{incident_id}/obligations", summary="どの機関が、いつまでに報告するか（報告者には自機関の分）")
async def list_obligations(
    call: AnyCall,
    incident_id: IncidentId,
    status: Annotated[ObligationStatus | None, Query(description="この状態の機関だけ。counts は変わりません")] = None,
    history: Annotated[bool, Query(description="定時の報告をすべて示す。省略すると状態ごとに最新の1件")] = False,
) -> Obligations:
    return await obligations.listing(call.hub, call.actor, incident_id, status=status, history=history)


@router.post("/incidents/{incident_id}/no-change", status_code=201, summary="「変化なし」を報告する")
async def report_no_change(call: ReporterCall, incident_id: IncidentId, response: Response, body: NoChange) -> Receipt:
    """本文は省略できます。前の報告の数はそのまま残り、報告していない数が 0 になることはありません。"""
    receipt = await rounds.report_no_change(call.hub, call.actor, incident_id, body)
    response.status_code = 200 if receipt.repeated else 201
    return receipt


@router.post("/incidents/{incident_id}/rounds", status_code=201, summary="時点と期限を決めて報告を求める（一斉照会）")
async def call_round(call: OperatorCall, incident_id: IncidentId, body: RoundIn) -> Round:
    return await rounds.call(call.hub, call.actor, incident_id, body)


@router.get("/incidents/{incident_id}/rounds", summary="一斉照会と回答の状況（新しい順）")
async def list_rounds(call: AnyCall, incident_id: IncidentId) -> Page[RoundProgress]:
    found = Page[RoundProgress](items=await rounds.listing(call.hub, incident_id))
    return found if call.actor.is_prefecture else await masking.mask_names(call.hub, incident_id, found)


@router.post("/incidents/{incident_id}/rounds/{round_id}/cancel", summary="一斉照会を取り消す")
async def cancel_round(call: OperatorCall, incident_id: IncidentId, round_id: UUID) -> Round:
    return await rounds.cancel(call.hub, call.actor, incident_id, round_id)


@router.post("/incidents/{incident_id}/exemptions", status_code=201, summary="機関の報告を不要とする")
async def excuse_agencies(call: OperatorCall, incident_id: IncidentId, body: ExemptionIn) -> Page[Exemption]:
    """その機関が新たな基準に該当するか、後の一斉照会の対象になると、再び報告を求めます。"""
    return Page(items=await rounds.excuse(call.hub, call.actor, incident_id, body))


@router.get("/incidents/{incident_id}/exemptions", summary="報告を不要としている機関")
async def list_exemptions(call: OperatorCall, incident_id: IncidentId) -> Page[Exemption]:
    return Page(items=await rounds.exemptions(call.hub, incident_id))


@router.delete("/incidents/{incident_id}/exemptions/{agency_id}", status_code=204, summary="報告不要を取り消す")
async def end_exemption(
    call: OperatorCall, incident_id: IncidentId, agency_id: Annotated[Name, Path(description="機関の ID")]
) -> None:
    await rounds.end_exemption(call.hub, call.actor, incident_id, agency_id)

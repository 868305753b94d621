from typing import Annotated

from fastapi import Query, Response

from app.domain.access.contacts import (
    Contact,
    ContactChange,
    ContactId,
    Network,
    NetworkChange,
    NetworkState,
    Party,
    RouteStep,
)
from app.domain.common.paging import Page
from app.domain.common.times import Moment
from app.domain.fdma.line_checks import TrialMessageIn, TrialResult
from app.routers.common import AdminCall, AnyCall, OperatorCall, new_router
from app.routers.common.downloads import described, download
from app.services.access import contacts
from app.services.fdma import line_checks

router = new_router("連絡先")


@router.get("/contacts", summary="連絡先の一覧")
async def list_contacts(call: AnyCall, to: Annotated[Party | None, Query(description="相手")] = None) -> Page[Contact]:
    registry = await contacts.registry(call.hub)
    return Page(items=[each for each in registry.contacts if to in (None, each.to)])


@router.get("/contacts/route", summary="その時刻に試す連絡先（良い順）")
async def get_contact_route(
    call: AnyCall,
    to: Annotated[Party, Query(description="相手")] = Party.FDMA,
    at: Annotated[Moment | None, Query(description="省くと現在")] = None,
) -> Page[RouteStep]:
    """メール、電話、FAX の順です。不通の回線は最後になります。"""
    return Page(items=(await contacts.registry(call.hub)).route(to, at or call.hub.now()))


@router.get(
    "/contacts/sheet.pdf",
    response_class=Response,
    responses=described("application/pdf"),
    summary="ハブが使えない日のために印刷しておく連絡先一覧",
)
async def get_contact_sheet(call: AnyCall) -> Response:
    return download(await contacts.sheet(call.hub), "application/pdf", "contacts.pdf")


@router.post("/contacts", status_code=201, summary="連絡先を追加する")
async def add_contact(call: AdminCall, body: Contact) -> Contact:
    return await contacts.add(call.hub, call.actor, body)


@router.patch("/contacts/{contact_id}", summary="連絡先を変更する、疎通の確認日を記録する")
async def change_contact(call: OperatorCall, contact_id: ContactId, body: ContactChange) -> Contact:
    """`tested_on` のほかは管理者だけが変更できます。変更した連絡先は、ハブを更新しても上書きされません。"""
    return await contacts.change(call.hub, call.actor, contact_id, body)


@router.delete("/contacts/{contact_id}", status_code=204, summary="追加した連絡先を削除する")
async def remove_contact(call: AdminCall, contact_id: ContactId) -> None:
    await contacts.remove(call.hub, call.actor, contact_id)


@router.get("/networks", summary="回線の状態と発信特番")
async def list_networks(call: AnyCall) -> Page[NetworkState]:
    return Page(items=list((await contacts.registry(call.hub)).networks.values()))


@router.patch("/networks/{network}", summary="回線を不通にする、戻す、発信特番を設定する")
async def change_network(call: OperatorCall, network: Network, body: NetworkChange) -> NetworkState:
    return await contacts.change_network(call.hub, call.actor, network, body)


@router.post("/test-messages", status_code=201, summary="試験のメールか FAX を送り、経路を確かめる")
async def send_test_message(call: OperatorCall, body: TrialMessageIn) -> Page[TrialResult]:
    """【試験】と明記して、実際の宛先へ送ります。相手に届いたことを確かめたら、連絡先の `tested_on` に記録してください。"""
    return Page(items=await line_checks.send_test(call.hub, call.actor, body))

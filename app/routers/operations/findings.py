from typing import Annotated

from fastapi import Query

from app.domain.common.findings import Finding
from app.domain.common.models import View
from app.routers.common import AdminCall, new_router
from app.services.operations import findings

router = new_router("運用")


class Findings(View):
    items: list[Finding]


@router.get("/findings", summary="設定の点検（sokuho check と同じ内容）")
async def list_findings(
    call: AdminCall,
    verify: Annotated[bool, Query(description="集計の元になる値を、全ての報告と照合します。時間がかかります")] = False,
) -> Findings:
    """データベース、メールサーバー、連絡先、設定を調べます。何も送信せず、何も変更しません。"""
    return Findings(items=await findings.examine(call.hub, verify=verify))

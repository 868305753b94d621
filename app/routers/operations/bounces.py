from app.domain.common.problems import Invalid
from app.domain.fdma.returned_mail import Bounce
from app.routers.common import OperatorCall, body_limit, new_router
from app.services.operations import bounces

router = new_router("呼出し・通知")

_MAIL = {"message/rfc822": {"schema": {"type": "string", "format": "binary"}}}


@router.post(
    "/bounces",
    summary="戻ってきたメールを読み取る",
    openapi_extra={"requestBody": {"required": True, "content": _MAIL}},
)
@body_limit(20_000_000)
async def take_bounce(call: OperatorCall) -> Bounce:
    """不達の通知なら送達を失敗にし、電話を促すタスクを開きます。遅延の通知や自動応答では、何も変えません。"""
    raw = await call.body()
    if (
        not raw.strip()
        or raw.startswith(b"\xd0\xcf\x11\xe0")
        or "multipart/form-data" in call.headers.get("content-type", "")
    ):
        raise Invalid.field(
            "mail_required", "", "戻ってきたメールを、eml 形式（msg 形式は不可）でそのまま本文にして送ってください"
        )
    return await bounces.take(call.hub, call.actor, raw)

from app.domain.models import View
from app.routers.base import OpenCall, new_router
from app.services import health

router = new_router("運用", prefix="")


class Health(View):
    status: str = "ok"


@router.get("/healthz", summary="プロセスが動いているか")
async def healthz(call: OpenCall) -> Health:
    return Health()


@router.get("/readyz", summary="報告を受け付けられるか")
async def readyz(call: OpenCall) -> Health:
    await health.check_ready(call.hub)
    return Health()

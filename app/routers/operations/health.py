from fastapi.responses import PlainTextResponse
from prometheus_client import Gauge, generate_latest

from app.domain.common.models import View
from app.routers.common import AnyCall, OpenCall, new_router
from app.services.operations import health

router = new_router("運用", prefix="")
_GAUGES = {
    "oldest_undelivered_bulletin_seconds": Gauge(
        "sokuho_oldest_undelivered_bulletin_seconds", "Age of the oldest live bulletin that has not arrived; 0 if none"
    ),
    "open_tasks": Gauge("sokuho_open_tasks", "Tasks of live incidents that wait for a person"),
    "unreviewed_changes": Gauge("sokuho_unreviewed_changes", "Changes that no worker has looked at yet"),
}


class Health(View):
    status: str = "ok"


@router.get("/healthz", summary="プロセスが動いているか")
async def healthz(call: OpenCall) -> Health:
    return Health()


@router.get("/readyz", summary="報告を受け付けられるか")
async def readyz(call: OpenCall) -> Health:
    await health.check_ready(call.hub)
    return Health()


@router.get("/metrics", response_class=PlainTextResponse, summary="Prometheus 形式の計測値")
async def metrics(call: AnyCall) -> str:
    for name, value in (await health.backlog(call.hub)).items():
        _GAUGES[name].set(value)
    return generate_latest().decode()

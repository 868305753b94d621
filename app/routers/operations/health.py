from typing import Annotated, Literal

from fastapi.responses import PlainTextResponse
from prometheus_client import Gauge, generate_latest
from pydantic import ConfigDict, Field

from app.domain.common.models import View
from app.domain.operations.status import HubStatus
from app.routers.common import AnyCall, OpenCall, new_router
from app.services.operations import health, status

router = new_router("運用", prefix="")
_GAUGES = {
    "oldest_undelivered_bulletin_seconds": Gauge(
        "sokuho_oldest_undelivered_bulletin_seconds", "Age of the oldest live bulletin that has not arrived; 0 if none"
    ),
    "open_tasks": Gauge("sokuho_open_tasks", "Tasks of live incidents that wait for a person"),
    "unreviewed_changes": Gauge("sokuho_unreviewed_changes", "Changes that no worker has looked at yet"),
    "relay_stalled": Gauge("sokuho_relay_stalled", "1 if no worker runs, or its work has stood still for 20 s"),
    "worker_silent_seconds": Gauge("sokuho_worker_silent_seconds", "Time since any worker was heard of"),
    "standby_missing": Gauge("sokuho_standby_missing", "1 if the synchronous standby does not answer"),
}


class Health(View):
    model_config = ConfigDict(
        json_schema_serialization_defaults_required=False, json_schema_extra={"required": ["status"]}
    )

    status: str = "ok"
    relay: Annotated[Literal["stalled"] | None, Field(title="消防庁への自動送信が止まっているときだけ付く")] = None
    detail: Annotated[str | None, Field(title="ok でない理由")] = None


@router.get("/healthz", response_model_exclude_none=True, summary="プロセスが動いているか")
async def healthz(call: OpenCall) -> Health:
    return Health()


@router.get("/readyz", response_model_exclude_none=True, summary="報告を受け付けられるか")
async def readyz(call: OpenCall) -> Health:
    """送信が止まっていても報告は受け付けるので、200 のまま `relay` が `stalled`、`status` が `degraded` になります。"""
    await health.check_ready(call.hub)
    if (pace := await status.relay_pace(call.hub)).is_stalled:
        return Health(status="degraded", relay="stalled", detail=pace.trouble)
    return Health()


@router.get("/v1/status", summary="人の対応が要る不具合（画面の警告帯に出すもの）")
async def get_status(call: AnyCall) -> HubStatus:
    return await status.status(call.hub)


@router.get("/metrics", response_class=PlainTextResponse, summary="Prometheus 形式の計測値")
async def metrics(call: AnyCall) -> str:
    for name, value in (await health.backlog(call.hub)).items():
        _GAUGES[name].set(value)
    return generate_latest().decode()

"""What keeps the hub from doing its job, and telling a person of it."""

import math
import time

from app.domain.activity.tasks import Need, TaskStatus
from app.domain.common.findings import Finding
from app.domain.common.paging import PageRequest
from app.domain.operations.status import (
    RELAY_STALLED,
    REPORTS_MAY_BE_LOST,
    STALLED_AFTER,
    HubStatus,
    RelayPace,
    Trouble,
)
from app.services.activity import journal, tasks
from app.services.common import continuity
from app.services.common.continuity import STANDBY_MISSING
from app.services.common.hub import Hub
from app.services.reporting import incidents
from app.store import lineage, pace

_STANDBY_PATIENCE = 5.0
_PRIORITY = 1000


async def beat(hub: Hub) -> None:
    async with hub.db.connection() as connection:
        await pace.beat(connection)


def _watched_for(hub: Hub) -> float:
    since = hub.db.primary.answering_since
    return 0 if since is None else time.monotonic() - since


async def relay_pace(hub: Hub, at_most: float | None = None) -> RelayPace:
    """Time before this process reached the database does not count: the workers may have been kept out too."""
    async with hub.db.connection() as connection:
        silent, review, delivery = await pace.read(connection, hub.now())
    at_most = _watched_for(hub) if at_most is None else at_most
    return RelayPace(*(min(each, at_most) for each in (math.inf if silent is None else silent, review, delivery)))


async def _losses(hub: Hub) -> list[str]:
    """Until a person closes the task."""
    async with hub.db.connection() as connection:
        untold = [each.summary for each in await lineage.untold(connection)]
    told = await tasks.listing(hub, PageRequest(), status=TaskStatus.OPEN, kind=REPORTS_MAY_BE_LOST)
    return list(dict.fromkeys([*(each.title for each in told.items), *untold]))


async def status(hub: Hub) -> HubStatus:
    now = await relay_pace(hub)
    troubles = [Trouble(code=RELAY_STALLED, detail=now.trouble)] if now.is_stalled else []
    if hub.db.standby_missing_for is not None:
        troubles.append(Trouble(code=STANDBY_MISSING, detail=continuity.standby_trouble(hub)))
    troubles += [Trouble(code=REPORTS_MAY_BE_LOST, detail=each) for each in await _losses(hub)]
    return HubStatus(
        status="degraded" if troubles else "ok", relay="stalled" if now.is_stalled else "moving", troubles=troubles
    )


async def _tell_of_losses(hub: Hub) -> None:
    async with hub.db.transaction(), hub.db.connection() as connection:
        for each in await lineage.take_untold(connection):
            gaps = [key for key, numbers in each.bulletins.items() if numbers.sent > numbers.kept]
            names = {key: (await incidents.get(hub, key)).name for key in gaps}
            data = {"cause": each.cause, "loss": each.loss}
            # One that a person has closed is opened again if a possible loss proves certain.
            need = Need(f"{each.era}/{each.loss}", each.summary, each.advice(names), data, priority=_PRIORITY)
            if each.loss == "certain":
                await tasks.end(hub, None, REPORTS_MAY_BE_LOST, f"{each.era}/possible")
            await tasks.ensure(hub, None, REPORTS_MAY_BE_LOST, need)
            await journal.record(hub, hub.actor, "database.history_broken", subject=each.era, detail=data)


async def _keep_task(hub: Hub, kind: str, title: str | None, detail: str) -> None:
    needs = [Need(kind, title, detail, priority=_PRIORITY, closable=False)] if title else []
    await tasks.sync(hub, None, kind, needs)


async def keep_status_tasks(hub: Hub) -> None:
    """Workers and replicas all run it, since any of them may be the one that has stopped."""
    await _tell_of_losses(hub)
    missing_for = hub.db.standby_missing_for
    if missing_for is None or missing_for >= _STANDBY_PATIENCE:
        detail = "管理者に連絡し、その間は電話か FAX で報告を受けてください。受付済みの報告の送信は続きます。"
        await _keep_task(hub, STANDBY_MISSING, None if missing_for is None else continuity.standby_trouble(hub), detail)
    now = await relay_pace(hub, at_most=math.inf)
    if not now.is_stalled or _watched_for(hub) >= STALLED_AFTER:  # one that has just started cannot tell yet
        detail = "報告の受付と集計は続いています。管理者は sokuho worker を起動し直してください。動き出すと自動で完了します。"
        await _keep_task(hub, RELAY_STALLED, now.trouble if now.is_stalled else None, detail)


async def check(hub: Hub) -> list[Finding]:
    now = await relay_pace(hub, at_most=math.inf)
    if not now.is_stalled:
        findings = [Finding("relay", "ok", "a worker is running", "消防庁への自動送信は動いています")]
    elif now.worker_silent == math.inf:
        findings = [Finding("relay", "warning", "no worker has run yet, so no bulletin leaves", now.trouble)]
    else:
        what = "no worker has been heard of" if now.worker_silent >= STALLED_AFTER else "its work has stood still"
        findings = [Finding("relay", "warning", f"not moving: {what} for {now.still_for:.0f} s", now.trouble)]
    detail = "commits may have been lost in a failover, restore or copy: ask agencies to send their reports again"
    return findings + [Finding("lost reports", "warning", detail, each) for each in await _losses(hub)]

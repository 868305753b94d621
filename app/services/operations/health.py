"""Whether this replica can take a report now, and what is waiting."""

from app.domain.common.problems import Unavailable
from app.services.common import continuity
from app.services.common.hub import Hub
from app.services.fdma import bulletins
from app.services.operations import status
from app.store.database import CONNECT_TIMEOUT, is_outage

# Fails on a standby, and on a full disk (the series spills to a temporary file), yet leaves nothing behind.
_CAN_WRITE = """
SET LOCAL work_mem = '64kB';
DELETE FROM hub WHERE false;
SELECT count(*) FROM generate_series(1, 20000);
"""


def as_unavailable(error: Exception) -> Unavailable | None:
    if is_outage(error):
        return Unavailable(
            "database_unavailable", "データベースを利用できません。少し待って、同じ内容を再送してください"
        )
    return None


async def check_writable(hub: Hub) -> None:
    async with hub.db.connection(wait=CONNECT_TIMEOUT) as connection:
        await connection.execute(_CAN_WRITE, timeout=CONNECT_TIMEOUT)


async def check_ready(hub: Hub) -> None:
    if hub.stopping:
        raise Unavailable("stopping", "停止処理中です")
    await check_writable(hub)
    await continuity.require_standby(hub)


async def backlog(hub: Hub) -> dict[str, float]:
    """Read from the database, so that every replica gives the same figures."""
    async with hub.db.connection() as connection:
        counts = await connection.fetchrow(
            """SELECT (SELECT count(*) FROM tasks WHERE status = 'open' AND NOT drill) AS open_tasks,
                      (SELECT count(*) FROM review_jobs) AS unreviewed_changes"""
        )
    pace = await status.relay_pace(hub)
    return {
        "oldest_undelivered_bulletin_seconds": await bulletins.oldest_undelivered_age(hub),
        "relay_stalled": pace.is_stalled,
        "worker_silent_seconds": pace.worker_silent,
        "standby_missing": hub.db.standby_missing_for is not None,
        **counts,
    }

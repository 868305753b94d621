"""Whether this replica can take a report now."""

from app.domain.problems import Unavailable
from app.services.hub import Hub
from app.store.database import CONNECT_TIMEOUT, is_outage


def as_unavailable(error: Exception) -> Unavailable | None:
    if is_outage(error):
        return Unavailable(
            "database_unavailable", "データベースを利用できません。少し待って、同じ内容を再送してください"
        )
    return None


async def check_ready(hub: Hub) -> None:
    if hub.stopping:
        raise Unavailable("stopping", "停止処理中です")
    async with hub.db.connection(wait=CONNECT_TIMEOUT) as connection:
        await connection.execute("SELECT 1", timeout=CONNECT_TIMEOUT)

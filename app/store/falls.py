"""What people gave as their reasons for changing a figure since a bulletin."""

from typing import Any
from uuid import UUID

from app.store.series import FAMILY

_LATEST_REASON = f"""
WITH told AS (SELECT at FROM baselines WHERE incident_id = $1 AND number = $2),
on_area AS (SELECT * FROM reports WHERE incident_id = ANY({FAMILY}) AND area = ANY($3))
SELECT reason FROM (
    SELECT r.reason, r.received_at AS at, r.seq FROM on_area r
    WHERE r.reason IS NOT NULL AND EXISTS (
        SELECT FROM on_area said WHERE said.figures -> $4 IS NOT NULL
        AND (said.id = r.id OR (said.agency_id = r.agency_id AND (said.lineage = r.lineage OR said.number = r.number))))
    UNION ALL
    SELECT '報告の取り下げ: ' || w.reason, w.at, r.seq FROM on_area r JOIN withdrawals w ON w.report_id = r.id
    WHERE r.figures -> $4 IS NOT NULL
    UNION ALL
    SELECT '確定の解除: ' || reason, made_at, 0 FROM rulings
    WHERE incident_id = ANY({FAMILY}) AND area = ANY($3) AND figures -> $4 = 'null'
    UNION ALL
    SELECT '事案の分離: ' || parting_reason, parted_at, 0 FROM incident_joins WHERE into_id = $1
) given WHERE at >= (SELECT at FROM told) ORDER BY at DESC, seq DESC LIMIT 1
"""


async def latest_reason(connection: Any, root_id: UUID, bulletin: int, areas: list[str], figure: str) -> str | None:
    reason: str | None = await connection.fetchval(_LATEST_REASON, root_id, bulletin, areas, figure)
    return reason

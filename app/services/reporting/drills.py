"""A live incident that its name or its first reports mark as a drill, and making it one."""

from uuid import UUID

from app.domain.common.agencies import Actor
from app.domain.common.problems import Conflict, Forbidden, Invalid
from app.domain.reporting.drills import DRILL_MARKED, mark_in_name, may_be_held
from app.domain.reporting.incidents import Incident
from app.services.common.hub import Hub

# By the warning stored with the report, since a later report may have replaced the words themselves.
_A_FIRST_REPORT_IS_MARKED = """
SELECT EXISTS (
    SELECT FROM (SELECT id, warnings FROM reports WHERE incident_id = $1 ORDER BY seq LIMIT 50) first
    WHERE warnings::jsonb @> jsonb_build_array(jsonb_build_object('code', $2::text))
        AND NOT EXISTS (SELECT FROM withdrawals WHERE report_id = first.id)
)
"""


async def is_marked(hub: Hub, incident: Incident) -> bool:
    """Whether its first bulletin must wait for a person to say that it is real."""
    if not may_be_held(incident):
        return False
    if mark_in_name(incident.name):
        return True
    async with hub.db.connection() as connection:
        return bool(await connection.fetchval(_A_FIRST_REPORT_IS_MARKED, incident.id, DRILL_MARKED))


async def _is_tied_to_another(hub: Hub, incident_id: UUID) -> bool:
    query = """
        SELECT EXISTS (SELECT FROM incidents WHERE $1 IN (joined_into, caused_by))
            OR (SELECT coalesce(joined_into, caused_by) IS NOT NULL FROM incidents WHERE id = $1)
    """
    async with hub.db.connection() as connection:
        return bool(await connection.fetchval(query, incident_id))


async def make_drill(hub: Hub, actor: Actor, incident: Incident) -> None:
    """The caller holds the incident's review lock and its row, so no bulletin is being issued meanwhile."""
    if not actor.is_prefecture:
        raise Forbidden("prefecture_only", "訓練に改められるのは都道府県の担当者だけです")
    if incident.last_bulletin:
        raise Conflict("already_reported", "消防庁へ報告済みのため、訓練には改められません。取消の報告をしてください")
    if not await is_marked(hub, incident):
        raise Invalid.field("not_marked_as_drill", "/drill", "訓練に改められるのは、名称か第1報に訓練とある事案です")
    if await _is_tied_to_another(hub, incident.id):
        raise Conflict("drill_and_live", "実際の事案と統合されているか、原因として結ばれています。先に外してください")
    async with hub.db.connection() as connection:
        await connection.execute("SET LOCAL sokuho.making_drill = on")
        await connection.execute("UPDATE incidents SET drill = true WHERE id = $1", incident.id)
        await connection.execute("UPDATE tasks SET drill = true WHERE incident_id = $1", incident.id)

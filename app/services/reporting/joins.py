"""Two incidents opened for one event are joined, and can be parted again.

No report moves. An agency's reports on one area, under either incident, become one series, so they replace each
other and nothing is counted twice.
"""

from uuid import UUID

from sqlmodel import col, select, update

from app.domain.activity.journal import Audience
from app.domain.common.agencies import Actor
from app.domain.common.problems import Conflict, Invalid
from app.domain.reporting.incidents import Incident, Joining, Parting
from app.services.activity import journal
from app.services.common.hub import Hub
from app.services.reporting import incidents
from app.store import series
from app.store.tables.incidents import IncidentRow, JoinRow


async def _hold_reports(hub: Hub, *incident_ids: UUID) -> list[UUID]:
    """Make reports to these incidents wait, and return the ids that exist."""
    async with hub.db.session() as session:
        query = select(IncidentRow.id).where(col(IncidentRow.id).in_(incident_ids)).order_by(col(IncidentRow.id))
        return list(await session.exec(query.with_for_update()))


async def _move(hub: Hub, actor: Actor, action: str, incident_id: UUID, other: UUID, into: UUID | None) -> Incident:
    moved = await incidents.touch(hub, incident_id, joined_into=into)
    await incidents.touch(hub, other)
    async with hub.db.connection() as connection:
        for key in await series.keys(connection, incident_id, other):
            for each in (incident_id, other):
                await series.rebuild(connection, each, key)
    detail = {"other": other}
    await journal.record(hub, actor, action, incident=moved, subject=incident_id, detail=detail, audience=Audience.ALL)
    return moved


async def join(hub: Hub, actor: Actor, incident_id: UUID, joining: Joining) -> Incident:
    async with hub.db.transaction() as session:
        found = await _hold_reports(hub, incident_id, joining.into)
        incident = await incidents.get(hub, incident_id)
        if joining.into not in found or joining.into == incident_id:
            raise Invalid.field("unknown_incident", "/into", "統合先には、別の事案の ID を指定してください")
        target = await incidents.get(hub, joining.into)
        if incident.joined_into == target.id:
            return incident
        if incident.drill != target.drill:
            raise Conflict("drill_and_live", "訓練の事案と実際の事案は統合できません")
        if incident.kind != target.kind:
            raise Conflict(
                "different_kinds", "種別の違う事案は統合できません。災害による火災・事故は caused_by で結びます"
            )
        if incident.joined_into or target.joined_into or await incidents.joined_into(hub, incident_id):
            raise Conflict(
                "already_joined", "既に統合に関わっている事案です。元の統合先へ統合するか、先に分離してください"
            )
        session.add(JoinRow(incident_id=incident_id, into_id=target.id, joined_at=hub.now(), reason=joining.reason))
        return await _move(hub, actor, "incident.joined", incident_id, target.id, target.id)


async def part(hub: Hub, actor: Actor, incident_id: UUID, parting: Parting) -> Incident:
    async with hub.db.transaction() as session:
        target = (await incidents.get(hub, incident_id)).root_id
        await _hold_reports(hub, incident_id, target)
        if (await incidents.get(hub, incident_id)).joined_into != target:
            raise Conflict("not_joined", "この事案は統合されていません")
        await session.exec(
            update(JoinRow)
            .where(col(JoinRow.incident_id) == incident_id, col(JoinRow.parted_at).is_(None))
            .values(parted_at=hub.now(), parting_reason=parting.reason)
        )
        return await _move(hub, actor, "incident.parted", incident_id, target, None)

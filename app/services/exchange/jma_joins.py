"""Joining and parting incidents that telegrams went to.

Joined incidents share the JMA's series, where an aftershock would replace the main shock. It is put right in the same
transaction, since a bulletin follows a join at once.
"""

from dataclasses import replace
from uuid import UUID

from app.domain.common.agencies import Actor
from app.domain.exchange.jma_course import Course
from app.domain.reporting.incidents import Incident, Joining, Parting
from app.services.common.hub import Hub
from app.services.counting import reviews
from app.services.exchange import jma_filing, jma_records
from app.services.reporting import incidents, joins


async def _hold(hub: Hub, *incident_ids: UUID) -> None:
    await hub.db.lock(jma_records.LOCK)
    for each in sorted(incident_ids):
        await reviews.hold(hub, each)


async def _follow(hub: Hub, actor: Actor, incident_id: UUID, before: Course) -> None:
    course = await jma_filing.course_now(hub, incident_id)
    if course.facts or before.facts:
        await jma_filing.follow(hub, actor, incident_id, course, before)


async def join(hub: Hub, actor: Actor, incident_id: UUID, joining: Joining) -> Incident:
    async with hub.db.transaction():
        await _hold(hub, incident_id, joining.into)
        before = jma_records.course(hub, await jma_records.rows_of(hub, [joining.into]))
        joined = await joins.join(hub, actor, incident_id, joining)
        await _follow(hub, actor, joining.into, replace(before, name=""))  # the name that was chosen to stay, stays
        return joined


async def part(hub: Hub, actor: Actor, incident_id: UUID, parting: Parting) -> Incident:
    async with hub.db.transaction():
        root_id = (await incidents.get(hub, incident_id)).root_id
        await _hold(hub, incident_id, root_id)
        together = replace(await jma_filing.course_now(hub, root_id), name="")
        await joins.part(hub, actor, incident_id, parting)
        for each in (root_id, incident_id):
            await _follow(hub, actor, each, together)
        return await incidents.get(hub, incident_id)

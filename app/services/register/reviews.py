"""What the worker brings in line with a register that has changed: its tasks, and the totals' doubts."""

from collections.abc import Iterator
from uuid import UUID

from sqlmodel import col, delete, update

from app.domain.activity.tasks import Need
from app.domain.register.casualties.counts import Census
from app.domain.register.casualties.register import Doubt
from app.services.activity import tasks
from app.services.common.hub import Hub
from app.services.register import marks, matching, reported_people, sought
from app.services.register.family import Family, family_of
from app.services.register.matching import Counted
from app.services.reporting import incidents
from app.store import casualties as store
from app.store.tables.casualties import MatchingRow

_KIND = "casualty_register"


def _needs(census: Census) -> Iterator[Need]:
    if census.open_matches:
        title = f"同一人物かもしれない記録が{census.open_matches}組あります"
        detail = "判断するまで、名簿では別人として数えます"
        yield Need("matches", title, detail, {"open_matches": census.open_matches}, priority=480, closable=False)
    if census.in_doubt:
        title = f"名簿に、区分や市町村の確認が必要な人が{census.in_doubt}人います"
        detail = "\n".join(f"{doubt.label}：{census.doubts[doubt]}人" for doubt in Doubt if census.doubts[doubt])
        yield Need("doubts", title, detail, {"in_doubt": census.in_doubt}, priority=490, closable=False)


async def _review_joined(hub: Hub, incident_id: UUID) -> None:
    """A register that is joined away is reviewed under the other incident."""
    async with hub.db.transaction() as session:
        await marks.clear(hub, incident_id)
        await tasks.sync(hub, await incidents.get(hub, incident_id), _KIND, [])
        await session.exec(delete(MatchingRow).where(col(MatchingRow.incident_id) == incident_id))


async def _mark_totals(hub: Hub, family: Family, counted: Counted) -> None:
    async with hub.db.session() as session, hub.db.connection() as connection:
        last = await session.get(MatchingRow, family.root.id, populate_existing=True)
        is_current = counted.stamps == (await store.stamps(connection, family.ids)).everything
    if last and last.reviewed_statements is None and last.reviewed_stamps == counted.stamps:
        return  # Only an upgrade lies between, and a doubt would be mailed. It waits for the next change.
    if is_current or not await marks.mark_totals_if_small(hub, family):
        await marks.mark_totals(hub, family, counted.census)


async def _review(hub: Hub, family: Family) -> None:
    await matching.match_if_changed(hub, family)
    counted = await matching.count(hub, family)
    this = col(MatchingRow.incident_id) == family.root.id
    async with hub.db.transaction() as session, hub.db.connection() as connection:
        if (await family_of(hub, family.root.id, lock=True)).ids != family.ids:
            return
        statements = await store.statements(connection, family.root.id)
        await _mark_totals(hub, family, counted)
        await tasks.sync(hub, family.root, _KIND, _needs(counted.census))
        await sought.keep_clearance_tasks(hub, family)
        if not counted.stamps:
            await session.exec(delete(MatchingRow).where(this))
        elif counted.matches_current:
            reviewed = {"reviewed_stamps": counted.stamps, "reviewed_statements": statements}
            await session.exec(update(MatchingRow).where(this).values(reviewed))


async def review_changed_registers(hub: Hub) -> None:
    await reported_people.follow_changed_series(hub)
    async with hub.db.connection() as connection:
        changed = await store.unreviewed(connection)
    for incident_id in changed:
        family = await family_of(hub, incident_id)
        await (_review(hub, family) if family.root.id == incident_id else _review_joined(hub, incident_id))

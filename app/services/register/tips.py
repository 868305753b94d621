"""What callers say of somebody who is sought. A tip is not a confirmation: it opens a task, and changes no record."""

from uuid import UUID

from sqlmodel import col, select

from app.domain.activity.tasks import Need
from app.domain.common.agencies import Actor
from app.domain.register.naming.lists import Tip, TipIn
from app.services.activity import journal, tasks
from app.services.common.hub import Hub
from app.services.register import casualties, sought
from app.services.register.family import family_of
from app.store.tables.casualties import CasualtyRow
from app.store.tables.naming import TipRow


async def take(hub: Hub, actor: Actor, incident_id: UUID, casualty_id: UUID, tip: TipIn) -> Tip:
    async with hub.db.transaction() as session:
        family = await family_of(hub, incident_id)
        if not await sought.current_records(hub, family, CasualtyRow.id == casualty_id):
            raise casualties.not_found()
        row = TipRow(
            incident_id=incident_id,
            casualty_id=casualty_id,
            taken_at=hub.now(),
            taken_by=actor.name,
            **tip.model_dump(),
        )
        session.add(row)
        need = Need(
            str(row.id),
            "安否不明者について情報が寄せられました。確かめてください",
            "本人か、市町村・警察に確かめてから、名簿の区分を変えてください。それまで公表は続きます。",
            {"casualty_id": str(casualty_id), "tip_id": str(row.id)},
            priority=495,
            label="情報提供",
            action={"label": "内容を見る", "dialog": "person"},
        )
        await tasks.ensure(hub, family.root, "name_tip", need)
        await journal.record(hub, actor, "tip.recorded", incident=family.root, subject=row.id)
    return Tip.model_validate(row.model_dump(exclude={"said", "caller"}))


async def about(hub: Hub, actor: Actor, incident_id: UUID, casualty_id: UUID) -> list[Tip]:
    async with hub.db.transaction() as session:
        family = await family_of(hub, incident_id)
        query = select(TipRow).where(col(TipRow.incident_id).in_(family.ids), TipRow.casualty_id == casualty_id)
        tips = [Tip.model_validate(row) for row in await session.exec(query.order_by(col(TipRow.taken_at).desc()))]
        await casualties.audit_read(hub, actor, family, "tip.read", [casualty_id] if tips else [])
    return tips

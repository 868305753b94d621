"""A home municipality says whether its residents' names may be published."""

from collections.abc import Sequence
from uuid import UUID

from sqlmodel import col

from app.domain.common.agencies import Actor, AgencyKind
from app.domain.common.problems import Forbidden
from app.domain.register.naming.homes import home_of
from app.domain.register.naming.lists import ClearanceIn, Cleared, NamingProgress, NamingState, Resident
from app.services.activity import journal
from app.services.common.hub import Hub
from app.services.register import casualties, sought
from app.services.register.family import family_of
from app.store.tables.casualties import CasualtyRow
from app.store.tables.naming import ClearanceRow


def _answers_for(actor: Actor, home: str | None) -> bool:
    return actor.is_prefecture or (actor.agency.kind is AgencyKind.MUNICIPALITY and actor.agency.id == home)


async def record(hub: Hub, actor: Actor, incident_id: UUID, ids: Sequence[UUID], answer: ClearanceIn) -> Cleared:
    """All or nothing."""
    async with hub.db.transaction() as session:
        family = await family_of(hub, incident_id, lock=True)
        records = await sought.current_records(hub, family, col(CasualtyRow.id).in_(ids))
        if records.keys() != set(ids):
            raise casualties.not_found()
        if not all(
            _answers_for(actor, home_of(each.content, hub.prefecture).municipality) for each in records.values()
        ):
            raise Forbidden("not_the_home_municipality", "回答できるのは、その人の住所地の市町村か、都道府県だけです")
        session.add_all(
            ClearanceRow(
                incident_id=family.root.id,
                casualty_id=each.id,
                version=each.version,
                restricted=answer.restricted,
                family_consents=answer.family_consents,
                made_at=hub.now(),
                made_by=actor.name,
            )
            for each in records.values()
        )
        await sought.prune_lists(hub, family)
        await sought.keep_clearance_tasks(hub, family)
        # Which answer it was stays out of the trail: that somebody is in hiding is itself a secret.
        await journal.record(hub, actor, "clearance.recorded", incident=family.root, detail={"records": list(records)})
    return Cleared(records=list(records), restricted=answer.restricted)


async def residents(hub: Hub, actor: Actor, incident_id: UUID) -> list[Resident]:
    """Those who wait come first. A municipality sees its own residents, whichever agency recorded them."""
    async with hub.db.transaction():
        family = await family_of(hub, incident_id)
        now, found = await sought.load(hub, family), []
        for person in now.to_be_named() if hub.settings.public_release else ():
            verdict = now.judge.verdict(person)
            by_home = {now.judge.home(each): each for each in reversed(now.judge.live_records(person))}
            answered = (each for each in now.judge.live_records(person) if each.id in now.judge.clearances)
            by_home |= {now.judge.home(each): each for each in (*answered, *verdict.unanswered)}
            for home, each in by_home.items():
                is_theirs_to_answer = verdict.state is not NamingState.WAITING or each in verdict.unanswered
                if _answers_for(actor, home) and is_theirs_to_answer:
                    shown = {"id": each.id, "state": verdict.state, "home_municipality": home}
                    found.append(Resident.model_validate({**each.content, **shown}))
        await casualties.audit_read(hub, actor, family, "casualty.read", [each.id for each in found])
    return sorted(found, key=lambda each: (list(NamingState).index(each.state), each.kana or each.name or ""))


async def progress(hub: Hub, actor: Actor, incident_id: UUID) -> NamingProgress:
    """Of the prefecture, or of a municipality's own residents."""
    family = await family_of(hub, incident_id)
    now = await sought.load(hub, family)
    judge, ever_listed = now.judge, {row.casualty_id for row, _ in now.listed}
    own = {p.id for p in now.people if any(_answers_for(actor, judge.home(each)) for each in judge.live_records(p))}
    verdicts = [(person, judge.verdict(person)) for person in now.to_be_named() if person.id in own]
    listed = sum(now.is_on_a_list(person) for person, _ in verdicts)
    began = family.root.occurred_at or family.root.opened_at
    return NamingProgress(
        hours_since_onset=round((hub.now() - began).total_seconds() / 3600, 1),
        waiting=sum(any(_answers_for(actor, judge.home(each)) for each in v.unanswered) for _, v in verdicts),
        cleared=sum(verdict.state is NamingState.CLEARED for _, verdict in verdicts) - listed,
        listed=listed,
        found=sum(p.id in own and sought.is_found(p) and not ever_listed.isdisjoint(p.records) for p in now.people),
        needs_family_consent=judge.policy.needs_family_consent,
    )

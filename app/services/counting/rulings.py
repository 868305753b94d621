"""The prefecture settles the count of dead and missing."""

from collections.abc import Iterator, Sequence
from uuid import UUID, uuid4

from sqlmodel import col, select

from app.domain.activity.journal import Audience
from app.domain.activity.tasks import Need
from app.domain.common.agencies import Actor
from app.domain.common.areas import municipality_code, unassigned_label
from app.domain.common.models import Notice
from app.domain.common.paging import Page, PageRequest
from app.domain.common.problems import Conflict, Invalid
from app.domain.common.text import nearest, unknown_name
from app.domain.counting.area_totals import NO_FIGURE
from app.domain.counting.figure_checks import figures_to_check
from app.domain.counting.reconciliation import Confirmation, MadeRuling, RulingIn, describe_claims, whole_version
from app.domain.counting.ruling_checks import claims_seen, implausible_figures, notices_on_ruling
from app.domain.counting.rulings import UNSETTLED, Ruling, Status
from app.domain.counting.totals import UNPLACED, Totals
from app.domain.reporting.figures import CATALOGUE, RULED
from app.domain.reporting.readings import Figures
from app.services.activity import journal, tasks
from app.services.common.hooks import RegisterCounts
from app.services.common.hub import Hub
from app.services.counting import totals
from app.services.reporting import incidents
from app.store.paging import paginate
from app.store.tables.rulings import RulingRow


def _made(row: RulingRow, warnings: Sequence[Notice] = ()) -> MadeRuling:
    area = {"municipality": municipality_code(row.area), "unassigned": unassigned_label(row.area)}
    return MadeRuling.model_validate(row.model_dump() | area | {"warnings": warnings})


def _claims_changed() -> Conflict:
    return Conflict("claims_changed", "突合表を開いた後に報告か確定が変わりました。読み直してから確定してください")


def weigh(hub: Hub, now: Totals, wanted: RulingIn, registered: RegisterCounts) -> tuple[Ruling, list[Notice]]:
    """The ruling as it would be made, and its warnings."""
    area = now.area(wanted.area)
    if wanted.claims_version and (area is None or area.claims_version != wanted.claims_version):
        raise _claims_changed()
    implausible = implausible_figures(wanted, area, registered.get(wanted.area, {}))
    figures = {key: None if value is None else int(value) for key, value in wanted.figures.values.items()}
    seen = claims_seen(wanted, area)
    ruling = Ruling(uuid4(), wanted.area, figures, seen, wanted.reason, hub.now(), wanted.dead, implausible)
    return ruling, list(notices_on_ruling(ruling, area))


async def _rule(hub: Hub, actor: Actor, now: Totals, wanted: RulingIn, registered: RegisterCounts) -> MadeRuling:
    ruling, warnings = weigh(hub, now, wanted, registered)
    row = RulingRow(
        id=ruling.id,
        incident_id=now.incident.id,
        area=ruling.area,
        figures=dict(ruling.figures),
        claims_seen=dict(ruling.claims_seen),
        implausible=dict(ruling.implausible) or None,
        dead=[each.model_dump(mode="json") for each in ruling.dead],
        reason=ruling.reason,
        made_at=ruling.made_at,
        made_by=actor.name,
        token_id=actor.token_id,
    )
    async with hub.db.session() as session:
        session.add(row)
    detail = {"municipality": wanted.municipality, "figures": wanted.figures.values}
    await journal.record(
        hub, actor, "ruling.made", incident=now.incident, subject=row.id, detail=detail, audience=Audience.ALL
    )
    return _made(row, warnings)


async def _locked_totals(hub: Hub, incident_id: UUID) -> Totals:
    return await totals.current(hub, (await incidents.root(hub, incident_id, lock=True)).id)


async def _rule_each(
    hub: Hub, actor: Actor, now: Totals, wanted: Sequence[RulingIn], registered: RegisterCounts
) -> list[MadeRuling]:
    made = [await _rule(hub, actor, now, each, registered) for each in wanted]
    if made:
        await incidents.touch(hub, now.incident.id)
    return made


async def rule_all(
    hub: Hub, actor: Actor, incident_id: UUID, wanted: Sequence[RulingIn], *, from_register: bool = False
) -> list[MadeRuling]:
    """Several areas at once, all or nothing. A ruling may open an unassigned row."""
    counts = {each.area: {key: int(n or 0) for key, n in each.figures.values.items()} for each in wanted}
    async with hub.db.transaction():
        return await _rule_each(
            hub, actor, await _locked_totals(hub, incident_id), wanted, counts if from_register else {}
        )


def refuse_unknown_row(now: Totals, wanted: RulingIn) -> None:
    """A mistyped label would count its people twice."""
    if wanted.unassigned and now.area(wanted.area) is None:
        suggestion = nearest(wanted.unassigned, (each.name for each in now.unassigned))
        raise Invalid.field(
            "unknown_row", "/unassigned", unknown_name("行", suggestion) + "。先にその行を報告してください"
        )


async def rule(hub: Hub, actor: Actor, incident_id: UUID, wanted: RulingIn) -> MadeRuling:
    registered = await hub.registered(hub, incident_id)
    async with hub.db.transaction():
        now = await _locked_totals(hub, incident_id)
        refuse_unknown_row(now, wanted)
        return (await _rule_each(hub, actor, now, [wanted], registered))[0]


async def confirm_agreed(hub: Hub, actor: Actor, incident_id: UUID, given: Confirmation) -> list[MadeRuling]:
    """Confirm each figure on which no agency differs or is in doubt. The rest stay for a person."""
    async with hub.db.transaction():
        now = await _locked_totals(hub, incident_id)
        if given.version and given.version != whole_version(now):
            raise _claims_changed()
        wanted = []
        for area in now.areas:
            agreed = {key: area.value(key) for key in RULED if area.is_agreed_on(key)}
            if agreed:
                label = unassigned_label(area.area)
                wanted.append(
                    RulingIn(municipality=area.code, unassigned=label, figures=Figures(agreed), reason=given.reason)
                )
        return await rule_all(hub, actor, incident_id, wanted)


async def history(hub: Hub, incident_id: UUID, page: PageRequest, area: str | None = None) -> Page[MadeRuling]:
    async with hub.db.session() as session:
        query = select(RulingRow).where(col(RulingRow.incident_id).in_(await incidents.family_ids(hub, incident_id)))
        if area:  # a fire's ruling on 市町村未指定 may have followed its figures here
            is_disaster = (await incidents.get(hub, incident_id)).is_disaster
            query = query.where(col(RulingRow.area).in_([area] if is_disaster else [area, UNPLACED]))
        rows, cursor = await paginate(session, query, RulingRow.seq, page)
    return Page(items=[_made(row) for row in rows], next=cursor)


def _casualties_in_two_places(now: Totals) -> Iterator[Need]:
    """One fire or accident is nearly always in one place, so these may be the same people, filed under each."""
    for key in () if now.incident.is_disaster else ("deaths", "missing", "injured_total"):
        if len(areas := [area for area in now.areas if area.value(key)]) > 1:
            yield Need(
                f"places/{key}/{' '.join(area.area for area in areas)}",
                f"{CATALOGUE[key].label}が複数の区域に計上されています。同じ人の重複でないか確認してください",
                "、".join(f"{area.name} {area.value(key)}" for area in areas),
                {"figure": key},
                priority=450,
            )


async def ask_for_rulings(hub: Hub, now: Totals) -> None:
    disputes = []
    for area in now.areas:
        if keys := [key for key in area.claims if area.figures.get(key, NO_FIGURE).status in UNSETTLED]:
            changed = any(area.figures[key].status is Status.REVIEW for key in keys)
            title = f"{area.name}: " + (
                "確定後に報告か名簿が変わりました" if changed else "機関の間で人的被害の数が違います"
            )
            detail = "\n".join(describe_claims(area, key) for key in keys)
            data = {"municipality": area.code, "unassigned": unassigned_label(area.area), "figures": keys}
            disputes.append(Need(area.area, title, detail, data, priority=500, closable=False))
    await tasks.sync(hub, now.incident, "reconcile", disputes)
    excesses = [
        Need(
            f"{check.agency}/{check.area}/{check.figure}/{check.value}",
            f"{check.agency_name}の{CATALOGUE[check.figure].label}が市町村の合計を上回っています",
            f"{check.agency_name} {check.value}、市町村の合計 {'報告なし' if check.counted is None else check.counted}",
            {"figure": check.figure},
            agency_id=check.agency,
            priority=450,
        )
        for check in now.cross_checks
        if check.exceeds and check.figure in RULED
    ]
    await tasks.sync(hub, now.incident, "cross_check", [*excesses, *_casualties_in_two_places(now)])
    await tasks.sync(hub, now.incident, "check_figure", figures_to_check(now))

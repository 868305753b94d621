"""The agencies that report. The prefecture, its municipalities and the JMA exist from the start."""

from dataclasses import asdict

from sqlalchemy.dialects.postgresql import insert
from sqlmodel import col, update

from app.domain.common.agencies import JMA_AGENCY_ID, Actor, Agency, AgencyChange, AgencyIn, AgencyKind
from app.domain.common.problems import Conflict, Invalid, NotFound
from app.domain.common.text import nearest, unknown_name
from app.services.activity import journal
from app.services.common.hub import Hub
from app.store.tables.agencies import AgencyRow
from app.store.tables.incidents import IncidentRow

JMA = Agency(JMA_AGENCY_ID, AgencyKind.OTHER, "気象庁")


def _agency(row: AgencyRow) -> Agency:
    return Agency(row.id, AgencyKind(row.kind), row.name, tuple(row.municipalities))


def _built_in(hub: Hub) -> dict[str, Agency]:
    municipalities = (
        Agency(each.code, AgencyKind.MUNICIPALITY, each.name, (each.code,))
        for each in hub.prefecture.municipalities.values()
    )
    return {agency.id: agency for agency in (hub.actor.agency, *municipalities, JMA)}


async def add_built_in_agencies(hub: Hub) -> None:
    rows = [asdict(agency) for agency in hub.resource(_built_in).values()]
    async with hub.db.transaction() as session:
        await session.exec(insert(AgencyRow).values(rows).on_conflict_do_nothing())


async def all_agencies(hub: Hub) -> dict[str, Agency]:
    async with hub.db.connection() as connection:  # every review asks, and the ORM's rows cost more than the query
        rows = await connection.fetch("SELECT id, kind, name, municipalities FROM agencies ORDER BY seq")
    return {id_: Agency(id_, AgencyKind(kind), name, tuple(covered)) for id_, kind, name, covered in rows}


async def find(hub: Hub, name_or_id: str) -> Agency | None:
    """By id; a municipality also by its name or 5-digit code."""
    municipality = hub.prefecture.find(name_or_id)
    if built_in := hub.resource(_built_in).get(municipality.code if municipality else name_or_id):
        return built_in
    query = "SELECT kind, name, municipalities FROM (SELECT) always_one_row LEFT JOIN agencies ON id = $1"
    kind, name, covered = await hub.db.shared_row(query, name_or_id)
    return Agency(name_or_id, AgencyKind(kind), name, tuple(covered)) if kind else None


async def get(hub: Hub, agency_id: str) -> Agency:
    if agency := await find(hub, agency_id):
        return agency
    raise NotFound("agency_not_found", "その機関は登録されていません")


async def named_in(hub: Hub, pointer: str, agency_id: str) -> Agency:
    """The agency that a field of a request names."""
    if agency := await find(hub, agency_id):
        return agency
    raise Invalid.field("unknown_agency", pointer, unknown_name("機関", nearest(agency_id, await all_agencies(hub))))


async def create(hub: Hub, actor: Actor, new: AgencyIn) -> tuple[Agency, bool]:
    """The agency, and whether it is new. Registering the same one again changes nothing."""
    agency = new.as_agency()
    async with hub.db.transaction() as session:
        statement = insert(AgencyRow).values(asdict(agency)).on_conflict_do_nothing().returning(col(AgencyRow.id))
        if (await session.exec(statement)).first():
            detail = {"kind": agency.kind, "municipalities": agency.municipalities}
            await journal.record(hub, actor, "agency.created", subject=agency.id, detail=detail)
            return agency, True
        if await find(hub, agency.id) != agency:
            raise Conflict("agency_exists", "この ID の機関は別の内容で登録されています")
        return agency, False


async def change(hub: Hub, actor: Actor, agency_id: str, wanted: AgencyChange) -> Agency:
    async with hub.db.transaction() as session:
        if (await get(hub, agency_id)).id in hub.resource(_built_in):
            raise Conflict("agency_is_built_in", "初めから登録されている機関は変更できません")
        row = await session.get_one(AgencyRow, agency_id)
        row.name = wanted.name or row.name
        if wanted.municipalities is not None:
            row.municipalities = sorted(set(wanted.municipalities))
        # Cross-checks and names in totals follow the agency, so no cached totals may outlive this.
        await session.exec(update(IncidentRow).values(version=col(IncidentRow.version) + 1))
        await journal.record(
            hub, actor, "agency.changed", subject=row.id, detail={"municipalities": row.municipalities}
        )
        return _agency(row)

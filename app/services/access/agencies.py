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
_COLUMNS = "id, kind, name, municipalities, phone, email"


def from_columns(id: str, kind: str, name: str, covered: list[str], phone: str | None, email: str | None) -> Agency:
    return Agency(id, AgencyKind(kind), name, tuple(covered), phone, email)


def _agency(row: AgencyRow) -> Agency:
    return Agency(row.id, AgencyKind(row.kind), row.name, tuple(row.municipalities), row.phone, row.email)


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
        rows = await connection.fetch(f"SELECT {_COLUMNS} FROM agencies ORDER BY seq")
    return {row[0]: from_columns(*row) for row in rows}


async def _stored(hub: Hub, agency_id: str) -> Agency | None:
    query = f"SELECT {_COLUMNS} FROM (SELECT) always_one_row LEFT JOIN agencies ON id = $1"
    row = await hub.db.shared_row(query, agency_id)
    return from_columns(*row) if row[0] else None


async def find(hub: Hub, name_or_id: str) -> Agency | None:
    """By id; a municipality also by its name or 5-digit code.

    Intake asks, so a built-in agency costs no query and comes without its phone and email: `get` gives those.
    """
    municipality = hub.prefecture.find(name_or_id)
    if built_in := hub.resource(_built_in).get(municipality.code if municipality else name_or_id):
        return built_in
    return await _stored(hub, name_or_id)


async def get(hub: Hub, agency_id: str) -> Agency:
    municipality = hub.prefecture.find(agency_id)
    if agency := await _stored(hub, municipality.code if municipality else agency_id):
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
        stored = await get(hub, agency.id)
        if stored != agency or agency.phone not in (None, stored.phone) or agency.email not in (None, stored.email):
            raise Conflict("agency_exists", "この ID の機関は別の内容で登録されています")
        return stored, False


async def change(hub: Hub, actor: Actor, agency_id: str, wanted: AgencyChange) -> Agency:
    async with hub.db.transaction() as session:
        row = await session.get_one(AgencyRow, (await get(hub, agency_id)).id, with_for_update={"key_share": True})
        before = _agency(row)
        row.name = wanted.name or row.name
        if wanted.municipalities is not None:
            row.municipalities = sorted(set(wanted.municipalities))
        if _agency(row) != before and row.id in hub.resource(_built_in):
            raise Conflict("agency_is_built_in", "初めから登録されている機関の名称と管轄は変更できません")
        row.sqlmodel_update(wanted.model_dump(include={"phone", "email"}, exclude_unset=True))
        # Cross-checks and names in totals follow the agency, so no cached totals may outlive this.
        await session.exec(update(IncidentRow).values(version=col(IncidentRow.version) + 1))
        detail = {"municipalities": row.municipalities, "fields": sorted(wanted.model_fields_set)}
        await journal.record(hub, actor, "agency.changed", subject=row.id, detail=detail)
        return _agency(row)

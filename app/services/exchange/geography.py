"""What a prefecture loads once for its map and its towns' forms: outlines, and designated shelters."""

import asyncio

from sqlmodel import col, delete, select

from app.documents.sheets.delimited import decode
from app.documents.situation.designated_shelters import read_designated_shelters
from app.domain.common.agencies import Actor
from app.domain.exchange.situation.designated_shelters import DesignatedShelter, SheltersLoaded
from app.domain.exchange.situation.geography import Geography, MapPlace, frames
from app.domain.exchange.situation.outlines import OutlinesLoaded, read_outlines
from app.reference import points
from app.services.activity import journal
from app.services.common.hub import Hub
from app.store.tables.situation import DesignatedShelterRow, OutlineRow


async def geography(hub: Hub) -> Geography:
    async with hub.db.session() as session:
        rows = (await session.exec(select(OutlineRow))).all()
    outlines, where = {row.municipality: row.polygons for row in rows}, points.points_of(hub.prefecture)
    credits = [points.CREDIT, *(row.credit for row in rows), hub.settings.map_tiles and hub.settings.map_tiles_credit]
    return Geography(
        municipalities=[
            MapPlace(code=code, name=each.name, outline=outlines.get(code), **where[code]._asdict())
            for code, each in hub.prefecture.municipalities.items()
        ],
        frames=await asyncio.to_thread(frames, hub.prefecture, where, outlines),
        tiles=hub.settings.map_tiles,
        credits=[credit for credit in dict.fromkeys(credits) if credit],
    )


async def load_outlines(hub: Hub, actor: Actor, data: bytes, credit: str | None) -> OutlinesLoaded:
    outlines, warnings = await hub.offload(read_outlines, decode(data), hub.prefecture)
    async with hub.db.session() as session:
        await remove_outlines(hub, actor)
        session.add_all(OutlineRow(municipality=code, polygons=each, credit=credit) for code, each in outlines.items())
        await journal.record(hub, actor, "outlines.loaded", detail={"municipalities": len(outlines)})
    return OutlinesLoaded(municipalities=len(outlines), warnings=warnings)


async def remove_outlines(hub: Hub, actor: Actor) -> None:
    async with hub.db.session() as session:
        await hub.db.lock("outlines")
        if (await session.exec(delete(OutlineRow))).rowcount:
            await journal.record(hub, actor, "outlines.removed")


async def designated_shelters(hub: Hub, municipality: str | None = None) -> list[DesignatedShelter]:
    query = select(DesignatedShelterRow).order_by(col(DesignatedShelterRow.seq))
    async with hub.db.session() as session:
        rows = await session.exec(query.filter_by(municipality=municipality) if municipality else query)
    return [DesignatedShelter.model_validate(row) for row in rows]


async def load_designated_shelters(hub: Hub, actor: Actor, data: bytes, municipality: str | None) -> SheltersLoaded:
    """A file replaces the lists of the municipalities that it names, since each town publishes its own."""
    shelters, warnings = await hub.offload(read_designated_shelters, data, hub.prefecture, municipality)
    towns = sorted({each.municipality for each in shelters})
    async with hub.db.session() as session:
        await hub.db.lock("designated shelters")
        await session.exec(delete(DesignatedShelterRow).where(col(DesignatedShelterRow.municipality).in_(towns)))
        session.add_all(DesignatedShelterRow(**dict(each)) for each in shelters)
        await journal.record(hub, actor, "designated_shelters.loaded", detail={"shelters": len(shelters)})
    return SheltersLoaded(shelters=len(shelters), municipalities=towns, warnings=warnings)

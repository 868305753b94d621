"""An incident at a glance, now or at a past time: its map, its briefing, and its files for other systems."""

import asyncio
import re
from datetime import datetime, timedelta
from email.utils import parseaddr
from typing import Literal
from uuid import UUID

from sqlmodel import col, select

from app.documents.situation import briefing as briefing_page
from app.documents.situation import geojson, sip4d, sip4d_layers
from app.domain.common.agencies import Actor
from app.domain.common.paging import Page, PageRequest
from app.domain.common.problems import Invalid
from app.domain.counting.site_records import SiteList
from app.domain.counting.totals import Totals
from app.domain.counting.trends import TrendPoint, TrendValue
from app.domain.duties.help_requests import HelpRequest
from app.domain.exchange.situation import briefing as briefing_rules
from app.domain.exchange.situation import marks
from app.domain.exchange.situation.sites import ENDED_AT, Site, completed_from, distinct_sites
from app.domain.fdma.bulletins import Bulletin
from app.reference import points
from app.services.access import agencies
from app.services.common.hub import Hub
from app.services.counting import totals, trends
from app.services.duties import help_requests
from app.services.exchange import geography
from app.services.exchange.exports import Export
from app.services.fdma import bulletins
from app.services.register import masking, site_records
from app.store.tables.bulletins import BulletinRow

Sip4dLayer = Literal["damage", "shelters", "roads"]

_BETWEEN_MEETINGS = timedelta(hours=12)
_EVERY_ROW = PageRequest(limit=1_000_000)
_TRENDS = ("deaths", "safety_unknown", "evacuees", "homes_total", "injured_total", "missing")
_SIP4D_ADDRESS = re.compile(r"[\w.+-]+@[\w-]+\.[\w.-]+", re.ASCII)
_NO_ADDRESS = "unset@example.invalid"


def _named(picture: Totals, stem: str, moment: datetime, extension: str) -> str:
    return f"{'drill-' if picture.incident.drill else ''}{stem}-{moment:%Y%m%d-%H%M}.{extension}"


async def _sites(hub: Hub, actor: Actor, picture: Totals, kind: SiteList, as_of: datetime | None) -> list[Site]:
    """They leave the hub in files, so known names are masked whoever asks."""
    rows = await site_records.listing(hub, actor, picture.incident.id, kind, _EVERY_ROW, None, as_of)
    if rows.items and actor.is_prefecture:
        rows = await masking.mask_names(hub, picture.incident.id, rows)
    sites = distinct_sites(kind, rows.items, as_of or hub.now())
    return (
        completed_from(await geography.designated_shelters(hub), sites)
        if sites and kind is SiteList.SHELTERS
        else sites
    )


async def map_of(hub: Hub, actor: Actor, incident_id: UUID, figure: str, as_of: datetime | None) -> marks.SituationMap:
    picture = await totals.at(hub, incident_id, as_of)
    sites = [site for kind in ENDED_AT for site in await _sites(hub, actor, picture, kind, as_of)]
    return marks.situation_map(picture, figure, sites, as_of or hub.now())


async def silent_municipalities(hub: Hub, incident_id: UUID) -> marks.SilentMunicipalities:
    picture, known = await totals.current(hub, incident_id), await agencies.all_agencies(hub)
    items = [
        marks.SilentMunicipality(
            code=each.area,
            name=each.name,
            intensity=marks.intensity_in_words(marks.intensity_of(each)) or None,
            phone=known[each.area].phone,
        )
        for each in marks.silent_areas(picture)
    ]
    return marks.SilentMunicipalities(items=items)


async def municipalities_geojson(hub: Hub, incident_id: UUID, as_of: datetime | None) -> Export:
    picture = await totals.at(hub, incident_id, as_of)
    moment = as_of or picture.as_of or hub.now()
    where = points.points_of(hub.prefecture)
    content = await asyncio.to_thread(geojson.municipalities_geojson, picture, where, moment, points.CREDIT)
    return Export(content, geojson.MEDIA_TYPE, _named(picture, "municipalities", moment, "geojson"))


async def sip4d_package(
    hub: Hub, actor: Actor, incident_id: UUID, which: Sip4dLayer, as_of: datetime | None, *, is_trial: bool
) -> Export:
    picture, where = await totals.at(hub, incident_id, as_of), points.points_of(hub.prefecture)
    if which == "damage":
        layer, rows = sip4d_layers.DAMAGE, await asyncio.to_thread(sip4d_layers.damage_rows, picture, where)
    elif which == "shelters":
        sites = await _sites(hub, actor, picture, SiteList.SHELTERS, as_of)
        layer, rows = sip4d_layers.SHELTERS, sip4d_layers.shelter_rows(sites, picture, where)
    else:
        sites = await _sites(hub, actor, picture, SiteList.ROADS, as_of)
        layer, rows = sip4d_layers.ROADS, sip4d_layers.road_rows(sites, picture, where)
    address = hub.settings.sip4d_email or parseaddr(hub.settings.mail_from or "")[1]
    email = address if _SIP4D_ADDRESS.fullmatch(address) else _NO_ADDRESS
    moment = as_of or picture.as_of or hub.now()
    about = sip4d.Handover(hub.prefecture, picture.incident, moment, hub.now(), email, points.CREDIT, is_trial)
    return Export(sip4d.package(layer, rows, about), sip4d.MEDIA_TYPE, _named(picture, f"sip4d-{which}", moment, "zip"))


async def _last_bulletin(hub: Hub, picture: Totals, moment: datetime) -> Bulletin | None:
    query = select(BulletinRow.id).where(
        BulletinRow.incident_id == picture.incident.id, BulletinRow.issued_at <= moment
    )
    async with hub.db.session() as session:
        last = (await session.exec(query.order_by(col(BulletinRow.number).desc()).limit(1))).first()
    return await bulletins.get(hub, last) if last else None


async def _trend_until(hub: Hub, picture: Totals, moment: datetime) -> list[TrendPoint]:
    keys = [key for key in _TRENDS if picture.figures[key].value][:3] or _TRENDS[:1]
    earlier = [point for point in (await trends.trends(hub, picture.incident.id, keys)).points if point.as_of < moment]
    return [*earlier, TrendPoint(moment, {key: TrendValue.of(picture.figures[key]) for key in keys})]


def _most_telling(picture: Totals) -> str:
    """In the first hour no figure is known, and the shaking says most."""
    keys = ("deaths", "safety_unknown", "injured_total", "homes_total", "evacuees")
    shaken = any(map(marks.intensity_of, picture.municipalities))
    return next((key for key in keys if picture.figures[key].value), marks.INTENSITY if shaken else "deaths")


async def briefing(
    hub: Hub, actor: Actor, incident_id: UUID, as_of: datetime | None, since: datetime | None, figure: str | None
) -> Export:
    moment = as_of or hub.now()
    since = since or moment - _BETWEEN_MEETINGS
    if since >= moment:
        raise Invalid.field("since_not_earlier", "/query/since", "比べる時点は、資料の時点より前にしてください")
    picture, before = await totals.at(hub, incident_id, as_of), await totals.at(hub, incident_id, since)
    requests = Page[HelpRequest](items=await help_requests.listing(hub, actor, incident_id, as_of))
    page = briefing_rules.briefing(
        picture,
        before,
        (moment, since),
        await _sites(hub, actor, picture, SiteList.ISOLATED, as_of),
        (await masking.mask_names(hub, picture.incident.id, requests)).items,
        await _last_bulletin(hub, picture, moment),
    )
    drawn = await map_of(hub, actor, incident_id, figure or _most_telling(picture), as_of)
    land, trend = await geography.geography(hub), await _trend_until(hub, picture, moment)
    content = await hub.offload(briefing_page.render_briefing, page, land, drawn, trend)
    return Export(content, briefing_page.MEDIA_TYPE, _named(picture, "briefing", moment, "pdf"))

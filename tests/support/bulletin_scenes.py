"""Invented first hours of each kind of incident, as a hub's mail server receives them."""

from tests.support.hubs import UKI, UTO
from tests.support.relay import report

DUTY = {"duty_name": "危機管理課 当直", "duty_phone": "096-000-0000"}
AT = "2026-07-29T21:40"

FIRST_HOURS = {
    "fire": (
        {"kind": "fire", "name": "架空ホテル火災"},
        {
            "figures": {"cardiac_arrest": 17, "safety_unknown": 43, "injured_total": 29},
            "overview": {"place": "松橋町1丁目 架空ホテル", "occurred_at": AT, "summary": "上階へ延焼中。"},
            "fire": {"type": "building", "use": "ホテル", "storeys": "地上9階"},
            "facts": {"hotel_hospital_cinema_or_store": True},
            "forces": [{"kind": "fire_hq", "vehicles": 14, "people": 52}],
        },
    ),
    "accident": (
        {"kind": "specified_accident", "name": "架空化学 タンク爆発"},
        {
            "figures": {"deaths": 1, "missing": 2, "injured_serious": 3, "injured_minor": "約12", "evacuees": 300},
            "overview": {"place": "不知火町 架空化学（株）", "occurred_at": AT, "summary": "タンクが爆発し炎上中。"},
            "accident": {"category": "hazardous_materials", "type": "explosion", "substance_name": "トルエン"},
            "facts": {"hazmat_facility": True, "people_evacuated": True},
        },
    ),
    "rescue": (
        {"kind": "rescue", "name": "国道のバス転落事故"},
        {
            "figures": {"cardiac_arrest": 4, "awaiting_rescue": "約20", "transported_total": 17, "injured_total": 17},
            "overview": {"place": "三角町の国道", "detected_at": AT, "summary": "観光バスが崖下へ転落。"},
            "rescue": {"type": "rescue", "rescue_needed": True},
            "facts": {"bus_fall": True},
        },
    ),
    "landslide": (
        {"name": "7月29日の大雨", "hazard": "storm_flood", "occurred_at": None},
        {
            "figures": {
                "safety_unknown": "約37",
                "homes_unclassified": "約20",
                "debris_flows": 1,
                "power_outages": 400,
            },
            "overview": {"place": "小川町東海東", "occurred_at": AT, "summary": "土石流が集落を直撃。"},
            "facts": {"landslide": True},
            "evacuation_orders": [{"district": "小川町", "level": "emergency", "issued_at": AT, "households": 800}],
            "road_sites": [{"name": "県道架空線", "closure": "full"}],
            "isolated_sites": [{"name": "奥架空", "households": 12, "people": 25}],
        },
    ),
}


async def first_hour(site, name):
    """Opens that incident and has its lead agency report. Returns its id."""
    opening, said = FIRST_HOURS[name]
    if opening.get("kind"):
        reporter = await site.new_agency(f"{name}-hq", "fire_hq", "宇城消防本部", [UKI, UTO])
    else:
        reporter = await site.client_for(UKI)
    incident = await site.operator.open_incident(**opening)
    await report(site, incident, reporter, **said)
    return incident

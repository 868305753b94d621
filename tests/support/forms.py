"""Invented reports with every box of a form filled in, and totals made of them without a database."""

from datetime import datetime
from itertools import count
from uuid import UUID

from app.domain.common.agencies import Agency, AgencyKind
from app.domain.common.areas import JURISDICTION, unassigned_area
from app.domain.common.places import validating_for
from app.domain.common.times import JST
from app.domain.counting.totals import total_up
from app.domain.fdma.form_data import FormData, Heading
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.incidents import Incident
from app.domain.reporting.reports import ReportIn
from app.domain.reporting.series import Series, Standing, Statement
from app.reference.governments import find_prefecture

NOW = datetime(2026, 8, 7, 6, 0, tzinfo=JST)
AT = "2026-07-28T17:05"
KUMAMOTO = find_prefecture("43")
FIRE_HQ = Agency("uki-fire", AgencyKind.FIRE_HQ, "宇城消防本部", ("432113", "432130"))
POLICE = Agency("police", AgencyKind.POLICE, "県警察本部")
HEADING = Heading(number=3, reported_at=NOW, reporter="髙﨑 𠮷郎", phone="000-000-0000")

_COMMON = {
    "overview": {"place": "本町1丁目", "occurred_at": "2026-07-28T16:27", "summary": "周辺に影響が及んでいる。"},
    "response": {"fire_services": "隣接本部に応援を要請。", "remarks": "報道機関の取材あり。"},
    "headquarters": [{"established_at": "2026-07-28T16:40"}],
}
_CASUALTIES = {"deaths": 2, "injured_serious": 1, "injured_moderate": 0, "injured_minor": "約12"}
_CARRIED = {"transported_serious": 1, "transported_minor": 7}
_DEAD = [
    {"ref": "1", "category": "dead", "sex": "male", "age": 76, "name": "秘匿 太郎", "address": "秘匿町9"},
    {"ref": "2", "category": "dead", "sex": "female", "age": "70代", "birth_date": "1951-02-03"},
]
_FORCES = [
    {"kind": "fire_hq", "vehicles": 14, "people": 52},
    {"kind": "volunteers", "vehicles": 6, "people": "未確認"},
    {"kind": "helicopter", "aircraft": 1, "people": 5},
]
REPORTS = {
    "fire": _COMMON
    | {
        "figures": _CASUALTIES
        | {"burned_total_loss": 3, "burned_slight": 1, "burned_floor_area": 3120.5, "affected_households": 4},
        "casualties": _DEAD,
        "forces": _FORCES,
        "fire": {
            "type": "building",
            "controlled_at": "2026-07-28T17:00",
            "extinguished_at": "未確認",
            "use": "旅館",
            "site_name": "架空旅館",
            "representative": "秘匿 花子",
            "origin": "1階厨房",
            "cause": "調査中",
            "cause_of_deaths": "逃げ遅れ",
            "structure": "木造",
            "storeys": "地上3階",
            "building_area": 1100.25,
            "total_floor_area": 3300,
            "weather": "晴、北の風4m",
            "rescue_activity": "3人を救助。",
        },
        "fire_details": {"discovery": "従業員が発見し通報。"},
        "facts": {"hotel_hospital_cinema_or_store": True},
    },
    "specified_accident": _COMMON
    | {
        "figures": _CASUALTIES | _CARRIED | {"exposed": 4, "contaminated": "未確認"},
        "casualties": _DEAD,
        "forces": [*_FORCES, {"kind": "site_brigade", "people": 9, "equipment": "化学車1台"}],
        "accident": {
            "category": "hazardous_materials",
            "type": "other",
            "type_other": "破損",
            "site_name": "架空化学（株）宇城工場",
            "site_class": "first",
            "discovered_at": "2026-07-28T16:29",
            "detection_method": "119番",
            "weather": "曇",
            "substance_class": "hazardous",
            "substance_name": "第4類 トルエン",
            "facility_class": "hazardous",
            "facility_outline": "溶剤の貯蔵タンク",
            "hazardous_facility_type": "屋外タンク貯蔵所",
            "cordoned_at": "2026-07-28T16:50",
        },
    },
    "rescue": _COMMON
    | {
        "figures": _CASUALTIES | _CARRIED | {"missing": "未確認", "awaiting_rescue": 6, "rescued": 11},
        "casualties": _DEAD,
        "forces": [*_FORCES, {"kind": "fire_hq", "name": "応援 八代消防", "teams": 2, "people": 8}],
        "rescue": {"type": "rescue", "detection_method": "119番", "rescue_needed": True, "nbc_findings": "検知なし"},
    },
    "disaster": _COMMON
    | {
        "figures": {
            key: 101 + n for n, (key, each) in enumerate(CATALOGUE.items()) if "4-2" in each.forms and not each.parts
        }
        | {
            "deaths_related": 100,  # within the deaths
            "paddies_lost": 1.25,
            "roads": 7,
            "rivers": 8,
            "calls_119": "多数",
            "missing": "未確認",
            "water_outages": "約1,200",
        }
        | {"loss_civil_works": 123_456_789},
        "casualties": _DEAD,
        "facts": {"seismic_intensity": "6+", "isolated_communities": "おそれ"},
        "response": {"fire_services": "消防団が巡回中。", "sdf": "給水支援を調整中。", "other": "避難所を開設。"},
        "relief_act": [{"municipality": "432130", "applied_at": "2026-07-28T16:27"}],
        "evacuation_orders": [
            {"district": "本町", "level": "避難指示", "issued_at": AT, "households": 120, "people": 300},
            {"district": "港町", "level": "避難勧告", "issued_at": AT, "households": 30, "people": "確認中"},
            {"level": "高齢者等避難", "issued_at": AT, "lifted_at": "2026-07-29T06:00", "households": 900},
        ],
    },
}
_arrivals = count(1)


def incident(kind="disaster", **fields):
    name, hazard = ("令和8年熊本地震", "earthquake") if kind == "disaster" else ("宇城市本町の事案", None)
    return Incident(**{"id": UUID(int=1), "name": name, "kind": kind, "hazard": hazard, "opened_at": NOW} | fields)


def parsed(body, prefecture=KUMAMOTO):
    with validating_for(prefecture, NOW):
        return ReportIn.model_validate({"as_of": AT} | body)


def series(where, *bodies, by=None, prefecture=KUMAMOTO):
    """One agency's reports on a municipality, an unassigned row or, if `where` is None, its whole jurisdiction."""
    place = prefecture.find(where) if where else None
    area = place.code if place else unassigned_area(where) if where else JURISDICTION
    if by is None and place:
        by = Agency(place.code, AgencyKind.MUNICIPALITY, place.name, (place.code,))
    statements = [
        Statement(str(UUID(int=arrival)), each.as_of, None, arrival, each.stage, each.figures, each.boxes()[0])
        for each, arrival in zip([parsed(body, prefecture) for body in bodies], _arrivals, strict=False)
    ]
    return Series(by or Agency(prefecture.code, AgencyKind.PREFECTURE, prefecture.name), area, Standing.of(statements))


def of_report(kind, body=None, *, personal=False, heading=HEADING, **fields):
    body = REPORTS[kind] if body is None else body
    reports = series("宇城市", body, by=None if kind == "disaster" else FIRE_HQ)
    heading = heading.model_copy(update={"agency": reports.agency.name})
    hidden = parsed(body).boxes()[1] if personal else None
    return FormData.of_report(KUMAMOTO, incident(kind, **fields), reports, heading, personal=hidden)


def of_totals(*all_series, kind="disaster", rulings=(), heading=HEADING, prefecture=KUMAMOTO, **fields):
    return FormData.of_totals(total_up(prefecture, incident(kind, **fields), all_series, rulings), heading)

"""Invented reports that fill the five prefectures' own forms. Every person, road and school in them is made up."""

from app.domain.common.agencies import Agency, AgencyKind
from app.domain.common.times import parse_moment
from app.domain.counting.totals import total_up
from app.domain.fdma.form_data import FormData, Heading
from app.reference.governments import find_prefecture
from tests.support import forms


def at(clock, day=28):
    return f"2026-07-{day:02}T{clock}:00+09:00"


ONSET = at("16:27")
SENDER = {"reporter": "山田 一郎", "department": "防災危機管理課", "phone": "000-000-0000"}
PEOPLE = [
    {
        "ref": "1",
        "category": "死亡",
        "name": "秘匿 太郎",
        "sex": "男",
        "age": 76,
        "birth_date": "昭和25年4月1日",
        "address": "秘匿町1-2",
        "occurred_at": at("17:10"),
        "place": "自宅1階",
        "cause": "土砂の流入",
        "taken_to": "中央病院",
        "circumstances": "裏山が崩れて生き埋めになった",
    },
    {"ref": "2", "category": "重傷", "name": "秘匿 花子", "sex": "女", "age": "70代", "injury": "右脚骨折"},
]
BUILDINGS = [
    {
        "ref": "H1",
        "grade": "全壊",
        "district": "上郷",
        "households": 1,
        "people": 2,
        "householder": "秘匿 太郎",
        "address": "秘匿町1-2",
        "circumstances": "1階が押しつぶされた",
    },
    {"use": "公共建物", "grade": "半壊", "name": "上郷公民館", "address": "上郷5", "circumstances": "壁が崩落"},
]
FLOODED = [
    {
        "district": "川端",
        "grade": "床上浸水",
        "buildings": 12,
        "households": 14,
        "people": 31,
        "in_flood_hazard_zone": True,
    }
]
ROAD = {
    "name": "架空川線",
    "road_class": "県道",
    "place": "上郷",
    "section": "上郷橋～峠口",
    "kind": "損壊",
    "closure_cause": "崩土",
    "closure": "全面",
    "closed_at": at("17:00"),
}
SITES = {
    "road_sites": [
        ROAD,
        {
            "name": "国道999号",
            "road_class": "国道",
            "closure_cause": "事前規制",
            "closure": "片側",
            "closed_at": at("16:45"),
        },
    ],
    "river_sites": [
        {
            "name": "架空川",
            "place": "川端2丁目",
            "kind": "越水",
            "damage": "右岸で約50mにわたり越水",
            "manager_class": "県",
            "manager": "土木事務所",
            "response": "土のう積み",
            "workers": 25,
            "equipment": "土のう300袋",
            "restoration": "7月末",
        }
    ],
    "pond_sites": [{"name": "奥の池", "place": "上郷", "kind": "決壊", "damage": "堤体の一部が流出"}],
    "landslide_sites": [
        {"place": "上郷字谷", "kind": "崖くずれ", "damage": "幅20m、高さ15m", "in_steep_slope_zone": True}
    ],
    "outages": [
        {"kind": "断水", "district": "上郷", "households": 250, "started_at": at("17:30"), "waterworks": "簡易水道"},
        {"kind": "停電", "district": "川端", "households": 80, "started_at": at("17:05")},
    ],
}
ORDERS = [
    {
        "district": "川端",
        "level": "避難指示",
        "issued_at": at("16:50"),
        "households": 420,
        "people": 980,
        "evacuated_households": 60,
        "evacuated_people": 140,
        "shelter": "中央小学校",
    },
    {
        "district": "港町",
        "level": "自主避難",
        "issued_at": at("17:20"),
        "evacuated_households": 3,
        "evacuated_people": 7,
    },
]
FIGURES = {
    "deaths": 1,
    "missing": 0,
    "injured_serious": 1,
    "homes_destroyed": 1,
    "homes_destroyed_households": 1,
    "homes_destroyed_people": 2,
    "homes_flooded_above": 12,
    "homes_flooded_above_households": 14,
    "homes_flooded_above_people": 31,
    "public_buildings": 1,
    "nonresidential_half": 1,
    "roads_damaged": 1,
    "rivers_overflowed": 1,
    "cliff_collapses": 1,
    "water_outages": 250,
    "power_outages": 80,
}
DAMAGE = {
    **SENDER,
    **SITES,
    "figures": FIGURES,
    "overview": {"place": "上郷、川端", "summary": "1時間に80mmの雨を観測。", "damage": "上郷で崖くずれ。"},
    "response": {"fire_services": "消防団が巡回中。", "other": "避難所を開設。"},
    "casualties": PEOPLE,
    "damaged_buildings": BUILDINGS,
    "flooded_districts": FLOODED,
    "evacuation_orders": ORDERS,
    "headquarters": [
        {"kind": "その他の体制", "name": "第二警戒体制", "established_at": at("16:30"), "closed_at": at("16:55")},
        {"established_at": at("16:55")},
    ],
    "deployments": [
        {"corps": "消防職員", "purpose": "救助", "area": "上郷", "people": 18},
        {"corps": "消防団員", "purpose": "水防", "area": "川端", "people": 45},
    ],
}
OFFICE_CHECK = {
    "building_damaged": "有",
    "interior_upset": "有",
    "power_usable": "可",
    "water_usable": "不可",
    "phone_trouble": "無",
    "nearby_collapse": "有",
    "nearby_fire": "無",
    "nearby_power_usable": "未確認",
}
SCHOOL = {
    "school": {"kind": "私立", "name": "学校法人架空学園", "enrolled": 640},
    "school_casualties": [
        {"category": "軽傷者", "pupils": 3, "staff": 1, "remarks": "秘匿 次郎ほか"},
        {"category": "重傷者", "pupils": 2, "others": "未確認"},
    ],
    "school_facilities": [
        {"name": "体育館 屋根", "category": "建物", "loss": "1,500", "damage": "雨漏り。8月中に復旧"},
        {"name": "運動場 法面", "category": "土地", "loss": 700},
    ],
    "school_supplies": [{"school_type": "高等学校", "pupils": 12, "remarks": "教科書"}],
    "stranded_pupils": [
        {"school": "架空高校", "people": 35, "food_days": 1.5, "water_litres": 200, "bedding": "毛布40枚"}
    ],
    "school_closures": [
        {"day": "2026-07-29", "school": "架空高校", "closed": True, "obstacles": "通学路の土砂"},
        {"day": "2026-07-29", "school": "架空中学校", "delayed": True, "remarks": "10時から"},
    ],
}
SHELTERS = {
    "isolated_sites": [{"name": "奥山", "households": 12, "people": 25, "isolated_at": at("17:00")}],
    "shelter_sites": [
        {
            "name": "中央小学校",
            "district": "川端",
            "setting": "屋内",
            "current_households": 60,
            "current_people": 140,
            "needing_care": 4,
            "care": "毛布150枚",
            "outlook": "明朝まで継続",
        }
    ],
    "first_aid_posts": [
        {
            "name": "中央救護所",
            "place": "保健センター",
            "run_by": "市医師会",
            "received": 9,
            "transported": 2,
            "current_minor": 7,
        }
    ],
}
DISPATCH = {
    "requested_at": at("17:40"),
    "document_number": "8防第12号",
    "situation": "川端地区が浸水し、約30人が孤立している。",
    "reason": "市の消防力では救助できない。",
    "period": "救援活動が終了するまでの間",
    "area": "川端地区",
    "activities": "孤立者の救助",
    "coordinated_at": "市災害対策本部",
}
WITHDRAWAL = {"requested_at": at("09:00", 30), "document_number": "8防第15号", "withdraw_on": "2026-07-31"}
HELICOPTER = {
    "requested_at": at("17:45"),
    "representative": "消防長 鈴木 三郎",
    "emergency": "自然災害",
    "missions": ["救助", "搬送"],
    "place": "秘匿町9",
    "landmark": "川端公園",
    "occurred_at": at("17:10"),
    "summary": "屋根の上で救助を待っている。",
    "weather": "雨",
    "wind_direction": "南",
    "wind_speed": 6.5,
    "temperature": 24.5,
    "visibility": 3000,
    "weather_warnings": "大雨警報",
    "equipment": "ホイスト",
    "pickup_place": "川端河川敷",
    "destination_hospital": "中央病院",
    "patient_name": "秘匿 三郎",
    "patient_age": 81,
    "patient_sex": "男",
    "patient_illness": "低体温症",
    "patient_condition": "中",
    "ground_commander": "佐藤 四郎",
    "ground_radio": "県内波",
    "ground_call_sign": "かわばた指揮1",
}
REQUESTS = {
    "support_requests": [{"content": "給水車2台"}],
    "dispatch_requests": [DISPATCH],
    "helicopter_requests": [HELICOPTER],
}
READINESS = {
    "readiness": {"warning_passed_on": "完了", "evacuation": "実施中", "care": "必要なし", "headquarters": "設置"},
    "precautions": {"dangers": "沿岸道路が渋滞", "measures": "警察と交通整理", "transport": "バス5台を確保"},
}
EVERYTHING = {
    **DAMAGE,
    **SCHOOL,
    **SHELTERS,
    **REQUESTS,
    **READINESS,
    "withdrawal_requests": [WITHDRAWAL],
    "office_check": OFFICE_CHECK,
    "facility_sites": [{"kind": "下水道", "name": "川端ポンプ場", "damage": "電気室が浸水", "manager": "市下水道課"}],
    "map_reference": {"square": "6-12, C-3"},
}


def incident(**fields):
    return forms.incident(**{"name": "7月28日の大雨", "hazard": "storm_flood", "occurred_at": ONSET} | fields)


def series(prefecture, where, *bodies, by=None):
    return forms.series(where, *bodies, by=by, prefecture=find_prefecture(prefecture))


def totals(prefecture, *all_series, **fields):
    return total_up(find_prefecture(prefecture), incident(**fields), all_series)


def agency(name, kind, *municipalities):
    return Agency(name, AgencyKind(kind), name, municipalities)


def printed_report(prefecture, where, *bodies, stage="flash", **fields):
    """A municipality's last report as its forms see it, personal boxes included."""
    place, reports = find_prefecture(prefecture), series(prefecture, where, *bodies)
    personal = {path: value for body in bodies for path, value in forms.parsed(body, place).boxes()[1].items()}
    heading = Heading(number=len(bodies), stage=stage, agency=where, reported_at=parse_moment(at("18:10")), **SENDER)
    return FormData.of_report(place, incident(**fields), reports, heading, personal=personal)

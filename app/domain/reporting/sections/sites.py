"""Site records: one row for each damaged road, river, building and so on."""

from app.domain.common.models import Choice
from app.domain.common.text import Line, Text
from app.domain.common.times import Moment
from app.domain.reporting.sections.base import Box, Record, Section, YesNo, box
from app.domain.reporting.sections.counts import RoughCount
from app.domain.reporting.sections.located import Located

NO_NAMES = "個人名は書かないでください"


class MapReference(Section):
    square: Line | None = box("防災情報マップの位置", "栃木県の第1号様式。頁、英字、数字", examples=["6-12, C-3"])


class ManagerClass(Choice):
    STATE = "state", "国"
    PREFECTURE = "prefecture", "県", "都道府県"
    MUNICIPALITY = "municipality", "市町村", "市町", "市", "町", "村"
    PRIVATE = "private", "私等", "私", "民間"


class Site(Record):
    """The boxes that Aichi's 様式第6 and Fukuoka's 調査・報告事項 ask of every site."""

    place: Line | None = box("発生場所")
    occurred_at: Box[Moment] = box("発生日時")
    cause: Line | None = box("原因")
    affected_area: Line | None = box("被害区域")
    manager_class: Box[ManagerClass] = box("管理種別")
    manager: Line | None = box("管理者", f"機関の名称。{NO_NAMES}")
    manager_phone: Line | None = box("管理者の電話")
    damage: Text | None = box("被害の概要", f"程度、規模。{NO_NAMES}")
    related_damage: Text | None = box("関連被害", f"人身、住家、田畑、道路などへの影響。{NO_NAMES}")
    response: Text | None = box("応急対策の状況")
    workers: RoughCount = box("動員数")
    equipment: Line | None = box("使用資器材")
    restoration: Line | None = box("復旧見込")
    remarks: Text | None = box("その他参考事項")


class Zoned(Record):
    """What Fukuoka also asks of floods, embankments and landslides."""

    in_regulated_zone: Box[YesNo] = box("宅地工事規制区域内")
    in_steep_slope_zone: Box[YesNo] = box("急傾斜地崩壊危険区域内")
    in_flood_hazard_zone: Box[YesNo] = box("風水害危険区域の指定")


class RoadClass(Choice):
    NATIONAL = "national", "国道"
    PREFECTURAL = "prefectural", "県道", "都道府県道"
    MUNICIPAL = "municipal", "市町村道", "市町道", "市町", "市道", "町道", "村道"
    OTHER = "other", "その他"


class RoadDamage(Choice):
    DAMAGED = "damaged", "損壊"
    FLOODED = "flooded", "冠水"
    BRIDGE = "bridge", "橋りょう", "橋梁"


class ClosureCause(Choice):
    EARTH = "earth", "崩土"
    PRECAUTION = "precaution", "事前規制"
    OTHER = "other", "その他"


class RoadClosure(Choice):
    FULL = "full", "全面", "全面通行止", "全面通行止め", "通行止め", "通行不能"
    ONE_SIDE = "one_side", "片側", "片側通行", "片側交互通行"
    NONE = "none", "規制なし", "なし"


class RoadSite(Located, Site):
    identity = ("name", "place", "section")
    spell_boxes = ("closed_at", "reopened_at")

    name: Line | None = box("路線名")
    road_class: Box[RoadClass] = box("区分")
    section: Line | None = box("区間")
    kind: Box[RoadDamage] = box("被害の種類")
    closure_cause: Box[ClosureCause] = box("規制の原因")
    closure: Box[RoadClosure] = box("規制")
    closed_at: Box[Moment] = box("規制開始")
    reopened_at: Box[Moment] = box("規制解除")


class BankDamage(Choice):
    BREACHED = "breached", "破堤", "決壊", "堤防決壊"
    OVERFLOWED = "overflowed", "越水", "溢水"
    OTHER = "other", "その他", "法面崩壊"


class RiverSite(Zoned, Site):
    identity = ("name", "place", "section")

    name: Line | None = box("河川名")
    section: Line | None = box("区間")
    kind: Box[BankDamage] = box("被害の種類")


class PondSite(Zoned, Site):
    identity = ("name", "place")

    name: Line | None = box("ため池名", "貯水池、用水路を含みます")
    kind: Box[BankDamage] = box("被害の種類")


class SlideKind(Choice):
    CLIFF = "cliff", "崖くずれ", "崖崩れ", "がけ崩れ", "がけくずれ", "山くずれ", "山崩れ"
    LANDSLIDE = "landslide", "地すべり", "地滑り"
    DEBRIS_FLOW = "debris_flow", "土石流"


class LandslideSite(Zoned, Site):
    identity = ("place",)

    kind: Box[SlideKind] = box("種類")


class Lifeline(Choice):
    WATER = "water", "断水", "水道"
    POWER = "power", "停電", "電気", "電力"
    PHONE = "phone", "電話不通", "電話", "通信"
    GAS = "gas", "ガス供給停止", "ガス"


class Waterworks(Choice):
    MAINS = "mains", "上水道"
    SMALL = "small", "簡易水道"
    INDUSTRIAL = "industrial", "工業用水"


class Outage(Record):
    identity = ("kind", "district")
    spell_boxes = ("started_at", "restored_at")

    kind: Lifeline | None = box("種類")
    district: Line | None = box("地域")
    households: RoughCount = box("世帯数", "電話は回線数")
    started_at: Box[Moment] = box("発生日時")
    restored_at: Box[Moment] = box("復旧日時")
    waterworks: Box[Waterworks] = box("水道の種別")
    cause: Line | None = box("原因")
    response: Text | None = box("応急・復旧対策", "給水の状況など")


class FacilityKind(Choice):
    COAST = "coast", "海岸"
    EROSION_CONTROL = "erosion_control", "砂防"
    PORT = "port", "港湾"
    FISHING_PORT = "fishing_port", "漁港"
    RAILWAY = "railway", "鉄道"
    TELECOM = "telecom", "電信・電話", "通信"
    POWER = "power", "電力"
    GAS = "gas", "ガス"
    WATER = "water", "水道"
    INDUSTRIAL_WATER = "industrial_water", "工業用水道", "工業用水"
    SEWERAGE = "sewerage", "下水道"
    WASTE = "waste", "清掃施設"
    PARK = "park", "公園", "都市公園"
    NATURAL_PARK = "natural_park", "自然公園"
    URBAN = "urban", "都市施設", "街路"
    SCHOOL = "school", "文教施設", "学校"
    HOSPITAL = "hospital", "病院"
    WELFARE = "welfare", "社会福祉施設"
    PUBLIC_HOUSING = "public_housing", "公営住宅"
    OFFICE = "office", "庁舎"
    FARM = "farm", "農業用施設"
    SHARED_FARM = "shared_farm", "共同利用施設"
    LIVESTOCK = "livestock", "畜産施設"
    FORESTRY = "forestry", "林業用施設", "林道"
    FISHERY = "fishery", "漁業用施設"
    COMMERCE = "commerce", "商工業施設"
    HIGH_PRESSURE_GAS = "high_pressure_gas", "高圧ガス施設"
    POISONS = "poisons", "毒物劇物施設"
    MEDICAL_SUPPLIES = "medical_supplies", "医薬品等供給施設"
    OTHER = "other", "その他"


class FacilitySite(Site):
    identity = ("kind", "name", "place")

    kind: FacilityKind | None = box("被害区分", "道路、河川、ため池はそれぞれの一覧に書きます")
    name: Line | None = box("施設名")
    section: Line | None = box("区間")


class BuildingUse(Choice):
    HOME = "home", "住家"
    PUBLIC = "public", "公共建物"
    OTHER = "other", "その他の非住家", "非住家", "その他"


class BuildingGrade(Choice):
    DESTROYED = "destroyed", "全壊", "流失", "流出"
    MAJOR_HALF = "major_half", "大規模半壊"
    MEDIUM_HALF = "medium_half", "中規模半壊"
    HALF = "half", "半壊"
    QUASI_HALF = "quasi_half", "準半壊"
    PARTIAL = "partial", "一部破損", "一部損壊"
    FLOODED_ABOVE = "flooded_above", "床上浸水"
    FLOODED_BELOW = "flooded_below", "床下浸水"
    UNCLASSIFIED = "unclassified", "未分類", "未確認", "確認中", "不明", "調査中"


class DamagedBuilding(Zoned):
    """One building. A home needs a `ref`, because all that tells it from its neighbour is personal."""

    identity = ("name",)
    told_apart_by = ("district",)

    use: BuildingUse | None = box("用途", "省略すると住家")
    grade: BuildingGrade | None = box("被害区分")
    name: Line | None = box("施設等の名称", f"非住家の名称や種別（倉庫、車庫など）。{NO_NAMES}")
    district: Line | None = box("地区名")
    households: RoughCount = box("世帯数")
    people: RoughCount = box("人数")
    cause: Line | None = box("原因")
    response: Text | None = box("応急状況", NO_NAMES)
    householder: Line | None = box("世帯主氏名", personal=True)
    address: Line | None = box("住所・所在地", personal=True)
    circumstances: Text | None = box("被害に至った状況", personal=True)
    evacuation: Text | None = box("避難状況", "避難場所、人員、食糧・毛布の支給など", personal=True)


class FloodGrade(Choice):
    ABOVE = "flooded_above", "床上浸水", "床上"
    BELOW = "flooded_below", "床下浸水", "床下"


class FloodedDistrict(Zoned):
    """Flooded homes counted by district, leaving out those listed one by one."""

    identity = ("district", "grade")

    district: Line | None = box("地区名")
    grade: FloodGrade | None = box("被害区分")
    buildings: RoughCount = box("棟数")
    households: RoughCount = box("世帯数")
    people: RoughCount = box("人数")
    cause: Line | None = box("原因")
    evacuation: Text | None = box("避難状況", f"避難場所、人員、食糧・毛布の支給など。{NO_NAMES}")
    householders: Text | None = box("世帯主氏名", personal=True)

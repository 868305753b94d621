"""Facts that the reporting criteria turn on."""

import re
from typing import Annotated, Any, Final, Literal

from pydantic import BeforeValidator, ConfigDict, TypeAdapter, ValidationError

from app.domain.common.models import Choice
from app.domain.common.text import fold
from app.domain.reporting.sections.base import Amount, Box, Count, Section, YesNo, box

POSSIBLE: Final = "possible"
_POSSIBLE_SPELLINGS = frozenset({POSSIBLE, "おそれ", "恐れ", "おそれあり", "可能性あり"})
_YES_NO: TypeAdapter[object] = TypeAdapter(Box[YesNo])


def _read_flag(value: Any) -> object:
    if isinstance(value, str) and fold(value) in _POSSIBLE_SPELLINGS:
        return POSSIBLE
    try:
        return _YES_NO.validate_python(value)
    except ValidationError:
        raise ValueError('true、false、"おそれ"、"未確認" のいずれかで指定してください') from None


Flag = Annotated[bool | Literal["possible", "unconfirmed"] | None, BeforeValidator(_read_flag)]
"""Yes, no, おそれ or 未確認."""


def _typed_in(unit: str) -> BeforeValidator:
    """These measures are estimates by nature, so 約 and 程度 are let through, as is the unit (a pattern)."""
    typed = re.compile(rf"(?:約|およそ|概ね)?([\d,.]+)(?:{unit})?(?:程度)?", re.IGNORECASE)

    def bare_number(value: Any) -> Any:
        match = typed.fullmatch(fold(value)) if isinstance(value, str) and not re.search(r"\d\s+\d", value) else None
        return match[1] if match else value

    return BeforeValidator(bare_number)


Floor = Annotated[Count, _typed_in("階|F")]
Buildings = Annotated[Count, _typed_in("棟")]
Minutes = Annotated[Count, _typed_in("分")]
Kilolitres = Annotated[Amount, _typed_in("kl|キロリットル")]
SquareMetres = Annotated[Amount, _typed_in("m2|平方メートル")]


class SeismicIntensity(Choice):
    """Declared from the weakest to the strongest."""

    I0 = "0", "震度0"
    I1 = "1", "震度1"
    I2 = "2", "震度2"
    I3 = "3", "震度3"
    I4 = "4", "震度4"
    I5_LOWER = "5-", "震度5弱", "5弱"
    I5_UPPER = "5+", "震度5強", "5強"
    I6_LOWER = "6-", "震度6弱", "6弱"
    I6_UPPER = "6+", "震度6強", "6強"
    I7 = "7", "震度7"


class Facts(Section):
    """当てはまるものだけを書きます。該当するおそれは "possible"（おそれ）、確認中は "unconfirmed"（未確認）です。"""

    model_config = ConfigDict(title="即報基準に関わる事実")

    # Any incident
    headquarters_established: Flag = box("災害対策本部の設置", "headquarters に記録があれば省略できます")
    sdf_requested: Flag = box("自衛隊への災害派遣要請", "sdf_requests に記録があれば省略できます")
    high_social_impact: Flag = box("社会的影響度が高い", "ニュース速報や全国版のニュースで報道されるなど")
    calls_flooding: Flag = box("119番通報が殺到している", "119番通報件数が「多数」か50件超なら省略できます")
    harm_expected: Flag = box("人的被害・住家被害が発生、拡大するおそれがある")
    beyond_local_capacity: Flag = box("自らの対応力だけでは十分な対策が困難")
    people_evacuated: Flag = box("住民・利用者等が避難した", "自主避難を含みます")

    # Disasters
    seismic_intensity: Box[SeismicIntensity] = box("震度")
    special_warning: Flag = box("特別警報の発表")
    tsunami_warning: Flag = box("津波警報・津波注意報の発表")
    volcanic_warning: Flag = box("噴火警報の発表", "火口周辺以上")
    tsunami_damage: Flag = box("津波による被害", "地震などとして開いた災害に、津波の基準も当てはめます")
    landslide: Flag = box("崖崩れ、地すべり、土石流等")
    flooding: Flag = box("洪水、浸水、河川の溢水、堤防の決壊、高潮等")
    strong_wind: Flag = box("強風、竜巻などの突風等")
    isolated_communities: Flag = box("孤立集落の発生")
    relief_act_met: Flag = box("災害救助法の適用基準に合致", "住家の被害世帯数からも判定します")
    nationwide_disaster: Flag = box("2都道府県以上にまたがり、全国的に大きな被害")

    # Fires
    designated_use_building: Flag = box("特定防火対象物")
    hotel_hospital_cinema_or_store: Flag = box("ホテル、病院、映画館、百貨店")
    fire_floor: Box[Floor] = box("出火した階", "地上の階数。地階は 0")
    underground_mall: Flag = box("地下街・準地下街")
    embassy: Flag = box("大使館・領事館")
    important_cultural_property: Flag = box("国指定重要文化財")
    code_violating_building: Flag = box("特定違反対象物")
    spread_buildings: Box[Buildings] = box("延焼した他の建築物（棟）", "省略すると焼損棟数から火元の1棟を引いた数")
    spread_buildings_expected: Box[Buildings] = box("延焼する見込みの建築物（棟）")
    aerial_firefighting: Flag = box("林野火災で空中消火を要請・実施")
    forest_fire_threatens_homes: Flag = box("林野火災が住宅等へ延焼するおそれ")
    tanker: Flag = box("タンカーの火災")
    vehicle_in_tunnel: Flag = box("トンネル内の車両火災")
    train: Flag = box("列車の火災")
    unusual_fire: Flag = box("原因や態様が特殊な火災")
    responder_serious_accident: Flag = box("消防職員・消防団員の活動に伴う重大事故")

    # Specified accidents
    hazmat_facility: Flag = box("危険物等を貯蔵し、または取り扱う施設", "accident.facility_class からも判定します")
    emergency_measures_needed: Flag = box("漏えいに応急措置が必要")
    deaths_by_traffic_only: Flag = box("死者はすべて交通事故によるもの")
    blast_damaged_surroundings: Flag = box("爆発で周辺の建物等に被害")
    tank_capacity_kl: Box[Kilolitres] = box("事故のあったタンクの容量（キロリットル）")
    affected_area_m2: Box[SquareMetres] = box("影響を受けた区域（平方メートル）")
    spill_into_sea_or_river: Flag = box("海上・河川への危険物等の流出")
    spill_recovery_needed: Flag = box("流出の防除・回収等が必要")
    tank_lorry: Flag = box("タンクローリーの事故")
    on_expressway: Flag = box("高速道路上等")
    in_built_up_area: Flag = box("市街地")
    road_fully_closed: Flag = box("道路の全面通行禁止等の措置が必要")
    nuclear_facility: Flag = box("原子力施設")
    radioisotope_site: Flag = box("放射性同位元素等取扱事業所")
    radioactive_cargo: Flag = box("放射性物質を輸送する車両")
    radiation_leak: Flag = box("放射性物質・放射線の漏えい")
    nuclear_transport_notice: Flag = box("核燃料物質等の運搬中の事故の通報")
    nuclear_article_10_notice: Flag = box("原子力災害対策特別措置法第10条の通報")
    strange_odour: Flag = box("異臭の事故")
    attack_suspected: Flag = box("爆発・異臭等が武力攻撃事態等や緊急対処事態に発展する可能性")

    # Rescues
    rescue_minutes: Box[Minutes] = box("覚知から救助完了まで（分）", "省略すると覚知日時と救助完了日時から求めます")
    apparatus_serious_accident: Flag = box("消防防災ヘリコプター、消防用自動車等の重大事故")
    train_aircraft_or_ship_accident: Flag = box("列車、航空機、船舶の衝突・転覆等")
    bus_fall: Flag = box("バスの転落等")
    hijacking: Flag = box("ハイジャック")
    crowded_place: Flag = box("不特定多数の人が集まる場所")
    nationwide_product: Flag = box("全国に流通する食品・製品による事故")

    # Asked for only by a prefecture's own criteria
    prefecture_wide_disaster: Flag = box("2市町村以上にまたがり、県全体で大きな被害")
    typhoon_or_heavy_rain: Flag = box("台風、豪雨")
    evacuation_ordered: Flag = box("避難指示等の発令", "evacuation_orders に記録があれば省略できます")
    warning_signs_found: Flag = box("巡回等で被害の兆候を発見")
    warning_signs_reported: Flag = box("住民等から被害の兆候の連絡")
    volcano_access_restricted: Flag = box("火山の情報を受けて登山規制・通行規制等を実施")
    special_financial_aid_needed: Flag = box("国・県の特別の財政援助が必要")
    report_instructed: Flag = box("特に報告の指示があった")
    public_facility: Flag = box("公の施設（官公署、学校、県営住宅等）の火災")
    forest_fire_near_power_lines: Flag = box("林野火災の現場が送電線・配電線に近い")
    spill_into_lake: Flag = box("湖沼への危険物等の流出")
    mass_evacuation: Flag = box("施設等で多数の人が避難")

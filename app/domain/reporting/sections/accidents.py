"""The sections of 第1号, 第2号 and 第3号様式.

Boxes that 第4号様式 has too are shared with it: place, times and outline in `overview`, 活動状況 and その他参考事項 in
`response`, 災害対策本部等 in `headquarters`, and the sex and age of the dead in `casualties`.
"""

from typing import Annotated, Any

from pydantic import BeforeValidator

from app.domain.common.models import Choice
from app.domain.common.text import Line, Text
from app.domain.common.times import Moment
from app.domain.reporting.sections.base import Amount, Box, Count, Record, Records, Section, SectionSet, YesNo, box


class FireType(Choice):
    BUILDING = "building", "建物", "1", "建物火災"
    FOREST = "forest", "林野", "2", "林野火災"
    VEHICLE = "vehicle", "車両", "3", "車両火災"
    SHIP = "ship", "船舶", "4", "船舶火災"
    AIRCRAFT = "aircraft", "航空機", "5", "航空機火災"
    OTHER = "other", "その他", "6"


def _storeys_as_text(value: Any) -> Any:
    return f"{value}階建" if type(value) is int and value > 0 else value


class Fire(Section):
    type: Box[FireType] = box("火災種別")
    controlled_at: Box[Moment] = box("鎮圧日時")
    extinguished_at: Box[Moment] = box("鎮火日時")
    use: Line | None = box("火元の業態・用途")
    site_name: Line | None = box("事業所名")
    representative: Line | None = box("代表者氏名", personal=True)
    origin: Line | None = box("出火箇所")
    cause: Line | None = box("出火原因")
    cause_of_deaths: Text | None = box("死者の生じた理由", "個人名は書かないでください")
    structure: Line | None = box("構造")
    storeys: Annotated[Line, BeforeValidator(_storeys_as_text)] | None = box("階層", examples=["地上5階、地下1階"])
    building_area: Box[Amount] = box("建築面積（㎡）")
    total_floor_area: Box[Amount] = box("延べ面積（㎡）")
    weather: Line | None = box("気象状況")
    rescue_activity: Text | None = box("救急・救助活動状況")


class FireDetails(Section):
    """記入要領 第4-1(5) が、大きな火災で「その他参考事項」に求める事項です。"""

    premises: Text | None = box("建物等の用途、構造及び周囲の状況")
    fire_protection: Text | None = box("消火・警報・避難設備、防火管理者とその管理状況、予防査察の経過")
    discovery: Text | None = box("発見及び通報の状況")
    evacuation: Text | None = box("避難の状況")
    spread_reasons: Text | None = box("延焼拡大の理由", "消防事情、都市構成、気象条件、その他")
    burned_districts: Text | None = box("焼損地域名及び主な焼損建物の名称")
    victim_care: Text | None = box("り災者の避難保護の状況")
    emergency_measures: Text | None = box("都道府県及び市町村の応急対策の状況")
    forest_outline: Text | None = box("火災概況", "火勢、延焼の状況、住家への影響、避難の状況等")
    vegetation: Text | None = box("林野の植生")
    sdf: Text | None = box("自衛隊の派遣要請、出動状況")
    aerial_firefighting: Text | None = box("空中消火の実施状況", "出動要請日時、消火活動日時、機種（所属）、機数等")
    vehicle: Text | None = box("車両、船舶、航空機等の概要")
    vehicle_damage: Text | None = box("焼損状況、焼損程度")


class AccidentCategory(Choice):
    # Unlike its neighbours this takes no number: Tochigi's form has no コンビナート, and numbers the rest differently.
    PETROCHEMICAL_COMPLEX = "petrochemical_complex", "石油コンビナート等特別防災区域内の事故"
    HAZARDOUS_MATERIALS = "hazardous_materials", "危険物等に係る事故"
    NUCLEAR = "nuclear", "原子力施設等に係る事故", "原子力災害等", "原子力災害"
    OTHER = "other", "その他特定の事故", "その他"


class AccidentType(Choice):
    FIRE = "fire", "火災", "1"
    EXPLOSION = "explosion", "爆発", "2"
    LEAK = "leak", "漏えい", "3", "漏洩"
    OTHER = "other", "その他", "4"


class SiteClass(Choice):
    LAYOUT_FIRST = "layout_first", "レイアウト第一種"
    FIRST = "first", "第一種"
    SECOND = "second", "第二種"
    OTHER = "other", "その他"


class SubstanceClass(Choice):
    HAZARDOUS = "hazardous", "危険物", "1"
    DESIGNATED_COMBUSTIBLE = "designated_combustible", "指定可燃物", "2"
    HIGH_PRESSURE_GAS = "high_pressure_gas", "高圧ガス", "3"
    FLAMMABLE_GAS = "flammable_gas", "可燃性ガス", "4"
    POISON = "poison", "毒劇物", "5"
    RADIOISOTOPE = "radioisotope", "RI等", "6"
    OTHER = "other", "その他", "7"


class FacilityClass(Choice):
    HAZARDOUS = "hazardous", "危険物施設", "1"
    MIXED = "mixed", "高危混在施設", "2", "高圧混在施設"
    HIGH_PRESSURE_GAS = "high_pressure_gas", "高圧ガス施設", "3"
    OTHER = "other", "その他", "4"


class Accident(Section):
    category: Box[AccidentCategory] = box("事故名")
    type: Box[AccidentType] = box("事故種別")
    type_other: Line | None = box("事故種別（その他の内容）")
    threatened: Box[YesNo] = box("発生のおそれ", "原子力災害等で「発生」を「発生のおそれ」に読み替えるとき true")
    site_name: Line | None = box("事業所名", "「○○（株）○○工場」のように名称のすべて")
    special_zone: Line | None = box("特別防災区域", "区域内のときだけ、その地区名")
    site_class: Box[SiteClass] = box("事業所の種別")
    discovered_at: Box[Moment] = box("発見日時", "事業者が事故を発見した日時")
    ended_at: Box[Moment] = box("鎮火日時（処理完了）")
    detection_method: Line | None = box("消防覚知方法")
    weather: Line | None = box("気象状況")
    substance_class: Box[SubstanceClass] = box("物質の区分")
    substance_class_other: Line | None = box("物質の区分（その他の内容）")
    substance_name: Line | None = box("物質名", "化学名。消防法の危険物なら類別と品名も")
    facility_class: Box[FacilityClass] = box("施設の区分")
    facility_class_other: Line | None = box("施設の区分（その他の内容）")
    facility_outline: Text | None = box("施設の概要")
    hazardous_facility_type: Line | None = box("危険物施設の区分", "製造所等の別")
    cordoned_at: Box[Moment] = box("警戒区域の設定")
    use_suspended_at: Box[Moment] = box("使用停止命令")


class NuclearDetails(Section):
    """記入要領 第4-2(12)ウ が、原子力災害等で「その他参考事項」に求める事項です。"""

    evacuation: Text | None = box("付近住民の避難の状況")
    sheltering: Text | None = box("屋内避難の状況")
    iodine: Text | None = box("安定ヨウ素剤服用の状況")
    operator_notice: Text | None = box("原子力発電所異常事態通報様式等の内容", "地域防災計画に定めがある場合")


class RescueType(Choice):
    AMBULANCE = "ambulance", "救急事故", "1"
    RESCUE = "rescue", "救助事故", "2"
    ARMED_ATTACK = "armed_attack", "武力攻撃災害", "3"
    EMERGENCY_RESPONSE = "emergency_response", "緊急対処事態における災害", "4", "緊急対処事態"


class Rescue(Section):
    type: Box[RescueType] = box("事故災害種別")
    detection_method: Line | None = box("覚知方法")
    rescue_needed: Box[YesNo] = box("救助活動の要否")
    completed_at: Box[Moment] = box("救助完了日時")
    nbc_findings: Text | None = box("NBC検知結果", "剤の種類、濃度等")
    deliberate_cause: Text | None = box("被害の要因（人為的なもの）", "不審物（爆発物）の有無、立てこもりの状況")


class ForceKind(Choice):
    SITE_BRIGADE = "site_brigade", "自衛防災組織"
    JOINT_BRIGADE = "joint_brigade", "共同防災組織"
    SITE_OTHER = "site_other", "事業所のその他"
    FIRE_HQ = "fire_hq", "消防本部（署）", "消防本部", "消防署"
    VOLUNTEERS = "volunteers", "消防団"
    HELICOPTER = "helicopter", "消防防災ヘリコプター"
    COAST_GUARD = "coast_guard", "海上保安庁"
    SDF = "sdf", "自衛隊"
    OTHER = "other", "その他"


class Force(Record):
    identity = ("kind", "name")

    kind: ForceKind | None = box("出場機関")
    name: Line | None = box("所属・隊の名称", "応援の消防本部など、同じ種別を分けて書くとき")
    teams: Box[Count] = box("隊の数")
    people: Box[Count] = box("出場人員")
    vehicles: Box[Count] = box("車両（台）")
    aircraft: Box[Count] = box("航空機（機）")
    equipment: Line | None = box("出場資機材")


class AccidentSections(SectionSet):
    fire: Fire | None = box("火災（第1号様式）")
    fire_details: FireDetails | None = box("大きな火災の追加事項（第1号様式）")
    accident: Accident | None = box("特定の事故（第2号様式）")
    nuclear_details: NuclearDetails | None = box("原子力災害等の追加事項（第2号様式）")
    rescue: Rescue | None = box("救急・救助事故、武力攻撃災害等（第3号様式）")
    forces: Records[Force] | None = box("出場機関（第1号〜第3号様式）")

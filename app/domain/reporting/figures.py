"""The catalogue: every number that a report can carry."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

Number = int | Decimal

_DECIMAL_UNITS = frozenset({"ha", "㎡"})
_MAXIMUM = {"千円": 10**12, "㎡": 10**9}
_MAXIMUM_COUNT = 20_000_000  # above the population of any prefecture


@dataclass(frozen=True, slots=True)
class Figure:
    key: str
    label: str
    unit: str
    group: str
    forms: tuple[str, ...]
    """The national forms that have a box for it, and prefectures (`aichi`) whose own forms do."""
    aliases: tuple[str, ...] = ()
    kind: Literal["cumulative", "current"] = "cumulative"
    parts: tuple[str, ...] = ()
    """What it is the sum of, if it is derived."""
    part_of: str | None = None
    """The whole that it may not exceed (うち…)."""

    @property
    def decimal(self) -> bool:
        return self.unit in _DECIMAL_UNITS

    @property
    def maximum(self) -> int:
        return _MAXIMUM.get(self.unit, _MAXIMUM_COUNT)


def _row(
    key: str,
    labels: str,
    unit: str,
    group: str,
    forms: str = "",
    *,
    current: bool = False,
    parts: str = "",
    part_of: str | None = None,
) -> Figure:
    label, *aliases = labels.split()
    kind: Literal["cumulative", "current"] = "current" if current else "cumulative"
    return Figure(key, label, unit, group, tuple(forms.split()), tuple(aliases), kind, tuple(parts.split()), part_of)


def _homes(key: str, labels: str, forms: str = "", parts: str = "") -> list[Figure]:
    """A grade of damage to homes, in buildings, households and people."""
    rows = [_row(key, labels, "棟", "住家被害", forms, parts=parts)]
    for suffix, word, unit in (("_households", "世帯数", "世帯"), ("_people", "人数", "人")):
        rows.append(
            _row(
                key + suffix,
                " ".join(f"{label}（{word}）" for label in labels.split()),
                unit,
                "住家被害",
                forms.replace("4-1", "") if "4-2" in forms else "",
                parts=" ".join(part + suffix for part in parts.split()),
            )
        )
    return rows


_ALL = "1 2 3 4-1 4-2 aichi"
_HOMES = "4-1 4-2 aichi"
_DETAIL = "4-2 aichi"
_HALVES = "homes_major_half homes_medium_half homes_half"
_PARTIALS = "homes_quasi_half homes_partial"
_GRADES = f"homes_destroyed {_HALVES} {_PARTIALS} homes_flooded_above homes_flooded_below"
_AFFECTED = f"homes_destroyed {_HALVES} homes_flooded_above".split()
_PUBLIC_FACILITIES = {
    "loss_schools": "公立文教施設",
    "loss_primary_industry_facilities": "農林水産業施設",
    "loss_civil_works": "公共土木施設",
    "loss_other_public": "その他の公共施設",
}
_PUBLIC_LOSSES = " ".join(_PUBLIC_FACILITIES)
_OTHER_LOSSES = "loss_agriculture loss_forestry loss_livestock loss_fisheries loss_commerce loss_other"
_LIGHTER = "injured_moderate injured_minor injured_unclassified"

# fmt: off
_TABLE = [
    _row("deaths", "死者 死亡 死者数 死亡者", "人", "人的被害", _ALL),
    _row("deaths_related", "うち災害関連死者 災害関連死者 災害関連死 関連死", "人", "人的被害", "4-1 4-2", part_of="deaths"),
    _row("missing", "行方不明者 行方不明 不明", "人", "人的被害", "3 4-1 4-2 aichi"),
    _row("safety_unknown", "安否不明者 安否不明", "人", "人的被害"),
    _row("cardiac_arrest", "心肺停止", "人", "人的被害"),
    _row("injured_serious", "重傷 重症 重傷者 重症者", "人", "人的被害", _ALL),
    _row("injured_moderate", "中等症 中等症者 中等傷 中等傷者", "人", "人的被害", "1 2 3"),
    _row("injured_minor", "軽傷 軽症 軽傷者 軽症者", "人", "人的被害", _ALL),
    _row("injured_unclassified", "程度不明 分類未確定 未分類", "人", "人的被害"),
    _row("injured_minor_etc", "軽傷等", "人", "人的被害", "4-1 4-2", parts=_LIGHTER),
    _row("injured_total", "負傷者計 負傷者 負傷者等 負傷者小計", "人", "人的被害", "2 3", parts="injured_serious " + _LIGHTER),
    _row("exposed", "被ばく者", "人", "人的被害", "2"),
    _row("contaminated", "汚染者", "人", "人的被害", "2"),
    _row("transported_serious", "搬送人員（重症）", "人", "救急・救助", "2 3", part_of="injured_serious"),
    _row("transported_moderate", "搬送人員（中等症）", "人", "救急・救助", "2 3", part_of="injured_moderate"),
    _row("transported_minor", "搬送人員（軽症）", "人", "救急・救助", "2 3", part_of="injured_minor"),
    _row("transported_unclassified", "搬送人員（程度不明）", "人", "救急・救助", part_of="injured_unclassified"),
    _row("transported_total", "搬送人員", "人", "救急・救助", "2 3", part_of="injured_total",
         parts="transported_serious transported_moderate transported_minor transported_unclassified"),
    _row("awaiting_rescue", "要救護者数（見込） 要救護者数 要救助者", "人", "救急・救助", "3", current=True),
    _row("rescued", "救助人員", "人", "救急・救助", "3"),

    *_homes("homes_destroyed", "全壊", _HOMES),
    *_homes("homes_major_half", "大規模半壊"),
    *_homes("homes_medium_half", "中規模半壊"),
    *_homes("homes_half", "半壊", _HOMES),
    *_homes("homes_half_total", "半壊計", _HOMES, parts=_HALVES),
    *_homes("homes_quasi_half", "準半壊"),
    *_homes("homes_partial", "一部破損 一部損壊", _HOMES),
    *_homes("homes_partial_total", "一部破損計", _HOMES, parts=_PARTIALS),
    *_homes("homes_flooded_above", "床上浸水", _HOMES),
    *_homes("homes_flooded_below", "床下浸水", _HOMES),
    *_homes("homes_unclassified", "未分類 分類未確定", "4-1"),
    *_homes("homes_total", "住家被害計", parts=_GRADES + " homes_unclassified"),
    _row("public_buildings", "公共建物", "棟", "非住家", _DETAIL),
    _row("other_buildings", "その他の非住家", "棟", "非住家", _DETAIL),
    _row("nonresidential_destroyed", "非住家（全壊）", "棟", "非住家", "yamaguchi"),
    _row("nonresidential_half", "非住家（半壊）", "棟", "非住家", "yamaguchi"),

    _row("paddies_lost", "田（流失・埋没） 田（流出・埋没）", "ha", "その他", _DETAIL),
    _row("paddies_flooded", "田（冠水）", "ha", "その他", _DETAIL),
    _row("fields_lost", "畑（流失・埋没） 畑（流出・埋没）", "ha", "その他", _DETAIL),
    _row("fields_flooded", "畑（冠水）", "ha", "その他", _DETAIL),
    _row("schools", "文教施設 学校", "箇所", "その他", _DETAIL),
    _row("hospitals", "病院", "箇所", "その他", _DETAIL),
    _row("roads_damaged", "道路（損壊）", "箇所", "その他", "aichi"),
    _row("roads_flooded", "道路（冠水）", "箇所", "その他", "aichi"),
    _row("roads", "道路", "箇所", "その他", "4-2", parts="roads_damaged roads_flooded"),
    _row("roads_impassable", "道路（うち通行不能） 通行不能 うち通行不能", "箇所", "その他", "aichi", part_of="roads"),
    _row("bridges", "橋りょう 橋梁", "箇所", "その他", _DETAIL),
    _row("rivers_breached", "河川（破堤） 破堤 堤防決壊", "箇所", "その他", "aichi"),
    _row("rivers_overflowed", "河川（越水） 越水", "箇所", "その他", "aichi"),
    _row("rivers_other", "河川（その他） その他（法面崩壊等）", "箇所", "その他", "aichi"),
    _row("rivers", "河川", "箇所", "その他", "4-2", parts="rivers_breached rivers_overflowed rivers_other"),
    _row("ports", "港湾 港湾・漁港", "箇所", "その他", _DETAIL),
    _row("erosion_control", "砂防", "箇所", "その他", _DETAIL),
    _row("waste_facilities", "清掃施設", "箇所", "その他", _DETAIL),
    _row("cliff_collapses", "崖くずれ 崖崩れ がけ崩れ がけくずれ", "箇所", "その他", _DETAIL),
    _row("landslides", "地すべり", "箇所", "その他", "aichi"),
    _row("debris_flows", "土石流", "箇所", "その他", "aichi"),
    _row("railways_blocked", "鉄道不通", "箇所", "その他", _DETAIL),
    _row("vessels", "被害船舶", "隻", "その他", _DETAIL),
    _row("aircraft", "航空機被害", "機", "その他", "fukuoka"),
    _row("water_outages", "断水 水道", "戸", "ライフライン", _DETAIL, current=True),
    _row("phone_outages", "電話 電話不通", "回線", "ライフライン", _DETAIL, current=True),
    _row("power_outages", "停電 電気", "戸", "ライフライン", _DETAIL, current=True),
    _row("gas_outages", "ガス ガス供給停止", "戸", "ライフライン", _DETAIL, current=True),
    _row("block_walls", "ブロック塀等 ブロック塀", "箇所", "その他", _DETAIL),
    _row("affected_households", "り災世帯数 り災世帯 罹災世帯数", "世帯", "り災", "1 " + _DETAIL,
         parts=" ".join(f"{grade}_households" for grade in _AFFECTED)),
    _row("affected_people", "り災者数 り災者 罹災者数", "人", "り災", _DETAIL,
         parts=" ".join(f"{grade}_people" for grade in _AFFECTED)),
    _row("fires_building", "火災発生（建物） 建物火災", "件", "火災発生", _DETAIL),
    _row("fires_hazardous", "火災発生（危険物） 危険物火災", "件", "火災発生", _DETAIL),
    _row("fires_other", "火災発生（その他） その他の火災", "件", "火災発生", _DETAIL),
    _row("fires_unclassified", "火災発生（未分類）", "件", "火災発生"),

    _row("loss_schools", "公立文教施設", "千円", "被害額", _DETAIL),
    _row("loss_primary_industry_facilities", "農林水産業施設 農林水産施設", "千円", "被害額", _DETAIL),
    _row("loss_civil_works", "公共土木施設", "千円", "被害額", _DETAIL),
    _row("loss_other_public", "その他の公共施設", "千円", "被害額", _DETAIL),
    _row("loss_public_subtotal", "小計 公共施設被害額小計", "千円", "被害額", _DETAIL, parts=_PUBLIC_LOSSES),
    *(_row(f"{key}_unassessed", f"{label}（未査定額）", "千円", "被害額") for key, label in _PUBLIC_FACILITIES.items()),
    _row("loss_public_subtotal_unassessed", "小計（未査定額）", "千円", "被害額",
         parts=" ".join(f"{key}_unassessed" for key in _PUBLIC_FACILITIES)),
    _row("public_loss_municipalities", "公共施設被害市町村数 公共施設被害市町数", "団体", "被害額", "4-2"),
    _row("loss_agriculture", "農業被害 農産被害", "千円", "被害額", _DETAIL),
    _row("loss_forestry", "林業被害 林産被害", "千円", "被害額", _DETAIL),
    _row("loss_livestock", "畜産被害", "千円", "被害額", _DETAIL),
    _row("loss_fisheries", "水産被害", "千円", "被害額", _DETAIL),
    _row("loss_commerce", "商工被害", "千円", "被害額", _DETAIL),
    _row("loss_other", "その他の被害額", "千円", "被害額", _DETAIL),
    _row("loss_total", "被害総額", "千円", "被害額", _DETAIL, parts=f"{_PUBLIC_LOSSES} {_OTHER_LOSSES}"),

    _row("calls_119_fire", "119番通報（火災） 火災通報", "件", "119番通報", "miyagi"),
    _row("calls_119_ambulance", "119番通報（救急） 救急通報", "件", "119番通報", "miyagi"),
    _row("calls_119_other", "119番通報（その他）", "件", "119番通報"),
    _row("calls_119", "119番通報件数 119番通報の件数 119番通報", "件", "119番通報", _HOMES,
         parts="calls_119_fire calls_119_ambulance calls_119_other"),
    _row("firefighters_deployed", "消防職員出動延人数", "人", "応急対策", "aichi miyagi"),
    _row("volunteers_deployed", "消防団員出動延人数", "人", "応急対策", "aichi miyagi"),
    _row("officials_deployed", "市町村職員出動延人数", "人", "応急対策"),
    _row("evacuation_districts", "避難指示等（地区数）", "地区", "避難状況", "aichi", current=True),
    _row("evacuation_households", "避難指示等（世帯数）", "世帯", "避難状況", "aichi", current=True),
    _row("evacuation_people", "避難指示等（人数）", "人", "避難状況", "aichi", current=True),
    _row("shelters", "避難所 避難所数", "箇所", "避難状況", "aichi", current=True),
    _row("evacuees", "避難者 避難者数 避難人数", "人", "避難状況", "aichi", current=True),
    _row("evacuees_voluntary", "避難人数（うち自主避難） 自主避難者", "人", "避難状況", "aichi", current=True,
         part_of="evacuees"),
    _row("evacuee_households", "避難世帯数 避難世帯", "世帯", "避難状況", "aichi", current=True),
    _row("evacuee_households_voluntary", "避難世帯数（うち自主避難） 自主避難世帯", "世帯", "避難状況", "aichi",
         current=True, part_of="evacuee_households"),
    _row("water_stations", "給水所 給水所数", "箇所", "避難状況", current=True),
    _row("isolated_settlements", "孤立集落 孤立集落数 孤立地区数", "箇所", "避難状況", current=True),
    _row("isolated_people", "孤立者 孤立者数 孤立人数", "人", "避難状況", current=True),

    _row("burned_total_loss", "全焼", "棟", "焼損程度", "1"),
    _row("burned_half", "半焼", "棟", "焼損程度", "1"),
    _row("burned_partial", "部分焼", "棟", "焼損程度", "1"),
    _row("burned_slight", "ぼや", "棟", "焼損程度", "1"),
    _row("burned_buildings", "焼損棟数計 焼損棟数", "棟", "焼損程度", "1",
         parts="burned_total_loss burned_half burned_partial burned_slight"),
    _row("burned_floor_area", "建物焼損床面積", "㎡", "焼損程度", "1"),
    _row("burned_surface_area", "建物焼損表面積", "㎡", "焼損程度", "1"),
    _row("burned_forest_area", "林野焼損面積", "ha", "焼損程度", "1"),
    _row("fire_loss", "損害額", "千円", "焼損程度"),
]
# fmt: on

CATALOGUE: dict[str, Figure] = {figure.key: figure for figure in _TABLE}

RULED = ("deaths", "deaths_related", "missing")
"""The figures that only the prefecture settles (即報要領 第1-5(3))."""

RULABLE = (*RULED, "safety_unknown", "cardiac_arrest", "injured_serious", *_LIGHTER.split())
"""The prefecture may also rule on these, so that someone who has since died is not still counted as injured."""

UNITS_OF_HOMES = ("", "_households", "_people")
"""What follows a grade's key for its buildings, households and people."""

DERIVED = tuple(figure for figure in _TABLE if figure.parts)
CURRENT = frozenset(figure.key for figure in _TABLE if figure.kind == "current")
DECIMAL = frozenset(figure.key for figure in _TABLE if figure.decimal)
CALLS_119 = frozenset(figure.key for figure in _TABLE if figure.group == "119番通報")
FIRES = frozenset(figure.key for figure in _TABLE if figure.group == "火災発生")

HOUSEHOLDS_AND_PEOPLE = (
    *(
        (key, key.replace("_households", "_people"))
        for key in CATALOGUE
        if key.startswith("homes_") and "_house" in key
    ),
    ("affected_households", "affected_people"),
    ("evacuation_households", "evacuation_people"),
    ("evacuee_households", "evacuees"),
    ("evacuee_households_voluntary", "evacuees_voluntary"),
)

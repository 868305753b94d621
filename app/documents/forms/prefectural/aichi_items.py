"""Aichi's numbered items. A number is only an item's place in one printed layout."""

from collections.abc import Sequence

from app.documents.forms.prefectural import grid
from app.documents.forms.prefectural.grid import Branch, Item, items
from app.documents.layout import note
from app.domain.reporting.figures import CATALOGUE

AICHI = "愛知県"
COSTS_NOTE = note("（注）速報では、53から64までの項目を省略できる。")

TIMES = {"established_at": "設置", "closed_at": "廃止"}
ROADS = Branch("道路", items(roads_damaged="損壊", roads_flooded="冠水", roads_impassable="（うち通行不能）"))
RIVERS = Branch("河川", items(rivers_breached="破堤", rivers_overflowed="越水", rivers_other="その他（法面崩壊等）"))
SLIDES = items(cliff_collapses="崖くずれ", landslides="地すべり", debris_flows="土石流")
LIFELINES = items(water_outages="水道", phone_outages="電話", power_outages="電気", gas_outages="ガス")
HEADQUARTERS = Item("災害対策本部\n設置状況", tuple(TIMES))
ORDERS = Item("避難の勧告・\n指示等の状況", ("evacuation_districts", "evacuation_households", "evacuation_people"))

_HARM: grid.Tree = [
    grid.CASUALTIES,
    grid.HOMES,
    Branch("非住家", items(public_buildings="公共建物", other_buildings="その他"), False),
]
_LAND: grid.Tree = [
    Branch("田", items(paddies_lost="流失・埋没", paddies_flooded="冠水")),
    Branch("畑", items(fields_lost="流失・埋没", fields_flooded="冠水")),
    *items(schools="文教施設", hospitals="病院"),
    ROADS,
]
_WORKS: grid.Tree = [
    *items(bridges="橋りょう"),
    RIVERS,
    *items(ports="港湾・漁港", erosion_control="砂防", waste_facilities="清掃施設"),
    *SLIDES,
    *items(railways_blocked="鉄道不通", vessels="被害船舶"),
    *LIFELINES,
    *items(block_walls="ブロック塀等"),
]
_AFTERMATH: grid.Tree = [
    *items(affected_households="り災世帯数", affected_people="り災者数"),
    grid.FIRES,
    *items(
        loss_schools="公立文教施設",
        loss_primary_industry_facilities="農林水産業施設",
        loss_civil_works="公共土木施設",
        loss_other_public="その他の公共施設",
        loss_public_subtotal="小計",
    ),
]
_FARM_LOSSES = items(loss_agriculture="農産被害", loss_forestry="林産被害", loss_livestock="畜産被害")
_TRADE_LOSSES = items(loss_fisheries="水産被害", loss_commerce="商工被害", loss_other="その他")
_RESPONSE: grid.Tree = [
    *items(loss_total="被害総額"),
    HEADQUARTERS,
    ORDERS,
    *items(firefighters_deployed="消防職員出動延人数", volunteers_deployed="消防団員出動延人数"),
]
_SHELTERS = items(
    shelters="避難所数",
    evacuees="避難人数",
    evacuees_voluntary="（うち自主避難）",
    evacuee_households="避難世帯数",
    evacuee_households_voluntary="（うち自主避難）",
)

DAMAGE_COLUMNS: list[grid.Tree] = [
    [*_HARM, Branch("その他", _LAND)],
    [Branch("その他", _WORKS), *_AFTERMATH, Branch("その他", _FARM_LOSSES)],
    [Branch("その他", _TRADE_LOSSES), *_RESPONSE, *_SHELTERS],
]
# The list has 119番通報件数 as item 72, so its last five numbers are one higher than 様式第3's.
LIST_HALVES: list[grid.Tree] = [
    [*_HARM, Branch("その他", [*_LAND, *_WORKS])],
    [
        *_AFTERMATH,
        Branch("その他", [*_FARM_LOSSES, *_TRADE_LOSSES]),
        *_RESPONSE,
        *items(calls_119="119番通報件数"),
        *_SHELTERS,
    ],
]


def numbers_of(trees: Sequence[grid.Tree]) -> dict[str, int]:
    return {key: number for number, key in enumerate((key for tree in trees for key in grid.keys_of(tree)), start=1)}


def unit_of(key: str) -> str:
    return TIMES.get(key) or CATALOGUE[key].unit.replace("箇所", "か所")

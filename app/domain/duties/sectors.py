"""Which sectors have damage, and where. A routing table names these sectors, never figures or boxes."""

from collections import defaultdict
from collections.abc import Iterator

from app.domain.common.areas import municipality_code
from app.domain.common.models import Choice
from app.domain.counting.totals import Totals
from app.domain.reporting.figures import CATALOGUE, Number
from app.domain.reporting.readings import Certainty, Figures
from app.domain.reporting.reports import Sections
from app.domain.reporting.sections.accidents import SubstanceClass
from app.domain.reporting.sections.schools import SchoolKind
from app.domain.reporting.sections.sites import (
    BuildingGrade,
    BuildingUse,
    ClosureCause,
    FacilityKind,
    FacilitySite,
    Lifeline,
    ManagerClass,
    RoadDamage,
    Waterworks,
)


class Sector(Choice):
    ANY_DAMAGE = "any_damage", "被害全般"
    CASUALTIES = "casualties", "人的被害"
    HOMES = "homes", "住家"
    LOST_BUILDINGS = "lost_buildings", "全壊した建築物"
    OTHER_BUILDINGS = "other_buildings", "非住家"
    DAMAGE_COST = "damage_cost", "被害額"
    ROADS = "roads", "道路・橋りょう"
    RIVERS = "rivers", "河川"
    COASTS = "coasts", "海岸"
    PONDS = "ponds", "ため池"
    EROSION_CONTROL = "erosion_control", "砂防"
    LANDSLIDES = "landslides", "土砂災害"
    PORTS = "ports", "港湾"
    FISHING_PORTS = "fishing_ports", "漁港"
    CIVIL_WORKS = "civil_works", "公共土木施設"
    WATER = "water", "水道"
    SEWERAGE = "sewerage", "下水道"
    WASTE = "waste", "清掃施設"
    PARKS = "parks", "公園"
    NATURAL_PARKS = "natural_parks", "自然公園"
    URBAN = "urban", "都市施設"
    HOSPITALS = "hospitals", "病院"
    WELFARE = "welfare", "社会福祉施設"
    FARMING = "farming", "農業"
    SHARED_FARM_FACILITIES = "shared_farm_facilities", "共同利用施設"
    LIVESTOCK = "livestock", "畜産"
    FORESTRY = "forestry", "林業"
    FISHERY = "fishery", "水産"
    COMMERCE = "commerce", "商工"
    PUBLIC_SCHOOLS = "public_schools", "公立学校"
    PRIVATE_SCHOOLS = "private_schools", "私立学校"
    UNIVERSITY = "university", "県立大学"
    PREFECTURAL_PROPERTY = "prefectural_property", "県有物件"
    PREFECTURAL_HOUSING = "prefectural_housing", "県営住宅"
    PREFECTURAL_POWER = "prefectural_power", "県営の電気工作物"
    INDUSTRIAL_WATER = "industrial_water", "工業用水道"
    HIGH_PRESSURE_GAS = "high_pressure_gas", "高圧ガス"
    POISONS = "poisons", "毒物劇物"
    MEDICAL_SUPPLIES = "medical_supplies", "医薬品等の供給"


def _in_group(group: str) -> str:
    return " ".join(key for key, figure in CATALOGUE.items() if figure.group == group)


_FIGURES = {
    Sector.ANY_DAMAGE: " ".join(map(_in_group, ("その他", "ライフライン", "火災発生"))),
    Sector.CASUALTIES: _in_group("人的被害"),
    Sector.HOMES: _in_group("住家被害"),
    Sector.LOST_BUILDINGS: "homes_destroyed",
    Sector.OTHER_BUILDINGS: _in_group("非住家"),
    Sector.DAMAGE_COST: _in_group("被害額"),
    Sector.ROADS: "roads roads_damaged roads_flooded roads_impassable bridges",
    Sector.RIVERS: "rivers rivers_breached rivers_overflowed rivers_other",
    Sector.EROSION_CONTROL: "erosion_control",
    Sector.LANDSLIDES: "cliff_collapses landslides debris_flows",
    # The forms count ports and fishing ports in one box, so both departments must look.
    Sector.PORTS: "ports",
    Sector.FISHING_PORTS: "ports",
    Sector.CIVIL_WORKS: "loss_civil_works",
    Sector.WATER: "water_outages",
    Sector.WASTE: "waste_facilities",
    Sector.HOSPITALS: "hospitals",
    Sector.FARMING: "paddies_lost paddies_flooded fields_lost fields_flooded loss_agriculture "
    "loss_primary_industry_facilities",
    Sector.LIVESTOCK: "loss_livestock",
    Sector.FORESTRY: "loss_forestry",
    Sector.FISHERY: "loss_fisheries",
    Sector.COMMERCE: "loss_commerce",
    Sector.PUBLIC_SCHOOLS: "schools loss_schools",
}
_KEYS = {sector: frozenset(keys.split()) for sector, keys in _FIGURES.items()}

_FACILITIES = {
    FacilityKind.COAST: Sector.COASTS,
    FacilityKind.EROSION_CONTROL: Sector.EROSION_CONTROL,
    FacilityKind.PORT: Sector.PORTS,
    FacilityKind.FISHING_PORT: Sector.FISHING_PORTS,
    FacilityKind.WATER: Sector.WATER,
    FacilityKind.INDUSTRIAL_WATER: Sector.INDUSTRIAL_WATER,
    FacilityKind.SEWERAGE: Sector.SEWERAGE,
    FacilityKind.WASTE: Sector.WASTE,
    FacilityKind.PARK: Sector.PARKS,
    FacilityKind.NATURAL_PARK: Sector.NATURAL_PARKS,
    FacilityKind.URBAN: Sector.URBAN,
    FacilityKind.SCHOOL: Sector.PUBLIC_SCHOOLS,
    FacilityKind.HOSPITAL: Sector.HOSPITALS,
    FacilityKind.WELFARE: Sector.WELFARE,
    FacilityKind.PUBLIC_HOUSING: Sector.HOMES,
    FacilityKind.FARM: Sector.FARMING,
    FacilityKind.SHARED_FARM: Sector.SHARED_FARM_FACILITIES,
    FacilityKind.LIVESTOCK: Sector.LIVESTOCK,
    FacilityKind.FORESTRY: Sector.FORESTRY,
    FacilityKind.FISHERY: Sector.FISHERY,
    FacilityKind.COMMERCE: Sector.COMMERCE,
    FacilityKind.HIGH_PRESSURE_GAS: Sector.HIGH_PRESSURE_GAS,
    FacilityKind.POISONS: Sector.POISONS,
    FacilityKind.MEDICAL_SUPPLIES: Sector.MEDICAL_SUPPLIES,
}
_PREFECTURES_OWN = {
    FacilityKind.PUBLIC_HOUSING: Sector.PREFECTURAL_HOUSING,
    FacilityKind.POWER: Sector.PREFECTURAL_POWER,
    **dict.fromkeys(
        (FacilityKind.OFFICE, FacilityKind.SCHOOL, FacilityKind.HOSPITAL, FacilityKind.WELFARE, FacilityKind.OTHER),
        Sector.PREFECTURAL_PROPERTY,
    ),
}
_SUBSTANCES = {SubstanceClass.HIGH_PRESSURE_GAS: Sector.HIGH_PRESSURE_GAS, SubstanceClass.POISON: Sector.POISONS}
_SCHOOLS = {
    SchoolKind.PRIVATE: (Sector.PRIVATE_SCHOOLS,),
    SchoolKind.UNIVERSITY: (Sector.UNIVERSITY, Sector.PUBLIC_SCHOOLS),
    SchoolKind.PREFECTURAL: (Sector.PUBLIC_SCHOOLS, Sector.PREFECTURAL_PROPERTY),
}


def _in_figures(figures: Figures, peaks: dict[str, Number]) -> Iterator[Sector]:
    """An outage that is over was still damage. 未確認 without a number is not yet any."""
    present = {key for key, value in (figures.values | peaks).items() if value}
    present.update(key for key, mark in figures.marks.items() if mark is Certainty.MANY)
    return (sector for sector, keys in _KEYS.items() if not keys.isdisjoint(present))


def _of_facility(facility: FacilitySite) -> Iterator[Sector]:
    if facility.kind is FacilityKind.SCHOOL and facility.manager_class is ManagerClass.PRIVATE:
        yield Sector.PRIVATE_SCHOOLS
    else:
        yield _FACILITIES.get(facility.kind or FacilityKind.OTHER, Sector.ANY_DAMAGE)
    if facility.manager_class is ManagerClass.PREFECTURE and facility.kind in _PREFECTURES_OWN:
        yield _PREFECTURES_OWN[facility.kind]


def _in_lists(sections: Sections) -> Iterator[Sector]:
    for rows, sector in (
        (sections.river_sites, Sector.RIVERS),
        (sections.pond_sites, Sector.PONDS),
        (sections.landslide_sites, Sector.LANDSLIDES),
        (sections.flooded_districts, Sector.HOMES),
    ):
        if rows:
            yield sector
    for road in sections.road_sites or ():
        if road.closure_cause is not ClosureCause.PRECAUTION or isinstance(road.kind, RoadDamage):
            yield Sector.ROADS
    for outage in sections.outages or ():
        water = Sector.INDUSTRIAL_WATER if outage.waterworks is Waterworks.INDUSTRIAL else Sector.WATER
        yield water if outage.kind is Lifeline.WATER else Sector.ANY_DAMAGE
    for building in sections.damaged_buildings or ():
        yield Sector.HOMES if building.use in (BuildingUse.HOME, None) else Sector.OTHER_BUILDINGS
        if building.grade is BuildingGrade.DESTROYED:
            yield Sector.LOST_BUILDINGS
    for facility in sections.facility_sites or ():
        yield from _of_facility(facility)
    substance = sections.accident and sections.accident.substance_class
    if isinstance(substance, SubstanceClass) and substance in _SUBSTANCES:
        yield _SUBSTANCES[substance]
    if sections.school_facilities:
        kind = sections.school and sections.school.kind
        yield from _SCHOOLS.get(kind or SchoolKind.MUNICIPAL, (Sector.PUBLIC_SCHOOLS,))


def damaged_sectors(totals: Totals) -> dict[Sector, set[str]]:
    """Each sector that any agency reports damage in, with the municipalities where it is known to lie."""
    found: defaultdict[Sector, set[str]] = defaultdict(set)
    for series in totals.series:
        standing, code = series.standing, municipality_code(series.area)
        sectors = {*_in_figures(standing.figures, standing.peaks), *_in_lists(standing.sections)}
        for sector in sectors and sectors | {Sector.ANY_DAMAGE}:
            found[sector].update([code] if code else ())
    return dict(found)

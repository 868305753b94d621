"""The kind and hazard chosen in the first minute are a guess. These facts and figures point to others."""

from typing import NamedTuple

from app.domain.reporting.criteria.facts import option
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.incidents import IncidentKind
from app.domain.reporting.sections.accidents import (
    AccidentCategory,
    AccidentType,
    FacilityClass,
    FireType,
    RescueType,
    SiteClass,
)

HAZMAT = ("hazmat_facility", "tank_lorry", "tank_capacity_kl", "spill_into_sea_or_river", "spill_into_lake")
NUCLEAR = (
    *("nuclear_facility", "radioisotope_site", "radioactive_cargo"),
    *("nuclear_transport_notice", "nuclear_article_10_notice"),
)


class Signs(NamedTuple):
    facts: frozenset[str]
    figures: frozenset[str] = frozenset()
    """A disaster has fires and rescues of its own, so these count in one only while it meets no criterion."""


def _options(path: str, *chosen: str) -> list[str]:
    return [option(path, each) for each in chosen]


def in_groups(*groups: str) -> frozenset[str]:
    return frozenset(key for key, figure in CATALOGUE.items() if figure.group in groups)


SIGNS = {
    IncidentKind.SPECIFIED_ACCIDENT: Signs(
        frozenset({
            *HAZMAT, *NUCLEAR, "radiation_leak", "strange_odour", "attack_suspected", "blast_damaged_surroundings",
            "emergency_measures_needed", "spill_recovery_needed",
            *_options("accident.category", *AccidentCategory),
            *_options("accident.type", AccidentType.EXPLOSION, AccidentType.LEAK),
            *_options("accident.site_class", *(each for each in SiteClass if each is not SiteClass.OTHER)),
            *_options("accident.facility_class", *(each for each in FacilityClass if each is not FacilityClass.OTHER)),
        }),
    ),
    IncidentKind.FIRE: Signs(
        frozenset({
            "designated_use_building", "hotel_hospital_cinema_or_store", "fire_floor", "underground_mall", "embassy",
            "important_cultural_property", "code_violating_building", "spread_buildings", "spread_buildings_expected",
            "aerial_firefighting", "forest_fire_threatens_homes", "forest_fire_near_power_lines", "tanker",
            "vehicle_in_tunnel", "train", "unusual_fire",
            *_options("fire.type", *FireType), *_options("accident.type", AccidentType.FIRE),
        }),
        in_groups("焼損程度"),
    ),
    IncidentKind.RESCUE: Signs(
        frozenset({
            "apparatus_serious_accident", "train_aircraft_or_ship_accident", "bus_fall", "hijacking", "crowded_place",
            "nationwide_product", *_options("rescue.type", *RescueType),
        }),
        in_groups("救急・救助"),
    ),
    IncidentKind.DISASTER: Signs(
        frozenset({
            "seismic_intensity", "special_warning", "tsunami_warning", "volcanic_warning", "tsunami_damage", "landslide",
            "flooding", "strong_wind", "typhoon_or_heavy_rain", "relief_act_met", "nationwide_disaster",
        }),
    ),
}  # fmt: skip
"""The kind with the more particular form comes first."""

SIGNS_IN_FIGURES = {
    "landslide": frozenset({"cliff_collapses", "landslides", "debris_flows"}),
    "flooding": frozenset({"homes_flooded_above", "homes_flooded_below"}),
    "people_evacuated": frozenset({"evacuees", "evacuees_voluntary", "evacuee_households"}),
    "evacuation_ordered": frozenset({"evacuation_districts", "evacuation_households", "evacuation_people"}),
    "isolated_communities": frozenset({"isolated_settlements", "isolated_people"}),
}
"""Facts that are true once one of these figures is above zero."""

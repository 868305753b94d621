"""What each list adds up to, beside the figure that states the same thing. A list never changes a figure."""

from collections.abc import Callable, Collection, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from app.domain.common.models import Notice
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.readings import Certainty, Figures
from app.domain.reporting.sections.base import UNCONFIRMED, without_spell
from app.domain.reporting.sections.orders import rows_in_force
from app.domain.reporting.sections.sites import BuildingGrade, FloodGrade, Lifeline

Row = Mapping[str, Any]
"""A standing row as plain JSON. Typing thousands of rows again would slow every receipt."""


@dataclass(frozen=True, slots=True)
class Tally:
    """The rows of `section` that `counts` accepts, each adding its `amount` box (or 1) to `figure`."""

    figure: str
    section: str
    counts: Callable[[Row], bool] = lambda row: True
    amount: str | None = None
    until: str | None = None
    """A row adds nothing to a current figure once this box holds a time."""

    def amount_in(self, row: Row) -> Any:
        if self.until and row.get(self.until) not in (None, UNCONFIRMED):
            return 0
        return row.get(self.amount) if self.amount else 1


def _having(**wanted: str | Collection[str | None]) -> Callable[[Row], bool]:
    allowed = {name: (value,) if isinstance(value, str) else value for name, value in wanted.items()}
    return lambda row: all(row.get(name) in values for name, values in allowed.items())


def _is_damaged_road(row: Row) -> bool:
    """A road closed as a precaution is not damage until a kind of damage is given."""
    return row.get("closure_cause") != "precaution" or row.get("kind") not in (None, UNCONFIRMED)


def _is_road(row: Row) -> bool:
    return _is_damaged_road(row) and row.get("kind") != "bridge"


def _home_tallies() -> Iterator[Tally]:
    for suffix, amount in (("", None), ("_households", "households"), ("_people", "people")):
        for grade in BuildingGrade:
            yield Tally(f"homes_{grade}{suffix}", "damaged_buildings", _having(use=("home", None), grade=grade), amount)
        for depth in FloodGrade:
            yield Tally(f"homes_{depth}{suffix}", "flooded_districts", _having(grade=depth), amount or "buildings")


_HALF_OR_WORSE = ("destroyed", "major_half", "medium_half", "half")
_FACILITY_FIGURES = {
    "ports": ("port", "fishing_port"),
    "erosion_control": "erosion_control",
    "waste_facilities": "waste",
    "schools": "school",
    "hospitals": "hospital",
}

TALLIES = (
    Tally("roads", "road_sites", _is_road),
    Tally("roads_damaged", "road_sites", _having(kind="damaged")),
    Tally("roads_flooded", "road_sites", _having(kind="flooded")),
    Tally("roads_impassable", "road_sites", lambda row: _is_road(row) and row.get("closure") == "full"),
    Tally("bridges", "road_sites", _having(kind="bridge")),
    Tally("rivers", "river_sites"),
    Tally("rivers_breached", "river_sites", _having(kind="breached")),
    Tally("rivers_overflowed", "river_sites", _having(kind="overflowed")),
    Tally("rivers_other", "river_sites", _having(kind="other")),
    Tally("cliff_collapses", "landslide_sites", _having(kind="cliff")),
    Tally("landslides", "landslide_sites", _having(kind="landslide")),
    Tally("debris_flows", "landslide_sites", _having(kind="debris_flow")),
    *(Tally(figure, "facility_sites", _having(kind=kinds)) for figure, kinds in _FACILITY_FIGURES.items()),
    *(Tally(f"{kind}_outages", "outages", _having(kind=kind), "households", "restored_at") for kind in Lifeline),
    *_home_tallies(),
    Tally("public_buildings", "damaged_buildings", _having(use="public", grade=_HALF_OR_WORSE)),
    Tally("other_buildings", "damaged_buildings", _having(use="other", grade=_HALF_OR_WORSE)),
    Tally("shelters", "shelter_sites", until="closed_at"),
    Tally("evacuees", "shelter_sites", amount="current_people", until="closed_at"),
    Tally("evacuee_households", "shelter_sites", amount="current_households", until="closed_at"),
    Tally("evacuation_households", "evacuation_orders", amount="households", until="lifted_at"),
    Tally("evacuation_people", "evacuation_orders", amount="people", until="lifted_at"),
    Tally("firefighters_deployed", "deployments", _having(corps="firefighters"), "people"),
    Tally("volunteers_deployed", "deployments", _having(corps="volunteers"), "people"),
    Tally("officials_deployed", "deployments", _having(corps="officials"), "people"),
    Tally("deaths", "casualties", _having(category="dead")),
    *(
        Tally(key, "casualties", _having(category=key))
        for key in ("missing", "injured_serious", "injured_moderate", "injured_minor", "injured_unclassified")
    ),
)

# Asking for these would nag the prefectures whose forms have no box for them.
_OPTIONAL = frozenset(
    key
    for key, figure in CATALOGUE.items()
    if "4-2" not in figure.forms or (key.startswith("homes_") and key.endswith(("_households", "_people")))
) - {"shelters", "evacuees", *(f"homes_{grade}" for grade in BuildingGrade)}


def _stated(figures: Figures, key: str) -> tuple[Any, bool]:
    """A figure, or the sum of its parts, and whether it is exact."""
    parts = [figures.get(part) for part in CATALOGUE[key].parts if figures.values.get(part) is not None]
    value, certainty = figures.get(key)
    if parts and (value or 0) < (total := sum(part.value or 0 for part in parts)):
        return total, all(part.certainty is Certainty.EXACT for part in parts)
    return value, certainty is Certainty.EXACT


@cache
def _tallies_of(sections: frozenset[str]) -> dict[str, list[Tally]]:
    """By figure."""
    tallies = [tally for tally in TALLIES if tally.section in sections]
    return {each.figure: [tally for tally in tallies if tally.figure == each.figure] for each in tallies}


def _each_thing_once(section: str, rows: Sequence[Row]) -> Sequence[Row]:
    """A road that is closed twice is one site, and a household under two orders is one household."""
    if section == "evacuation_orders":
        return rows_in_force(rows)
    return [row for row in rows if row["ref"] == without_spell(row["ref"])]


def disagreements(
    lists: Mapping[str, Sequence[Row]], figures: Figures, given_lists: Container[str], given_figures: Figures
) -> Iterator[Notice]:
    """Warnings for the figures whose list or count this report gives. A list with no row of a kind says nothing of it."""
    lists = {name: _each_thing_once(name, rows) for name, rows in lists.items()}
    for key, tallies in _tallies_of(frozenset(lists)).items():
        amounts = [tally.amount_in(row) for tally in tallies for row in filter(tally.counts, lists[tally.section])]
        is_touched = amounts and (key in given_figures or any(tally.section in given_lists for tally in tallies))
        if is_touched and (notice := _compare(key, amounts, figures)):
            yield notice


def _compare(key: str, amounts: list[Any], figures: Figures) -> Notice | None:
    known = [amount for amount in amounts if isinstance(amount, int)]
    figure, pointer, total = CATALOGUE[key], f"/figures/{key}", sum(known)
    value, exact = _stated(figures, key)
    in_list = f"{figure.label}は一覧では{total:,}{figure.unit}ですが"
    if value is None:
        if total and exact and key not in _OPTIONAL:
            detail = f"{in_list}、数の報告がありません。一覧の行は集計に入りません"
            return Notice(code="count_missing", detail=detail, pointer=pointer)
        return None
    detail = f"{in_list}、報告された数は{value:,}{figure.unit}です"
    if total > value:
        return Notice(code="list_exceeds_count", detail=detail, pointer=pointer)
    if total < value and exact and len(known) == len(amounts):
        return Notice(code="list_below_count", detail=detail, pointer=pointer)
    return None

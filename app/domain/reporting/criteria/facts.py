"""Facts in the one shape that rules compare: the least and the most that each may be.

A yes is (1, 1), a no (0, 0), おそれ or 未確認 (0, 1), an intensity its rank, and a choice one flag per option.
"""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from math import inf
from typing import Any, get_args

from app.domain.common.models import Choice
from app.domain.reporting.figures import CALLS_119
from app.domain.reporting.readings import Certainty, Figures
from app.domain.reporting.sections.accidents import (
    AccidentCategory,
    AccidentType,
    FacilityClass,
    FireType,
    RescueType,
    SiteClass,
)
from app.domain.reporting.sections.base import UNCONFIRMED, Boxes
from app.domain.reporting.sections.disaster import EvacuationLevel, HeadquartersKind
from app.domain.reporting.sections.facts import POSSIBLE, Facts, SeismicIntensity

Span = tuple[Decimal | float, Decimal | float]
Spans = dict[str, Span]
TRUE: Span = (1, 1)
FALSE: Span = (0, 0)
DOUBTFUL: Span = (0, 1)

INTENSITY_RANK: dict[str, int] = {intensity: rank for rank, intensity in enumerate(SeismicIntensity)}
CHOICES: dict[str, type[Choice]] = {
    "fire.type": FireType,
    "accident.category": AccidentCategory,
    "accident.type": AccidentType,
    "accident.site_class": SiteClass,
    "accident.facility_class": FacilityClass,
    "rescue.type": RescueType,
}


def _is_flag(annotation: Any) -> bool:
    return annotation is bool or any(map(_is_flag, get_args(annotation)))


FLAGS = frozenset(name for name, field in Facts.model_fields.items() if _is_flag(field.annotation))
MEASURES = frozenset(Facts.model_fields) - FLAGS

# The 要領 gives no number for 殺到. This is where 第4号様式 stops counting and writes 多数.
_CALLS_COUNTED_UP_TO = 50
# A list of damage may come before its count. Some rows are no damage (a road closed in advance, someone found safe).
_SUGGESTED_BY_ROWS = {
    **dict.fromkeys(
        ("casualties", "damaged_buildings", "flooded_districts"), ("harm_to_people_or_homes", "any_damage")
    ),
    **dict.fromkeys(
        ("road_sites", "river_sites", "pond_sites", "landslide_sites", "outages", "facility_sites"), ("any_damage",)
    ),
}
_FACT_BY_PATH = {f"facts.{name}": name for name in Facts.model_fields}


def option(path: str, value: str) -> str:
    """The name of the flag for one option of a choice."""
    return f"{path}={value}"


OPTIONS = {path: {option(path, each): each.value for each in choice} for path, choice in CHOICES.items()}


def choose(path: str, chosen: str) -> Spans:
    if chosen == UNCONFIRMED:
        return dict.fromkeys(OPTIONS[path], DOUBTFUL)
    return {name: TRUE if each == chosen else FALSE for name, each in OPTIONS[path].items()}


def _span(name: str, value: Any) -> Span:
    if value in (UNCONFIRMED, POSSIBLE):
        return DOUBTFUL if name in FLAGS else (0, inf)
    if name == "seismic_intensity":
        value = INTENSITY_RANK[value]
    elif isinstance(value, float):
        value = Decimal(str(value))  # as a float, 499.9 is less than 499.9
    return value, value


def _facts_of_row(section: str, row: str, boxes: Boxes) -> Iterable[str]:
    if section == "headquarters":
        if boxes.get(f"{row}.kind") in (HeadquartersKind.DISASTER, HeadquartersKind.ON_SITE):
            yield "headquarters_established"
    elif section == "sdf_requests":
        yield "sdf_requested"
    elif section == "relief_act":
        if boxes.get(f"{row}.applied_at") or boxes.get(f"{row}.clause"):
            yield "relief_act_met"
    elif section == "evacuation_orders":
        level, evacuated = boxes.get(f"{row}.level"), boxes.get(f"{row}.evacuated_people")
        if level in (EvacuationLevel.ORDER, EvacuationLevel.EMERGENCY):
            yield "evacuation_ordered"
        if level == EvacuationLevel.VOLUNTARY or evacuated not in (None, 0, UNCONFIRMED):
            yield "people_evacuated"


def read_moment(value: Any) -> datetime | None:
    return None if value in (None, UNCONFIRMED) else datetime.fromisoformat(value)


def people_still_wait(boxes: Boxes, figures: Figures) -> bool:
    waiting = figures.values.get("awaiting_rescue") or figures.marks.get("awaiting_rescue") is Certainty.MANY
    return bool(waiting) and read_moment(boxes.get("rescue.completed_at")) is None


def _rescue_minutes(boxes: Boxes, figures: Figures, as_of: datetime | None) -> float | None:
    """While people still wait, the time so far: the rescue cannot turn out shorter."""
    if (start := read_moment(boxes.get("overview.detected_at"))) is None:
        return None
    end = read_moment(boxes.get("rescue.completed_at"))
    if people_still_wait(boxes, figures):
        end = as_of
    return (end - start).total_seconds() / 60 if end else None


def _calls_are_flooding(figures: Figures) -> bool:
    if Certainty.MANY in map(figures.marks.get, CALLS_119):
        return True
    whole = figures.values.get("calls_119") or 0
    parts = sum(filter(None, map(figures.values.get, CALLS_119))) - whole
    return max(whole, parts) > _CALLS_COUNTED_UP_TO


def read_facts(boxes: Boxes, figures: Figures, as_of: datetime | None = None) -> Spans:
    """What one reporter states, and what its other boxes imply: a recorded headquarters has been established."""
    facts: Spans = {}
    implied: list[str] = []
    for path, value in boxes.items():
        if value is None:
            continue
        if name := _FACT_BY_PATH.get(path):
            facts[name] = _span(name, value)
        elif path in CHOICES:
            facts |= choose(path, value)
        elif path.endswith("].ref") and not boxes.get(f"{(row := path.removesuffix('.ref'))}.removed"):
            section = path.partition("[")[0]
            implied += _facts_of_row(section, row, boxes)
            for name in _SUGGESTED_BY_ROWS.get(section, ()):
                facts[name] = DOUBTFUL
    if _calls_are_flooding(figures):
        implied.append("calls_flooding")
    if boxes.get("accident.threatened") is True:
        facts["radiation_leak"] = widest(facts.get("radiation_leak", FALSE), DOUBTFUL)
    if (minutes := _rescue_minutes(boxes, figures, as_of)) is not None:
        facts["rescue_minutes"] = widest(facts.get("rescue_minutes", FALSE), (minutes, minutes))
    return facts | dict.fromkeys(implied, TRUE)


def widest(one: Span, other: Span) -> Span:
    return max(one[0], other[0]), max(one[1], other[1])


def merge_facts(reporters: Iterable[Spans]) -> Spans:
    """Several reporters' facts, the lead agency's last. Anyone's yes counts.

    A form's circled choice is the lead's, and the option that it overrules stays in doubt.
    """
    merged: Spans = {}
    for facts in reporters:
        for name, span in facts.items():
            if name not in merged:
                merged[name] = span
            elif "=" not in name:
                merged[name] = widest(merged[name], span)
            elif span != DOUBTFUL:
                merged[name] = DOUBTFUL if span == FALSE and merged[name] == TRUE else span
    return merged

"""Warnings on reports of fires and accidents: what the 記入要領 asks for and the report lacks, and what cannot be."""

from collections.abc import Iterator, Sequence

from pydantic import BaseModel

from app.domain.common.models import Notice
from app.domain.reporting.criteria.evidence import Evidence
from app.domain.reporting.criteria.facts import read_moment
from app.domain.reporting.criteria.situations import of_report
from app.domain.reporting.incidents import IncidentKind
from app.domain.reporting.sections.accidents import AccidentCategory, FireDetails, FireType, NuclearDetails
from app.domain.reporting.sections.base import Boxes, CheckContext

_TIME_LABELS = {
    "overview.occurred_at": "発生日時",
    "overview.detected_at": "覚知日時",
    "accident.discovered_at": "発見日時",
    "accident.ended_at": "鎮火日時（処理完了）",
    "fire.controlled_at": "鎮圧日時",
    "fire.extinguished_at": "鎮火日時",
    "rescue.completed_at": "救助完了日時",
}
_NOT_BEFORE = {
    "overview.detected_at": ("overview.occurred_at",),
    "accident.discovered_at": ("overview.occurred_at",),
    "accident.ended_at": ("overview.occurred_at",),
    "fire.controlled_at": ("overview.occurred_at",),
    "fire.extinguished_at": ("fire.controlled_at", "overview.occurred_at"),  # a fire may be out before it is noticed
    "rescue.completed_at": ("overview.detected_at", "overview.occurred_at"),
}


def accident_notices(context: CheckContext) -> Iterator[Notice]:
    incident = context.incident
    if incident.is_disaster:
        return
    evidence = of_report(incident.kind, incident.hazard, context.figures, context.boxes)
    if incident.kind is IncidentKind.FIRE:
        for clause, occasion, names in _fire_details_due(evidence):
            yield from _lacking(context.boxes, "fire_details", FireDetails, names, f"{occasion}（記入要領 {clause}）")
    if evidence.chosen("accident.category") == AccidentCategory.NUCLEAR:
        occasion = "原子力災害等（記入要領 第4-2(12)）"
        yield from _lacking(
            context.boxes, "nuclear_details", NuclearDetails, ("evacuation", "sheltering", "iodine"), occasion
        )
        if evidence.amount(("injured_total",))[0] and not {"exposed", "contaminated"} <= context.figures.keys():
            detail = f"{occasion}では、負傷者、被ばく者、汚染者を分けて記入してください"
            yield Notice(code="nuclear_split_missing", detail=detail, pointer="/figures")
    yield from _times_out_of_order(context.boxes)


def _fire_details_due(evidence: Evidence) -> Iterator[tuple[str, str, Sequence[str]]]:
    def known(figure: str, at_least: int) -> bool:
        return evidence.amount((figure,))[0] >= at_least

    def of_type(*types: FireType) -> bool:
        return evidence.chosen("fire.type") in types

    if known("deaths", 3):
        yield "第4-1(5)ア", "死者3人以上の火災", ("premises", "fire_protection", "discovery", "evacuation")
    # The national text still cites these items by an older numbering; Tochigi's edition has (e), (f) and (g).
    spread = max(evidence.facts.get(name, (0, 0))[0] for name in ("spread_buildings", "spread_buildings_expected"))
    is_building = evidence.chosen("fire.type") in (None, FireType.BUILDING)
    if is_building and (known("burned_floor_area", 3_000) or spread >= 10 or known("fire_loss", 100_000)):
        names = ("discovery", "spread_reasons", "burned_districts", "victim_care", "emergency_measures")
        yield "第4-1(5)イ", "大規模な建物火災", names
    if of_type(FireType.FOREST) or evidence.figures.values.get("burned_forest_area"):
        yield "第4-1(5)ウ", "林野火災", ("forest_outline", "vegetation", "sdf", "aerial_firefighting")
    is_notable_ship = of_type(FireType.SHIP) and evidence.is_true("high_social_impact")
    if (
        of_type(FireType.AIRCRAFT)
        or is_notable_ship
        or any(map(evidence.is_true, ("tanker", "vehicle_in_tunnel", "train")))
    ):
        yield "第4-1(5)エ", "交通機関の火災", ("vehicle", "vehicle_damage")


def _lacking(
    boxes: Boxes, section: str, model: type[BaseModel], names: Sequence[str], occasion: str
) -> Iterator[Notice]:
    lacking = [f"{model.model_fields[name].title}（{name}）" for name in names if not boxes.get(f"{section}.{name}")]
    if lacking:
        detail = f"{occasion}では次も記入してください。分からなければ「未確認」で足ります: {'／'.join(lacking)}"
        yield Notice(code="extra_items_missing", detail=detail, pointer=f"/{section}")


def _times_out_of_order(boxes: Boxes) -> Iterator[Notice]:
    times = {path: moment for path in _TIME_LABELS if (moment := read_moment(boxes.get(path)))}
    for path, earlier_paths in _NOT_BEFORE.items():
        later_than_it = [
            each for each in earlier_paths if path in times and each in times and times[path] < times[each]
        ]
        if later_than_it:
            detail = f"{_TIME_LABELS[path]}が{_TIME_LABELS[later_than_it[0]]}より前です"
            yield Notice(code="times_out_of_order", detail=detail, pointer="/" + path.replace(".", "/"))

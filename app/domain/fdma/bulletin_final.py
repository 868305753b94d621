"""What the final report to the state must hold (災害対策基本法施行規則 第2条, 別表第一), and what it still lacks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from pydantic import ConfigDict, Field

from app.domain.common.models import View
from app.domain.fdma import bulletin_scene
from app.domain.fdma.bulletin_marks import some_of
from app.domain.fdma.form_data import FormData, Part
from app.domain.reporting.figures import CATALOGUE, Number
from app.domain.reporting.incidents import IncidentKind
from app.domain.reporting.readings import Certainty

_FACILITIES = CATALOGUE["loss_public_subtotal"].parts
ASSESSED = (*_FACILITIES, "loss_public_subtotal", "loss_total")
"""The amounts that are 査定済額, or hold some."""

_GRADES = ("homes_destroyed", "homes_half_total", "homes_partial_total", "homes_flooded_above", "homes_flooded_below")
_MAKE_VICTIMS = ("homes_destroyed", "homes_half_total", "homes_flooded_above")
_OWED_FOR: dict[str, tuple[str, ...]] = {
    **{f"{grade}_{unit}": (grade,) for grade in _GRADES for unit in ("households", "people")},
    "affected_households": _MAKE_VICTIMS,
    "affected_people": _MAKE_VICTIMS,
    "loss_schools": ("schools",),
    "loss_civil_works": ("roads", "bridges", "rivers", "ports", "erosion_control"),
    "loss_other_public": ("public_buildings",),
    "loss_primary_industry_facilities": ("paddies_lost", "fields_lost"),
}
"""A figure, and the damage that calls for it."""
_ALWAYS_OWED = ("deaths", "missing", "injured_total", "loss_total")
_UNGRADED = ("homes_unclassified", "injured_unclassified", "safety_unknown", "cardiac_arrest")
_OPEN = (Certainty.UNCONFIRMED, Certainty.MANY)


class FinalItem(View):
    model_config = ConfigDict(title="確定報に足りない事項")

    figure: str | None = Field(title="項目", description="数でない事項では null")
    areas: list[str] = Field(title="該当する区域の名称", description="都道府県全体についての事項では空")
    detail: str = Field(title="内容")


class FinalCheck(View):
    model_config = ConfigDict(title="確定報の点検")

    items: list[FinalItem]
    next: None = None


def is_owed(key: str, values: Mapping[str, Number]) -> bool:
    """Whether a final report with these values must fill in that box."""
    key = key.replace("_half_h", "_half_total_h").replace("_half_p", "_half_total_p")
    key = key.replace("_partial_h", "_partial_total_h").replace("_partial_p", "_partial_total_p")
    return key in _ALWAYS_OWED or any(values.get(damage) for damage in _OWED_FOR.get(key, ()))


def _faults(area: Part) -> Iterator[tuple[str, str]]:
    for key in (*_ALWAYS_OWED, *_OWED_FOR):
        stated = key in area.values or f"{key}_unassessed" in area.values
        if area.marks.get(key) in _OPEN:
            yield key, "が未確認です"
        elif not stated and key in _OWED_FOR and is_owed(key, area.values):
            yield key, "がありません"
    for key in _UNGRADED:
        if area.values.get(key):
            yield key, "が残っています"


def _label(key: str) -> str:
    figure = CATALOGUE[key]
    if key in _FACILITIES:
        return f"{figure.label}の被害額"
    return f"{figure.group}の{figure.label}" if "unclassified" in key else figure.label.replace("計（", "（")


def lacking(data: FormData) -> list[FinalItem]:
    """Of totals. Only a disaster has a final report in law."""
    if data.incident_kind is not IncidentKind.DISASTER:
        return []
    items = []
    if not bulletin_scene.earliest(data, "overview.occurred_at"):
        items.append(FinalItem(figure=None, areas=[], detail="発生日時がありません"))
    for key in _ALWAYS_OWED:
        if not data.whole.has(key):
            items.append(FinalItem(figure=key, areas=[], detail=f"{_label(key)}が、どこからも報告されていません"))
    where: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    for area in data.areas:
        for fault in _faults(area):
            where[fault].append(area.name)
    return items + [
        FinalItem(figure=key, areas=names, detail=f"{_label(key)}{fault}：{some_of(names, 5, '区域')}")
        for (key, fault), names in sorted(where.items(), key=lambda each: list(CATALOGUE).index(each[0][0]))
    ]


@dataclass(frozen=True, slots=True)
class Unassessed:
    """The part of an amount of loss that stands in brackets, outside the 査定済額 (カッコ外書)."""

    stated: Number | None = None
    """Reported as 未査定額."""
    estimated: Number | None = None
    """Reported in the amount's own box, but with 約. What is assessed is exact, so this is not."""

    @classmethod
    def of(cls, areas: Iterable[Part], key: str) -> "Unassessed":
        keys = [key] if key in _FACILITIES else _FACILITIES
        cells = [(area, each) for area in areas for each in keys]
        stated = [value for area, each in cells if (value := area.values.get(f"{each}_unassessed")) is not None]
        rough = [area.values.get(each, 0) for area, each in cells if area.marks.get(each) is Certainty.ESTIMATED]
        return cls(sum(stated) if stated else None, sum(rough) if rough else None)

    @property
    def amount(self) -> Number | None:
        return None if self.stated is None and self.estimated is None else (self.stated or 0) + (self.estimated or 0)

    def assessed(self, reported: Number | None) -> Number | None:
        """None, not 0, where nothing has been assessed yet."""
        return reported if reported is None or not self.estimated else reported - self.estimated or None

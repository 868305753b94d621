"""The state of each town hall. A municipality that has lost its own office may be unable to report or respond."""

from dataclasses import dataclass

from app.domain.common.agencies import AgencyKind
from app.domain.common.models import Notice
from app.domain.counting.area_totals import AreaTotals
from app.domain.counting.totals import Totals
from app.domain.reporting.sections.facts import SeismicIntensity
from app.domain.reporting.series import Series

_STRENGTH = {intensity.value: rank for rank, intensity in enumerate(SeismicIntensity)}
_TROUBLES = (
    ("interior_upset", True, "庁舎内に異常"),
    ("power_usable", False, "電気が使えない"),
    ("water_usable", False, "水道が使えない"),
    ("phone_trouble", True, "一般電話回線に支障"),
    ("gas_usable", False, "都市ガスが使えない"),
    ("nearby_collapse", True, "周辺で家屋が倒壊"),
    ("nearby_fire", True, "周辺で火災"),
)


@dataclass(frozen=True, slots=True)
class DamagedTownHall:
    area: AreaTotals
    troubles: list[str]


def damaged_town_halls(totals: Totals) -> list[DamagedTownHall]:
    """The municipality's own word stands. Until it speaks, any other agency's does."""
    return [
        DamagedTownHall(area, [text for name, bad, text in _TROUBLES if area.boxes.get(f"office_check.{name}") is bad])
        for area in totals.municipalities
        if any(series.standing.boxes.get("office_check.building_damaged") is True for series in area.series)
        and area.boxes.get("office_check.building_damaged") is True
    ]


def _is_shaken(intensity: object, threshold: SeismicIntensity) -> bool:
    return _STRENGTH.get(str(intensity), -1) >= _STRENGTH[threshold]


def unchecked_town_halls(totals: Totals, threshold: SeismicIntensity) -> list[AreaTotals]:
    """Municipalities shaken at the threshold or more, by anyone's account, whose 庁舎被害 is not yet known."""
    return [
        area
        for area in totals.municipalities
        if any(_is_shaken(series.standing.boxes.get("facts.seismic_intensity"), threshold) for series in area.series)
        and not isinstance(area.boxes.get("office_check.building_damaged"), bool)
    ]


def office_check_notices(threshold: SeismicIntensity | None, series: Series) -> list[Notice]:
    boxes = series.standing.boxes
    if (
        threshold is None
        or series.agency.kind is not AgencyKind.MUNICIPALITY
        or not _is_shaken(boxes.get("facts.seismic_intensity"), threshold)
        or boxes.get("office_check.building_damaged") is not None
    ):
        return []
    detail = f"{threshold.label}以上の地震では、庁舎施設と庁舎周辺の状況も報告してください"
    return [Notice(code="office_check_missing", detail=detail, pointer="/office_check")]

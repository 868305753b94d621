"""Deaths or missing that are fewer than the last bulletin said. The next one calls each a 訂正."""

from dataclasses import dataclass

from app.domain.common.areas import area_name
from app.domain.counting.totals import TOTAL, UNPLACED, Totals
from app.domain.reporting.cautions import GRAVE
from app.domain.reporting.figures import CATALOGUE, Number


@dataclass(frozen=True, slots=True)
class Fall:
    area: str
    area_name: str
    figure: str
    previous: Number
    value: Number | None
    """None where the number was withdrawn."""
    why: str = ""

    @property
    def text(self) -> str:
        """八代市 死者 300人→3人（桁の誤り）"""
        now = "取り下げ" if self.value is None else f"{self.value:,}人"
        why = f"（{self.why}）" if self.why else ""
        return f"{self.area_name} {CATALOGUE[self.figure].label} {self.previous:,}人→{now}{why}"


def fallen(totals: Totals) -> list[Fall]:
    """By area, so that a rise in one town hides no fall in another. `why` is left empty."""
    falls = []
    for area, told in (totals.baseline or {}).items():
        for key in GRAVE if area != TOTAL else ():
            previous, value = told.get(key), totals.snapshot.get(area, {}).get(key)
            if previous and (value or 0) < previous and not _has_found_its_place(totals, area, key):
                falls.append(Fall(area, area_name(area, totals.prefecture), key, previous, value))
    return falls


def _has_found_its_place(totals: Totals, area: str, key: str) -> bool:
    """A fire's dead move from 市町村未指定 to the municipality that is named later, and nobody is the fewer."""
    told = (totals.baseline or {}).get(TOTAL, {}).get(key) or 0
    return not totals.incident.is_disaster and area == UNPLACED and (totals.figures[key].value or 0) >= told

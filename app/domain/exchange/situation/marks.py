"""What the map shows of each municipality and site. The console and the briefing draw the same marks."""

import math
from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import Field

from app.domain.common.models import View
from app.domain.common.times import Moment
from app.domain.counting.area_totals import NO_FIGURE, AreaTotals
from app.domain.counting.site_records import SiteList
from app.domain.counting.totals import Totals
from app.domain.exchange.situation.sites import Site
from app.domain.exchange.situation.words import NOT_REPORTED, amount, in_words, reservation
from app.domain.reporting.figures import CATALOGUE, Number
from app.domain.reporting.intensity import strength, strongest_stated
from app.domain.reporting.readings import Certainty
from app.domain.reporting.sections.base import UNCONFIRMED
from app.domain.reporting.sections.facts import SeismicIntensity

INTENSITY = "intensity"
"""Asked for in place of a figure's key."""
DOUBT_SIGN = "※"
_DARKEST = 4
_SHADE_OF_INTENSITY = {"5-": 2, "5+": 2, "6-": 3, "6+": 3, "7": 4}


class MunicipalityMark(View):
    code: str
    name: str
    state: Annotated[
        Literal["silent", "unknown", "zero", "some"],
        Field(description="silent: 市町村から一度も報告がない。unknown: この項目の数がない"),
    ]
    shade: Annotated[int, Field(description="色の濃さ。数がなければ 0、最も多い市町村が 4")]
    label: Annotated[str, Field(description="印の中に書く短い文字")]
    words: Annotated[str, Field(description="数と、確かでない理由")]


class SiteMark(View):
    kind: SiteList
    name: str
    area_name: str
    longitude: float
    latitude: float
    words: str


class SituationMap(View):
    as_of: Moment
    figure: str
    municipalities: list[MunicipalityMark]
    unassigned: Annotated[list[str], Field(description="どの市町村にも属さず、地図に載らない数")]
    sites: Annotated[list[SiteMark], Field(description="開設中の避難所、孤立中の集落、規制中の道路")]
    sites_without_coordinates: int


class SilentMunicipality(View):
    code: str
    name: str
    intensity: Annotated[str | None, Field(examples=["震度6強"])]
    phone: str | None


class SilentMunicipalities(View):
    items: list[SilentMunicipality]


def intensity_of(area: AreaTotals) -> str | None:
    """The strongest that anybody states, the JMA included."""
    return strongest_stated(
        [stated for s in area.series if (stated := s.standing.boxes.get("facts.seismic_intensity"))]
    )


def intensity_in_words(intensity: str | None) -> str:
    return "" if intensity is None else "震度未入電" if intensity == UNCONFIRMED else SeismicIntensity(intensity).label


def _weight_of_shaking(intensity: str | None) -> int:
    """A station that sends nothing is taken for 5弱 or more."""
    return -1 if intensity is None else strength("5-" if intensity == UNCONFIRMED else intensity)


def harm_of(area: AreaTotals) -> tuple[Number, ...]:
    """For ranking: people before homes, and both before shaking."""
    lives = sum(area.value(key) or 0 for key in ("deaths", "missing", "safety_unknown", "cardiac_arrest"))
    others = (area.value(key) or 0 for key in ("homes_destroyed", "injured_total", "homes_total", "evacuees"))
    return lives, *others


def silent_areas(totals: Totals) -> list[AreaTotals]:
    """The hardest shaken first, since a town too hurt to speak has no figures."""
    silent = [each for each in totals.municipalities if each.area in set(totals.silent)]
    return sorted(silent, key=lambda each: (_weight_of_shaking(intensity_of(each)), *harm_of(each)), reverse=True)


def _by_figure(area: AreaTotals, key: str, largest: Number) -> MunicipalityMark:
    cell = area.figures.get(key, NO_FIGURE)
    is_unsure = cell.value is None and cell.certainty is not Certainty.EXACT
    return MunicipalityMark(
        code=area.area,
        name=area.name,
        state="unknown" if cell.value is None else "some" if cell.value or reservation(cell) else "zero",
        shade=math.ceil(_DARKEST * math.log1p(cell.value) / math.log1p(largest)) if cell.value else 0,
        label=amount(cell) + DOUBT_SIGN * bool(reservation(cell)) if cell.value is not None or is_unsure else "",
        words=in_words(cell, CATALOGUE[key].unit),
    )


def _by_intensity(area: AreaTotals) -> MunicipalityMark:
    intensity = intensity_of(area)
    is_known = intensity not in (None, UNCONFIRMED)
    return MunicipalityMark(
        code=area.area,
        name=area.name,
        state="some" if is_known else "unknown",
        shade=_SHADE_OF_INTENSITY.get(intensity or "", int(is_known)),
        label=intensity_in_words(intensity).removeprefix("震度"),
        words=intensity_in_words(intensity) or "震度の情報なし",
    )


def _silenced(mark: MunicipalityMark, area: AreaTotals, figure: str) -> MunicipalityMark:
    """Another agency's number for a silent town is shown, but never in place of its silence."""
    heard = "" if figure == INTENSITY or mark.words == NOT_REPORTED else f"他機関によると {mark.words}"
    words = "、".join(filter(None, ("市町村から報告なし", intensity_in_words(intensity_of(area)), heard)))
    return mark.model_copy(update={"state": "silent", "label": f"？{mark.label}", "words": words})


def situation_map(totals: Totals, figure: str, sites: Iterable[Site], moment: Moment) -> SituationMap:
    largest = max(each.value(figure) or 0 for each in totals.municipalities)
    marks = []
    for area in totals.municipalities:
        mark = _by_intensity(area) if figure == INTENSITY else _by_figure(area, figure, largest)
        marks.append(_silenced(mark, area, figure) if area.area in totals.silent else mark)
    ongoing = [site for site in sites if site.ongoing]
    placed = [
        SiteMark(kind=site.kind, name=site.name, area_name=site.area_name, words=site.summary, **site.point._asdict())
        for site in ongoing
        if site.point
    ]
    return SituationMap(
        as_of=moment,
        figure=figure,
        municipalities=marks,
        unassigned=[
            f"{each.name} {in_words(each.figures[figure], CATALOGUE[figure].unit)}"
            for each in totals.unassigned
            if each.value(figure)
        ],
        sites=placed,
        sites_without_coordinates=len(ongoing) - len(placed),
    )

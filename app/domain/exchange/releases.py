"""What the prefecture tells the press and the public. Deaths and missing appear only as it has ruled them."""

from collections.abc import Sequence
from operator import not_
from typing import Annotated
from uuid import UUID

from pydantic import ConfigDict, Field

from app.domain.common.models import Model, View
from app.domain.common.text import Line, Reason
from app.domain.common.times import Moment, format_moment
from app.domain.counting.area_totals import NO_FIGURE, AreaTotals
from app.domain.counting.doubts import BEING_CHECKED, DoubtReason
from app.domain.counting.rulings import Status, short_digest
from app.domain.counting.totals import Totals
from app.domain.counting.trends import FigureKey
from app.domain.reporting.figures import CATALOGUE, RULED
from app.domain.reporting.readings import Certainty, number_to_json

USUAL_FIGURES = (
    *RULED,
    "injured_total",
    "homes_destroyed",
    "homes_half_total",
    "homes_partial",
    "homes_flooded_above",
    "homes_flooded_below",
    "shelters",
    "evacuees",
    "water_outages",
    "power_outages",
)


class ReleaseIn(Model):
    model_config = ConfigDict(
        title="公表",
        json_schema_extra={"examples": [{"figures": ["deaths", "evacuees"], "note": "次回は17時に公表します。"}]},
    )

    figures: Annotated[
        list[FigureKey] | None,
        Field(title="公表する項目", description="省くと、報告のある主な項目", min_length=1, max_length=200),
    ] = None
    note: Annotated[Reason | None, Field(title="添え書き", description="そのまま公表されます")] = None
    digest: Annotated[
        Line | None,
        Field(title="確認したプレビューの digest", description="その後に内容が変わっていれば 409 になります"),
    ] = None


class PublicFigure(View):
    value: Annotated[int | float | None, Field(title="値", description="null は確認中で、0 ではありません")]
    estimated: Annotated[bool, Field(title="概数を含む")] = False
    complete: Annotated[bool, Field(title="確認中の分がない")]
    doubts: Annotated[
        list[DoubtReason], Field(title="確かでない理由", description="機関の名前や数は含みません", exclude_if=not_)
    ] = []
    stale_as_of: Annotated[Moment | None, Field(title="24時間以上更新のない数の時点", exclude_if=not_)] = None

    def worded(self, unit: str) -> str:
        if self.value is None:
            return "確認中"
        notes = [] if self.complete else ["判明分"]
        if reasons := [each.label for each in self.doubts if each is not DoubtReason.STALE]:
            notes = [f"{BEING_CHECKED}。{'、'.join(reasons)}"]
        if self.stale_as_of:
            notes.append(f"{format_moment(self.stale_as_of, year=False)}時点の数を含む")
        return f"{'約' if self.estimated else ''}{self.value:,}{unit}" + "".join(f"（{each}）" for each in notes)


class PublicArea(View):
    code: str | None
    name: str
    figures: dict[str, PublicFigure]


class FigureName(View):
    key: str
    label: str
    unit: str


class ReleaseContent(View):
    """公表資料の内容。報告者名、機関ごとの数、記述欄は含みません。"""

    prefecture: str
    incident_name: str
    drill: bool
    as_of: Annotated[Moment, Field(title="何時現在の状況か")]
    note: Annotated[str | None, Field(title="添え書き")]
    columns: Annotated[list[FigureName], Field(title="公表する項目（表示順）")]
    figures: dict[str, PublicFigure]
    areas: Annotated[list[PublicArea], Field(title="市町村別の内訳")]
    text: Annotated[str, Field(title="本文")] = ""

    def worded(self) -> str:
        lines = [
            f"{'【訓練】' if self.drill else ''}{self.incident_name}による被害の状況",
            f"{self.prefecture}　{format_moment(self.as_of)}現在",
            "",
        ]
        for column in self.columns:
            lines.append(f"{column.label}　{self.figures[column.key].worded(column.unit)}")
            shares = ((area.name, area.figures[column.key].value) for area in self.areas)
            if breakdown := "、".join(f"{name} {value:,}" for name, value in shares if value):
                lines.append(f"　（{breakdown}）")
        lines += ["", "死者・行方不明者は、確定した人数のみを載せています。数は今後変わることがあります。"]
        return "\n".join([*lines, self.note] if self.note else lines)


class ReleasePreview(ReleaseContent):
    digest: Annotated[str, Field(title="この内容を指す値", description="公表するときに付けます")]


class Release(ReleaseContent):
    model_config = ConfigDict(title="公表資料")

    id: UUID
    incident_id: UUID
    number: Annotated[int, Field(title="第何報か")]
    published_at: Annotated[Moment, Field(title="公表日時")]


class ReleaseRecord(Release):
    published_by: Annotated[str, Field(title="公表したトークンの名前")]
    withdrawn_at: Annotated[Moment | None, Field(title="公表を取りやめた日時")]
    withdrawal_reason: str | None


def digest_of(content: ReleaseContent) -> str:
    """The time is left out, so that a report of no change spoils no preview."""
    return short_digest(content.model_dump_json(exclude={"as_of", "text"}))


def _of_area(area: AreaTotals, key: str) -> PublicFigure:
    cell = area.figures.get(key, NO_FIGURE)
    doubts = [each.reason for each in cell.doubts]
    if key in RULED:
        ruling, is_settled = area.rulings.get(key), cell.status is Status.CONFIRMED and not doubts
        return PublicFigure(
            value=ruling.figures[key] if ruling else None, complete=is_settled, doubts=doubts if ruling else []
        )
    complete = cell.value is not None and cell.certainty in (Certainty.EXACT, Certainty.ESTIMATED)
    estimated = cell.certainty is Certainty.ESTIMATED
    return PublicFigure(
        value=number_to_json(cell.value),
        estimated=estimated,
        complete=complete,
        doubts=doubts,
        stale_as_of=cell.as_of if cell.stale else None,
    )


def _of_prefecture(totals: Totals, areas: Sequence[PublicArea], key: str) -> PublicFigure:
    total = totals.figures[key]
    if key not in RULED:
        estimated = any(area.figures[key].estimated for area in areas)
        return PublicFigure(
            value=number_to_json(total.value),
            estimated=estimated,
            complete=total.complete,
            doubts=[each.reason for each in total.doubts],
            stale_as_of=total.stale_as_of,
        )
    ruled = [value for area in areas if (value := area.figures[key].value) is not None]
    complete = total.complete and total.status is Status.CONFIRMED
    doubts = [each for each in DoubtReason if any(each in area.figures[key].doubts for area in areas)]
    # Ruled zeros beside an unruled claim of deaths must not go out as 死者 0人.
    nothing_to_say = not ruled or (sum(ruled) == 0 and _awaits_ruling(totals, key))
    return PublicFigure(value=None if nothing_to_say else sum(ruled), complete=complete, doubts=doubts)


def _awaits_ruling(totals: Totals, key: str) -> bool:
    unsettled = (area for area in totals.areas if area.figures.get(key, NO_FIGURE).status is not Status.CONFIRMED)
    return any(claim.value != 0 for area in unsettled for claim in area.claims.get(key, ()))


def compose(totals: Totals, keys: Sequence[str] | None, note: str | None) -> ReleaseContent:
    """With no `keys`: deaths, missing, and those of the usual figures that somebody has reported."""
    if keys is None:
        reported = {key for key, total in totals.figures.items() if total.status is not Status.UNKNOWN}
        keys = [key for key in USUAL_FIGURES if key in ("deaths", "missing") or key in reported]
    keys = list(dict.fromkeys(keys))
    areas = [
        PublicArea(code=area.code, name=area.name, figures={key: _of_area(area, key) for key in keys})
        for area in totals.areas
    ]
    ruled_at = [ruling.made_at for area in totals.areas for ruling in area.rulings.values()]
    content = ReleaseContent(
        prefecture=totals.prefecture.name,
        incident_name=totals.incident.name,
        drill=totals.incident.drill,
        as_of=max([totals.as_of or totals.incident.opened_at, *ruled_at]),
        note=note,
        columns=[FigureName.model_validate(CATALOGUE[key]) for key in keys],
        figures={key: _of_prefecture(totals, areas, key) for key in keys},
        areas=[area for area in areas if any(each.value is not None for each in area.figures.values())],
    )
    return content.model_copy(update={"text": content.worded()})

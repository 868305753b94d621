"""被害程度の認定基準: what each word on the forms means, and how badly a house is damaged."""

import unicodedata
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from app.domain.common.models import Choice, Model, View
from app.domain.common.problems import field_errors
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.sections.base import YesNo, box


class Definition(View):
    group: str = Field(title="被害区分")
    term: str = Field(title="用語")
    meaning: str = Field(title="認定基準")
    notes: tuple[str, ...] = Field(default=(), title="補足と都道府県による違い")
    figures: tuple[str, ...] = Field(default=(), title="対応する数値項目")
    source: str = Field(title="出典")


class Band(NamedTuple):
    figure: str
    floor_area_from: int
    economic_loss_from: int


# Worst first, in percent. 大規模半壊 is the upper part of the 認定基準's 半壊, which the national forms fold back.
_BANDS = (Band("homes_destroyed", 70, 50), Band("homes_major_half", 50, 40), Band("homes_half", 20, 20))


class Flooding(Choice):
    ABOVE_FLOOR = "above_floor", "床上浸水", "床上"
    BELOW_FLOOR = "below_floor", "床下浸水", "床下"


def _read_percent(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("数値で指定してください")
    return unicodedata.normalize("NFKC", value).strip().removesuffix("%").strip() if isinstance(value, str) else value


Percent = Annotated[float, Field(ge=0, le=100), BeforeValidator(_read_percent)]


class House(Model):
    """床面積の割合と損害割合は、どちらか一方で足ります。両方あれば重い方で判定します。"""

    model_config = ConfigDict(title="住家の被害", json_schema_extra={"examples": [{"floor_area_percent": 35}]})

    floor_area_percent: Percent | None = box("損壊・焼失・流失した床面積の割合（%）")
    economic_loss_percent: Percent | None = box("主要な構成要素の損害割合（%）")
    flooding: Flooding | None = box("浸水", "土砂等がたまって一時的に住めない場合は床上浸水")
    trivial: YesNo = Field(default=False, title="窓ガラス2〜3枚程度のごく小さな破損")

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.floor_area_percent is None and self.economic_loss_percent is None and self.flooding is None:
            detail = "floor_area_percent、economic_loss_percent、flooding のいずれかが必要です"
            raise field_errors([(("floor_area_percent",), detail)])
        return self


class Grade(View):
    model_config = ConfigDict(title="住家被害の判定")

    figure: str | None = Field(title="計上する数値項目", description="被害に数えないときは null")
    label: str = Field(title="被害の程度")
    national_label: str = Field(title="国の様式での区分", description="大規模半壊は半壊に含まれます")
    reason: str = Field(title="判定の理由")


def grade_house(house: House) -> Grade:
    area, loss = house.floor_area_percent or 0, house.economic_loss_percent or 0
    for band in _BANDS:
        if area >= band.floor_area_from:
            return _grade(band.figure, f"損壊した床面積の割合 {area:g}% が {band.floor_area_from}% 以上です")
        if loss >= band.economic_loss_from:
            return _grade(band.figure, f"損害割合 {loss:g}% が {band.economic_loss_from}% 以上です")
    if house.flooding is Flooding.ABOVE_FLOOR:
        return _grade("homes_flooded_above", "半壊に至らず、床より上に浸水しています")
    if (area or loss) and not house.trivial:
        return _grade("homes_partial", "半壊に至らない、補修が必要な破損です")
    if house.flooding is Flooding.BELOW_FLOOR:
        return _grade("homes_flooded_below", "浸水が床の上に達していません")
    return Grade(
        figure=None, label="計上しない", national_label="計上しない", reason="破損がないか、ごく小さなものです"
    )


def _grade(figure: str, reason: str) -> Grade:
    national = "homes_half" if figure == "homes_major_half" else figure
    return Grade(figure=figure, label=CATALOGUE[figure].label, national_label=CATALOGUE[national].label, reason=reason)

"""The 災害救助法 indicator as it is shown, and the prefecture's record of the governor's decision."""

from datetime import datetime
from fractions import Fraction
from functools import partial
from math import floor
from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from app.domain.common.models import Model, View
from app.domain.common.places import MunicipalityCode
from app.domain.common.problems import field_errors
from app.domain.common.times import Moment
from app.domain.counting.totals import Totals
from app.domain.reporting import relief_act
from app.domain.reporting.sections.base import Count, box
from app.domain.reporting.sections.disaster import ReliefActApplication

LostHouseholds = Annotated[
    float | None,
    Field(
        title="滅失世帯数",
        description="全壊 + 半壊/2 + 床上浸水/3。小数第2位以下は切り捨て。世帯数の報告がなければ null",
    ),
]
Met = Annotated[bool | None, Field(title="基準に達している", description="世帯数が分からず決められないときは null")]


class ReliefActRow(View):
    model_config = ConfigDict(title="市町村の災害救助法の指標")

    code: str
    name: str
    population: int = Field(title="人口（2020年国勢調査）")
    threshold: int = Field(title="1号の基準世帯数")
    threshold_with_prefecture: int = Field(title="2号の基準世帯数", description="都道府県が基準に達したとき")
    lost_households: LostHouseholds
    met: Met
    met_clause: int | None = Field(title="達している号", description="1 か 2。3号と4号は知事の判断によります")
    widespread: bool | None = Field(
        title="3号前段の対象になりうる",
        description="都道府県が別表第四の世帯数に達し、この市町村に滅失世帯がある。多数かどうかは判断によります",
    )
    applied_at: datetime | None = Field(title="記録された適用日時")
    applied_clause: int | None = Field(title="記録された適用号")


class ReliefActWhole(View):
    model_config = ConfigDict(title="都道府県の災害救助法の指標")

    threshold: int = Field(title="2号の基準世帯数")
    lost_households: LostHouseholds
    met: Met
    widespread_threshold: int = Field(title="3号前段の基準世帯数（別表第四）")
    widespread_met: bool | None = Field(title="3号前段の基準世帯数に達している")


class ReliefActTable(View):
    model_config = ConfigDict(title="災害救助法の指標")

    items: list[ReliefActRow]
    next: None = None
    prefecture: ReliefActWhole


class ReliefActDecision(Model):
    """書いた項目だけが変わります。3号と4号は、ここで記録したものだけが表に出ます。"""

    model_config = ConfigDict(
        title="災害救助法の適用",
        json_schema_extra={
            "examples": [
                {"municipalities": ["432024", "宇城市"], "applied_at": "2026-07-28T16:27:00+09:00", "clause": 4}
            ]
        },
    )

    municipalities: list[MunicipalityCode] = Field(title="適用市町村", min_length=1, max_length=200)
    applied_at: Moment | None = box("適用日時")
    clause: Annotated[Count, Field(ge=1, le=4)] | None = box("適用号", "災害救助法施行令 第1条第1項の号")
    removed: bool = Field(default=False, title="誤った記録を取り消す")

    @model_validator(mode="after")
    def _records_something(self) -> Self:
        if not (self.removed or self.applied_at or self.clause):
            raise field_errors([(("applied_at",), "applied_at か clause が必要です")])
        return self


def _shown(households: Fraction | None) -> float | None:
    """Rounded down, so that a figure short of its threshold never looks as if it had reached it."""
    return None if households is None else floor(households * 10) / 10


def tabulate(totals: Totals) -> ReliefActTable:
    whole, indicators = indicate_totals(totals)
    recorded = applications(totals)
    rows = []
    for code, indicator in indicators.items():
        municipality, applied = totals.prefecture.municipalities[code], recorded.get(code)
        rows.append(
            ReliefActRow(
                code=code,
                name=municipality.name,
                population=municipality.population,
                threshold=indicator.threshold,
                threshold_with_prefecture=indicator.threshold_with_prefecture,
                lost_households=_shown(indicator.loss.households),
                met=indicator.met,
                met_clause=indicator.clause,
                widespread=indicator.widespread,
                applied_at=applied.applied_at if applied and isinstance(applied.applied_at, datetime) else None,
                applied_clause=applied.clause if applied else None,
            )
        )
    figure = relief_act.prefectural_threshold(totals.prefecture.population)
    widespread = relief_act.widespread_threshold(totals.prefecture.population)
    return ReliefActTable(
        items=rows,
        prefecture=ReliefActWhole(
            threshold=figure,
            lost_households=_shown(whole.households),
            met=whole.reaches(figure),
            widespread_threshold=widespread,
            widespread_met=whole.reaches(widespread),
        ),
    )


def indicate_totals(totals: Totals) -> tuple[relief_act.Loss, dict[str, relief_act.Indicator]]:
    losses = {
        area.area: area.memo("lost households", partial(relief_act.Loss.of, area.readings)) for area in totals.areas
    }
    return totals.memo("relief act", partial(relief_act.indicate, totals.prefecture, losses))


def applications(totals: Totals) -> dict[str, ReliefActApplication]:
    """What the prefecture has recorded, by municipality. 3号 and 4号 need judgement, so they are known only so."""
    rows = totals.own_sections.relief_act or ()
    return {row.municipality: row for row in rows if row.municipality and (row.applied_at or row.clause)}

"""Every open incident at a glance."""

from typing import Annotated

from pydantic import ConfigDict, Field

from app.domain.common.models import View
from app.domain.common.paging import Page
from app.domain.common.times import Moment
from app.domain.counting.totals import Totals
from app.domain.counting.trends import TrendValue
from app.domain.reporting.incidents import Incident

_PEOPLE = ("deaths", "missing", "injured_total")
_DISASTER = (*_PEOPLE, "homes_total", "evacuees")


class IncidentSummary(View):
    model_config = ConfigDict(title="事案の概要")

    incident: Incident
    version: Annotated[int, Field(title="集計の版")]
    as_of: Annotated[Moment | None, Field(title="最新の報告の時点")]
    figures: Annotated[dict[str, TrendValue], Field(title="主な数")]
    silent: Annotated[int, Field(title="まだ報告のない市町村の数")]
    open_tasks: Annotated[
        int | None, Field(title="未対応のタスクの数", description="都道府県の担当者にだけ返します")
    ] = None


class OpenIncidents(Page[IncidentSummary]):
    now: Annotated[Moment, Field(title="ハブの現在時刻")]
    public_release: Annotated[bool, Field(title="公表機能が有効")]


def summarise(totals: Totals) -> IncidentSummary:
    keys = _DISASTER if totals.incident.is_disaster else _PEOPLE
    return IncidentSummary(
        incident=totals.incident,
        version=totals.version,
        as_of=totals.as_of,
        figures={key: TrendValue.of(totals.figures[key]) for key in keys},
        silent=len(totals.silent),
    )

import gzip
import hashlib
import re
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Annotated, Any, NamedTuple, TypeVar
from uuid import UUID

import orjson
from fastapi import Query, Response
from pydantic import Field

from app.domain.common.places import MunicipalityCode
from app.domain.common.times import Moment
from app.domain.counting.area_totals import AreaTotals, Cell
from app.domain.counting.totals import Change, CrossCheck, Total, Totals
from app.domain.counting.trends import FigureKey
from app.domain.reporting.incidents import Incident
from app.routers.common import AnyCall, IncidentId, new_router
from app.services.counting import past_totals

router = new_router("集計")

T = TypeVar("T")
_SELECTIONS_KEPT = 12
_COMPRESSION = 7

Changes = Annotated[dict[str, Change], Field(title="直近の消防庁報告から変わった値")]


@dataclass(slots=True)
class MunicipalityRow:
    code: str
    name: str
    as_of: Annotated[datetime | None, Field(title="最新の報告の時点")]
    figures: dict[str, Cell]
    changes: Changes


@dataclass(slots=True)
class UnassignedRow:
    label: str
    as_of: datetime | None
    figures: dict[str, Cell]
    changes: Changes


@dataclass(slots=True)
class TotalsAnswer:
    incident: Incident
    joined: Annotated[list[UUID], Field(title="この集計に統合されている事案")]
    version: int
    as_of: Annotated[datetime | None, Field(title="集計に含まれる最新の報告の時点")]
    last_bulletin: Annotated[int | None, Field(title="changes の基準になった消防庁報告の番号")]
    figures: Annotated[dict[str, Total], Field(title="都道府県の合計")]
    changes: Changes
    municipalities: list[MunicipalityRow]
    unassigned: Annotated[list[UnassignedRow], Field(title="市町村に割り振れない行")]
    silent: Annotated[list[str], Field(title="まだ報告のない市町村")]
    cross_checks: Annotated[list[CrossCheck], Field(title="管内全域や学校の報告との照合")]


def _plain(value: Any) -> Any:
    if isinstance(value, Incident):
        return orjson.Fragment(value.model_dump_json())
    return str(value) if isinstance(value, UUID) else orjson.Fragment(f"{value:f}")


def _figures(area: AreaTotals) -> Any:
    """Encoded once for each state of an area, since most areas are the same from one version to the next."""
    return area.memo("json", lambda: orjson.Fragment(orjson.dumps(area.figures, default=_plain)))


class Selection(NamedTuple):
    """Empty for all."""

    figures: frozenset[str] = frozenset()
    municipalities: frozenset[str] = frozenset()

    def of(self, by_figure: dict[str, T]) -> dict[str, T]:
        return {key: each for key, each in by_figure.items() if key in self.figures} if self.figures else by_figure


class Encoded:
    def __init__(self, body: bytes) -> None:
        self.body = body
        # Of the content, since a version comes again after a failover that lost commits, and a past time has none.
        self.tag = f'"{hashlib.sha256(body).hexdigest()[:24]}"'

    @cached_property
    def compressed(self) -> bytes:
        return gzip.compress(self.body, _COMPRESSION, mtime=0)


def encode_totals(now: Totals, wanted: Selection = Selection()) -> bytes:  # noqa: B008 - it cannot be changed
    def cells(area: AreaTotals) -> Any:
        return wanted.of(area.figures) if wanted.figures else _figures(area)

    def row(area: AreaTotals) -> tuple[datetime | None, Any, dict[str, Change]]:
        return area.as_of, cells(area), wanted.of(now.changes(area.area))

    only = wanted.municipalities
    answer = TotalsAnswer(
        now.incident,
        [each.id for each in now.joined],
        now.version,
        now.as_of,
        now.baseline_number,
        wanted.of(now.figures),
        wanted.of(now.changes()),
        [MunicipalityRow(a.area, a.name, *row(a)) for a in now.municipalities if not only or a.area in only],
        [UnassignedRow(a.name, *row(a)) for a in now.unassigned if not only],
        [code for code in now.silent if not only or code in only],
        [
            each
            for each in now.cross_checks
            if (not wanted.figures or each.figure in wanted.figures) and (not only or each.area in only)
        ],
    )
    return orjson.dumps(answer, default=_plain)


def _encoded(now: Totals, wanted: Selection) -> Encoded:
    """Once for each version. It depends on these totals alone, and goes when they do."""
    kept: dict[Selection, Encoded] = now.memo("encoded", dict)
    if wanted not in kept:
        if len(kept) >= _SELECTIONS_KEPT:
            del kept[next(iter(kept))]
        kept[wanted] = Encoded(encode_totals(now, wanted))
    return kept[wanted]


def _takes_gzip(accepted: str) -> bool:
    return bool(re.search(r"\bgzip\b(?!\s*;\s*q=0(?:\.0*)?\s*(?:,|$))", accepted, re.IGNORECASE))


@router.get(
    "/incidents/{incident_id}/totals",
    response_model=TotalsAnswer,
    responses={304: {"description": "If-None-Match の ETag から変わっていません"}},
    summary="都道府県と市町村ごとの集計",
)
async def get_totals(
    call: AnyCall,
    incident_id: IncidentId,
    as_of: Annotated[Moment | None, Query(description="この時点までの報告と確定で集計します")] = None,
    known_at: Annotated[Moment | None, Query(description="この時刻にハブが把握していた内容で集計します")] = None,
    figure: Annotated[list[FigureKey] | None, Query(max_length=300, description="この項目だけを返します")] = None,
    municipality: Annotated[
        list[MunicipalityCode] | None,
        Query(max_length=300, description="この市町村の行だけを返します。`figures` は都道府県の合計のままです"),
    ] = None,
) -> Response:
    """誰も数を報告していない項目は null で、0 とは区別されます。各値の `source` が根拠の報告か確定を示します。"""
    now = await past_totals.figures_at(call.hub, incident_id, as_of, known_at)
    wanted = Selection(frozenset(figure or ()), frozenset(municipality or ()))
    encoded = _encoded(now, wanted)
    headers = {"ETag": encoded.tag, "Cache-Control": "private, no-cache", "Vary": "Accept-Encoding"}
    if encoded.tag in call.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    if _takes_gzip(call.headers.get("accept-encoding", "")):
        return Response(
            encoded.compressed, headers=headers | {"Content-Encoding": "gzip"}, media_type="application/json"
        )
    return Response(encoded.body, headers=headers, media_type="application/json")

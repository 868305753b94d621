import hashlib
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any
from uuid import UUID

import orjson
from fastapi import Query, Response
from pydantic import Field

from app.domain.common.times import Moment
from app.domain.counting.area_totals import AreaTotals, Cell
from app.domain.counting.totals import Change, CrossCheck, Total, Totals
from app.domain.reporting.incidents import Incident
from app.routers.common import AnyCall, IncidentId, new_router
from app.services.counting import totals

router = new_router("集計")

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


def encode_totals(now: Totals) -> bytes:
    answer = TotalsAnswer(
        now.incident,
        [each.id for each in now.joined],
        now.version,
        now.as_of,
        now.baseline_number,
        now.figures,
        now.changes(),
        [MunicipalityRow(a.area, a.name, a.as_of, _figures(a), now.changes(a.area)) for a in now.municipalities],
        [UnassignedRow(a.name, a.as_of, _figures(a), now.changes(a.area)) for a in now.unassigned],
        now.silent,
        now.cross_checks,
    )
    return orjson.dumps(answer, default=_plain)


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
) -> Response:
    """誰も数を報告していない項目は null で、0 とは区別されます。各値の `source` が根拠の報告か確定を示します。"""
    now = await totals.at(call.hub, incident_id, as_of, known_at)
    body = now.memo("json", lambda: encode_totals(now))
    # Of the content, since a version comes again after a failover that lost commits, and a past time has none.
    tag = now.memo("etag", lambda: f'"{hashlib.sha256(body).hexdigest()[:24]}"')
    headers = {"ETag": tag, "Cache-Control": "private, no-cache"}
    if tag in call.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    return Response(body, headers=headers, media_type="application/json")

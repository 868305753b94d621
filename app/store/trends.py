"""An incident's reports, cut down to a few figures, for replaying."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any
from uuid import UUID

import orjson

from app.domain.common.agencies import Agency
from app.domain.common.times import parse_moment
from app.domain.counting.trends import Entry
from app.domain.reporting.readings import Figures
from app.domain.reporting.reports import Stage
from app.domain.reporting.series import Statement
from app.store.series import counted

_REPORTS = f"""
SELECT coalesce(json_agg(json_build_array(
    r.agency_id, r.area, r.id, r.as_of, r.number, r.seq, r.stage,
    (SELECT json_object_agg(key, value) FROM json_each(r.figures) WHERE key = ANY($2))
)), '[]')::text
FROM reports r WHERE r.incident_id = ANY($1) AND r.area = coalesce($3, r.area) AND {counted()}
"""


async def packed_reports(connection: Any, incident_ids: Sequence[UUID], keys: Collection[str], area: str | None) -> str:
    """One string, so that the event loop pays nothing per report and another process can unpack it."""
    packed: str = await connection.fetchval(_REPORTS, incident_ids, list(keys), area)
    return packed


def unpack(packed: str, agencies: Mapping[str, Agency]) -> Iterator[Entry]:
    for agency, area, report_id, as_of, number, seq, stage, stored in orjson.loads(packed):
        figures = Figures.from_json(stored or {})
        yield Entry(
            agencies[agency], area, Statement(report_id, parse_moment(as_of), number, seq, Stage(stage), figures, {})
        )

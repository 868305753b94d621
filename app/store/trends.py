"""An incident's reports, cut down to what figures depend on, for replaying."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any
from uuid import UUID

import orjson

from app.domain.common.agencies import Agency
from app.domain.common.times import parse_moment
from app.domain.counting.trends import Entry
from app.domain.reporting.readings import Figures
from app.domain.reporting.reports import Stage
from app.domain.reporting.revisions import replaced_figures
from app.domain.reporting.series import Statement
from app.store.series import counted, earlier_figures

# Isolated settlements are counted from their list, and a report that holds the relief act alone moves no time.
# Of the other boxes it matters only whether there were any.
_REPORTS = f"""
SELECT coalesce(json_agg(json_build_array(
    r.agency_id, r.area, r.id, r.as_of, r.number, r.seq, r.stage, r.revision,
    CASE WHEN $2::text[] IS NULL THEN r.figures
         ELSE (SELECT json_object_agg(key, value) FROM json_each(r.figures) WHERE key = ANY($2)) END,
    (SELECT json_object_agg(key, value) FROM json_each(r.boxes) WHERE key ^@ 'isolated_sites[' OR key ^@ 'relief_act['),
    EXISTS (SELECT FROM json_object_keys(r.boxes) key WHERE NOT key ^@ 'relief_act['),
    {earlier_figures()}::json
)), '[]')::text
FROM (SELECT DISTINCT agency_id, area FROM series WHERE incident_id = ANY($1) AND area = coalesce($3, area)) s,
LATERAL (SELECT * FROM reports WHERE incident_id = ANY($1) AND (agency_id, area) = (s.agency_id, s.area) OFFSET 0) r
WHERE r.as_of >= coalesce($4::timestamptz, '-infinity') AND {counted()}
"""


async def packed_reports(
    connection: Any,
    incident_ids: Sequence[UUID],
    keys: Collection[str] | None,
    area: str | None,
    since: datetime | None = None,
) -> str:
    """One string, so that the event loop pays nothing per report and another process can unpack it."""
    packed: str = await connection.fetchval(_REPORTS, incident_ids, keys and list(keys), area, since)
    return packed


def unpack(packed: str, agencies: Mapping[str, Agency]) -> Iterator[Entry]:
    for agency, area, report_id, as_of, number, seq, stage, revision, *content in orjson.loads(packed):
        figures, boxes, has_boxes, earlier = content
        heading = report_id, parse_moment(as_of), number, seq, Stage(stage)
        stated = Figures.from_json(figures or {}), (boxes or {}) | ({"other": True} if has_boxes else {})
        replaced = replaced_figures(map(Figures.from_json, earlier)) if earlier else {}
        yield Entry(agencies[agency], area, Statement(*heading, *stated, revision=revision, replaced=replaced))

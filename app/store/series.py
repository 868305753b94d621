"""Reading series: as they stand, as they stood, and afresh from their reports."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

import orjson

from app.domain.common.times import JST
from app.domain.reporting.figures import CURRENT
from app.domain.reporting.readings import Figures
from app.domain.reporting.reports import Stage
from app.domain.reporting.series import Standing, Statement, is_level
from app.store.database import Database, to_json


class SeriesKey(NamedTuple):
    agency: str
    area: str


def counted(known_at: str = "'infinity'") -> str:
    """SQL for: report `r` had arrived by `known_at`, and had been neither corrected nor withdrawn."""
    return f"""
        r.received_at <= {known_at}
        AND NOT EXISTS (SELECT FROM withdrawals w WHERE w.report_id = r.id AND w.at <= {known_at})
        AND NOT EXISTS (
            SELECT FROM reports later
            WHERE (later.incident_id, later.agency_id, later.area) = (r.incident_id, r.agency_id, r.area)
              AND later.lineage = r.lineage AND later.revision > 1 AND later.revision > r.revision
              AND later.received_at <= {known_at})
    """


_FAMILY = "ARRAY(SELECT id FROM incidents WHERE (id = $1 AND joined_into IS NULL) OR joined_into = $1)"
_STATEMENT = "r.id::text, r.as_of, r.number, r.seq, r.stage, r.figures::text, r.boxes::text, r.relay_requested"


def _statement(columns: Sequence[Any]) -> Statement:
    report_id, as_of, number, seq, stage, figures, boxes, relay_requested = columns
    content = Figures.from_json(orjson.loads(figures)), orjson.loads(boxes)
    return Statement(report_id, as_of.astimezone(JST), number, seq, Stage(stage), *content, relay_requested)


async def statements(connection: Any, root_id: UUID, key: SeriesKey) -> list[Statement]:
    """Every report that counts in one series, those filed under joined incidents included."""
    query = f"""SELECT {_STATEMENT} FROM reports r
                WHERE r.incident_id = ANY({_FAMILY}) AND r.agency_id = $2 AND r.area = $3 AND {counted()}"""
    return [_statement(row) for row in await connection.fetch(query, root_id, *key)]


async def stored(connection: Any, root_id: UUID, key: SeriesKey) -> Standing:
    query = "SELECT standing::text FROM series WHERE (incident_id, agency_id, area) = ($1, $2, $3)"
    found = await connection.fetchval(query, root_id, *key)
    return Standing.from_json(orjson.loads(found)) if found else Standing()


async def keys(connection: Any, *incident_ids: UUID) -> list[SeriesKey]:
    query = "SELECT DISTINCT agency_id, area FROM series WHERE incident_id = ANY($1) ORDER BY agency_id, area"
    return [SeriesKey(*row) for row in await connection.fetch(query, incident_ids)]


async def rebuild(connection: Any, root_id: UUID, key: SeriesKey) -> None:
    """Work a series' standing out again. Call it in a transaction: it locks the series before it reads."""
    await connection.execute(
        """INSERT INTO series (incident_id, agency_id, area, version, standing) VALUES ($1, $2, $3, 1, $4::text::json)
           ON CONFLICT (incident_id, agency_id, area) DO UPDATE SET version = series.version + 1""",
        root_id,
        *key,
        to_json(Standing().to_json()),
    )
    standing = Standing.of(await statements(connection, root_id, key))
    await connection.execute(
        "UPDATE series SET standing = $4::text::json WHERE (incident_id, agency_id, area) = ($1, $2, $3)",
        root_id,
        *key,
        to_json(standing.to_json()),
    )


async def version(db: Database, incident_id: UUID) -> tuple[str, int] | None:
    """The incident as JSON, and a number that grows with any change to it or to its series."""
    incident, number = await db.shared_row(
        """SELECT to_jsonb(i)::text, i.version + (SELECT coalesce(sum(version), 0) FROM series WHERE incident_id = $1)
           FROM (SELECT) always_one_row LEFT JOIN incidents i ON i.id = $1""",
        incident_id,
    )
    return (incident, number) if incident else None


async def changed_since(
    connection: Any, root_id: UUID, known: Mapping[SeriesKey, int]
) -> dict[SeriesKey, tuple[int, Standing]]:
    """The series whose version differs from the one known."""
    rows = await connection.fetch(
        """SELECT agency_id, area, version, standing::text FROM series
           WHERE incident_id = $1 AND version IS DISTINCT FROM ($2::text::jsonb ->> (agency_id || '/' || area))::int""",
        root_id,
        to_json({f"{key.agency}/{key.area}": number for key, number in known.items()}),
    )
    return {SeriesKey(row[0], row[1]): (row[2], Standing.from_json(orjson.loads(row[3]))) for row in rows}


_THEN = "r.incident_id = ANY($1) AND r.as_of <= coalesce($2::timestamptz, 'infinity') AND " + counted(
    "coalesce($3::timestamptz, 'infinity')"
)
# Naming the figures is several times faster than unpacking every report's levels, as boxes must be.
_FIGURE_PEAKS = ", ".join(f"'{key}', max((r.levels -> '{key}')::bigint)" for key in sorted(CURRENT))
# Of reports with one shape only the latest can still stand, so a series of thousands is read as a handful.
# The array is `Statement.order`: its maximum needs no sort, and comes from the same scan as the peaks.
_STANDING_THEN = f"""
SELECT r.agency_id, r.area, {_STATEMENT}, shapes.peaks FROM (
    SELECT (max(ARRAY[date_part('epoch', r.as_of), coalesce(r.number, 0), r.seq]))[3]::bigint AS latest,
           jsonb_strip_nulls(jsonb_build_object({_FIGURE_PEAKS}))::text AS peaks
    FROM reports r WHERE {_THEN} GROUP BY r.agency_id, r.area, r.shape
) shapes, LATERAL (SELECT * FROM reports WHERE incident_id = ANY($1) AND seq = shapes.latest LIMIT 1) r
"""
_ALL_PEAKS_THEN = f"""
SELECT agency_id, area, jsonb_object_agg(key, peak)::text FROM (
    SELECT r.agency_id, r.area, level.key, max(level.value::bigint) AS peak
    FROM reports r, jsonb_each(r.levels) level WHERE {_THEN} GROUP BY 1, 2, 3
) peaks GROUP BY agency_id, area
"""


async def standings_then(
    connection: Any, incident_ids: Sequence[UUID], as_of: datetime | None, known_at: datetime | None
) -> dict[SeriesKey, Standing]:
    rows = await connection.fetch(_STANDING_THEN, incident_ids, as_of, known_at)
    found: defaultdict[SeriesKey, list[Statement]] = defaultdict(list)
    for agency, area, *columns, peaks in rows:
        found[SeriesKey(agency, area)].append(latest := _statement(columns))
        latest.levels = orjson.loads(peaks)  # it stands for all the reports of its shape
    standings = {key: Standing.of(each) for key, each in found.items()}
    if any(is_level(path) for standing in standings.values() for path in standing.boxes):
        for agency, area, peaks in await connection.fetch(_ALL_PEAKS_THEN, incident_ids, as_of, known_at):
            if standing := standings.get(SeriesKey(agency, area)):
                standing.peaks = orjson.loads(peaks)
    return standings

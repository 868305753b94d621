"""Reading and rewriting the table `history`. Each read probes an index once for an area, however long the history."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

import orjson

from app.store.series import SeriesKey, version_of_r


class Progress(NamedTuple):
    """How far a series had come."""

    version: int = -1
    last_report: int = 0
    withdrawals: int = 0


class Basis(NamedTuple):
    circumstances: str
    series: dict[str, Progress]


class News(NamedTuple):
    progress: Progress
    reports: int
    since: datetime | None
    """The earliest as-of time that the new reports touch: their own, or that of a version they replace."""


Row = tuple[datetime, str, str]
"""A time, and the cells and standings as JSON."""


def _last_row(columns: str, until: str = "'infinity'") -> str:
    return f"""LATERAL (SELECT {columns} FROM history h WHERE h.incident_id = $1 AND h.area = a.area
                        AND h.as_of <= {until} ORDER BY h.as_of DESC LIMIT 1) last"""


_AREAS = """
WITH RECURSIVE a (area) AS (
    SELECT min(area) FROM history WHERE incident_id = $1
    UNION ALL SELECT (SELECT min(area) FROM history WHERE incident_id = $1 AND area > a.area) FROM a WHERE area IS NOT NULL
)"""
_NEWS = f"""
SELECT s.agency_id, s.area, s.version, coalesce(new.last, asked.last),
    (SELECT count(*) FROM withdrawals w JOIN reports r ON r.id = w.report_id
     WHERE r.incident_id = ANY($2) AND (r.agency_id, r.area) = (s.agency_id, s.area)),
    new.reports, new.since
FROM unnest($3::text[], $4::text[], $5::bigint[]) asked (agency_id, area, last)
JOIN series s ON (s.incident_id, s.agency_id, s.area) = ($1, asked.agency_id, asked.area),
LATERAL (SELECT max(r.seq) AS last, count(*) AS reports,
                min((SELECT min(v.as_of) FROM reports v WHERE {version_of_r("v")})) AS since
         FROM reports r
         WHERE r.incident_id = ANY($2) AND (r.agency_id, r.area) = (s.agency_id, s.area) AND r.seq > asked.last) new
"""
_CELLS = f"""
SELECT coalesce(json_agg(by_area ORDER BY moment), '[]')::text FROM unnest($2::timestamptz[]) moment, LATERAL (
    SELECT json_object_agg(a.area, ARRAY(SELECT last.cells -> key FROM unnest($4::text[]) key)) AS by_area
    FROM unnest($3::text[]) a (area), {_last_row("cells", "moment")}) at_that_moment
"""


async def versions(connection: Any, incident_id: UUID) -> dict[SeriesKey, int]:
    rows = await connection.fetch("SELECT agency_id, area, version FROM series WHERE incident_id = $1", incident_id)
    return {SeriesKey(agency, area): version for agency, area, version in rows}


async def bases(connection: Any, incident_id: UUID) -> dict[str, Basis]:
    rows = await connection.fetch(f"{_AREAS} SELECT area, basis FROM a, {_last_row('basis')}", incident_id)
    return {
        area: Basis(digest, {agency: Progress(*each) for agency, each in series.items()})
        for area, encoded in rows
        for digest, series in [orjson.loads(encoded)]
    }


async def news(connection: Any, family: Sequence[UUID], known: dict[SeriesKey, Progress]) -> dict[SeriesKey, News]:
    """`family` begins with the incident that the others are joined into."""
    asked = [key.agency for key in known], [key.area for key in known], [each.last_report for each in known.values()]
    return {
        SeriesKey(agency, area): News(Progress(*progress), reports, since)
        for agency, area, *progress, reports, since in await connection.fetch(_NEWS, family[0], family, *asked)
    }


async def standings_before(connection: Any, incident_id: UUID, area: str, moment: datetime) -> str:
    query = (
        "SELECT standings FROM history WHERE (incident_id, area) = ($1, $2) AND as_of < $3 ORDER BY as_of DESC LIMIT 1"
    )
    return await connection.fetchval(query, incident_id, area, moment) or "{}"


async def rewrite(
    connection: Any, incident_id: UUID, area: str, since: datetime, rows: Sequence[Row], basis: Basis
) -> None:
    """Call it in a transaction. `rows` take the place of the area's rows from `since` on."""
    encoded = orjson.dumps([basis.circumstances, {key: list(each) for key, each in basis.series.items()}]).decode()
    where = "(incident_id, area) = ($1, $2)"
    await connection.execute(f"DELETE FROM history WHERE {where} AND as_of >= $3", incident_id, area, since)
    await connection.executemany(
        """INSERT INTO history (incident_id, area, as_of, cells, standings, basis)
           VALUES ($1, $2, $3, $4::text::jsonb, $5, $6)""",
        [(incident_id, area, *row, encoded if row is rows[-1] else "") for row in rows],
    )


async def delete(connection: Any, incident_ids: Sequence[UUID]) -> None:
    await connection.execute("DELETE FROM history WHERE incident_id = ANY($1)", incident_ids)


async def changes_after(connection: Any, incident_id: UUID, seq: int) -> tuple[int | None, datetime | None]:
    """The newest row's `seq`, and the earliest time that has been rewritten since row `seq`."""
    query = "SELECT max(seq), min(as_of) FROM history WHERE incident_id = $1 AND seq > $2"
    newest, earliest = await connection.fetchrow(query, incident_id, seq)
    return newest, earliest


async def moments(connection: Any, incident_id: UUID, area: str | None, since: datetime) -> list[float]:
    """In seconds since 1970, oldest first."""
    query = """SELECT ARRAY(SELECT DISTINCT date_part('epoch', as_of) FROM history
               WHERE incident_id = $1 AND as_of >= $2 AND area = coalesce($3, area) ORDER BY 1)"""
    return list(await connection.fetchval(query, incident_id, since, area))


async def cells(
    connection: Any, incident_id: UUID, at: Sequence[datetime], areas: Sequence[str], keys: Sequence[str]
) -> str:
    """As JSON: for each time, oldest first, each area's cells in the order of `keys`."""
    return str(await connection.fetchval(_CELLS, incident_id, at, areas, keys))


async def rows_at(connection: Any, incident_id: UUID, moment: datetime) -> dict[str, int]:
    """The `seq` of each area's row for that time."""
    return dict(
        await connection.fetch(f"{_AREAS} SELECT area, seq FROM a, {_last_row('seq', '$2')}", incident_id, moment)
    )


async def standings_at(connection: Any, incident_id: UUID, moment: datetime, areas: Sequence[str]) -> dict[str, str]:
    query = f"SELECT area, standings FROM unnest($3::text[]) a (area), {_last_row('standings', '$2')}"
    return dict(await connection.fetch(query, incident_id, moment, areas))


async def rows_of(connection: Any, incident_id: UUID, area: str) -> list[Row]:
    query = "SELECT as_of, cells::text, standings FROM history WHERE (incident_id, area) = ($1, $2) ORDER BY as_of"
    return [tuple(row) for row in await connection.fetch(query, incident_id, area)]

"""Reading series: as they stand, as they stood, and afresh from their reports."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

import orjson

from app.domain.common.times import JST
from app.domain.reporting.readings import Figures
from app.domain.reporting.reports import Stage
from app.domain.reporting.revisions import COPY, VOID, Version, replaced_figures, twin_of
from app.domain.reporting.series import Standing, Statement
from app.store.database import Database, to_json


class SeriesKey(NamedTuple):
    agency: str
    area: str


_OWN_LINEAGE = f"replace(r.lineage, '{COPY}', '')"


def version_of_r(other: str) -> str:
    """SQL for: report `other` is a version of report `r`, or `r` itself."""
    return f"""({other}.incident_id, {other}.agency_id, {other}.area) = (r.incident_id, r.agency_id, r.area)
               AND {other}.lineage IN ({_OWN_LINEAGE}, '{COPY}' || {_OWN_LINEAGE})"""


def counted(known_at: str = "'infinity'") -> str:
    """SQL for `revisions.counting`: report `r` had arrived by `known_at`, and was neither outranked nor withdrawn."""
    return f"""
        r.received_at <= {known_at} AND r.lineage NOT LIKE '{VOID}%'
        AND NOT EXISTS (SELECT FROM withdrawals w WHERE w.report_id = r.id AND w.at <= {known_at})
        AND NOT EXISTS (
            SELECT FROM reports later
            WHERE {version_of_r("later")} AND later.received_at <= {known_at}
              AND (later.revision, later.lineage NOT LIKE '{COPY}%') > (r.revision, r.lineage NOT LIKE '{COPY}%')
            OFFSET 0)
    """  # OFFSET 0 keeps it a probe of the index for each report, whatever the statistics say


def earlier_figures(known_at: str = "'infinity'") -> str:
    """SQL for the figures of the versions that report `r` has replaced, as JSON text."""
    return f"""
        (SELECT json_agg(earlier.figures ORDER BY earlier.revision, earlier.lineage NOT LIKE '{COPY}%')::text
         FROM reports earlier
         WHERE {version_of_r("earlier")} AND earlier.id <> r.id AND earlier.received_at <= {known_at}
           AND NOT EXISTS (SELECT FROM withdrawals w WHERE w.report_id = earlier.id AND w.at <= {known_at}))
    """


def statement_columns(known_at: str = "'infinity'") -> str:
    """SQL for what `statement_from` reads, of a report `r` that counts."""
    return f"""
        r.id::text, r.as_of, r.number, r.seq, r.stage, r.figures::text, r.boxes::text, r.relay_requested, r.revision,
        {earlier_figures(known_at)}
    """


def statement_from(columns: Sequence[Any]) -> Statement:
    report_id, as_of, number, seq, stage, figures, boxes, relay_requested, revision, earlier = columns
    content = Figures.from_json(orjson.loads(figures)), orjson.loads(boxes)
    replaced = replaced_figures(map(Figures.from_json, orjson.loads(earlier))) if earlier else {}
    heading = report_id, as_of.astimezone(JST), number, seq, Stage(stage)
    return Statement(*heading, *content, relay_requested, revision, replaced)


FAMILY = "ARRAY(SELECT id FROM incidents WHERE (id = $1 AND joined_into IS NULL) OR joined_into = $1)"
_STATEMENTS = f"""SELECT {statement_columns()} FROM reports r
                  WHERE r.incident_id = ANY({FAMILY}) AND r.agency_id = $2 AND r.area = $3 AND {counted()}"""
_VERSIONS = f"""
SELECT r.lineage, EXISTS (SELECT FROM withdrawals WHERE report_id = r.id), {statement_columns()} FROM reports r
WHERE (r.incident_id, r.agency_id, r.area) = ($1, $2, $3) AND r.lineage = ANY($4)
"""


async def statements(connection: Any, root_id: UUID, key: SeriesKey) -> list[Statement]:
    """Every report that counts in one series, those filed under joined incidents included."""
    return [statement_from(row) for row in await connection.fetch(_STATEMENTS, root_id, *key)]


async def versions(connection: Any, incident_id: UUID, key: SeriesKey, lineage: str) -> list[Version]:
    """Every revision of one report, and of the prefecture's copy of it."""
    rows = await connection.fetch(_VERSIONS, incident_id, *key, [lineage, twin_of(lineage)])
    return [Version(statement_from(columns), filed_as, withdrawn) for filed_as, withdrawn, *columns in rows]


async def next_number(connection: Any, incident_id: UUID, key: SeriesKey) -> int:
    query = "SELECT coalesce(max(number), 0) + 1 FROM reports WHERE (incident_id, agency_id, area) = ($1, $2, $3)"
    return int(await connection.fetchval(query, incident_id, *key))


async def has_reported(connection: Any, root_id: UUID, agency: str) -> bool:
    query = """SELECT EXISTS (SELECT FROM series
               WHERE incident_id = $1 AND agency_id = $2 AND json_array_length(standing -> 'origins') > 0)"""
    return bool(await connection.fetchval(query, root_id, agency))


async def _by_todays_rules(connection: Any, root_id: UUID, key: SeriesKey, encoded: str) -> Standing:
    """One that release 0.1.0 wrote is folded again, until the worker has stored it anew."""
    standing = Standing.from_json(orjson.loads(encoded))
    return Standing.of(await statements(connection, root_id, key)) if standing.is_outdated else standing


async def stored(connection: Any, root_id: UUID, key: SeriesKey) -> Standing:
    query = "SELECT standing::text FROM series WHERE (incident_id, agency_id, area) = ($1, $2, $3)"
    found = await connection.fetchval(query, root_id, *key)
    return await _by_todays_rules(connection, root_id, key, found) if found else Standing()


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
    keyed = [(SeriesKey(agency, area), number, encoded) for agency, area, number, encoded in rows]
    return {key: (number, await _by_todays_rules(connection, root_id, key, encoded)) for key, number, encoded in keyed}


_KNOWN_AT = "coalesce($3::timestamptz, 'infinity')"
_STATEMENTS_THEN = f"""
SELECT {statement_columns(_KNOWN_AT)} FROM reports r
WHERE r.incident_id = ANY($1) AND (r.agency_id, r.area) = ($4, $5)
  AND r.as_of <= coalesce($2::timestamptz, 'infinity') AND {counted(_KNOWN_AT)}
"""
_FOLDED_AT_ONCE = 1_000
_FEW_ENOUGH_FOR_THE_LOOP = 300


def _folded(rows: Mapping[SeriesKey, Sequence[Sequence[Any]]]) -> dict[SeriesKey, Standing]:
    return {key: Standing.of(map(statement_from, each)) for key, each in rows.items() if each}


async def standings_then(
    connection: Any,
    incident_ids: Sequence[UUID],
    as_of: datetime | None,
    known_at: datetime | None,
    offload: Callable[..., Awaitable[Any]] | None = None,
) -> dict[SeriesKey, Standing]:
    """From the reports alone, reading them all: a few series at a time, so that memory and intake do not suffer."""
    found: dict[SeriesKey, Standing] = {}
    rows: dict[SeriesKey, list[tuple[Any, ...]]] = {}
    every = await keys(connection, *incident_ids)
    for key in every:
        rows[key] = [
            tuple(row) for row in await connection.fetch(_STATEMENTS_THEN, incident_ids, as_of, known_at, *key)
        ]
        count = sum(map(len, rows.values()))
        if count >= _FOLDED_AT_ONCE or key == every[-1]:
            found |= await offload(_folded, rows) if offload and count > _FEW_ENOUGH_FOR_THE_LOOP else _folded(rows)
            rows = {}
    return found

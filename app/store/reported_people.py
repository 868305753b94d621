"""Reports' rows of people, and the records that they may already have."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple
from uuid import UUID

import orjson

from app.domain.common.times import JST
from app.domain.register.casualties.reported import ReportedRows

_SERIES_VERSION = """(
    SELECT s.incident_id || ' ' || s.version FROM incidents i JOIN series s ON s.incident_id = coalesce(i.joined_into, i.id)
    WHERE i.id = f.incident_id AND (s.agency_id, s.area) = (f.agency_id, f.area)
)"""
_VERSIONS = "ARRAY[replace(r.lineage, 'proxy:', ''), 'proxy:' || replace(r.lineage, 'proxy:', '')]"
"""The lineages of report `r`: the agency's own, and that of the prefecture's copy."""
_CURRENT = "casualties c JOIN casualty_versions v ON (casualty_id, v.version) = (id, c.version)"


class FollowedSeries(NamedTuple):
    incident_id: UUID
    agency: str
    area: str


class KnownRecord(NamedTuple):
    id: UUID
    agency: str
    reference: str | None
    content: dict[str, Any]


async def rows(connection: Any, family: Sequence[UUID], agency: str, area: str) -> list[ReportedRows]:
    """In the series' order. A copy yields to a correction or a withdrawal, but not to the agency's own report, which may name nobody."""
    query = f"""
        SELECT r.id, r.incident_id, r.lineage, r.as_of, r.boxes::text, coalesce(p.boxes::text, '{{}}')
        FROM reports r LEFT JOIN report_personal_boxes p ON p.report_id = r.id
        WHERE r.incident_id = ANY($1) AND r.agency_id = $2 AND r.area = $3 AND strpos(r.boxes::text, '"casualties[') > 0
          AND NOT EXISTS (SELECT FROM withdrawals w WHERE w.report_id = r.id)
          AND NOT EXISTS (
              SELECT FROM reports later
              WHERE (later.incident_id, later.agency_id, later.area) = (r.incident_id, r.agency_id, r.area)
                AND later.lineage = ANY({_VERSIONS})
                AND (later.revision > r.revision OR (later.revision = r.revision AND r.lineage LIKE 'proxy:%'
                     AND EXISTS (SELECT FROM withdrawals w WHERE w.report_id = later.id))))
        ORDER BY r.as_of, coalesce(r.number, 0), r.lineage NOT LIKE 'proxy:%', r.seq
    """
    return [
        ReportedRows(
            report_id, incident_id, lineage, as_of.astimezone(JST), orjson.loads(boxes) | orjson.loads(personal)
        )
        for report_id, incident_id, lineage, as_of, boxes, personal in await connection.fetch(
            query, family, agency, area
        )
    ]


async def follow(connection: Any, report_id: UUID, *, asked: bool) -> FollowedSeries | None:
    """The report's series, if any of its people go into the register.

    This report's do from now on if `asked`, or if it corrects a report whose people do.
    """
    query = f"""
        WITH r AS (SELECT * FROM reports WHERE id = $1), followed AS (
            SELECT f.* FROM followed_series f JOIN r USING (agency_id, area)
            WHERE f.incident_id IN (SELECT kin.id FROM incidents i JOIN incidents kin
                                    ON coalesce(kin.joined_into, kin.id) = coalesce(i.joined_into, i.id) WHERE i.id = r.incident_id)
        ), added AS (
            INSERT INTO followed_series AS f (incident_id, agency_id, area, lineages, version)
            SELECT incident_id, agency_id, area, ARRAY[lineage], '' FROM r
            WHERE $2 OR (revision > 1 AND EXISTS (SELECT FROM followed WHERE lineages && {_VERSIONS}))
            ON CONFLICT (incident_id, agency_id, area) DO UPDATE
            SET lineages = ARRAY(SELECT DISTINCT unnest(f.lineages || excluded.lineages)), version = ''
        )
        SELECT incident_id, agency_id, area FROM r WHERE $2 OR EXISTS (SELECT FROM followed)
    """
    found = await connection.fetchrow(query, report_id, asked)
    return FollowedSeries(*found) if found else None


async def catch_up(connection: Any, family: Sequence[UUID], agency: str, area: str) -> set[str]:
    """Note the series as read, before reading it. Returns the lineages that are followed."""
    query = f"""
        UPDATE followed_series f SET version = coalesce({_SERIES_VERSION}, '')
        WHERE incident_id = ANY($1) AND agency_id = $2 AND area = $3 RETURNING lineages
    """
    return {lineage for row in await connection.fetch(query, family, agency, area) for lineage in row[0]}


async def behind(connection: Any) -> list[FollowedSeries]:
    """Those that have changed since."""
    query = f"SELECT incident_id, agency_id, area FROM followed_series f WHERE version <> {_SERIES_VERSION}"
    return [FollowedSeries(*row) for row in await connection.fetch(query)]


async def candidates(
    connection: Any, family: Sequence[UUID], names: Collection[str], agency: str, references: Collection[str]
) -> list[KnownRecord]:
    """Current records, of any agency with one of these searchable names, or of this one with such a reference."""
    query = f"""
        SELECT id, agency_id, reference,
               (coalesce(details, '{{}}') || jsonb_build_object('category', category, 'sex', sex))::text
        FROM {_CURRENT} WHERE c.incident_id = ANY($1) AND NOT withdrawn
          AND (string_to_array(search_text, ' ') && $2 OR (agency_id = $3 AND reference = ANY($4)))
        ORDER BY seq
    """
    found = await connection.fetch(query, family, list(names), agency, list(references))
    return [KnownRecord(each[0], each[1], each[2], orjson.loads(each[3])) for each in found]


async def categories(connection: Any, family: Sequence[UUID], agency: str, municipality: str | None) -> dict[UUID, str]:
    """Of the agency's current records in one municipality, or in any."""
    query = f"""
        SELECT id, category FROM {_CURRENT} WHERE c.incident_id = ANY($1) AND NOT withdrawn AND agency_id = $2
          AND ($3::text IS NULL OR municipality = $3)
    """
    return dict(map(tuple, await connection.fetch(query, family, agency, municipality)))

"""Intake in two statements: one reads all that a report is checked against, and one writes all that it changes.

No lock is held between them. The write goes through only if the series is still at the version that was read.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

import orjson

from app.domain.common.agencies import JMA_AGENCY_ID
from app.domain.reporting.incidents import Incident
from app.domain.reporting.report_notices import Numbered
from app.domain.reporting.sections.base import Boxes
from app.domain.reporting.series import Standing
from app.store.database import STATEMENT_TIMEOUT, Database, json_array, json_bytes
from app.store.incidents import incident_from_json


class Revision(NamedTuple):
    id: str
    revision: int
    fingerprint: str


@dataclass(slots=True)
class SeriesState:
    incident: Incident
    """Where the report is filed."""
    root: Incident
    """Where it is totalled."""
    version: int
    standing: Standing
    revisions: list[Revision]
    """What the lineage already holds, lowest first."""
    neighbours: tuple[Numbered | None, Numbered | None]
    announced: Boxes | None = None
    """What the JMA has said of the same municipality."""
    has_twin: bool = False
    """Whether the prefecture's copy of this numbered report is here, or for a copy the agency's own."""


class Write(NamedTuple):
    """A report with its standing, audit entry, event and job, to be stored if the database is still as `before`."""

    report_id: str
    before: SeriesState
    encoded: bytes


_SAME_SERIES = "r.incident_id = $1 AND r.agency_id = $2 AND r.area = $3"
_NEIGHBOUR = f"SELECT json_build_array(r.number, r.as_of)::text FROM reports r WHERE {_SAME_SERIES} AND $4 < ':'"
_READ = f"""
SELECT to_jsonb(i)::text,
       (SELECT to_jsonb(root)::text FROM incidents root WHERE root.id = i.joined_into),
       s.version, s.standing::text,
       (SELECT json_agg(json_build_array(r.id, r.revision, r.fingerprint) ORDER BY r.revision)::text
        FROM reports r WHERE {_SAME_SERIES} AND r.lineage = $4),
       ({_NEIGHBOUR} AND r.lineage < $4 ORDER BY r.lineage DESC, r.revision DESC LIMIT 1),
       ({_NEIGHBOUR} AND r.lineage > $4 AND r.lineage < ':' ORDER BY r.lineage, r.revision LIMIT 1),
       (SELECT (jma.standing -> 'boxes')::text FROM series jma WHERE $3 ~ '^[0-9]'
        AND (jma.incident_id, jma.agency_id, jma.area) = (coalesce(i.joined_into, i.id), '{JMA_AGENCY_ID}', $3)),
       EXISTS (SELECT FROM reports r WHERE {_SAME_SERIES} AND r.lineage = CASE
               WHEN $4 < ':' THEN 'proxy:' || $4 WHEN $4 LIKE 'proxy:%' THEN substr($4, 7) END)
FROM (SELECT) always_one_row
LEFT JOIN incidents i ON i.id = $1
LEFT JOIN series s ON s.incident_id = coalesce(i.joined_into, i.id) AND s.agency_id = $2 AND s.area = $3
"""  # ':' sorts just after the digits, so `< ':'` means the agency's own numbered reports


def _numbered(found: str | None) -> Numbered | None:
    if found is None:
        return None
    number, as_of = orjson.loads(found)
    return Numbered(number, datetime.fromisoformat(as_of))


async def read_state(db: Database, incident_id: UUID, agency: str, area: str, lineage: str) -> SeriesState | None:
    row = await db.shared_row(_READ, incident_id, agency, area, lineage)
    incident, root, version, standing, revisions, previous, following, announced, has_twin = row
    if incident is None:
        return None
    return SeriesState(
        incident_from_json(incident),
        incident_from_json(root or incident),
        version or 0,
        Standing.from_json(orjson.loads(standing)) if standing else Standing(),
        [Revision(*each) for each in orjson.loads(revisions)] if revisions else [],
        (_numbered(previous), _numbered(following)),
        orjson.loads(announced) if announced else None,
        has_twin,
    )


_COLUMNS = {
    "id": "uuid",
    "incident_id": "uuid",
    "agency_id": "text",
    "area": "text",
    "lineage": "text",
    "revision": "int",
    "number": "int",
    "as_of": "timestamptz",
    "stage": "text",
    "form": "text",
    "channel": "text",
    "detected_at": "timestamptz",
    "reported_at": "timestamptz",
    "received_at": "timestamptz",
    "entered_by": "text",
    "token_id": "uuid",
    "reporter": "text",
    "department": "text",
    "phone": "text",
    "receiver": "text",
    "reason": "text",
    "relay_requested": "bool",
    "fingerprint": "text",
    "shape": "bigint",
    "levels": "jsonb",
    "figures": "json",
    "boxes": "json",
    "warnings": "json",
}
_OTHERS = {
    "root": "uuid",
    "version": "int",
    "standing": "json",
    "personal": "json",
    "summary": "jsonb",
}

# Any number of reports at once: starting a statement of this size costs more than storing a report does.
# FOR KEY SHARE waits for a join or a parting, but for no other report.
_WRITE = """
WITH filed AS (
    SELECT DISTINCT ON (g.root, g.agency_id, g.area) g.*, incident.drill
    FROM json_to_recordset(convert_from($1, 'UTF8')::json) AS g({given}), LATERAL (
        SELECT drill FROM incidents i
        WHERE i.id = g.incident_id AND coalesce(i.joined_into, i.id) = g.root
        {locking}
    ) incident
), moved AS (
    INSERT INTO series (incident_id, agency_id, area, version, standing)
    SELECT root, agency_id, area, version + 1, standing FROM filed
    ON CONFLICT (incident_id, agency_id, area) DO UPDATE SET version = excluded.version, standing = excluded.standing
    WHERE series.version = excluded.version - 1
    RETURNING incident_id AS root, agency_id, area
), stored AS (
    SELECT * FROM filed JOIN moved USING (root, agency_id, area)
), report AS (
    INSERT INTO reports ({columns}) SELECT {columns} FROM stored
), personal AS (
    INSERT INTO report_personal_boxes (report_id, incident_id, boxes)
    SELECT id, incident_id, personal FROM stored WHERE personal IS NOT NULL
), audited AS (
    INSERT INTO audit (at, action, agency_id, token_id, incident_id, subject, detail)
    SELECT received_at, 'report.received', entered_by, token_id, incident_id, id::text, summary FROM stored
), announced AS (
    INSERT INTO events (at, type, incident_id, drill, audience, agency_id, data)
    SELECT received_at, 'report.received', root, drill, 'prefecture', agency_id, summary FROM stored
), job AS (
    INSERT INTO review_jobs (incident_id) SELECT DISTINCT root FROM stored
)
SELECT array(SELECT id::text FROM stored)
"""
_WITHOUT_WAITING = """
AND (SELECT true FROM series s WHERE (s.incident_id, s.agency_id, s.area) = (g.root, g.agency_id, g.area)
     FOR NO KEY UPDATE SKIP LOCKED)
FOR KEY SHARE SKIP LOCKED
"""


def _write_statement(locking: str) -> str:
    given = ", ".join(f"{name} {kind}" for name, kind in (_COLUMNS | _OTHERS).items())
    return _WRITE.format(given=given, columns=", ".join(_COLUMNS), locking=locking)


_WRITE_WITH_OTHERS = _write_statement(_WITHOUT_WAITING)
_WRITE_WAITING = _write_statement("FOR KEY SHARE")


def prepare_write(columns: dict[str, Any], personal: Boxes, state: SeriesState, standing: Standing) -> Write:
    report_id, area = columns["id"], columns["area"]
    summary = {
        "id": report_id,
        "agency": columns["agency_id"],
        "number": columns["number"],
        "revision": columns["revision"],
        "as_of": columns["as_of"],
        "stage": columns["stage"],
        "municipality": area if area.isdecimal() else None,
    }
    given = json_bytes(
        columns
        | {
            "root": state.root.id,
            "version": state.version,
            "standing": standing.to_json(),
            "personal": personal or None,
            "summary": summary,
        }
    )
    return Write(report_id, state, given)


async def write_reports(db: Database, writes: Sequence[Write]) -> set[str]:
    """The ids of those that were stored. It waits for any series that an import or a join holds."""
    async with db.waiting_connection() as connection:
        return set(await connection.fetchval(_WRITE_WAITING, json_array(each.encoded for each in writes)))


async def write_report(db: Database, write: Write) -> bool:
    is_new = not write.before.version
    stored = () if is_new else await db.shared_value(_WRITE_WITH_OTHERS, write.encoded, timeout=STATEMENT_TIMEOUT)
    return write.report_id in stored or write.report_id in await write_reports(db, [write])

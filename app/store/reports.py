"""Intake in two statements: one reads all that a report is checked against, and one writes all that it changes.

No lock is held between them. The write goes through only if the series is still at the version that was read.
"""

from dataclasses import dataclass
from datetime import datetime
from operator import itemgetter
from typing import Any, NamedTuple
from uuid import UUID

import orjson

from app.domain.incidents import Incident
from app.domain.report_notices import Numbered
from app.domain.series import Standing
from app.store.database import STATEMENT_TIMEOUT, Database, to_json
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


_SAME_SERIES = "r.incident_id = $1 AND r.agency_id = $2 AND r.area = $3"
_NEIGHBOUR = f"SELECT json_build_array(r.number, r.as_of)::text FROM reports r WHERE {_SAME_SERIES} AND $4 < ':'"
_READ = f"""
SELECT to_jsonb(i)::text,
       (SELECT to_jsonb(root)::text FROM incidents root WHERE root.id = i.joined_into),
       s.version, s.standing::text,
       (SELECT json_agg(json_build_array(r.id, r.revision, r.fingerprint) ORDER BY r.revision)::text
        FROM reports r WHERE {_SAME_SERIES} AND r.lineage = $4),
       ({_NEIGHBOUR} AND r.lineage < $4 ORDER BY r.lineage DESC, r.revision DESC LIMIT 1),
       ({_NEIGHBOUR} AND r.lineage > $4 AND r.lineage < ':' ORDER BY r.lineage, r.revision LIMIT 1)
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
    incident, root, version, standing, revisions, previous, following = row
    if incident is None:
        return None
    return SeriesState(
        incident_from_json(incident),
        incident_from_json(root or incident),
        version or 0,
        Standing.from_json(orjson.loads(standing)) if standing else Standing(),
        [Revision(*each) for each in orjson.loads(revisions)] if revisions else [],
        (_numbered(previous), _numbered(following)),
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
    "levels": "text::jsonb",
    "figures": "text::json",
    "boxes": "text::json",
    "warnings": "text::json",
}
_JSON_COLUMNS = [name for name, kind in _COLUMNS.items() if "json" in kind]
_in_column_order = itemgetter(*_COLUMNS)
_OTHERS = {
    "root": "uuid",
    "version": "int",
    "standing": "text::json",
    "personal": "text::json",
    "summary": "text::jsonb",
}
_PARAMETERS = {name: f"${index}::{kind}" for index, (name, kind) in enumerate((_COLUMNS | _OTHERS).items(), start=1)}

# FOR KEY SHARE waits for a join or a parting, but for no other report, so that commits can share a flush.
_WRITE = """
WITH filed AS (
    SELECT drill FROM incidents WHERE id = {incident_id} AND coalesce(joined_into, id) = {root} {locking}
), moved AS (
    INSERT INTO series (incident_id, agency_id, area, version, standing)
    SELECT {root}, {agency_id}, {area}, {version} + 1, {standing} FROM filed
    ON CONFLICT (incident_id, agency_id, area) DO UPDATE SET version = excluded.version, standing = excluded.standing
    WHERE series.version = {version}
    RETURNING version
), report AS (
    INSERT INTO reports ({columns}) SELECT {values} FROM moved
), personal AS (
    INSERT INTO report_personal_boxes (report_id, incident_id, boxes)
    SELECT {id}, {incident_id}, {personal} FROM moved WHERE {personal} IS NOT NULL
), audited AS (
    INSERT INTO audit (at, action, agency_id, token_id, incident_id, subject, detail)
    SELECT {received_at}, 'report.received', {entered_by}, {token_id}, {incident_id}, {id}::text, {summary} FROM moved
), announced AS (
    INSERT INTO events (at, type, incident_id, drill, audience, agency_id, data)
    SELECT {received_at}, 'report.received', {root}, filed.drill, 'prefecture', {agency_id}, {summary} FROM moved, filed
), job AS (
    INSERT INTO review_jobs (incident_id) SELECT {root} FROM moved
)
SELECT EXISTS (SELECT FROM moved)
"""
_WITHOUT_WAITING = """
AND EXISTS (SELECT FROM series WHERE (incident_id, agency_id, area) = ({root}, {agency_id}, {area})
            FOR NO KEY UPDATE SKIP LOCKED)
FOR KEY SHARE SKIP LOCKED
"""


def _write_statement(locking: str) -> str:
    values = ", ".join(_PARAMETERS[name] for name in _COLUMNS)
    return _WRITE.format(
        locking=locking.format(**_PARAMETERS), columns=", ".join(_COLUMNS), values=values, **_PARAMETERS
    )


_WRITE_WITH_OTHERS = _write_statement(_WITHOUT_WAITING)
_WRITE_ALONE = _write_statement("FOR KEY SHARE")


async def write_report(
    db: Database, columns: dict[str, Any], personal: dict[str, Any], state: SeriesState, standing: Standing
) -> bool:
    """Store a report with its standing, audit entry, event and job. False if the series has moved since `state`."""
    values = _in_column_order(columns | {name: to_json(columns[name]) for name in _JSON_COLUMNS})
    summary = {"id": columns["id"], "agency": columns["agency_id"]} | {
        name: columns[name] for name in ("number", "revision", "as_of", "stage")
    }
    summary["municipality"] = columns["area"] if columns["area"].isdecimal() else None
    others = (state.root.id, state.version, to_json(standing.to_json()), to_json(personal) if personal else None)
    arguments = (*values, *others, to_json(summary))
    if state.version and (await db.shared_row(_WRITE_WITH_OTHERS, *arguments, timeout=STATEMENT_TIMEOUT))[0]:
        return True
    async with db.waiting_connection() as connection:  # a new series, or one that an import or a join holds
        return bool(await connection.fetchval(_WRITE_ALONE, *arguments))

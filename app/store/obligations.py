"""Finding the reports that meet deadlines: one index probe for each, however many reports an incident holds."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any
from uuid import UUID

from app.domain.common.times import JST
from app.domain.duties.deadlines import Answer
from app.domain.duties.lifecycle import LifeStep
from app.domain.duties.obligations import History, Received, Window

# `stage <> 'flash'` is spelt out so that the partial index is used.
_STAGES = {
    Answer.FLASH: "true",
    Answer.DETAILED: "r.stage <> 'flash'",
    Answer.FINAL: "r.stage <> 'flash' AND r.stage = 'final'",
}


def _probe(condition: str, order: str = "ASC") -> str:
    """SQL for agency `a`'s first (or last) report under any of the incidents $1.

    A report that was corrected later still came when it came. One that was withdrawn never did.
    """
    return f"""LATERAL (
        SELECT found.* FROM unnest($1::uuid[]) AS family(id), LATERAL (
            SELECT r.id::text, r.reported_at, r.detected_at FROM reports r
            WHERE r.incident_id = family.id AND r.agency_id = a.agency AND {condition} AND r.lineage NOT LIKE 'void:%'
              AND NOT EXISTS (
                SELECT FROM reports same JOIN withdrawals w ON w.report_id = same.id
                WHERE (same.incident_id, same.agency_id, same.area, same.lineage)
                    = (r.incident_id, r.agency_id, r.area, r.lineage) AND same.revision >= r.revision OFFSET 0)
            ORDER BY r.reported_at {order} LIMIT 1) found
        ORDER BY found.reported_at {order} LIMIT 1)"""


_HISTORIES = f"""
    SELECT a.agency, flash.detected_at, latest.reported_at,
           {", ".join(f"{answer}.id, {answer}.reported_at" for answer in _STAGES)}
    FROM unnest($2::text[]) AS a(agency)
    JOIN {_probe("true", "DESC")} latest ON true
    {" ".join(f"LEFT JOIN {_probe(stage)} {answer} ON true" for answer, stage in _STAGES.items())}
"""


async def histories(connection: Any, family: Sequence[UUID], agencies: Collection[str]) -> dict[str, History]:
    """For those of the agencies that have reported."""
    found = {}
    for agency, detected_at, last_at, *firsts in await connection.fetch(_HISTORIES, family, list(agencies)):
        first = {
            answer: Received(report_id, at.astimezone(JST))
            for answer, report_id, at in zip(_STAGES, firsts[::2], firsts[1::2], strict=True)
            if report_id
        }
        found[agency] = History(first, detected_at and detected_at.astimezone(JST), last_at.astimezone(JST))
    return found


async def answers(connection: Any, family: Sequence[UUID], windows: Collection[Window]) -> dict[Window, Received]:
    """Correcting an earlier report is not a new flash report, but a revised final report is a final one."""
    found = {}
    for answer, stage in _STAGES.items():
        if asked := [window for window in windows if window.answer is answer]:
            is_new = "r.revision = 1" if answer is Answer.FLASH else stage
            condition = f"{is_new} AND r.reported_at >= a.opens AND r.as_of >= coalesce(a.as_of, '-infinity')"
            query = f"""SELECT a.position, hit.id, hit.reported_at
                        FROM unnest($2::text[], $3::timestamptz[], $4::timestamptz[])
                             WITH ORDINALITY AS a(agency, opens, as_of, position), {_probe(condition)} hit"""
            agencies, opens, _, as_of = zip(*asked, strict=True)
            for position, report_id, at in await connection.fetch(query, family, agencies, opens, as_of):
                found[asked[position - 1]] = Received(report_id, at.astimezone(JST))
    return found


async def report_times(connection: Any, report_ids: Collection[str]) -> dict[str, datetime]:
    if not report_ids:
        return {}
    rows = await connection.fetch("SELECT id::text, reported_at FROM reports WHERE id = ANY($1)", list(report_ids))
    return {report_id: at.astimezone(JST) for report_id, at in rows}


async def earliest_by_agency(connection: Any, table: str, column: str, family: Sequence[UUID]) -> dict[str, datetime]:
    query = f"SELECT agency_id, min({column}) FROM {table} WHERE incident_id = ANY($1) GROUP BY agency_id"
    return {agency: at.astimezone(JST) for agency, at in await connection.fetch(query, family)}


async def last_resumed_at(connection: Any, incident_id: UUID) -> datetime | None:
    query = "SELECT max(at) FROM incident_steps WHERE incident_id = $1 AND step = $2"
    at = await connection.fetchval(query, incident_id, LifeStep.RESPONSE_RESUMED)
    return at.astimezone(JST) if at else None


async def add_starts(connection: Any, incident_id: UUID, starts: dict[str, datetime]) -> None:
    agencies = sorted(starts)  # one order for every writer, so that two never wait on each other
    await connection.execute(
        """INSERT INTO obligation_starts (incident_id, agency_id, since)
           SELECT $1, * FROM unnest($2::text[], $3::timestamptz[]) ON CONFLICT DO NOTHING""",
        incident_id,
        agencies,
        [starts[each] for each in agencies],
    )


async def bring_starts_forward(connection: Any, incident_id: UUID, starts: dict[str, datetime]) -> None:
    await connection.execute(
        """UPDATE obligation_starts s SET since = given.since
           FROM unnest($2::text[], $3::timestamptz[]) given (agency_id, since)
           WHERE s.incident_id = $1 AND s.agency_id = given.agency_id AND given.since < s.since""",
        incident_id,
        list(starts),
        list(starts.values()),
    )


async def drop_starts(connection: Any, incident_id: UUID, agencies: Collection[str]) -> None:
    query = "DELETE FROM obligation_starts WHERE incident_id = $1 AND agency_id = ANY($2)"
    await connection.execute(query, incident_id, list(agencies))


async def check_again_at(connection: Any, incident_id: UUID, at: datetime | None) -> None:
    if at is None:
        await connection.execute("DELETE FROM obligation_checks WHERE incident_id = $1", incident_id)
        return
    await connection.execute(
        """INSERT INTO obligation_checks (incident_id, at) VALUES ($1, $2)
           ON CONFLICT (incident_id) DO UPDATE SET at = $2 WHERE obligation_checks.at <> $2""",
        incident_id,
        at,
    )


async def queue_due_checks(connection: Any, now: datetime) -> None:
    await connection.execute(
        """WITH due AS (DELETE FROM obligation_checks WHERE at < $1 RETURNING incident_id)
           INSERT INTO review_jobs (incident_id) SELECT incident_id FROM due""",
        now,
    )

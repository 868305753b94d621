"""Noticing that the data is not in the server history where it last was, and making it safe to go on.

A *lineage* is one unbroken history: it changes with a promotion, a restore or a copy. An *era* is one run of the server
within it. Only within an era is it sure that a version or a position never comes twice.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any
from uuid import UUID

import orjson

from app.domain.common.continuity import Break, Cause, Loss, Numbers
from app.store import events
from app.store.connecting import TIMELINE
from app.store.sent_bulletins import Sent

COPY_SETTING = "sokuho.copy"
"""Set on the embedded server to tell a copy of its files, which PostgreSQL itself cannot."""

_SERVER = f"""
SELECT (SELECT system_identifier FROM pg_control_system()) AS system, {TIMELINE} AS timeline,
       concat_ws('.', oid, to_regclass('hub')::oid, current_setting('{COPY_SETTING}', true)) AS place,
       pg_postmaster_start_time()::text AS started, current_setting('synchronous_standby_names') AS standbys
FROM pg_database WHERE datname = current_database() AND NOT pg_is_in_recovery()
"""
_RECORD = """
INSERT INTO lineages (lineage, era, cause, loss, noticed_at, kept_until, bulletins, vanished_incidents, told)
VALUES ($1, $2, $3, $4::text, now(), $5, $6::text::jsonb, $7, $4::text = 'none')
"""
_BREAKS = """
SELECT id, era, cause, loss, noticed_at, kept_until, bulletins::text, vanished_incidents FROM lineages
WHERE loss <> 'none' AND {} ORDER BY id
"""
_SINCE_LAST_BULLETIN = """
(bulletins -> $1::uuid::text ->> 0)::int >= (SELECT coalesce(max(number), 0) FROM bulletins b WHERE b.incident_id = $1)
"""


@dataclass(frozen=True, slots=True)
class Server:
    system: int
    timeline: int
    place: str
    started: str
    standbys: str
    """Those that a commit waits for, as PostgreSQL's setting names them."""

    @property
    def lineage(self) -> str:
        return f"{self.system}/{self.place}/{self.timeline}"

    @property
    def era(self) -> str:
        return hashlib.sha256(f"{self.lineage} {self.started}".encode()).hexdigest()[:12]


@dataclass(frozen=True, slots=True)
class Witness:
    """What a process knows from before the era began."""

    last_audit: tuple[int, datetime] | None = None
    sent: Mapping[UUID, Sent] = field(default_factory=dict)
    replicated_lineage: str | None = None
    """One in which it saw commits wait for the only standby."""


async def server_of(connection: Any) -> Server:
    row = await connection.fetchrow(_SERVER)
    if row is None:
        raise ConnectionError("the database is a standby")
    return Server(**row)


async def record(connection: Any, server: Server, cause: Cause, loss: Loss, sent: Mapping[UUID, Sent]) -> None:
    """In a transaction. No event position or bulletin number that is known to have left will be given again."""
    kept_until = await connection.fetchval("SELECT at FROM audit ORDER BY id DESC LIMIT 1")
    query = "SELECT id, last_bulletin FROM incidents WHERE closed_at IS NULL OR id = ANY($1)"
    numbers = {
        row[0]: Numbers(row[1], sent[row[0]].number if row[0] in sent else 0)
        for row in await connection.fetch(query, list(sent))
    }
    for incident_id, (kept, left) in numbers.items():
        if left > kept:
            query = (
                "UPDATE incidents SET last_bulletin = $2, version = version + 1 WHERE id = $1 AND last_bulletin < $2"
            )
            await connection.execute(query, incident_id, left)
    since = kept_until.timestamp() if kept_until else 0
    vanished = sum(each not in numbers and sent[each].at > since for each in sent)
    stored = orjson.dumps({str(key): list(each) for key, each in numbers.items()}).decode()
    await connection.execute(_RECORD, server.lineage, server.era, cause, loss, kept_until, stored, vanished)
    if cause != "start":
        await events.leap(connection)


async def _has_lost_bulletins(connection: Any, sent: Mapping[UUID, Sent]) -> bool:
    query = """SELECT EXISTS (SELECT FROM unnest($1::uuid[], $2::int[]) sent (id, number) JOIN incidents USING (id)
               WHERE last_bulletin < sent.number)"""
    return bool(await connection.fetchval(query, list(sent), [each.number for each in sent.values()]))


async def _has_lost_audit(connection: Any, seen: tuple[int, datetime] | None) -> bool:
    return bool(seen) and not await connection.fetchval("SELECT true FROM audit WHERE (id, at) = ($1, $2)", *seen or ())


async def enter(connection: Any, server: Server, witness: Witness) -> None:
    """Every process runs this before its first statement in an era. The first to find a break records it."""
    if not await connection.fetchval("SELECT to_regclass('lineages') IS NOT NULL"):
        return
    async with connection.transaction():
        await connection.execute("SET LOCAL synchronous_commit = local")  # a promoted server may have no standby yet
        await connection.execute("SELECT pg_advisory_xact_lock(hashtextextended($1, 0))", events.POSITIONS_LOCK)
        last = await connection.fetchrow("SELECT lineage, era, cause, loss FROM lineages ORDER BY id DESC LIMIT 1")
        if last is None:
            await connection.execute(_RECORD, server.lineage, server.era, "start", "none", None, "{}", 0)
            return
        moved, recorded = last["lineage"] != server.lineage, last["era"] == server.era and last["cause"] != "start"
        promoted = moved and last["lineage"].rpartition("/")[0] == server.lineage.rpartition("/")[0]
        cause: Cause = "failover" if promoted or (recorded and last["cause"] == "failover") else "restore"
        if await _has_lost_bulletins(connection, witness.sent) or (
            await _has_lost_audit(connection, witness.last_audit) and not (recorded and last["loss"] == "certain")
        ):
            await record(connection, server, cause, "certain", witness.sent)
        elif moved:
            is_whole = promoted and witness.replicated_lineage == last["lineage"]
            await record(connection, server, cause, "none" if is_whole else "possible", witness.sent)


async def _breaks(connection: Any, condition: str, *arguments: Any) -> list[Break]:
    found = []
    for row in await connection.fetch(_BREAKS.format(condition), *arguments):
        numbers = {UUID(key): Numbers(*each) for key, each in orjson.loads(row["bulletins"]).items()}
        found.append(replace(Break(**{name: row[name] for name in Break.__slots__}), bulletins=numbers))
    return found


async def take_untold(connection: Any) -> list[Break]:
    """In the transaction that tells a person of them."""
    taken = await connection.fetch("UPDATE lineages SET told = true WHERE NOT told RETURNING id")
    return await _breaks(connection, "id = ANY($1)", [row[0] for row in taken]) if taken else []


async def untold(connection: Any) -> list[Break]:
    return await _breaks(connection, "NOT told")


async def since_last_bulletin(connection: Any, incident_id: UUID) -> list[Break]:
    return await _breaks(connection, _SINCE_LAST_BULLETIN, incident_id)

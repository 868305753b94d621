"""Checks that an operator can run at any time: the database's settings, and standing figures against the reports."""

from typing import NamedTuple
from uuid import UUID

from app.domain.common.findings import Finding
from app.domain.reporting.series import Standing
from app.services.activity import journal
from app.services.common import continuity
from app.services.common.hub import Hub
from app.services.counting import history
from app.services.operations import health
from app.services.reporting import incidents
from app.store import series
from app.store.series import SeriesKey

_EVERY_SERIES = """
SELECT incident_id, agency_id, area FROM series
UNION SELECT coalesce(i.joined_into, i.id), r.agency_id, r.area FROM reports r JOIN incidents i ON i.id = r.incident_id
"""


class Mismatch(NamedTuple):
    incident_id: UUID
    key: SeriesKey


async def _unsafe_settings(hub: Hub) -> list[str]:
    """Server settings under which an acknowledged report could be lost, or text mangled."""
    wanted = {"fsync": "on", "full_page_writes": "on", "synchronous_commit": "on", "server_encoding": "UTF8"}
    async with hub.db.connection() as connection:
        rows = await connection.fetch("SELECT name, setting FROM pg_settings WHERE name = ANY($1)", list(wanted))
    return [f"{name} is {value}, and must be {wanted[name]}" for name, value in rows if value != wanted[name]]


async def verify_standings(hub: Hub) -> tuple[int, list[Mismatch]]:
    """How many series there are, and those that differ from a rebuild. Safe beside a running hub."""
    mismatches = []
    async with hub.db.connection() as connection:
        every = [Mismatch(row[0], SeriesKey(row[1], row[2])) for row in await connection.fetch(_EVERY_SERIES)]
        for each in every:
            async with connection.transaction(isolation="repeatable_read", readonly=True):
                stored = await series.stored(connection, *each)
                if stored != Standing.of(await series.statements(connection, *each)):
                    mismatches.append(each)
    return len(every), mismatches


async def _repair(hub: Hub, mismatch: Mismatch) -> None:
    async with hub.db.transaction():
        incident = await incidents.touch(hub, mismatch.incident_id)
        async with hub.db.connection() as connection:
            await series.rebuild(connection, *mismatch)
        await journal.record(hub, hub.actor, "series.rebuilt", incident=incident, subject=mismatch.key.agency)


async def check_database(hub: Hub) -> list[Finding]:
    await health.check_writable(hub)
    message = "データベースの設定が安全ではありません。受け付けた報告が失われるおそれがあります"
    findings = [Finding("database", "error", each, f"{message}（{each}）") for each in await _unsafe_settings(hub)]
    detail = f"{hub.prefecture.name}, writable, with durable commits"
    return findings or [Finding("database", "ok", detail, "データベースに書き込めます")]


async def check_standby(hub: Hub) -> list[Finding]:
    """Says nothing of a server that has none."""
    if names := hub.db.primary.standbys:
        if await hub.db.confirm_replicated():
            detail = f"commits reach the synchronous standby ({names})"
            return [Finding("standby", "ok", detail, "同期スタンバイに複製されています")]
        detail = f"the synchronous standby ({names}) is missing: no report is taken until it answers"
        return [Finding("standby", "error", detail, continuity.standby_trouble(hub))]
    async with hub.db.connection() as connection:
        if not await connection.fetchval("SELECT count(*) FROM pg_stat_replication"):
            return []
    detail = "asynchronous: a failover may lose reports that were acknowledged"
    return [
        Finding("standby", "warning", detail, "スタンバイが非同期です。切替で、受付済みの報告が失われることがあります")
    ]


async def check_standings(hub: Hub, *, repair: bool) -> list[Finding]:
    findings = []
    count, mismatches = await verify_standings(hub)
    for each in mismatches:
        where = f"incident {each.incident_id}, agency {each.key.agency}, area {each.key.area}"
        if repair:
            await _repair(hub, each)
            findings.append(Finding("standing figures", "warning", f"rebuilt from the reports: {where}"))
        else:
            detail = f"differ from the reports (use --repair): {where}"
            message = f"集計の元の値が報告と一致しません。sokuho check --repair を実行してください（{where}）"
            findings.append(Finding("standing figures", "error", detail, message))
    right = count - len(mismatches)
    message = f"{right}系列の値が報告と一致しています"
    return [*findings, Finding("standing figures", "ok", f"{right} series equal their reports", message)]


async def check_history(hub: Hub, *, repair: bool) -> list[Finding]:
    count, differing = await history.verify(hub, repair=repair)
    findings = []
    for incident_id, area in differing:
        where = f"incident {incident_id}, area {area}"
        if repair:
            findings.append(Finding("history", "warning", f"rebuilt from the reports: {where}"))
        else:
            message = f"数の推移が報告と一致しません。sokuho check --repair を実行してください（{where}）"
            findings.append(Finding("history", "error", f"differs from a replay (use --repair): {where}", message))
    right = count - len(differing)
    return [
        *findings,
        Finding("history", "ok", f"{right} areas equal a replay", f"{right}区域の推移が報告と一致しています"),
    ]


async def check(hub: Hub, *, repair: bool = False) -> list[Finding]:
    findings = [*await check_database(hub), *await check_standby(hub), *await check_standings(hub, repair=repair)]
    return [*findings, *await check_history(hub, repair=repair)]

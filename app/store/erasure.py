"""The statements that erase an incident's personal details. They run in one transaction."""

from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

from sqlalchemy import JSON, Column, String, Table, TypeDecorator
from sqlmodel import SQLModel

from app.domain.register.casualties.records import AUTOMATIC_REFERENCE
from app.domain.register.casualties.reported import IMPERSONAL
from app.store import history

MaskAll = Callable[[Sequence[str]], Awaitable[dict[int, str]]]
"""Given JSON texts, returns by position those that it has changed."""

_BATCH = 2_000
# The journal holds no typed text, the register is erased outright, and the rest is keyed by area or holds only counts.
_NOT_SWEPT = ("audit", "events", "baselines", "casualty_versions", "casualty_matchings", "casualties")


class Erased(NamedTuple):
    records: int
    reports: int


async def allow_rewriting(connection: Any) -> None:
    await connection.execute("SET LOCAL sokuho.erasing = on")


def _belonging(table: Table, visited: tuple[Table, ...] = ()) -> str | None:
    """The condition that picks a table's rows of the incidents in $1, through foreign keys where need be."""
    if table.name == "incidents" or "incident_id" in table.columns:
        return f"{'id' if table.name == 'incidents' else 'incident_id'} = ANY($1)"
    for key in sorted(table.foreign_keys, key=lambda each: each.parent.name):
        parent = key.column.table
        if parent not in visited and (condition := _belonging(parent, (*visited, table))):
            return f'"{key.parent.name}" IN (SELECT "{key.column.name}" FROM {parent.name} WHERE {condition})'
    return None


def _free_text_columns() -> Iterator[tuple[str, Column[Any], str]]:
    """Found from the schema, so that a table added later is not forgotten. Keys stay, or counts would move."""
    for table in SQLModel.metadata.tables.values():
        condition = None if table.name in _NOT_SWEPT else _belonging(table)
        for column in table.columns if condition else ():
            kind = column.type.impl_instance if isinstance(column.type, TypeDecorator) else column.type
            is_key = column.primary_key or column.foreign_keys or column.name in ("area", "key", "lineage")
            if condition and isinstance(kind, String | JSON) and not is_key:
                yield table.name, column, condition


async def _batches(connection: Any, query: str, family: Sequence[UUID]) -> AsyncIterator[list[Any]]:
    batch = []
    async for row in connection.cursor(query, family, prefetch=_BATCH):
        batch.append(row)
        if len(batch) == _BATCH:
            yield batch
            batch = []
    if batch:
        yield batch


async def mask_free_text(connection: Any, family: Sequence[UUID], mask_all: MaskAll) -> int:
    """Returns how many stored values held a name."""
    changed = 0
    for table, column, condition in _free_text_columns():
        name = f'"{column.name}"'
        query = f"SELECT ctid, to_json({name})::text FROM {table} WHERE {condition} AND {name} IS NOT NULL FOR NO KEY UPDATE"
        value = "$2::text::json" if isinstance(column.type, JSON) else "$2::text::json #>> '{}'"
        async for batch in _batches(connection, query, family):
            masked = await mask_all([document for _, document in batch])
            updates = [(batch[position][0], document) for position, document in masked.items()]
            if updates:
                await connection.executemany(f"UPDATE {table} SET {name} = {value} WHERE ctid = $1", updates)
            changed += len(updates)
    # Every replica's cached totals hold the old text until the version moves.
    await connection.execute("UPDATE series SET version = version + 1 WHERE incident_id = ANY($1)", family)
    await history.delete(connection, family)
    return changed


async def erase_details(connection: Any, family: Sequence[UUID], now: datetime, mask_all: MaskAll) -> Erased:
    records = await connection.fetchval(
        """
        WITH erased AS (
            UPDATE casualty_versions SET details = NULL, spellings = '{}', search_text = ''
            WHERE incident_id = ANY($1) AND details IS NOT NULL RETURNING casualty_id
        ) SELECT count(DISTINCT casualty_id) FROM erased
        """,
        family,
    )
    await _erase_telling_references(connection, family, mask_all)
    await connection.execute("UPDATE name_tips SET said = NULL, caller = NULL WHERE incident_id = ANY($1)", family)
    for table in ("casualty_links", "casualty_determinations"):
        await connection.execute(f"UPDATE {table} SET reason = NULL WHERE incident_id = ANY($1)", family)
    await connection.execute(
        """UPDATE reported_people SET said = (SELECT coalesce(jsonb_object_agg(key, value), '{}') FROM jsonb_each(said) WHERE key = ANY($2))
           WHERE incident_id = ANY($1)""",
        family,
        list(IMPERSONAL),
    )
    await connection.execute("UPDATE casualty_registers SET erased_at = $2 WHERE incident_id = ANY($1)", family, now)
    await connection.execute("DELETE FROM stored_answers WHERE incident_id = ANY($1)", family)
    # Rendered forms are only a cache, and are made again from the masked bulletin.
    await connection.execute(
        "DELETE FROM bulletin_files USING bulletin_contents WHERE id = bulletin_id AND incident_id = ANY($1)", family
    )
    deleted = await connection.execute("DELETE FROM report_personal_boxes WHERE incident_id = ANY($1)", family)
    return Erased(records, int(deleted.removeprefix("DELETE ")))


async def _erase_telling_references(connection: Any, family: Sequence[UUID], mask_all: MaskAll) -> None:
    """An agency's own number stays, so that its later news finds the record. One made of, or from, a name does not."""
    query = "SELECT id, to_json(reference)::text FROM casualties WHERE incident_id = ANY($1) AND reference IS NOT NULL"
    rows = await connection.fetch(query, family)
    named = [rows[position][0] for position in await mask_all([reference for _, reference in rows])]
    await connection.execute(
        "UPDATE casualties SET reference = NULL WHERE incident_id = ANY($1) AND (id = ANY($2) OR reference ^@ $3)",
        family,
        named,
        AUTOMATIC_REFERENCE,
    )

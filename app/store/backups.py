"""A backup is a zip of every table in COPY's text format, taken from one snapshot, with a manifest.

Unlike pg_dump's output it goes into any PostgreSQL that the hub runs on, older or newer, with no client tools.
It holds no schema: a restore migrates to the backup's revision, loads the rows, and migrates on from there.
"""

import json
import os
import zipfile
import zlib
from collections.abc import AsyncIterator
from pathlib import Path
from typing import IO, Any

from pydantic import BaseModel, ValidationError
from sqlalchemy import Connection, MetaData, text
from sqlalchemy.ext.asyncio import AsyncConnection

from app import __version__
from app.store import lineage
from app.store.schema import check_known, long_transaction, upgrade

FORMAT = 1
_MANIFEST = "manifest.json"


class BackupError(Exception):
    pass


class Table(BaseModel):
    columns: list[str]
    rows: int


class Manifest(BaseModel):
    format: int
    release: str
    revision: str
    prefecture: str
    taken_at: str
    tables: dict[str, Table]
    """In an order that foreign keys allow."""
    sequences: dict[str, int]


def _columns_by_table(connection: Connection) -> dict[str, list[str]]:
    found = MetaData()
    found.reflect(connection)
    return {
        table.name: [column.name for column in table.columns if not column.computed]
        for table in found.sorted_tables
        if table.name != "alembic_version"
    }


async def _driver(connection: AsyncConnection) -> Any:
    return (await connection.get_raw_connection()).driver_connection


async def _save_table(driver: Any, archive: zipfile.ZipFile, name: str, columns: list[str]) -> Table:
    with archive.open(f"{name}.copy", "w", force_zip64=True) as member:

        async def write(chunk: bytes) -> None:
            member.write(chunk)

        status = await driver.copy_from_table(name, columns=columns, output=write)
    return Table(columns=columns, rows=int(status.split()[-1]))


async def _save(url: str, file: IO[bytes]) -> Manifest:
    async with long_transaction(url) as connection:
        await connection.execute(text("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"))
        layout, driver = await connection.run_sync(_columns_by_table), await _driver(connection)
        if "hub" not in layout:
            raise BackupError("this database holds no hub")
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
            sequences = "SELECT sequencename, last_value FROM pg_sequences WHERE schemaname = current_schema()"
            manifest = Manifest(
                format=FORMAT,
                release=__version__,
                revision=await driver.fetchval("SELECT version_num FROM alembic_version"),
                prefecture=await driver.fetchval("SELECT prefecture FROM hub"),
                taken_at=await driver.fetchval("SELECT now()::text"),
                tables={name: await _save_table(driver, archive, name, columns) for name, columns in layout.items()},
                sequences={name: value for name, value in await driver.fetch(sequences) if value is not None},
            )
            archive.writestr(_MANIFEST, manifest.model_dump_json(indent=1))
    return manifest


async def back_up(url: str, path: Path) -> Manifest:
    """The file appears whole or not at all, and only its owner can read it: it holds personal data."""
    draft = path.with_name(f".{path.name}.part")
    try:
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
            manifest = await _save(url, file)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return manifest


async def _chunks(archive: zipfile.ZipFile, name: str) -> AsyncIterator[bytes]:
    with archive.open(name) as member:
        while chunk := member.read(1 << 20):
            yield chunk


async def _load(url: str, archive: zipfile.ZipFile, moved: bool) -> Manifest:
    manifest = Manifest.model_validate(json.loads(archive.read(_MANIFEST)))
    if manifest.format > FORMAT:
        raise BackupError(f"this backup was written by a later release ({manifest.release})")
    check_known([manifest.revision])
    async with long_transaction(url) as connection:
        if await connection.scalar(text("SELECT to_regclass('alembic_version')")):
            raise BackupError("this database already holds a hub: restore into a new folder or an empty database")
        await connection.run_sync(upgrade, manifest.revision)
        driver = await _driver(connection)
        for name, table in manifest.tables.items():
            status = await driver.copy_to_table(name, columns=table.columns, source=_chunks(archive, f"{name}.copy"))
            if int(status.split()[-1]) != table.rows:
                raise BackupError(f"the backup is damaged: rows of {name} are missing")
        for name, value in manifest.sequences.items():
            await driver.execute("SELECT setval(quote_ident($1), $2)", name, value)
        await connection.run_sync(upgrade)
        server = await lineage.server_of(driver)
        await lineage.record(driver, server, "start" if moved else "restore", "none" if moved else "possible", {})
        await driver.execute("ANALYZE")
    return manifest


async def restore(url: str, path: Path, *, moved: bool = False) -> Manifest:
    """Into a database that holds no hub, all or nothing. `moved` vouches that nothing happened after the backup."""
    try:
        with zipfile.ZipFile(path) as archive:
            return await _load(url, archive, moved)
    except (zipfile.BadZipFile, zlib.error, KeyError, ValidationError, json.JSONDecodeError) as error:
        raise BackupError(f"{path} is not a backup of a hub, or is damaged") from error

"""Bringing a database to this release's schema."""

from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, NullPool, text
from sqlalchemy.ext.asyncio import create_async_engine

from app.store.database import connect

_PACKAGE = Path(__file__).resolve().parents[1]
# Inside the package in a wheel, beside it in a checkout.
MIGRATIONS = next(path for path in (_PACKAGE / "migrations", _PACKAGE.parent / "migrations") if path.is_dir())


class NewerSchema(Exception):
    pass


def alembic_config(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    return config


def upgrade(connection: Connection, revision: str = "heads") -> None:
    """Replicas that start together wait here for the first, and then find nothing to do."""
    connection.execute(text("SELECT pg_advisory_xact_lock(hashtextextended('migrations', 0))"))
    config = alembic_config(connection)
    if connection.scalar(text("SELECT to_regclass('alembic_version')")):
        known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
        if unknown := set(connection.scalars(text("SELECT version_num FROM alembic_version"))) - known:
            raise NewerSchema(f"the database was written by a later release (schema {', '.join(unknown)})")
    command.upgrade(config, revision)


async def in_one_transaction(url: str, work: Any, *arguments: Any) -> Any:
    """Run `work(connection, *arguments)` with a synchronous connection, as Alembic needs, and no time limit."""
    engine = create_async_engine(
        "postgresql+asyncpg://", async_creator=lambda: connect(url, command_timeout=None), poolclass=NullPool
    )
    async with engine.begin() as connection:
        return await connection.run_sync(work, *arguments)


async def migrate(url: str) -> None:
    await in_one_transaction(url, upgrade)

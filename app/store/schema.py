"""Bringing a database to this release's schema."""

from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, NullPool, text
from sqlalchemy.ext.asyncio import AsyncConnection, create_async_engine

from app.store.connecting import connect, refuse_shared_sessions

_PACKAGE = Path(__file__).resolve().parents[1]
# Inside the package in a wheel, beside it in a checkout.
MIGRATIONS = next(path for path in (_PACKAGE / "migrations", _PACKAGE.parent / "migrations") if path.is_dir())


class NewerSchema(Exception):
    pass


def _config(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    return config


def check_known(revisions: Iterable[str]) -> None:
    known = {script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions()}
    if unknown := set(revisions) - known:
        raise NewerSchema(f"this data was written by a later release (schema {', '.join(unknown)})")


def upgrade(connection: Connection, revision: str = "head") -> None:
    """Replicas that start together wait here for the first, and then find nothing to do."""
    connection.execute(text("SELECT pg_advisory_xact_lock(hashtextextended('migrations', 0))"))
    if connection.scalar(text("SELECT to_regclass('alembic_version')")):
        check_known(connection.scalars(text("SELECT version_num FROM alembic_version")))
    command.upgrade(_config(connection), revision)


@asynccontextmanager
async def long_transaction(url: str) -> AsyncIterator[AsyncConnection]:
    """With no time limit, and with `run_sync` for Alembic."""
    await refuse_shared_sessions(url)
    engine = create_async_engine(
        "postgresql+asyncpg://", async_creator=lambda: connect(url, command_timeout=None), poolclass=NullPool
    )
    async with engine.begin() as connection:
        yield connection


async def migrate(url: str) -> None:
    async with long_transaction(url) as connection:
        # A missing standby must not keep the hub from starting and saying so. A migration that is lost is run again.
        await connection.execute(text("SET LOCAL synchronous_commit = local"))
        await connection.run_sync(upgrade)

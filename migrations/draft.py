"""Print the operations that would bring the migrated schema in line with the tables: `python -m migrations.draft`."""

import asyncio
import tempfile
from pathlib import Path
from typing import Any, Literal

from alembic.autogenerate import produce_migrations, render_python_code
from alembic.migration import MigrationContext
from sqlalchemy import Connection, TypeDecorator
from sqlmodel import SQLModel

from app.discovery import modules_in
from app.store.embedded import embedded_postgres
from app.store.schema import long_transaction, upgrade


def _plain_type(kind: str, item: Any, _: Any) -> str | Literal[False]:
    """A migration must not import the application, which goes on changing."""
    return f"sa.{item.impl_instance!r}" if kind == "type" and isinstance(item, TypeDecorator) else False


def _compare(connection: Connection) -> str:
    modules_in("app.store.tables")
    upgrade(connection)
    operations = produce_migrations(MigrationContext.configure(connection), SQLModel.metadata).upgrade_ops
    if operations is None or operations.is_empty():
        return ""
    code = render_python_code(operations, render_item=_plain_type).replace("astext_type=Text()", "").replace(", )", ")")
    return "\n".join(line for line in code.splitlines() if "###" not in line)


async def missing_operations(url: str) -> str:
    async with long_transaction(url) as connection:
        return await connection.run_sync(_compare)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, embedded_postgres(Path(folder)) as url:
        print(asyncio.run(missing_operations(url)))

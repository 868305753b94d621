"""`sokuho backup` and `sokuho restore`."""

import asyncio
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.local import DataDirOption, database, load_settings

if TYPE_CHECKING:
    from app.store.backups import Manifest

commands = typer.Typer()


def _summary(manifest: "Manifest") -> str:
    from app.reference.governments import find_prefecture

    counts = ", ".join(f"{manifest.tables[name].rows:,} {name}" for name in ("incidents", "reports", "bulletins"))
    return f"{find_prefecture(manifest.prefecture).name} as of {manifest.taken_at[:19]} JST: {counts}"


@commands.command(rich_help_panel="Run a hub")
def backup(
    file: Annotated[Path, typer.Argument(dir_okay=False, help="The backup to write, such as hub.zip.")],
    data_dir: DataDirOption = None,
) -> None:
    """Write everything that the hub holds to one file. The hub may keep running."""
    from app.store.backups import back_up

    with database(load_settings(data_dir=data_dir), share=True) as url:
        typer.echo(f"Saved {_summary(asyncio.run(back_up(url, file)))}")


@commands.command(rich_help_panel="Run a hub")
def restore(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A file that `sokuho backup` wrote.")],
    data_dir: DataDirOption = None,
    moved: Annotated[bool, typer.Option("--moved", help="The hub has not run since, so nothing is lost.")] = False,
) -> None:
    """Load a backup into a new data folder, or into the empty database that SOKUHO_DATABASE_URL names."""
    from app.store import backups

    with database(load_settings(data_dir=data_dir), share=False, create=True) as url:
        typer.echo(f"Restored {_summary(asyncio.run(backups.restore(url, file, moved=moved)))}")
    if not moved:
        typer.echo(
            "What came after that is lost. Ask agencies to send their reports again: the hub opens a task for it."
        )

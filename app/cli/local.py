"""What the commands that run on the hub's own machine share: its settings, its database, and plain errors."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from app.domain.common.problems import Problem

if TYPE_CHECKING:
    from app.settings import Settings

PrefectureOption = Annotated[str | None, typer.Option(help="By number or name: 43, 熊本県, kumamoto.")]
DataDirOption = Annotated[Path | None, typer.Option(help="Holds the embedded database and the mailbox. Default: data.")]


def fail(message: str) -> NoReturn:
    typer.echo(f"sokuho: {message}", err=True)
    raise typer.Exit(1)


def _fail_with(problem: Problem) -> NoReturn:
    fail("\n".join([problem.detail, *(f"  {each.pointer}: {each.detail}" for each in problem.errors)]))


def load_settings(*, warn: bool = True, **flags: Any) -> "Settings":
    """Flags that were given win over `SOKUHO_*` variables. All is checked before anything is made on disk."""
    from pydantic import ValidationError

    from app.reference.governments import find_prefecture
    from app.reference.profiles import load_profile
    from app.settings import Settings, unknown

    for name, nearest in unknown.unknown_settings().items() if warn else ():  # first: it may be why the rest fails
        typer.echo(f"sokuho: warning: {unknown.describe(name, nearest)}", err=True)
    try:
        settings = Settings(**{name: value for name, value in flags.items() if value is not None})
        if settings.prefecture:
            load_profile(find_prefecture(settings.prefecture), settings.profile, settings.tsunami_areas)
    except ValidationError as error:
        fail("\n".join(f"SOKUHO_{str(each['loc'][0]).upper()}: {each['msg']}" for each in error.errors()))
    except Problem as problem:
        _fail_with(problem)
    except ValueError as error:
        fail(str(error))
    return settings


@contextmanager
def database(settings: "Settings", *, share: bool, create: bool = False) -> Iterator[str]:
    """The database's URL, with the embedded server running if none is set. Expected failures end in one line."""
    import asyncpg
    from sqlalchemy.exc import DBAPIError

    from app import logs
    from app.services.wiring import WrongPrefecture
    from app.store.backups import BackupError
    from app.store.embedded import EmbeddedError, embedded_postgres
    from app.store.schema import NewerSchema

    if not (create or settings.database_url or (settings.data_dir / "postgres").exists()):
        fail(f"there is no hub in {settings.data_dir}: start one with `sokuho serve --prefecture`, or give --data-dir")
    logs.configure(settings.log_level)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # so that the embedded server is stopped too
    try:
        if settings.database_url:
            yield settings.database_url.get_secret_value()
        else:
            with embedded_postgres(settings.data_dir, share=share) as url:
                yield url
    except Problem as problem:
        _fail_with(problem)
    except DBAPIError as error:
        fail(f"the database refused: {error.orig}")
    except (
        BackupError,
        EmbeddedError,
        NewerSchema,
        WrongPrefecture,
        OSError,
        ValueError,
        asyncpg.PostgresError,
    ) as error:
        fail(str(error))

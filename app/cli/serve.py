"""`sokuho serve` and `sokuho worker`."""

import asyncio
import gc
import signal
from collections.abc import Awaitable, Callable
from contextlib import nullcontext
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.children import end_with_hub, keep_pulsing, worker_process
from app.cli.local import DataDirOption, PrefectureOption, database, fail, load_settings

if TYPE_CHECKING:
    from app.services.common.hub import Hub
    from app.settings import Settings

commands = typer.Typer()
DRILL_MARK = "drill-only"


def _collect_garbage_again() -> None:
    """What start-up made lives for good: walking it would slow the start, and every collection after."""
    gc.freeze()
    gc.set_threshold(20_000, 20, 20)
    gc.enable()


def _stop_signal() -> asyncio.Event:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    return stop


def run_hub(settings: "Settings", when_ready: "Callable[[Hub, str], Awaitable[None]]") -> None:
    gc.disable()
    import uvloop

    from app.api.server import listen, serving
    from app.services.access import tokens
    from app.services.wiring import WATCHES, open_hub
    from app.worker import working

    async def run(database_url: str) -> None:
        stop = _stop_signal()
        variables = settings.as_environment() | {"SOKUHO_DATABASE_URL": database_url}
        async with open_hub(settings, database_url) as hub:
            if token := await tokens.ensure_admin(hub):
                typer.echo(f"Admin token (shown only this once): {token}")
            child = worker_process(variables) if settings.worker else nullcontext()
            async with child, working(hub, WATCHES), serving(hub, listener) as url:
                _collect_garbage_again()
                await when_ready(hub, url)
                await stop.wait()

    try:
        listener = listen(settings.host, settings.port)
    except OSError as error:
        fail(str(error))
    with listener, database(settings, share=False, create=bool(settings.prefecture)) as database_url:
        uvloop.run(run(database_url))


@commands.command(rich_help_panel="Run a hub")
def serve(
    prefecture: PrefectureOption = None,
    data_dir: DataDirOption = None,
    host: Annotated[str | None, typer.Option(help="Address to listen on. Default: 127.0.0.1.")] = None,
    port: Annotated[int | None, typer.Option(help="Default: 8000.")] = None,
    profile: Annotated[str | None, typer.Option(help="A shipped profile's name, or a file.")] = None,
    worker: Annotated[bool | None, typer.Option(help="Run a worker for the relay too. Default: on.")] = None,
) -> None:
    """Migrate the database, serve the API and the console, and run the relay."""

    async def announce(hub: "Hub", url: str) -> None:
        typer.echo(f"Sokuho Hub for {hub.prefecture.name} is at {url} (API pages: {url}/docs)")
        if hub.settings.smtp_url is None:
            typer.echo(f"SOKUHO_SMTP_URL is not set: no mail is sent, and it is kept in {hub.settings.mailbox}")

    flags: dict[str, Any] = {"host": host, "port": port, "profile": profile, "worker": worker}
    settings = load_settings(prefecture=prefecture, data_dir=data_dir, **flags)
    if (settings.data_dir / DRILL_MARK).exists():
        fail(f"{settings.data_dir} holds the demonstration drill: give a real hub a folder of its own")
    run_hub(settings, announce)


@commands.command("worker", rich_help_panel="Run a hub")
def run_worker(prefecture: PrefectureOption = None, data_dir: DataDirOption = None) -> None:
    """Run the relay and the other background work alone, with no API."""
    is_child = end_with_hub()
    gc.disable()
    import uvloop

    from app.services.wiring import open_hub
    from app.worker import working

    settings = load_settings(prefecture=prefecture, data_dir=data_dir, warn=not is_child)

    async def run(database_url: str) -> None:
        stop = _stop_signal()
        if is_child:
            keep_pulsing()
        async with open_hub(settings, database_url) as hub, working(hub):
            _collect_garbage_again()
            if not is_child:
                typer.echo(f"The worker for {hub.prefecture.name} is running")
            await stop.wait()

    with database(settings, share=True) as database_url:
        uvloop.run(run(database_url))

"""`sokuho drill`: a hub to try, apart from any real one."""

import os
import secrets
import socket
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.children import end_with
from app.cli.local import fail, load_settings
from app.cli.remote import say
from app.cli.serve import DRILL_MARK, run_hub
from app.cli.totals import HEADLINE, print_areas

if TYPE_CHECKING:
    from app.services.common.hub import Hub

commands = typer.Typer()
_USUAL_PORT = 8000


def _claim_folder(folder: Path) -> None:
    if not (folder / DRILL_MARK).exists() and folder.exists() and any(folder.iterdir()):
        fail(f"{folder} holds something other than a drill: name a new folder with --data-dir")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    (folder / DRILL_MARK).touch()


def _usual_or_any_port() -> int:
    try:
        socket.create_server(("127.0.0.1", _USUAL_PORT)).close()
    except OSError:
        return 0
    return _USUAL_PORT


@commands.command(rich_help_panel="Run a hub")
def drill(
    data_dir: Annotated[Path, typer.Option(help="A folder for drills alone.")] = Path(".drill"),
    port: Annotated[int | None, typer.Option(help="Default: 8000, or any if that is taken.")] = None,
    end_with_parent: Annotated[bool, typer.Option(hidden=True, help="Stop if `make` is killed.")] = False,
) -> None:
    """Start a Kumamoto hub, play an invented drill through its API, and keep serving. No SOKUHO_* setting is read."""
    from app.cli.drill_script import play
    from app.domain.access.accounts import AccountIn
    from app.domain.common.agencies import Role
    from app.services.access.demonstration import let_in

    for name in [name for name in os.environ if name.upper().startswith("SOKUHO_")]:
        del os.environ[name]  # they may name a real database or mail server
    if end_with_parent:
        end_with(os.getppid())
    _claim_folder(data_dir)
    token = "sokuho_" + secrets.token_urlsafe(24)

    async def play_and_tell(hub: "Hub", url: str) -> None:
        played = await play(url, token, hub.now())
        say(f"\n【訓練】{played.totals['incident']['name']}")
        reported = [each for each in played.totals["municipalities"] if each["as_of"]]
        print_areas(played.totals | {"municipalities": reported}, list(HEADLINE))
        say(
            "\nA telegram of the JMA opened the drill, and the first bulletin went before any town had spoken."
            "\n芦北町, at 震度6弱, is still silent."
            "\nOn deaths in 八代市, the city said 3, its fire HQ 4 and the police 5. The prefecture ruled 4."
            "\n氷川町 is still in dispute (1 against the police's 2): settle it in the console."
            f"\nThe relay issued {played.last_bulletin['number']} bulletins by itself. The last is:"
            f"\n  {played.last_bulletin['subject']}\n"
        )
        briefing = data_dir.resolve() / "briefing.pdf"
        briefing.write_bytes(played.briefing)
        officer = await let_in(hub, AccountIn(login="kunren", name="訓練 当直", role=Role.ADMIN))
        lines = {
            "Console": f"{url}/#token={officer.token}",
            "Sign-in": f"{officer.login} / {officer.password}",
            "Map": "the console's 地図 tab",
            "Briefing": str(briefing),
            "API pages": f"{url}/docs",
            "Totals": f"{url}/v1/incidents/{played.totals['incident']['id']}/totals",
            "Token": token,
            "Mail": f"{hub.settings.mailbox.resolve()} (.eml files; nothing is sent)",
        }
        for name, value in lines.items():
            typer.echo(f"{name + ':':<11}{value}")
        typer.echo(f"\nThe drill hub is at {url} until you press Ctrl-C.")

    settings = load_settings(
        prefecture="熊本県",
        data_dir=data_dir,
        port=_usual_or_any_port() if port is None else port,
        admin_token=token,
        drill_email=["drill@example.jp"],
        public_release=True,
        log_level="warning",
    )
    run_hub(settings, play_and_tell)

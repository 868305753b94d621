"""What the commands that talk to a hub share: their options, their exit codes, and output that lines up."""

import io
import json
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import urlsplit

import typer

if TYPE_CHECKING:
    from app.channels.hub_client import HubClient, Refused

PANEL = "Work with a hub over HTTP"
DEFAULT_URL = "http://127.0.0.1:8000"
_CONNECTION = "Connection"
_WIDE_ENOUGH = 10_000  # a figure is never cut to fit the window


class Exit(IntEnum):
    OK = 0
    REFUSED = 1
    USAGE = 2
    UNREACHABLE = 3
    NOT_ALLOWED = 4


def _checked_url(url: str) -> str:
    try:
        parts = urlsplit(url.strip())
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and url.strip().isprintable():
            return url.strip()
    except ValueError:
        pass
    raise typer.BadParameter("give it as https://hub.example.jp")


def _checked_token(token: str) -> str:
    if not (token.strip() and token.isascii() and token.strip().isprintable()):
        raise typer.BadParameter("a token is one line of ASCII")
    return token.strip()


Url = Annotated[str, typer.Option(envvar="SOKUHO_URL", callback=_checked_url, rich_help_panel=_CONNECTION)]
Token = Annotated[
    str,
    typer.Option(
        envvar="SOKUHO_TOKEN",
        callback=_checked_token,
        help="Better set in the environment, where other users cannot see it.",
        rich_help_panel=_CONNECTION,
    ),
]
Retries = Annotated[
    int,
    typer.Option(
        envvar="SOKUHO_RETRIES", min=0, help="Further attempts, 1, 2, 4… seconds apart.", rich_help_panel=_CONNECTION
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the hub's answer as JSON.")]
Incident = Annotated[
    str | None, typer.Option("--incident", "-i", envvar="SOKUHO_INCIDENT", help="The incident's id or name.")
]
AsOf = Annotated[str | None, typer.Option(help="2026-07-29T07:30, or 令和8年7月29日 7時30分.")]
MapOption = Annotated[list[str] | None, typer.Option("--map", help="HEADING=KEY, for a column that is not known.")]
SkipOption = Annotated[list[str] | None, typer.Option(help="A heading, column or row to leave out.")]
SheetOption = Annotated[list[str] | None, typer.Option(help="Read only this worksheet.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show how a sheet is read and what would change.")]


def say(text: str = "", *, err: bool = False) -> None:
    stream = sys.stderr if err else sys.stdout
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="replace")  # a CP932 console has no 𠮷
    typer.echo(text, err=err)


def print_json(value: Any) -> None:
    is_unicode = (sys.stdout.encoding or "").lower().startswith("utf")
    say(json.dumps(value, ensure_ascii=not is_unicode))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]], right: Collection[int] = ()) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.ASCII2, show_edge=False, pad_edge=False)  # line-drawing characters are wide in Japanese fonts
    for index, heading in enumerate(headings):
        table.add_column(heading, justify="right" if index in right else "left", no_wrap=True)
    for row in rows:
        table.add_row(*("" if each is None else str(each) for each in row))
    output = io.StringIO()
    Console(file=output, width=_WIDE_ENOUGH, markup=False, emoji=False, highlight=False, color_system=None).print(table)
    say("\n".join(line.rstrip() for line in output.getvalue().splitlines()))


def short_time(moment: str | None) -> str:
    from app.domain.common.times import format_moment, parse_moment

    return format_moment(parse_moment(moment), year=False) if moment else ""


@contextmanager
def progress(doing: str) -> Iterator[None]:
    """A spinner with the time spent, on a terminal only."""
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = SpinnerColumn("line"), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as shown:
        shown.add_task(doing, total=None)
        yield


def tell_refusal(refusal: "Refused", *, as_json: bool) -> Exit:
    problem = refusal.problem
    if as_json:
        print_json(problem)
    else:
        say(f"エラー: {problem.get('detail')}", err=True)
        for each in problem.get("errors", ()):
            names_its_place = each["detail"].startswith("シート") or not each["pointer"]
            if each["detail"] != problem.get("detail") or not names_its_place:
                say(f"  {each['detail']}" if names_its_place else f"  {each['pointer']}: {each['detail']}", err=True)
    return Exit.NOT_ALLOWED if refusal.status in (401, 403) else Exit.REFUSED


@contextmanager
def connected(url: str, token: str, retries: int, *, as_json: bool = False) -> "Iterator[HubClient]":
    """A client whose failures end the command with a message and the matching exit code."""
    from app.channels.hub_client import HubClient, Patience, Refused, Unreachable

    def announce(cause: str, pause: float) -> None:
        say(f"{cause}。{pause:g}秒後にもう一度試します", err=True)

    try:
        with HubClient(url, token, Patience(retries, on_retry=announce)) as client:
            yield client
    except Refused as refusal:
        raise typer.Exit(tell_refusal(refusal, as_json=as_json)) from None
    except Unreachable as failure:
        if as_json:
            print_json({"code": "unreachable", "detail": str(failure)})
        say(f"エラー: ハブに届きません: {failure}", err=True)
        raise typer.Exit(Exit.UNREACHABLE) from None

"""Every module here that has a `commands` Typer adds them to `sokuho`. Heavy imports wait until a command runs."""

import typer

from app.discovery import modules_in


def build() -> typer.Typer:
    cli = typer.Typer(
        help="Sokuho Hub: disaster reports in, prefecture totals, bulletins to the FDMA.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,  # they print local variables, tokens among them
    )
    for module in modules_in("app.cli"):
        if hasattr(module, "commands"):
            cli.add_typer(module.commands)
    return cli


def main() -> None:
    build()(prog_name="sokuho")

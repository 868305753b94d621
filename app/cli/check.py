"""`sokuho check`."""

import asyncio
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.local import DataDirOption, database, load_settings

if TYPE_CHECKING:
    from app.domain.common.findings import Finding

commands = typer.Typer()


@commands.command(rich_help_panel="Run a hub")
def check(
    data_dir: DataDirOption = None,
    repair: Annotated[bool, typer.Option("--repair", help="Rebuild standing figures that are wrong.")] = False,
) -> None:
    """Test the database, mail and contacts, and verify standing figures against the reports. Nothing is sent."""
    from app.services.operations import findings
    from app.services.wiring import open_hub

    settings = load_settings(data_dir=data_dir)

    async def examine(url: str) -> "list[Finding]":
        async with open_hub(settings, url) as hub:
            return await findings.examine(hub, verify=True, repair=repair)

    with database(settings, share=True) as url:
        found = asyncio.run(examine(url))
    for each in found:
        typer.echo(f"{each.level:<8}{each.subject}: {each.detail}")
    raise typer.Exit(any(each.level == "error" for each in found))

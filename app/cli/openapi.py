import sys

import typer

commands = typer.Typer()


@commands.command(rich_help_panel="Run a hub")
def openapi() -> None:
    """Print the OpenAPI document."""
    from app.api.pages import document_text

    sys.stdout.buffer.write(document_text().encode())

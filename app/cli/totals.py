"""`sokuho incidents`, `sokuho totals` and `sokuho export`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

import typer

from app.cli import remote
from app.cli.local import fail
from app.cli.remote import print_json, print_table, progress, say, short_time

commands = typer.Typer()

HEADLINE = ("deaths", "missing", "injured_total", "homes_destroyed", "homes_total", "evacuees", "water_outages")


class FileFormat(StrEnum):
    CSV = "csv"
    XLSX = "xlsx"
    PDF = "pdf"


@commands.command(rich_help_panel=remote.PANEL)
def incidents(
    token: remote.Token,
    url: remote.Url = remote.DEFAULT_URL,
    every: Annotated[bool, typer.Option("--all", help="Closed and joined ones too.")] = False,
    retries: remote.Retries = 3,
    as_json: remote.AsJson = False,
) -> None:
    """List the open incidents, newest first."""
    with remote.connected(url, token, retries, as_json=as_json) as client:
        found = client.items("/v1/incidents", None if every else {"open": True})
    if as_json:
        print_json({"items": found})
    else:
        print_table(("ID", "名称", "発生日時"), ((i["id"], _name(i), short_time(i["occurred_at"])) for i in found))


def _name(incident: dict[str, Any]) -> str:
    return f"{'【訓練】' if incident['drill'] else ''}{incident['name']}"


@commands.command(rich_help_panel=remote.PANEL)
def totals(
    token: remote.Token,
    incident: remote.Incident = None,
    url: remote.Url = remote.DEFAULT_URL,
    as_of: remote.AsOf = None,
    by_municipality: Annotated[bool, typer.Option("--by-municipality", "-m", help="A row for each.")] = False,
    figure: Annotated[list[str] | None, typer.Option(help="Show only this figure, by key.")] = None,
    retries: remote.Retries = 3,
    as_json: remote.AsJson = False,
) -> None:
    """Show an incident's totals; without --incident, those of the one that is open."""
    from app.domain.common.text import nearest
    from app.domain.reporting.figures import CATALOGUE

    for key in figure or ():
        if key not in CATALOGUE:
            raise typer.BadParameter(
                f"no figure {key}; the nearest is {nearest(key, CATALOGUE)}", param_hint="--figure"
            )
    with remote.connected(url, token, retries, as_json=as_json) as client, progress("集計を読んでいます"):
        answer = client.get(f"/v1/incidents/{client.incident_id(incident)}/totals", {"as_of": as_of})
    if as_json:
        print_json(answer)
        return
    say(f"{_name(answer['incident'])}  " + (f"{short_time(answer['as_of'])}現在" if answer["as_of"] else "報告なし"))
    if by_municipality:
        print_areas(answer, figure or list(HEADLINE))
    else:
        stated = [
            key for key, total in answer["figures"].items() if total["status"] != "unknown" or key in HEADLINE[:2]
        ]
        _print_prefecture(answer, figure or [key for key in stated if key in CATALOGUE])
    if silent := [each["name"] for each in answer["municipalities"] if each["code"] in answer["silent"]]:
        say(f"未報告の市町村（{len(silent)}）: {'、'.join(silent)}")
    say("「-」は数の報告がないことを示し、0 とは異なります。")


def _shown(cell: dict[str, Any] | None) -> str:
    from app.documents.forms.filler import marked
    from app.domain.counting.rulings import UNSETTLED
    from app.domain.reporting.readings import Certainty

    amount = cell and marked(cell["value"], Certainty(cell["certainty"]), disputed=cell["status"] in UNSETTLED)
    return amount.written() if amount else "-"


def _print_prefecture(answer: dict[str, Any], keys: list[str]) -> None:
    from app.domain.counting.rulings import Status
    from app.domain.reporting.figures import CATALOGUE, RULED

    rows = []
    for key in keys:
        figure, total, change = CATALOGUE[key], answer["figures"][key], answer["changes"].get(key)
        previous = change and ("-" if change["previous"] is None else f"{change['previous']:,}")
        status = Status(total["status"]).label if key in RULED else ""
        rows.append((figure.group, figure.label, _shown(total), figure.unit, status, len(total["lacking"]), previous))
    print_table(("区分", "項目", "合計", "単位", "状態", "数のない市町村", "前報の数"), rows, right=(2, 5, 6))


def print_areas(answer: dict[str, Any], keys: list[str]) -> None:
    from app.domain.reporting.figures import CATALOGUE

    areas: list[dict[str, Any]] = [*answer["municipalities"], *answer["unassigned"], answer | {"name": "合計"}]
    rows = (
        (
            area.get("name") or area["label"],
            *(_shown(area["figures"].get(key)) for key in keys),
            short_time(area["as_of"]),
        )
        for area in areas
    )
    print_table(("市町村", *(CATALOGUE[key].label for key in keys), "時点"), rows, right=range(1, len(keys) + 1))


@commands.command(rich_help_panel=remote.PANEL)
def export(
    token: remote.Token,
    incident: remote.Incident = None,
    url: remote.Url = remote.DEFAULT_URL,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", dir_okay=False, help="Default: the hub's name for it. - for stdout."),
    ] = None,
    file_format: Annotated[
        FileFormat | None, typer.Option("--format", help="Default: by the ending of --output, else xlsx.")
    ] = None,
    as_of: remote.AsOf = None,
    timeseries: Annotated[bool, typer.Option("--timeseries", help="The figures over time.")] = False,
    municipality: Annotated[str | None, typer.Option(help="With --timeseries: this municipality's.")] = None,
    template: Annotated[
        str | None, typer.Option(help="A blank one to fill in: municipalities, register, agencies, road_sites, …")
    ] = None,
    retries: remote.Retries = 3,
    as_json: remote.AsJson = False,
) -> None:
    """Save the 市町村別一覧, a time series or a blank template."""
    ending = output.suffix.lower().removeprefix(".") if output else ""
    extension = file_format or (ending if ending in tuple(FileFormat) else "csv" if timeseries else "xlsx")
    if sum(map(bool, (as_of, timeseries, template))) > 1 or (municipality and not timeseries):
        raise typer.BadParameter("give one of --as-of, --timeseries (which takes --municipality) and --template")
    if extension == "pdf" and (timeseries or template):
        raise typer.BadParameter("a time series and a template come as csv or xlsx")
    with remote.connected(url, token, retries, as_json=as_json) as client, progress("表を作っています"):
        if template:
            path = f"/v1/templates/{quote(template, safe='')}"
        else:
            path = f"/v1/incidents/{client.incident_id(incident)}/exports/"
            path += "timeseries" if timeseries else "municipalities"
        name, content = client.download(f"{path}.{extension}", {"as_of": as_of, "municipality": municipality})
    if str(output) == "-":
        sys.stdout.buffer.write(content)
        return
    target = output or Path(Path(name).name)
    try:
        with target.open("wb" if output else "xb") as file:  # a file that nobody named may have been filled in
            file.write(content)
    except OSError as error:
        fail(f"cannot write {target}: {error.strerror}. Name another file with --output")
    if as_json:
        print_json({"file": str(target), "bytes": len(content)})
    else:
        say(f"保存しました: {target}")

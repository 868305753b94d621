"""`sokuho agencies` and `sokuho tokens`: the admin's jobs."""

from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote
from uuid import UUID

import typer

from app.cli import receipts, remote
from app.cli.remote import print_json, print_table, progress, say, short_time

commands = typer.Typer()
agencies = typer.Typer(help="List, register and import agencies.", no_args_is_help=True)
tokens = typer.Typer(help="List, issue and revoke an agency's tokens.", no_args_is_help=True)
commands.add_typer(agencies, name="agencies", rich_help_panel=remote.PANEL)
commands.add_typer(tokens, name="tokens", rich_help_panel=remote.PANEL)

AgencyArgument = Annotated[str, typer.Argument(help="The agency's id; for a municipality, its code or name.")]


def _tokens_of(agency: str) -> str:
    return f"/v1/agencies/{quote(agency, safe='')}/tokens"


def _print_agencies(shown: list[dict[str, Any]], every: list[dict[str, Any]]) -> None:
    from app.domain.common.agencies import AgencyKind

    names = {each["id"]: each["name"] for each in every}
    rows = (
        (
            a["id"],
            AgencyKind(a["kind"]).label,
            a["name"],
            "、".join(names.get(c, c) for c in a["municipalities"]) or "全域",
        )
        for a in shown
    )
    print_table(("ID", "種別", "名称", "管轄"), rows)


@agencies.command("list")
def list_agencies(
    token: remote.Token,
    url: remote.Url = remote.DEFAULT_URL,
    retries: remote.Retries = 3,
    as_json: remote.AsJson = False,
) -> None:
    """Every agency, with its jurisdiction."""
    with remote.connected(url, token, retries, as_json=as_json) as client:
        found = client.items("/v1/agencies")
    if as_json:
        print_json({"items": found})
    else:
        _print_agencies(found, found)


@agencies.command("add")
def add_agency(
    agency_id: Annotated[str, typer.Argument(metavar="ID", help="Letters, digits and . _ -, such as uki-fire.")],
    name: Annotated[str, typer.Option()],
    kind: Annotated[str, typer.Option(help="fire_hq, police, coast_guard, sdf, school, other, …")],
    token: remote.Token,
    municipality: Annotated[
        list[str] | None, typer.Option(help="One that it covers, by code or name. Default: the whole prefecture.")
    ] = None,
    url: remote.Url = remote.DEFAULT_URL,
    retries: remote.Retries = 3,
    as_json: remote.AsJson = False,
) -> None:
    """Register an agency."""
    body = {"id": agency_id, "kind": kind, "name": name, "municipalities": municipality or []}
    with remote.connected(url, token, retries, as_json=as_json) as client:
        agency = client.post("/v1/agencies", body)
        if as_json:
            print_json(agency)
        else:
            _print_agencies([agency], client.items("/v1/agencies"))


@agencies.command("import")
def import_agencies(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="See `sokuho export --template agencies`.")],
    token: remote.Token,
    url: remote.Url = remote.DEFAULT_URL,
    dry_run: remote.DryRun = False,
    map_: remote.MapOption = None,
    skip: remote.SkipOption = None,
    sheet: remote.SheetOption = None,
    retries: remote.Retries = 3,
    as_json: remote.AsJson = False,
) -> None:
    """Register or update the agencies in a sheet, all or none."""
    query = {"dry_run": dry_run, "map": map_, "skip": skip, "sheet": sheet}
    with remote.connected(url, token, retries, as_json=as_json) as client, progress(f"{file.name} を送っています"):
        result = client.post("/v1/agency-imports", file.read_bytes(), query)
    (print_json if as_json else receipts.print_import)(result)


@tokens.command("list")
def list_tokens(
    agency: AgencyArgument,
    token: remote.Token,
    url: remote.Url = remote.DEFAULT_URL,
    retries: remote.Retries = 3,
    as_json: remote.AsJson = False,
) -> None:
    """An agency's tokens, without their secrets."""
    with remote.connected(url, token, retries, as_json=as_json) as client:
        found = client.items(_tokens_of(agency))
    if as_json:
        print_json({"items": found})
    else:
        rows = (
            (t["id"], t["name"], t["role"], short_time(t["created_at"]), short_time(t["revoked_at"])) for t in found
        )
        print_table(("ID", "用途", "役割", "発行", "失効"), rows)


@tokens.command("issue")
def issue_token(
    agency: AgencyArgument,
    name: Annotated[str, typer.Option(help="What it is for, such as 指令台.")],
    token: remote.Token,
    role: Annotated[str, typer.Option(help="reporter, viewer, operator or admin.")] = "reporter",
    url: remote.Url = remote.DEFAULT_URL,
    retries: remote.Retries = 3,
    as_json: remote.AsJson = False,
) -> None:
    """Issue a token. Its secret alone goes to stdout, and is never shown again."""
    with remote.connected(url, token, retries, as_json=as_json) as client:
        issued = client.post(_tokens_of(agency), {"name": name, "role": role})
    if as_json:
        print_json(issued)
    else:
        say(f"トークン {issued['id']} を発行しました。次の値は二度と表示されません。", err=True)
        say(issued["token"])


@tokens.command("revoke")
def revoke_token(
    agency: AgencyArgument,
    token_id: Annotated[UUID, typer.Argument(help="From `sokuho tokens list`.")],
    token: remote.Token,
    url: remote.Url = remote.DEFAULT_URL,
    retries: remote.Retries = 3,
    as_json: remote.AsJson = False,
) -> None:
    """Revoke a token, at once and on every replica."""
    with remote.connected(url, token, retries, as_json=as_json) as client:
        client.delete(f"{_tokens_of(agency)}/{token_id}")
    if as_json:
        print_json({"id": str(token_id), "revoked": True})
    else:
        say(f"トークン {token_id} を失効させました")

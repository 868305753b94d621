"""`sokuho submit` and `sokuho resend`. A report stays on disk from before it is sent until the hub has answered."""

import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from app.cli import cut_off, receipts, remote
from app.cli.outbox import Outbox, Submission, fingerprint
from app.cli.remote import Exit, print_json, print_table, progress, say

if TYPE_CHECKING:
    from app.channels.hub_client import HubClient

commands = typer.Typer()

StateDir = Annotated[
    Path | None,
    typer.Option(envvar="SOKUHO_CLIENT_DIR", help="Holds unsent reports and the last known contacts."),
]
_PRINTERS = {"report": receipts.print_receipt, "incident": receipts.print_opened, "sheet": receipts.print_import}


def _kind(body: bytes, incident: str | None) -> Literal["report", "incident", "sheet"]:
    text = body[:200].decode(json.detect_encoding(body), "ignore").lstrip("\ufeff \t\r\n")
    if not (text.startswith("{") or "".join(text.split()).startswith("[{")):
        return "sheet"
    try:
        fields = json.loads(body.decode(json.detect_encoding(body), "replace"))
    except (ValueError, RecursionError):
        return "report" if incident else "incident"  # the hub says what is wrong with it
    return "incident" if isinstance(fields, dict) and "name" in fields and "as_of" not in fields else "report"


def _now() -> datetime:
    from app.domain.common.times import JST

    return datetime.now(JST)


@dataclass
class _Sender:
    client: "HubClient"
    token: str
    outbox: Outbox
    as_json: bool

    def send_all(self, submissions: Sequence[Submission], *, resending: bool, kept: bool = True) -> Exit:
        """In order. Once the hub is out of reach, the rest wait with the one that failed."""
        from app.channels.hub_client import Refused, Unreachable

        worst = Exit.OK
        for index, submission in enumerate(submissions):
            if not self.as_json and (resending or len(submissions) > 1):
                say(f"[{index + 1}/{len(submissions)}] {submission.name}")
            try:
                self._send(submission)
            except Unreachable as failure:
                self._tell_cut_off(str(failure), submissions[index:], kept=kept)
                return Exit.UNREACHABLE
            except Refused as refusal:
                worst = max(worst, remote.tell_refusal(refusal, as_json=self.as_json))
                if not resending:
                    self.outbox.forget(submission)
                elif refusal.status == 401:
                    return worst  # nothing is wrong with the reports, so they all go on waiting
                else:
                    say(f"直して送り直せるよう、保存しました: {self.outbox.set_aside(submission)}", err=True)
        cut_off.refresh_contacts(self.client.url, self.token, self.outbox, _now())
        return worst

    def _send(self, submission: Submission) -> None:
        with progress(f"{submission.name} を送っています"):
            path = "/v1/incidents"
            if submission.kind != "incident":
                path += f"/{self.client.incident_id(submission.incident)}"
                path += "/imports" if submission.kind == "sheet" else "/reports"
            answer = self.client.post(path, submission.body, submission.query, submission.key)
        self.outbox.forget(submission)
        if self.as_json:
            print_json(answer)
        else:
            _PRINTERS[submission.kind](answer)

    def _tell_cut_off(self, cause: str, unsent: Sequence[Submission], *, kept: bool) -> None:
        steps, fetched_at = cut_off.last_known_contacts(self.client.url, self.outbox, _now())
        names = [each.name for each in unsent]
        say(f"エラー: ハブに届きません: {cause}", err=True)
        if self.as_json:
            print_json({"code": "unreachable", "detail": cause, "kept": names if kept else [], "fdma_contacts": steps})
            return
        if kept:
            say(f"{'、'.join(names)} は {self.outbox.folder} に保存しました。")
            say("つながったら sokuho resend で送ってください。既に届いていても、二重には登録されません。")
        cut_off.tell_whom_to_call(steps, fetched_at)


def _keep(outbox: Outbox, submissions: Sequence[Submission]) -> bool:
    """A full disk must not stop a report that the hub could take."""
    try:
        for each in submissions:
            outbox.keep(each)
    except OSError as error:
        say(f"注意: 再送用の控えを {outbox.folder} に保存できません（{error.strerror}）", err=True)
        return False
    return True


@commands.command(rich_help_panel=remote.PANEL)
def submit(
    files: Annotated[
        list[Path],
        typer.Argument(
            exists=True, dir_okay=False, allow_dash=True, help="JSON, CSV, TSV, xlsx, xls or PDF; - for stdin."
        ),
    ],
    token: remote.Token,
    incident: remote.Incident = None,
    url: remote.Url = remote.DEFAULT_URL,
    as_of: remote.AsOf = None,
    dry_run: remote.DryRun = False,
    map_: remote.MapOption = None,
    skip: remote.SkipOption = None,
    sheet: remote.SheetOption = None,
    unassigned: Annotated[list[str] | None, typer.Option(help="A row that belongs to no municipality.")] = None,
    municipality: Annotated[str | None, typer.Option(help="For a sheet that names none.")] = None,
    agency: Annotated[str | None, typer.Option(help="Enter the sheet by proxy for this agency.")] = None,
    stage: Annotated[str | None, typer.Option(help="flash, detailed or final.")] = None,
    list_: Annotated[str | None, typer.Option("--list", help="The kind of list: register, road_sites, …")] = None,
    retries: remote.Retries = 3,
    client_dir: StateDir = None,
    as_json: remote.AsJson = False,
    struck: Annotated[str | None, typer.Option(help="Struck-through rows: read or skip.")] = None,
    hidden: Annotated[str | None, typer.Option(help="Hidden rows of a list: read or skip.")] = None,
    withdraw_absent: Annotated[bool, typer.Option(help="Withdraw the people whom this list leaves out.")] = False,
) -> None:
    """Send reports (JSON) or sheets. JSON with a "name" opens an incident. What cannot be delivered is kept."""
    options: dict[str, Any] = {"as_of": as_of, "dry_run": dry_run, "map": map_, "skip": skip, "sheet": sheet}
    options |= {"unassigned": unassigned, "municipality": municipality, "agency": agency, "stage": stage, "list": list_}
    options |= {"struck": struck, "hidden": hidden, "withdraw_absent": withdraw_absent}
    query = {name: value for name, value in options.items() if value}
    submissions = []
    for path in files:
        body = sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
        kind = _kind(body, incident)
        if kind != "sheet" and query:
            raise typer.BadParameter(f"{path.name} is JSON, and --{next(iter(query)).replace('_', '-')} is for sheets")
        if kind != "incident" and not incident:  # never guessed: the one open incident may be a drill
            raise typer.BadParameter(
                "say which incident, by id or name (see `sokuho incidents`)", param_hint="--incident"
            )
        submissions.append(Submission(kind, path.name, body, incident, query, fingerprint(token)))
    outbox = Outbox(client_dir)
    kept = not dry_run and _keep(outbox, submissions)
    with remote.connected(url, token, retries, as_json=as_json) as client:
        outcome = _Sender(client, token, outbox, as_json).send_all(submissions, resending=False, kept=kept)
    if outcome is not Exit.UNREACHABLE and (waiting := sum(1 for _ in outbox.waiting())):
        say(f"注意: 未送信の報告が{waiting}件あります。sokuho resend で送ってください", err=True)
    raise typer.Exit(outcome)


@commands.command(rich_help_panel=remote.PANEL)
def resend(
    token: remote.Token,
    url: remote.Url = remote.DEFAULT_URL,
    show: Annotated[bool, typer.Option("--list", help="Only show what is waiting.")] = False,
    any_token: Annotated[
        bool, typer.Option("--any-token", help="Also send what was submitted with a token since replaced.")
    ] = False,
    retries: remote.Retries = 3,
    client_dir: StateDir = None,
    as_json: remote.AsJson = False,
) -> None:
    """Send the reports that `submit` kept, oldest first."""
    outbox = Outbox(client_dir)
    found = list(outbox.waiting())
    waiting = [each for each in found if isinstance(each, Submission)]
    for damaged in (each for each in found if isinstance(each, Path)):
        say(f"エラー: 控えが壊れていて送れません: {damaged}", err=True)
    own = [each for each in waiting if any_token or each.sender == fingerprint(token)]
    if show:
        _show(waiting, own, as_json=as_json)
        return
    if len(own) < len(waiting):
        others = len(waiting) - len(own)
        say(f"エラー: 別のトークンで送ろうとした{others}件は送りません。同じ機関なら --any-token を付けます", err=True)
    if not found and not as_json:
        say("未送信の報告はありません")
    outcome = Exit.REFUSED if len(own) < len(found) else Exit.OK
    if own:
        with remote.connected(url, token, retries, as_json=as_json) as client:
            outcome = max(outcome, _Sender(client, token, outbox, as_json).send_all(own, resending=True))
    raise typer.Exit(outcome)


def _show(waiting: Sequence[Submission], own: Sequence[Submission], *, as_json: bool) -> None:
    if as_json:
        print_json({"items": [{"name": w.name, "incident": w.incident, "this_token": w in own} for w in waiting]})
    else:
        rows = ((each.name, each.incident, "" if each in own else "別のトークン") for each in waiting)
        print_table(("未送信のファイル", "事案", ""), rows)

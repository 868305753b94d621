"""The client commands, against a hub on a real port and lines that fail."""

import asyncio
import json
import socket
import unicodedata
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from app.channels import hub_client
from app.cli import submit
from app.cli.main import build
from app.domain.common.times import parse_moment
from tests.support.http_server import LoopbackHttpServer
from tests.support.hubs import QUAKE, YATSUSHIRO, ok
from tests.support.sheets import AT

REPORT = {"as_of": AT, "figures": {"deaths": 3, "water_outages": "約1,200"}}
SOME_INCIDENT = "00000000-0000-0000-0000-000000000001"


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(hub_client, "time", SimpleNamespace(sleep=taken.append))
    return taken


@pytest.fixture
def dead_line():
    """A port of our own on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{reserved.getsockname()[1]}"


class Terminal:
    def __init__(self, folder):
        self.folder = folder
        self.env = {"SOKUHO_CLIENT_DIR": str(folder / "client"), "SOKUHO_TOKEN": "made-up", "NO_PROXY": "127.0.0.1"}

    async def __call__(self, *arguments, code=0, **env):
        env = self.env | {f"SOKUHO_{name.upper()}": value for name, value in env.items()}
        result = await asyncio.to_thread(
            CliRunner().invoke, build(), list(map(str, arguments)), env=env, catch_exceptions=False
        )
        assert result.exit_code == code, result.output
        return result

    def file(self, content, name="report.json", encoding="utf-8"):
        path = self.folder / name
        path.write_text(content if isinstance(content, str) else json.dumps(content, ensure_ascii=False), encoding)
        return path

    @property
    def waiting(self):
        return sorted((self.folder / "client" / "outbox").glob("*"))


@pytest.fixture
def offline(tmp_path, pauses):
    return Terminal(tmp_path)


@pytest.fixture
async def sokuho(site, offline):
    """八代市's terminal, with an incident open."""
    offline.incident = await site.operator.open_incident()
    offline.env |= {"SOKUHO_URL": await site.serve(worker=False), "SOKUHO_INCIDENT": offline.incident}
    offline.env["SOKUHO_TOKEN"] = (await site.client_for(YATSUSHIRO)).token
    return offline


async def reports_stored(site):
    return len(await site.sql("SELECT 1 FROM reports"))


async def test_report_is_submitted_once_and_leaves_nothing_behind(site, sokuho):
    assert "受け付けました" in (await sokuho("submit", sokuho.file(REPORT))).stdout
    again = await sokuho("submit", sokuho.file(REPORT, encoding="utf-16"), "--json", "-i", QUAKE["name"])
    assert json.loads(again.stdout)["repeated"]
    assert (await reports_stored(site), sokuho.waiting) == (1, [])


async def test_json_with_a_name_opens_an_incident(site, sokuho):
    opened = await sokuho("submit", sokuho.file(QUAKE | {"drill": True, "first_report": REPORT}), incident="")
    assert "【訓練】" in opened.stdout
    assert "【訓練】" in (await sokuho("incidents")).stdout
    ambiguous = await sokuho("submit", sokuho.file(REPORT), "-i", QUAKE["name"], code=1)
    assert sokuho.incident in ambiguous.stderr
    assert await reports_stored(site) == 1


async def test_sheet_is_tried_then_imported(site, sokuho):
    sheet = sokuho.file("市町村,死者,けが人\n八代市,3,4\n", "被害.csv", "cp932")
    assert "C1" in (await sokuho("submit", sheet, "--as-of", AT, code=1)).stderr
    options = ("--as-of", "令和8年7月29日 7時30分", "--map", "けが人=injured_unclassified")
    trial = await sokuho("submit", sheet, *options, "--dry-run")
    assert "injured_unclassified" in trial.stdout
    assert await reports_stored(site) == 0
    assert "取り込みました" in (await sokuho("submit", sheet, *options)).stdout
    assert await reports_stored(site) == 1


async def test_exit_code_tells_bad_input_from_bad_usage_and_bad_token(site, sokuho):
    bad = await sokuho("submit", sokuho.file({"as_of": AT, "figures": {"death": 1}}), code=1)
    assert "/figures/death" in bad.stderr
    await sokuho("submit", sokuho.file(REPORT), "--dry-run", code=2)
    await sokuho("submit", sokuho.file(REPORT), incident="", code=2)
    await sokuho("totals", url="hub.example.jp", code=2)
    await sokuho("submit", sokuho.file(REPORT), token="wrong", code=4)
    await sokuho("tokens", "list", YATSUSHIRO, code=4)
    assert (await reports_stored(site), sokuho.waiting) == (0, [])


async def test_unreachable_hub_keeps_the_report_for_a_resend(site, sokuho, dead_line, pauses):
    files = sokuho.file(REPORT), sokuho.file(f"時点,{AT}\n全壊,2\n", "住家.csv")
    await sokuho("submit", *files, url=dead_line, code=3)
    assert pauses == [1, 2, 4]
    assert [path.stat().st_mode & 0o777 for path in sokuho.waiting] == [0o600] * 2
    assert not any(sokuho.env["SOKUHO_TOKEN"] in path.read_text() for path in sokuho.waiting)
    for path in files:
        path.unlink()
    assert "住家.csv" in (await sokuho("resend", "--list")).stdout
    await sokuho("resend", url=dead_line, code=3)
    await sokuho("resend")
    assert (await reports_stored(site), sokuho.waiting) == (2, [])


@pytest.mark.parametrize(
    ("now", "number"), [("2026-07-29T10:00", "03-5253-7527"), ("2026-07-29T18:15", "03-5253-7777")]
)
async def test_cut_off_reporter_is_given_the_fdmas_number_for_the_hour(offline, dead_line, monkeypatch, now, number):
    monkeypatch.setattr(submit, "_now", lambda: parse_moment(now))
    result = await offline("submit", offline.file(REPORT), "-i", SOME_INCIDENT, url=dead_line, code=3)
    assert number in result.stdout.split("連絡先")[2].splitlines()[2]


class FaultyLine:
    """Passes requests on to the hub, and loses as many answers as it is told to."""

    def __init__(self, url):
        self.port = int(url.rpartition(":")[2])
        self.answers_to_lose = 0

    async def __call__(self, reader, writer):
        hub_reader, hub_writer = await asyncio.open_connection("127.0.0.1", self.port)

        async def forward():
            while chunk := await reader.read(65536):
                hub_writer.write(chunk)
            hub_writer.close()

        forwarding = asyncio.create_task(forward())
        while (chunk := await hub_reader.read(65536)) and not self.answers_to_lose:
            writer.write(chunk)
        self.answers_to_lose -= bool(chunk)
        forwarding.cancel()
        writer.close()
        hub_writer.close()


@pytest.fixture
async def line(sokuho):
    faulty = FaultyLine(sokuho.env["SOKUHO_URL"])
    async with await asyncio.start_server(faulty, "127.0.0.1", 0) as server:
        sokuho.env["SOKUHO_URL"] = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        yield faulty


async def test_lost_answers_never_make_a_second_incident(site, sokuho, line):
    line.answers_to_lose = 5
    await sokuho("submit", sokuho.file(QUAKE | {"name": "別の地震", "first_report": REPORT}), code=3)
    await sokuho("resend")
    assert (len(await site.sql("SELECT 1 FROM incidents")), await reports_stored(site)) == (2, 1)


async def test_contacts_last_given_by_the_hub_are_the_ones_printed(site, sokuho, line):
    contact = {"id": "fdma-extra", "to": "fdma", "office": "臨時窓口", "channel": "phone", "network": "ntt"}
    ok(await site.admin.post("/v1/contacts", json=contact | {"address": "000-000-0001"}))
    await sokuho("submit", sokuho.file(REPORT))
    line.answers_to_lose = 4
    answer = json.loads((await sokuho("submit", sokuho.file(REPORT), "--json", code=3)).stdout)
    assert answer["kept"] == ["report.json"]
    assert "000-000-0001" in [step["address"] for step in answer["fdma_contacts"]]


@pytest.mark.parametrize("answer", [(200, "a proxy's page"), (302, {}), (404, "no such host"), (503, {"code": "busy"})])
async def test_answer_that_is_no_receipt_keeps_the_report(offline, answer):
    with LoopbackHttpServer(answer) as server:
        await offline("submit", offline.file(REPORT), "-i", SOME_INCIDENT, url=server.url, code=3)
    assert len(server.received) == 4
    assert len({each.headers["idempotency-key"] for each in server.received}) == len(offline.waiting) == 1


async def test_resend_never_sends_as_another_agency_and_never_loses_a_refused_report(site, sokuho, dead_line):
    bad = sokuho.file({"as_of": AT, "figures": {"deaths": -1}}, "bad.json")
    await sokuho("submit", bad, sokuho.file(REPORT), url=dead_line, code=3)
    await sokuho("resend", token=site.operator.token, code=1)
    await sokuho("resend", "--any-token", token="revoked", code=4)
    assert len(sokuho.waiting) == 2
    await sokuho("resend", "--any-token", token=(await site.client_for(YATSUSHIRO)).token, code=1)
    assert [path.read_bytes() for path in (sokuho.folder / "client" / "refused").iterdir()] == [bad.read_bytes()]
    assert (await reports_stored(site), sokuho.waiting) == (1, [])


async def test_report_is_sent_even_if_no_copy_can_be_kept(site, sokuho):
    result = await sokuho("submit", sokuho.file(REPORT), client_dir=str(sokuho.file("", "not-a-folder")))
    assert "保存できません" in result.stderr
    assert await reports_stored(site) == 1


def width(text):
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


async def test_totals_line_up_and_tell_unknown_from_zero(site, sokuho):
    await sokuho("submit", sokuho.file(REPORT))
    await site.operator.report(sokuho.incident, unassigned="[red]身元不明", figures={"deaths": 0})
    lines = [line for line in (await sokuho("totals", "-m", incident="")).stdout.splitlines() if "|" in line]
    assert len({width(line.rpartition("|")[0]) for line in lines}) == 1
    rows = {name: cells for name, *cells in ([cell.strip() for cell in line.split("|")] for line in lines)}
    assert (rows["八代市"][0], rows["[red]身元不明"][0], rows["宇城市"][0], rows["合計"][6]) == (
        "3",
        "0",
        "-",
        "約1,200",
    )
    assert "未報告の市町村（44）" in (await sokuho("totals")).stdout
    assert json.loads((await sokuho("totals", "--json")).stdout)["figures"]["deaths"]["value"] == 3


async def test_export_saves_the_format_that_the_name_asks_for(sokuho, monkeypatch):
    monkeypatch.chdir(sokuho.folder)
    await sokuho("submit", sokuho.file(REPORT))
    await sokuho("export", "-o", "一覧.csv")
    assert "432024,八代市,3" in (sokuho.folder / "一覧.csv").read_text("utf-8-sig")
    assert b"2026-07-29 07:30:00,3" in (await sokuho("export", "--timeseries", "-o", "-")).stdout_bytes
    await sokuho("export", "--template", "municipalities")
    assert (sokuho.folder / "template-municipalities.xlsx").read_bytes()[:2] == b"PK"
    await sokuho("export", "--template", "municipalities", code=1)  # it may have been filled in since


async def test_admin_registers_an_agency_and_issues_and_revokes_its_token(site, sokuho):
    admin = {"token": site.admin.token}
    await sokuho(
        "agencies", "add", "uki-fire", "--name", "宇城消防", "--kind", "fire_hq", "--municipality", "宇城市", **admin
    )
    await sokuho("agencies", "import", sokuho.file("ID,種別,名称\npolice,警察,県警察本部\n", "機関.csv"), **admin)
    listed = (await sokuho("agencies", "list")).stdout
    assert "宇城消防" in listed
    assert "県警察本部" in listed
    secret = (await sokuho("tokens", "issue", "uki-fire", "--name", "指令台", **admin)).stdout.strip()
    await sokuho("totals", token=secret)
    (token,) = json.loads((await sokuho("tokens", "list", "uki-fire", "--json", **admin)).stdout)["items"]
    await sokuho("tokens", "revoke", "uki-fire", token["id"], **admin)
    await sokuho("totals", token=secret, code=4)

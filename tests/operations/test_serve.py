"""The hub as a process, on its own embedded PostgreSQL."""

import json
import os
import signal
import socket
import stat
import subprocess
import time
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.support.databases import temporary_database
from tests.support.hubs import QUAKE, ok
from tests.support.processes import Process, postmaster_pid, sokuho

REPORT = {"as_of": "2026-07-29T07:30", "municipality": "八代市", "figures": {"deaths": 3}}


def deaths(client, incident):
    return ok(client.get(f"/v1/incidents/{incident}/totals"))["figures"]["deaths"]["value"]


def wait_until(check):
    deadline = time.monotonic() + 60
    while not (result := check()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


def wait_for_status(client, url, status):
    return wait_until(lambda: (response := client.get(url)).status_code == status and response)


def worker_of(hub):
    (worker,) = [each for each in psutil.Process(hub.popen.pid).children() if "worker" in each.cmdline()]
    return worker


def issue_and_see_it_dealt_with(client, incident):
    ok(client.post(f"/v1/incidents/{incident}/bulletins", json={"note": "再起動の後"}), 201)
    wait_until(lambda: ok(client.get(f"/v1/incidents/{incident}/bulletins"))["items"][-1]["state"] != "sending")


def test_hub_keeps_its_data_and_its_prefecture_through_kill_9_of_itself_and_of_its_database(tmp_path):
    tmp_path.chmod(0o700)
    data = tmp_path / ("長い名前の folder " * 6) / "data"
    with Process(tmp_path / "log", "serve", "--prefecture", "熊本県", "--data-dir", data, "--port", 0) as hub:
        token = hub.wait_for(r"Admin token.*: (\S+)")[1]
        incident = ok(hub.client(token).post("/v1/incidents", json=QUAKE | {"first_report": REPORT}), 201)["id"]
        assert all(
            each.family == socket.AF_UNIX for each in psutil.Process(postmaster_pid(data)).net_connections("all")
        )
        assert stat.S_IMODE(tmp_path.stat().st_mode) == stat.S_IMODE(data.stat().st_mode) == 0o700

        hub.kill()
        hub.start()
        client = hub.client(token)
        assert deaths(client, incident) == 3
        assert "Admin token" not in hub.output

        os.kill(postmaster_pid(data), signal.SIGKILL)
        refusal = wait_for_status(client, "/readyz", 503)
        assert (refusal.headers["retry-after"], refusal.json()["code"]) == ("2", "database_unavailable")
        assert client.get("/healthz").status_code == 200
        wait_for_status(client, "/readyz", 200)
        wait_for_status(client, f"/v1/incidents/{incident}/totals", 200)
        assert deaths(client, incident) == 3

        worker_of(hub).kill()
        hub.wait_for("the worker ended and is started again")
        issue_and_see_it_dealt_with(client, incident)

        worker = worker_of(hub)
        worker.suspend()
        issue_and_see_it_dealt_with(client, incident)
        assert "the worker has hung and is replaced" in hub.output
        assert not worker.is_running()

        children = psutil.Process(hub.popen.pid).children()
        assert hub.stop() == 0
        assert psutil.wait_procs(children, timeout=30)[1] == []
        logged = [json.loads(line) for line in hub.output.splitlines() if line.startswith("{")]
        assert any(line["request_id"] == refusal.headers["x-request-id"] for line in logged if "request_id" in line)
        assert [line for line in logged if line["level"] == "error"] == []
    refused = sokuho("serve", "--prefecture", "04", "--data-dir", data, "--port", 0)
    assert (refused.returncode, refused.stderr) == (1, "sokuho: this data belongs to 熊本県, not to 宮城県\n")


async def test_replicas_that_start_together_migrate_once_and_sigterm_drains(server_url, tmp_path):
    async with temporary_database(server_url) as url:
        settings = {
            "prefecture": "okinawa",
            "database_url": url,
            "admin_token": "given",
            "data_dir": tmp_path,
            "port": 0,
            "worker": False,
        }
        with (
            Process(tmp_path / "a", "serve", **settings) as first,
            Process(tmp_path / "b", "serve", **settings) as second,
        ):
            incident = ok(first.client("given").post("/v1/incidents", json=QUAKE), 201)["id"]
            body = json.dumps(REPORT | {"municipality": "那覇市"}).encode()

            def slow_line():
                yield body[:10]
                time.sleep(0.5)
                first.popen.terminate()
                time.sleep(0.5)
                yield body[10:]

            with ThreadPoolExecutor() as pool:
                in_hand = pool.submit(
                    first.client("given").post, f"/v1/incidents/{incident}/reports", content=slow_line()
                )
                ok(in_hand.result(), 201)
            assert first.popen.wait(60) == 0
            assert deaths(second.client("given"), incident) == 3
            assert "Admin token" not in first.output + second.output


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({}, "there is no hub in"),
        ({"prefecture": "48"}, "unknown prefecture '48'"),
        ({"prefecture": "43", "database_url": "mysql://user:hunter2@db.example.jp/x"}, "SOKUHO_DATABASE_URL"),
        ({"prefecture": "43", "fdma_email": "not an address"}, "SOKUHO_FDMA_EMAIL"),
    ],
)
def test_bad_settings_end_in_one_plain_line_and_make_nothing(tmp_path, settings, said):
    result = sokuho("serve", data_dir=tmp_path / "data", port=0, **settings)
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1)
    assert said in result.stderr
    assert "hunter2" not in result.stderr
    assert not (tmp_path / "data").exists()


def test_a_hub_without_a_worker_says_so_and_survives_a_persons_slips(tmp_path):
    data, copy = tmp_path / "data", tmp_path / "copy"
    arguments = ("serve", "--no-worker", "--prefecture", "熊本県", "--data-dir", data, "--port", 0)
    with Process(tmp_path / "log", *arguments, admin_token="given", smpt_url="smtp://127.0.0.1:1") as hub:
        client = hub.client("given")
        assert "SOKUHO_SMPT_URL" in hub.output and "SOKUHO_SMTP_URL" in hub.output
        incident = ok(client.post("/v1/incidents", json=QUAKE | {"first_report": REPORT}), 201)["id"]

        headers = {"Authorization": "Bearer given", "Content-Type": "application/json"}
        large = urllib.request.Request(
            f"{hub.wait_for_url()}/v1/incidents/{incident}/reports", b" " * 5_000_000, headers
        )
        with pytest.raises(urllib.error.HTTPError) as refusal:
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(large)
        with refusal.value as answer:
            assert answer.code == 413

        subprocess.run(["cp", "-a", data, copy], check=False)  # files may come and go under it
        checked = sokuho("check", "--data-dir", copy, smpt_url="x")
        assert "series equal their reports" in checked.stdout and "SOKUHO_SMTP_URL" in checked.stdout
        assert deaths(client, incident) == 3

        wait_until(lambda: ok(client.get("/v1/tasks", params={"kind": "relay_stalled"}))["items"])
        assert ok(client.get("/readyz"))["relay"] == "stalled"
        assert "sokuho_relay_stalled 1.0" in client.get("/metrics").text

import email
import email.policy

from tests.support.hubs import ok
from tests.support.processes import Process, sokuho


def test_drill_plays_keeps_serving_and_plays_again_after_kill_9(tmp_path):
    data = tmp_path / "drill"
    real_hub = {"database_url": "postgresql://hub@127.0.0.1:1/real", "smtp_url": "smtp://127.0.0.1:1"}
    with Process(tmp_path / "log", "drill", "--data-dir", data, "--port", 0, **real_hub) as hub:
        hub.wait_for_url()
        hub.kill()
        hub.start()
        client = hub.client(hub.wait_for(r"Token: +(\S+)")[1])
        (incident,) = ok(client.get("/v1/incidents?open=true"))["items"]
        totals = ok(client.get(hub.wait_for(r"Totals: +(\S+)")[1]))
        assert "合計" in hub.output
        assert '"level"' not in hub.output
    assert incident["drill"] is True
    deaths = {row["name"]: row["figures"]["deaths"] for row in totals["municipalities"]}
    assert [(deaths[name]["value"], deaths[name]["status"]) for name in ("八代市", "氷川町")] == [
        (4, "confirmed"),
        (1, "disputed"),
    ]
    mails = [
        email.message_from_bytes(each.read_bytes(), policy=email.policy.default) for each in data.glob("mailbox/*.eml")
    ]
    assert len(mails) >= 4
    assert {(mail["To"], mail["Subject"][:4]) for mail in mails} == {("drill@example.jp", "【訓練】")}
    assert "holds the demonstration drill" in sokuho("serve", "--prefecture", 43, "--data-dir", data).stderr


def test_drill_keeps_out_of_a_folder_that_holds_anything_else(tmp_path):
    (tmp_path / "postgres").mkdir()
    assert "something other than a drill" in sokuho("drill", "--data-dir", tmp_path).stderr
    assert [each.name for each in tmp_path.iterdir()] == ["postgres"]

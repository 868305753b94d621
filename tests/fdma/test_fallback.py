"""When mail fails, a person is told whom to call and what to say."""

import io
import zipfile

import pytest

from tests.support.http_server import LoopbackHttpServer
from tests.support.hubs import ok, pointers
from tests.support.relay import bulletins, issue, open_tasks, pdf_pages, quake, report, statuses, wait


@pytest.fixture
def refusing(mail):
    mail.data_reply = "554 rejected"


@pytest.fixture
def gateway():
    with LoopbackHttpServer((200, {"status": "sent"})) as server:
        yield server


async def guide(site):
    [task] = await open_tasks(site, "fallback")
    return task["data"]


async def next_number(site):
    return (await guide(site))["route"][0]["address"]


async def attempt(site, **body):
    return await site.operator.post(f"/v1/bulletins/{(await guide(site))['bulletin_id']}/attempts", json=body)


async def test_the_task_gives_this_hours_numbers_a_script_and_the_fax(relay, refusing):
    await quake(relay)
    [task] = await open_tasks(relay, "fallback")
    assert "消防庁 宿直室 電話（NTT回線） 03-5253-7777" in task["detail"]
    assert task["data"]["script"].startswith("熊本県です。「令和8年熊本地震」の第1報をお伝えします。")
    assert "死者 3人、行方不明者 未確認" in task["data"]["script"]
    assert "第４号様式" in pdf_pages((await relay.operator.get(task["data"]["fax_pdf"])).content)[0].replace("4", "４")
    assert (await relay.operator.post(f"/v1/tasks/{task['id']}/close")).status_code == 409

    for moment, number in (("2026-07-30T09:29", "03-5253-7777"), ("2026-07-30T09:30", "03-5253-7527")):
        relay.clock.set(moment)
        await relay.settle()
        assert await next_number(relay) == number
    ok(await relay.operator.patch("/v1/networks/ntt", json={"down": True}))
    await relay.settle()
    assert await next_number(relay) == "7-27-90-49013"


async def test_a_failed_call_moves_on_and_a_receivers_name_ends_the_task_while_mail_keeps_trying(relay, mail):
    mail.stop()
    incident = await quake(relay)
    await wait(relay, minutes=2)
    ok(await attempt(relay, contact_id="fdma-night-ntt-phone", outcome="failed", note="話し中"))
    assert await next_number(relay) == "7-27-90-49012"

    await issue(relay, incident, kind="correction", note="日時の誤り")
    await issue(relay, incident)
    assert await next_number(relay) == "7-27-90-49012"
    assert (await guide(relay))["undelivered"] == [1, 2, 3]
    assert "理由：日時の誤り" in (await guide(relay))["script"]
    assert pointers(await attempt(relay, outcome="reached")) == {"/receiver_name"}
    call = ok(await attempt(relay, outcome="reached", receiver_name="消防 太郎"))
    assert (call["recipient"], call["status"], call["receiver_name"]) == ("7-27-90-49012", "acknowledged", "消防 太郎")
    assert await open_tasks(relay, "fallback") == await open_tasks(relay, "confirm_receipt") == []

    mail.start()
    await wait(relay, minutes=1)
    assert (await statuses(relay, incident))[-1] == ["sent", "acknowledged"]


async def test_a_fax_sent_by_hand_still_waits_for_its_receipt(relay, refusing):
    await quake(relay)
    fax = ok(await attempt(relay, channel="fax", address="０９６－０００－００００", outcome="reached"))
    assert (fax["status"], fax["recipient"]) == ("sent", "096-000-0000")
    assert "電話で受信を確認" in (await open_tasks(relay, "fallback"))[0]["detail"]
    await relay.operator.send_json(f"/v1/deliveries/{fax['id']}/receipt", {"receiver_name": "消防 花子"})
    assert await open_tasks(relay, "fallback") == []


async def test_an_attempt_that_makes_no_sense_is_refused_by_field(relay, refusing):
    await quake(relay)
    for body, pointer in (
        ({"contact_id": "nobody"}, "/contact_id"),
        ({"address": "096-000-0000"}, "/channel"),
        ({"receiver_name": "消防 太郎"}, "/receiver_name"),
        ({"at": "2027-01-01T00:00"}, "/at"),
    ):
        assert pointers(await attempt(relay, outcome="failed", **body)) == {pointer}


async def test_a_call_about_a_later_bulletin_still_says_why_the_incident_is_reported(relay, refusing):
    await issue(relay, await quake(relay))
    [task] = await open_tasks(relay, "fallback")
    assert "第2報" in task["data"]["script"] and "震度" in task["data"]["script"]


async def test_the_receivers_name_is_printed_in_its_box_and_the_mailed_file_is_kept(relay, mail):
    [bulletin] = await bulletins(relay, await quake(relay))
    receipt = f"/v1/deliveries/{bulletin['deliveries'][0]['id']}/receipt"
    await relay.operator.send_json(receipt, {"receiver_name": "消防太郎"})
    url = f"/v1/bulletins/{bulletin['id']}/form"
    assert "消防太郎" in pdf_pages((await relay.operator.get(f"{url}.pdf")).content)[0]
    book = zipfile.ZipFile(io.BytesIO((await relay.operator.get(f"{url}.xlsx")).content))
    assert "消防太郎" in book.read("xl/sharedStrings.xml").decode()
    as_sent = await relay.operator.get(f"{url}.pdf", params={"as_sent": True})
    assert as_sent.content == mail.received[0].files["bulletin-001.pdf"]


async def test_only_the_first_bulletin_is_confirmed_by_phone(relay):
    incident = await quake(relay)
    [task] = await open_tasks(relay, "confirm_receipt")
    assert "メールは届いているでしょうか" in task["data"]["script"]
    [delivery] = (await bulletins(relay, incident))[0]["deliveries"]
    receipt = {"receiver_name": "消防 太郎", "received_at": "2026-07-29T22:00"}
    recorded = await relay.operator.send_json(f"/v1/deliveries/{delivery['id']}/receipt", receipt)
    assert (recorded["status"], recorded["received_at"]) == ("acknowledged", "2026-07-29T22:00:00+09:00")
    await issue(relay, incident)
    assert await open_tasks(relay, "confirm_receipt") == []
    assert (await relay.admin.read("/v1/audit", action="delivery.acknowledged"))["items"][0]["subject"] == delivery[
        "id"
    ]


async def test_the_script_marks_a_disputed_count(relay, refusing):
    incident = await quake(relay)
    await report(relay, incident, await relay.new_agency("police", "police"), figures={"deaths": 5})
    assert "人（確認中）" in (await guide(relay))["script"]


async def test_the_gateway_faxes_only_when_mail_fails_and_is_asked_until_it_has_sent(start_relay, mail, gateway):
    site = await start_relay(fax_url=gateway.url, fax_token="token")
    incident = await quake(site)
    assert gateway.received == []
    mail.data_reply, gateway.answer = "554 rejected", (202, {"status": "queued"})
    await issue(site, incident)
    assert (await statuses(site, incident))[1] == ["failed", "pending"]
    gateway.answer = (200, {"status": "sent"})
    await wait(site, hours=1)
    await wait(site, hours=1)

    assert (await statuses(site, incident))[1] == ["failed", "sent"]
    first, second = gateway.received
    assert first.headers["idempotency-key"] == second.headers["idempotency-key"]
    assert first.form == {
        "to": b"0352537553",
        "file": (await site.operator.get((await guide(site))["fax_pdf"])).content,
    }


async def test_a_fax_that_fails_leaves_the_task_and_a_drills_fax_goes_to_the_drill_number(
    start_relay, refusing, gateway
):
    site = await start_relay(fax_url=gateway.url)
    gateway.answer = (200, {"status": "failed"})
    for name, address in (("real", "03(5253)7553"), ("practice", "096-000-0000")):
        contact = {
            "id": name,
            "to": "drill",
            "office": "訓練統制",
            "channel": "fax",
            "network": "ntt",
            "address": address,
        }
        await site.admin.send_json("/v1/contacts", contact)
    incident = await quake(site, drill=True)
    await wait(site, hours=1)
    assert [each.form["to"] for each in gateway.received] == [b"0960000000"]
    assert await statuses(site, incident) == [["failed", "failed"]]
    assert (await guide(site))["route"][0]["failures"] == 1

"""The bulletin gets through, or a person is told, whatever the mail servers do."""

import asyncio
import re

import pytest

from app.services.counting import reviews
from app.services.fdma import bulletin_content, bulletin_mail, deliveries
from app.services.fdma.bulletins import oldest_undelivered_age
from tests.support.hubs import UKI
from tests.support.mail_server import LoopbackMailServer, Received
from tests.support.processes import Process
from tests.support.relay import DRILL, FDMA, SECOND, bulletins, issue, open_tasks, pdf_pages, quake, statuses, wait


def numbers(mail):
    return [int(re.search(r"第(\d+)報", each.subject)[1]) for each in mail.received]


async def attempts(site, incident):
    delivery = (await bulletins(site, incident))[0]["deliveries"][0]
    return [each["result"] for each in (await site.operator.read(f"/v1/deliveries/{delivery['id']}/attempts"))["items"]]


@pytest.mark.parametrize("fault", ["down", "4xx"])
async def test_a_passing_fault_is_retried_with_back_off_and_opens_a_task_only_when_it_lasts(relay, mail, fault):
    if fault == "down":
        mail.stop()
    mail.data_reply = "451 try later"
    incident = await quake(relay)
    for seconds, tried in ((1, 1), (1, 2), (3, 2), (1, 3), (113, 4)):
        await wait(relay, seconds=seconds)
        assert await attempts(relay, incident) == ["deferred"] * tried
    assert (await statuses(relay, incident), await open_tasks(relay, "fallback")) == ([["pending"]], [])
    await wait(relay, seconds=1)
    assert [task["data"]["troubles"] for task in await open_tasks(relay, "fallback")] == [["overdue"]]
    assert await oldest_undelivered_age(relay.hub) == 120

    mail.data_reply = None
    mail.start()
    await wait(relay, seconds=60)
    assert (await statuses(relay, incident), await open_tasks(relay, "fallback"), numbers(mail)) == (
        [["sent"]],
        [],
        [1],
    )
    assert await oldest_undelivered_age(relay.hub) == 0


async def test_a_permanent_refusal_opens_a_task_at_once_and_is_resent_on_request(relay, mail):
    mail.data_reply = "554 rejected"
    incident = await quake(relay)
    [task] = await open_tasks(relay, "fallback")
    await wait(relay, hours=1)
    assert (await statuses(relay, incident), await attempts(relay, incident)) == ([["failed"]], ["refused"])
    mail.data_reply = None
    await relay.operator.send_json(f"/v1/bulletins/{task['data']['bulletin_id']}/resend")
    await relay.settle()
    assert (await statuses(relay, incident), await open_tasks(relay, "fallback")) == ([["sent"]], [])


async def test_one_recipient_of_two_refused_is_recorded_for_each(start_relay, mail):
    site = await start_relay(fdma_email=[FDMA, SECOND])
    mail.refuse[SECOND] = "550 no such user"
    incident = await quake(site)
    assert await statuses(site, incident) == [["sent", "failed"]]
    assert "一部の宛先へは送信できています" in (await open_tasks(site, "fallback"))[0]["detail"]

    mail.refuse.clear()
    await issue(site, incident)
    says_it_replaces = {each.recipients[0]: "第1報に代わる" in each.text for each in mail.received[1:]}
    assert says_it_replaces == {FDMA: False, SECOND: True}
    assert await open_tasks(site, "fallback") == []


async def test_a_hang_after_data_is_unknown_and_retried_under_the_same_message_id(start_relay, mail):
    site = await start_relay(smtp_timeout=1)
    mail.hang_after_data = True
    incident = await site.operator.open_incident()
    await issue(site, incident, kind="final")
    assert await statuses(site, incident) == [["unknown"]]
    mail.hang_after_data = False
    await wait(site, seconds=2)
    assert await statuses(site, incident) == [["sent"]]
    assert len({each.message["Message-ID"] for each in mail.received}) == 1 < len(mail.received)


async def test_a_worker_killed_in_mid_send_loses_nothing_and_claims_nothing(relay, mail, tmp_path):
    relay.clock.fixed, mail.hang_after_data = None, True
    incident = await relay.operator.open_incident()
    await relay.operator.report(incident, municipality=UKI, figures={"deaths": 3})
    settings = {"prefecture": "43", "database_url": relay.hub.db.url, "data_dir": tmp_path / "worker"}
    mailing = {"smtp_url": mail.url, "fdma_email": FDMA, "mail_from": relay.hub.settings.mail_from}
    with Process(tmp_path / "worker.log", "worker", **settings, **mailing) as worker:
        assert await asyncio.to_thread(mail.got_data.wait, 120), worker.output
        worker.kill()
    assert await statuses(relay, incident) == [["pending"]]

    mail.hang_after_data = False
    await wait(relay, seconds=11)
    assert (await statuses(relay, incident), await attempts(relay, incident)) == ([["sent"]], ["unknown", "accepted"])
    first, second = mail.received
    assert (first.message["Message-ID"], first.files) == (second.message["Message-ID"], second.files)


async def test_a_hung_server_holds_up_no_other_incident(relay, mail):
    hung, other = await relay.operator.open_incident(), await relay.operator.open_incident()
    mail.hang_after_data = True
    await relay.operator.send_json(f"/v1/incidents/{hung}/bulletins")
    sending = asyncio.create_task(deliveries.send_due_deliveries(relay.hub))
    try:
        for incident in (other, None):
            assert await asyncio.to_thread(mail.got_data.wait, 30)
            mail.got_data.clear()
            if incident:
                await relay.operator.send_json(f"/v1/incidents/{incident}/bulletins")
        assert len(mail.received) == 2
    finally:
        mail.stop()
        await sending


async def test_the_second_server_takes_what_the_first_does_not(start_relay, mail):
    with LoopbackMailServer() as backup:
        site = await start_relay(smtp_backup_url=backup.url, fdma_email=[FDMA, SECOND])
        mail.refuse[FDMA] = "554 relay denied"
        incident = await quake(site)
        assert [[each.recipients for each in server.received] for server in (mail, backup)] == [[[SECOND]], [[FDMA]]]
        mail.stop()
        await issue(site, incident)
    assert await statuses(site, incident) == [["sent", "sent"]] * 2
    assert await attempts(site, incident) == ["blocked", "accepted"]


async def test_starttls_with_a_login_sends_only_once_the_certificate_is_trusted(start_relay, tmp_path):
    with LoopbackMailServer("smtp+starttls", ("hub", "s3cret/word")) as server:
        site = await start_relay(smtp_url=server.url)
        incident = await quake(site)
        [bulletin] = await bulletins(site, incident)
        assert (bulletin["state"], server.received, len(await open_tasks(site, "fallback"))) == ("undelivered", [], 1)
        assert "証明書" in bulletin["deliveries"][0]["detail"]

        restarted = await start_relay(beside=site, smtp_url=server.url, smtp_ca_file=server.write_authority(tmp_path))
        await wait(restarted, seconds=2)
    assert await statuses(site, incident) == [["sent"]]
    assert "s3cret" not in str(await site.sql("SELECT * FROM delivery_attempts"))


async def test_after_an_outage_the_newest_goes_first_and_carries_those_it_replaces(relay, mail):
    incident = await quake(relay)
    mail.stop()
    await issue(relay, incident, kind="correction", note="日時の誤り")
    await issue(relay, incident)
    await wait(relay, minutes=10)
    mail.start()
    await issue(relay, incident)
    await wait(relay, hours=1)

    assert numbers(mail) == [1, 4]
    newest = mail.received[-1]
    assert newest.text.startswith("※ 本報は、送信を確認できなかった第2報、第3報に代わるものです。")
    assert "理由：日時の誤り" in newest.text
    enclosed = newest.files["replaced-bulletins.txt"].decode("utf-8-sig").replace("\r\n", "\n")
    listed = await bulletins(relay, incident)
    for replaced in listed[1:3]:
        assert (await relay.operator.read(f"/v1/bulletins/{replaced['id']}"))["body"] in enclosed
        [delivery] = replaced["deliveries"]
        assert (replaced["state"], delivery["status"], delivery["replaced_by"]) == ("replaced", "failed", 4)
    assert all(each["delivered_at"] for each in listed)
    assert await open_tasks(relay, "fallback") == []


async def test_two_workers_share_no_number_and_no_delivery_and_keep_the_order(relay, start_relay, mail):
    sites = [relay, await start_relay(beside=relay)]
    incident = await relay.operator.open_incident()
    await relay.operator.report(incident, municipality=UKI, figures={"deaths": 3})
    await asyncio.gather(*(reviews.catch_up(site.hub) for site in sites))
    await asyncio.gather(*(site.operator.send_json(f"/v1/incidents/{incident}/bulletins") for site in sites * 2))
    await asyncio.gather(*(site.settle() for site in sites))
    assert [each["number"] for each in await bulletins(relay, incident)] == numbers(mail) == [1, 2, 3, 4, 5]


async def test_without_a_server_mail_is_captured_and_a_live_incident_needs_a_person(site):
    site.clock.set("2026-07-29T22:00")
    drill, live = await quake(site, drill=True), await quake(site)
    assert await statuses(site, drill) == await statuses(site, live) == [["captured"]]
    assert [task["incident_id"] for task in await open_tasks(site, "fallback")] == [live]
    subjects = [Received("", [], path.read_bytes()).subject for path in sorted(site.hub.settings.mailbox.glob("*.eml"))]
    assert [subject[:4] for subject in subjects] == ["【訓練】", "【災害即"]


async def test_with_no_recipient_nothing_is_sent_until_one_is_added_and_a_person_resends(start_relay, mail):
    site = await start_relay(fdma_email=[])
    incident = await quake(site)
    [task] = await open_tasks(site, "fallback")
    assert task["data"]["troubles"] == ["no_recipient"]
    contact = {
        "id": "mail",
        "to": "fdma",
        "office": "応急対策室",
        "channel": "email",
        "network": "internet",
        "address": FDMA,
    }
    await site.admin.send_json("/v1/contacts", contact)
    await wait(site, hours=1)
    assert mail.received == []
    await site.operator.send_json(f"/v1/bulletins/{task['data']['bulletin_id']}/resend")
    await site.settle()
    assert (await bulletins(site, incident))[0]["state"] == "sent"
    assert (mail.received[0].recipients, await open_tasks(site, "fallback")) == ([FDMA], [])


async def test_a_drill_is_marked_everywhere_and_goes_only_to_drill_recipients(start_relay, mail):
    site = await start_relay(drill_email=[DRILL, FDMA.upper()])
    await quake(site, drill=True)
    [received] = mail.received
    assert (received.recipients, received.message["To"]) == ([DRILL], DRILL)
    assert received.subject.startswith("【訓練】")
    assert "訓練" in received.text.splitlines()[0]
    assert all("訓練" in page.replace(" ", "") for page in pdf_pages(received.files["drill-bulletin-001.pdf"]))
    [task] = await open_tasks(site, "confirm_receipt")
    assert (task["data"]["route"], task["data"]["script"][:2]) == ([], "訓練")


async def test_a_drill_addressed_to_the_fdma_is_stopped_at_the_door(relay, mail):
    incident = await relay.operator.open_incident(drill=True)
    await relay.operator.send_json(f"/v1/incidents/{incident}/bulletins")
    await relay.sql("UPDATE deliveries SET recipient = $1", FDMA)
    await relay.settle()
    assert (mail.received, await statuses(relay, incident)) == ([], [["failed"]])


@pytest.mark.parametrize("fault", ["raises", "hangs"])
async def test_a_form_that_fails_to_render_does_not_hold_up_the_text(relay, mail, monkeypatch, fault):
    async def renderer(work, *arguments):
        if arguments:
            await (asyncio.Event().wait() if fault == "hangs" else asyncio.sleep(0))
            raise RuntimeError

    relay.hub.offload_urgent = renderer
    monkeypatch.setattr(bulletin_mail, "_RENDER_SECONDS", 0.05)
    incident = await quake(relay)
    [received] = mail.received
    assert received.files == {}
    assert "死者" in received.text
    assert "bulletin-001.pdf：報告様式（PDF）。作成できませんでした" in received.text
    pdf = await relay.operator.get(f"/v1/bulletins/{(await bulletins(relay, incident))[0]['id']}/form.pdf")
    assert "死者" in pdf_pages(pdf.content)[0]


async def test_a_fault_in_the_forms_text_still_lets_the_main_figures_go(relay, mail, monkeypatch):
    monkeypatch.setattr(bulletin_content, "form_text", None)
    await quake(relay)
    assert "死者 3人、行方不明者 未確認" in mail.received[0].text


@pytest.mark.parametrize("setting", ["smtp_url", "smtp_backup_url", "smtp_helo", "imap_url", "mail_from", "fax_url"])
async def test_a_bad_setting_is_refused_at_start_by_name(start_site, setting):
    with pytest.raises(ValueError, match=f"SOKUHO_{setting.upper()}"):
        await start_site(**{setting: "nonsense"})

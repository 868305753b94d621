"""The hub behind a real relay and a real mailbox."""

import asyncio
import random
import ssl

import pytest

from app.services.fdma import line_checks
from tests.support.hubs import eventually, ok
from tests.support.postfix import SENDER, SIZE_LIMIT, mail_system
from tests.support.relay import FDMA, SECOND, bulletins, issue, open_tasks, quake, report, statuses, wait


@pytest.fixture(scope="module")
def running():
    with mail_system() as system:
        yield system


@pytest.fixture
def system(running):
    running.reset()
    return running


@pytest.fixture
def start(start_relay, system):
    async def start(**settings):
        relay = system.url("smtp", "relay", None)
        return await start_relay(**{"smtp_url": relay, "smtp_ca_file": system.ca_file} | settings)

    return start


async def until(found):
    return await eventually(lambda: asyncio.to_thread(found), 60)


async def delivery(site, incident):
    return (await bulletins(site, incident))[-1]["deliveries"][0]


async def with_photos(site, incident, *sizes):
    receipt = await report(site, incident, figures={"deaths": 3})
    ids = []
    for size in sizes:
        photo = b"\xff\xd8\xff\xe0\x00\x10JFIF\x00" + random.Random(size).randbytes(size)
        path = f"/v1/incidents/{incident}/reports/{receipt['id']}/attachments"
        ids.append(ok(await site.operator.post(path, files={"file": ("photo.jpg", photo)}))["id"])
    return await issue(site, incident, attachments=ids)


async def test_mail_that_the_relay_returns_fails_for_that_recipient_and_wakes_a_person(start, system):
    system.fdma.refuse[SECOND] = "550 5.1.1 no such user"
    site = await start(fdma_email=[FDMA, SECOND], imap_url=system.url("imaps", "imaps"))
    incident = await quake(site)
    await until(lambda: system.inbox)
    await site.settle()
    [bulletin] = await bulletins(site, incident)
    assert (await statuses(site, incident), bulletin["delivered_at"]) == ([["sent", "failed"]], None)
    assert "5.1.1 no such user" in bulletin["deliveries"][1]["detail"]
    assert len(await open_tasks(site, "fallback")) == 1
    assert "fallback" in [each["kind"] for each in (await site.operator.read("/v1/alerts", open=True))["items"]]
    assert len(system.inbox) == 1, "it is still unread for the people who share the mailbox"

    system.fdma.refuse.clear()
    await site.operator.send_json(f"/v1/bulletins/{bulletin['id']}/resend")
    await site.settle()
    restarted = await start(beside=site, fdma_email=[FDMA, SECOND], imap_url=system.url("imap+starttls", "imap"))
    await restarted.settle()  # and so reads the same notice again
    assert (await statuses(site, incident), await open_tasks(site, "fallback")) == ([["sent", "sent"]], [])


async def test_the_relays_notice_of_delay_is_no_failure(start, system):
    system.fdma.refuse[FDMA] = "451 4.3.0 try later"
    site = await start(imap_url=system.url("imap", "imap"))
    incident = await quake(site)
    [notice] = await until(lambda: system.inbox[:1] or system.retry_now())
    await site.settle()
    answer = ok(await site.operator.post("/v1/bounces", content=notice, headers={"Content-Type": "message/rfc822"}))
    assert (answer["kind"], answer["delivery_id"]) == ("delayed", None)
    assert (await statuses(site, incident), await open_tasks(site, "fallback")) == ([["sent"]], [])


async def test_a_mail_above_the_relays_size_goes_with_what_fits_and_says_so(start, system):
    site = await start()
    incident = await quake(site)
    await with_photos(site, incident, SIZE_LIMIT, 1000)
    [arrived] = await until(lambda: [each for each in system.fdma.received if "第2報" in each.subject])
    assert sorted(name.rpartition(".")[2] for name in arrived.files) == ["jpg", "pdf", "xlsx"]
    assert "容量の上限を超えるため" in arrived.text
    sent = await delivery(site, incident)
    assert (sent["status"], "1件を省きました" in sent["detail"]) == ("sent", True)


async def test_a_mail_that_comes_back_as_too_large_goes_again_without_its_files(start, system):
    site = await start(imap_url=system.url("imaps", "imaps"))
    incident = await quake(site)
    await until(lambda: system.fdma.received)
    system.fdma.data_reply = "552 5.3.4 message too big"
    bulletin = await with_photos(site, incident, 1000)
    await until(lambda: system.inbox)
    await site.settle()
    system.fdma.data_reply = None
    await site.operator.send_json(f"/v1/bulletins/{bulletin['id']}/resend")
    await site.settle()
    [arrived] = await until(lambda: system.fdma.received[1:])
    assert sorted(name.rpartition(".")[2] for name in arrived.files) == ["pdf", "xlsx"]


@pytest.mark.parametrize(
    ("port", "settings", "answer", "attempts"),
    [
        ("clear", {}, "Relay access denied", 2),
        ("relay", {"mail_from": "stranger@pref.example.jp"}, "Sender address rejected", 2),
        ("relay", {"fdma_email": ["nobody@pref.example.jp"]}, "User unknown", 1),
    ],
)
async def test_of_the_refusals_at_rcpt_only_a_mailboxs_is_final(start, system, port, settings, answer, attempts):
    site = await start(smtp_url=system.url("smtp", port, None), **settings)
    incident = await quake(site)
    await wait(site, seconds=2)
    refused = await delivery(site, incident)
    assert (refused["status"], refused["attempts"]) == ("failed", attempts)
    assert answer in refused["detail"]
    assert len(await open_tasks(site, "fallback")) == 1


@pytest.mark.parametrize(
    ("port", "trusted", "protocol", "warning"),
    [
        ("submission", True, "ESMTPSA", None),
        ("submission", False, "ESMTPSA", "証明書を確かめずに"),
        ("clear", True, "ESMTPA", "パスワードを暗号化せずに"),
    ],
)
async def test_a_password_gets_the_best_encryption_on_offer(start, system, port, trusted, protocol, warning):
    ca_file = system.ca_file if trusted else None
    site = await start(smtp_url=system.url("smtp", port), smtp_ca_file=ca_file, smtp_helo="hub.pref.example.jp")
    await quake(site)
    [arrived] = await until(lambda: system.fdma.received)
    assert f"with {protocol} id" in arrived.message["Received"]
    assert arrived.message["Received"].startswith("from hub.pref.example.jp ")
    finding = (await line_checks.check(site.hub))[0]
    assert finding.level == ("warning" if warning else "ok")
    assert (warning or "") in finding.detail


async def test_a_wrong_password_is_seldom_repeated_and_a_new_one_is_tried_at_once(start, system):
    before = system.wrong_passwords
    site = await start(smtp_url=system.url("smtp+starttls", "submission", "wrong"), duty_email=[SENDER])
    incidents = [await quake(site), await quake(site)]
    for _ in range(6):
        await wait(site, seconds=50)
    assert system.wrong_passwords - before == 2
    assert "パスワード" in (await delivery(site, incidents[0]))["detail"]
    await wait(await start(beside=site, smtp_url=system.url("smtps", "smtps")), minutes=1)
    assert [await statuses(site, each) for each in incidents] == [[["sent"]]] * 2


async def test_a_mailbox_that_cannot_be_read_is_a_task(start, system):
    before = system.wrong_passwords
    site = await start(imap_url=system.url("imaps", "imaps", "wrong"))
    for _ in range(3):
        await wait(site, seconds=10)
    [task] = await open_tasks(site, "mailbox_unread")
    assert ("パスワード" in task["detail"], system.wrong_passwords - before) == (True, 1)
    await (await start(beside=site, imap_url=system.url("imaps", "imaps"))).settle()
    assert await open_tasks(site, "mailbox_unread") == []


async def test_each_fault_of_a_ca_file_gives_its_reason_and_a_mended_one_needs_no_restart(start, system, tmp_path):
    path, pem = tmp_path / "ca.crt", system.ca_file.read_text()
    site = await start(smtp_url=system.url("smtp+starttls", "submission"), smtp_ca_file=path)
    incident = await quake(site)
    assert "見つかりません" in (await delivery(site, incident))["detail"]
    for content, reason in (
        (ssl.PEM_cert_to_DER_cert(pem), "DER 形式"),
        (b"<html>", "証明書がありません"),
        (pem.replace("MII", "AAA").encode(), "壊れています"),
        (pem.encode("utf-16"), "250"),
    ):
        path.write_bytes(content)
        await wait(site, minutes=1)
        assert reason in (await delivery(site, incident))["detail"]
    assert await statuses(site, incident) == [["sent"]]


@pytest.mark.parametrize(
    ("setting", "scheme", "port", "advice"),
    [
        ("smtp_url", "smtps", "submission", "smtp+starttls:// で始めて"),
        ("smtp_url", "smtp+starttls", "smtps", "smtps:// で始めて"),
        ("smtp_url", "smtp+starttls", "clear", "STARTTLS に対応していません"),
        ("imap_url", "imaps", "imap", "imap+starttls:// で始めて"),
    ],
)
async def test_the_wrong_tls_mode_is_named(start, system, setting, scheme, port, advice):
    site = await start(**{setting: system.url(scheme, port)}, smtp_timeout=3)
    errors = [each.detail for each in await line_checks.check(site.hub) if each.level == "error"]
    assert [advice in each for each in errors] == [True], errors

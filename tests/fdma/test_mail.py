from dataclasses import replace
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.channels.mail import MailServer, capture, encode, probe, send
from app.domain.common.mail import File, Mail, what_fits
from app.domain.fdma.deliveries import Result
from tests.support.mail_server import LoopbackMailServer, Received

SENDER = "hub@pref.example.jp"
A, B = "a@fdma.example.jp", "b@fdma.example.jp"
MAIL = Mail("key-1", datetime(2026, 7, 28, tzinfo=UTC), "第1報", "本文", (A, B), drill=False)
LOGIN = ("hub@pref", "p@ss:/word")


@pytest.fixture
def server():
    with LoopbackMailServer() as server:
        yield server


async def results(url, mail=MAIL, **options):
    outcomes = await send(MailServer.parse(url, **options), SENDER, mail.to, encode(mail, SENDER))
    return [outcomes[recipient].result for recipient in mail.to]


async def test_rare_characters_arrive_whole_in_seven_bits(server):
    text = "髙﨑𠮷①〜 " * 20 + "終"
    await results(
        server.url, replace(MAIL, subject=text, body=f"{text}\n.\n", files=(File("a.pdf", "application/pdf", b"\xff"),))
    )
    [mail] = server.received
    assert mail.raw.isascii()
    assert max(map(len, mail.raw.splitlines())) <= 78
    assert (mail.subject, mail.text, mail.files) == (text, f"{text}\n.\n", {"a.pdf": b"\xff"})
    assert mail.message["Message-ID"] == "<key-1@pref.example.jp>"
    assert mail.message["Date"].datetime == MAIL.date


@pytest.mark.parametrize("gap", ["\n", "\r\n", "\r", "\u2028", "\x85", " =?utf-8?q?=0D=0A?= "])
def test_a_line_break_in_the_subject_adds_no_header(gap):
    mail = Received(SENDER, [], encode(replace(MAIL, subject=f"地震{gap}Bcc: x@example.jp"), SENDER))
    assert mail.message.keys() == Received(SENDER, [], encode(MAIL, SENDER)).message.keys()
    assert mail.subject == " ".join(f"地震{gap}Bcc: x@example.jp".split())


def test_the_sender_may_have_a_japanese_name():
    [sender] = Received("", [], encode(MAIL, f"熊本県 危機管理 <{SENDER}>")).message["From"].addresses
    assert (sender.display_name, sender.addr_spec) == ("熊本県 危機管理", SENDER)


@settings(max_examples=25, deadline=None)
@given(st.lists(st.integers(0, 9000), max_size=8), st.integers(8000, 30000))
def test_what_is_said_to_fit_does_fit(sizes, limit):
    fits = what_fits(sizes, body_size=len(MAIL.body.encode()), limit=limit)
    files = tuple(File("a.pdf", "application/pdf", bytes(size)) for size, fit in zip(sizes, fits, strict=True) if fit)
    assert len(encode(replace(MAIL, files=files), SENDER)) <= limit


async def test_a_server_that_is_down_defers(server):
    server.stop()
    assert await results(server.url) == [Result.DEFERRED] * 2


@pytest.mark.parametrize(("reply", "result"), [("451 later", Result.DEFERRED), ("554 no", Result.REFUSED)])
async def test_a_4xx_defers_and_a_5xx_refuses(server, reply, result):
    server.data_reply = reply
    assert await results(server.url) == [result] * 2


async def test_each_recipient_has_its_own_outcome(server):
    server.refuse[A] = "550 no such user"
    assert await results(server.url) == [Result.REFUSED, Result.ACCEPTED]
    assert server.received[0].recipients == [B]


async def test_a_hang_after_data_is_unknown(server):
    server.hang_after_data = True
    assert await results(server.url, timeout=1) == [Result.UNKNOWN] * 2


@pytest.mark.parametrize("scheme", ["smtp+starttls", "smtps"])
async def test_tls_with_a_login_works_only_with_a_trusted_certificate(scheme, tmp_path):
    with LoopbackMailServer(scheme, LOGIN) as server:
        assert await results(server.url) == [Result.BLOCKED] * 2
        assert not server.received
        assert await results(server.url, ca_file=server.write_authority(tmp_path)) == [Result.ACCEPTED] * 2


async def test_a_wrong_password_blocks_and_is_not_repeated(tmp_path):
    with LoopbackMailServer("smtp+starttls", LOGIN) as server:
        url = f"smtp+starttls://hub:wrong-secret@127.0.0.1:{server.port}"
        outcome = await probe(MailServer.parse(url, ca_file=server.write_authority(tmp_path)))
    assert outcome.result is Result.BLOCKED
    assert "wrong-secret" not in repr(outcome)


async def test_starttls_never_falls_back_to_clear_text(server):
    assert await results(f"smtp+starttls://127.0.0.1:{server.port}") == [Result.BLOCKED] * 2
    assert not server.received


async def test_a_probe_sends_nothing(server):
    assert (await probe(MailServer.parse(server.url))).result is Result.ACCEPTED
    assert not server.received


@pytest.mark.parametrize(
    "url", ["http://u:secret@h", "smtp://u:secret@h:port", "smtp://u:secret/x@h", "smtp://", "smtp://u:secret@a..b"]
)
def test_a_bad_url_is_refused_without_showing_its_password(url):
    with pytest.raises(ValueError, match="expected smtp") as raised:
        MailServer.parse(url)
    assert "secret" not in str(raised.value)


def test_a_captured_mail_is_one_whole_file(tmp_path):
    assert capture(tmp_path / "mailbox", "one", b"mail").result is Result.CAPTURED
    assert {path.name: path.read_bytes() for path in (tmp_path / "mailbox").iterdir()} == {"one.eml": b"mail"}

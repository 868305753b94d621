"""A test message along a real route, and a check that sends nothing."""

import asyncio
from collections.abc import Iterator, Sequence
from datetime import timedelta
from uuid import uuid4

from app.channels.imap import Bookmark
from app.documents.contacts import letter
from app.documents.layout import render_pdf
from app.domain.access.contacts import ContactChannel, Hours, Network, Party, Registry, route
from app.domain.common.agencies import Actor
from app.domain.common.mail import TEST_MARK, File, Mail
from app.domain.common.problems import Conflict, Invalid
from app.domain.fdma.bulletin_text import plain_body
from app.domain.fdma.deliveries import DeliveryStatus, Outcome, Result, after_attempt, best_of
from app.domain.fdma.line_checks import Finding, Level, TrialMessageIn, TrialResult
from app.services.access import contacts
from app.services.activity import journal
from app.services.common.hub import Hub
from app.services.fdma import bulletins, mail_logins, outbound

_TEST_IS_OLD_AFTER = timedelta(days=365)
_TEST_PATIENCE = 30
_TEST_TEXT = (
    "これは連絡経路の試験です。災害・事故の報告ではありません。\n次の文字が正しく表示されるかご確認ください：髙 﨑 𠮷 ①"
)


def _result(channel: ContactChannel, recipient: str, outcomes: Sequence[Outcome]) -> TrialResult:
    status = after_attempt(DeliveryStatus.PENDING, best_of(outcomes).result, 1).status
    if status is DeliveryStatus.PENDING:  # nothing retries a test
        status = DeliveryStatus.FAILED if channel is ContactChannel.EMAIL else DeliveryStatus.UNKNOWN
    detail = " / ".join(f"{each.via}: {each.text}" for each in outcomes)
    return TrialResult(channel=channel, recipient=recipient, status=status, detail=detail)


def _targets(hub: Hub, registry: Registry, wanted: TrialMessageIn) -> tuple[Party, ContactChannel, list[str]]:
    if wanted.to and not wanted.contact_id:
        if recipients := registry.recipients(wanted.to, hub.now()):
            return wanted.to, ContactChannel.EMAIL, recipients
        raise Conflict("no_recipient", "この時間帯のメールの宛先が設定されていません")
    contact = registry.find(wanted.contact_id or "")
    if contact is None or wanted.to:
        raise Invalid.field(
            "unknown_contact", "/contact_id", "to か、登録された連絡先の ID の、どちらか一方を指定してください"
        )
    if contact.channel is not ContactChannel.EMAIL and (contact.channel, contact.network) != (
        ContactChannel.FAX,
        Network.NTT,
    ):
        raise Conflict("tested_by_hand", "この連絡先は実際にかけて確かめ、確認した日を tested_on に記録してください")
    return contact.to, contact.channel, [contact.address]


async def send_test(hub: Hub, actor: Actor, wanted: TrialMessageIn) -> list[TrialResult]:
    """Sent at once, and once. It carries nothing of any incident."""
    to, channel, recipients = _targets(hub, await contacts.registry(hub), wanted)
    now, key = hub.now(), f"test-{uuid4()}"
    subject = f"{TEST_MARK}{hub.prefecture.name} 火災・災害等即報の連絡経路の試験"
    body = plain_body(subject, now, [_TEST_TEXT], drill=False)
    pdf = File("test.pdf", "application/pdf", await hub.offload(render_pdf, letter(subject, body, drill=False)))
    with hub.db.outside_transaction():  # it is on record even if the answer is lost
        await journal.record(hub, actor, "contact.test_sent", subject=wanted.contact_id, detail={"to": to})
        await mail_logins.allow_another_try(hub)
    if channel is ContactChannel.FAX:
        outcomes = {recipients[0]: [await outbound.send_fax(hub, recipients[0], key, pdf, drill=False, to=to)]}
    else:
        mail = Mail(key, now, subject, body, tuple(recipients), drill=False, files=(pdf,))
        outcomes = await outbound.send_mail(hub, mail, recipients, to, patience=_TEST_PATIENCE)
    return [_result(channel, recipient, each) for recipient, each in outcomes.items()]


def _contact_findings(hub: Hub, registry: Registry) -> Iterator[Finding]:
    for hours in (Hours.OFFICE, Hours.AFTER_HOURS):
        channels = [step.channel for step in route(registry.contacts, registry.networks, Party.FDMA, hours)]
        mail, phones, faxes = map(channels.count, (ContactChannel.EMAIL, ContactChannel.PHONE, ContactChannel.FAX))
        level: Level = "ok" if mail and phones else "warning" if phones else "error"
        yield Finding(
            f"FDMA contacts ({hours.replace('_', ' ')})",
            level,
            f"{mail} mail recipients, {phones} phones, {faxes} faxes" + ("" if mail else "; set SOKUHO_FDMA_EMAIL"),
            f"消防庁の連絡先（{hours.label}）：メール {mail}件、電話 {phones}件、FAX {faxes}件"
            + ("" if mail else "。メールの宛先を登録してください"),
        )
    used = [each for each in registry.contacts if each.enabled]
    lines = [each for each in used if each.channel is not ContactChannel.EMAIL]
    long_ago = hub.now().date() - _TEST_IS_OLD_AFTER
    doubts: dict[tuple[str, str], list[str]] = {
        ("contacts not tested within a year", "1年以内に試していない連絡先"): [
            c.id for c in lines if not c.tested_on or c.tested_on < long_ago
        ],
        ("networks with no dialling prefix", "発信特番が登録されていない回線"): [
            c.network for c in lines if c.needs_prefix and not registry.networks[c.network].prefix
        ],
        ("networks marked down", "不通と登録されている回線"): [
            state.network for state in registry.networks.values() if state.down
        ],
        ("drill contacts that are also the FDMA's, and so unused", "消防庁と同じため使われない訓練用の連絡先"): [
            c.id for c in used if c.to is Party.DRILL and not registry.allows(Party.DRILL, c.address)
        ],
    }
    for (subject, words), found in doubts.items():
        if found:
            yield Finding(subject, "warning", ", ".join(dict.fromkeys(found)), f"{words}が{len(set(found))}件あります")
    if not any(each.to is Party.PREFECTURE for each in lines):
        detail = "none, so the contact sheet has no number for the prefecture"
        yield Finding("prefecture's contacts", "warning", detail, "都道府県の窓口の電話番号が登録されていません")


def _reached(subject: str, words: str, outcome: Outcome) -> Finding:
    level: Level = "error" if outcome.result is not Result.ACCEPTED else "warning" if outcome.warning else "ok"
    return Finding(f"{subject} {outcome.via}", level, outcome.text, f"{words}（{outcome.via}）：{outcome.text}")


def _mail_findings(hub: Hub, servers: Sequence[Outcome], mailbox: Outcome | None) -> Iterator[Finding]:
    yield from (_reached("mail server", "メールサーバー", each) for each in servers)
    if mailbox:
        yield _reached("mailbox", "戻ってきたメールの受信箱", mailbox)
    if not servers:
        detail = f"none is set: mail is only written to {hub.settings.mailbox}"
        yield Finding(
            "mail server", "warning", detail, "メールサーバー（SOKUHO_SMTP_URL）が未設定で、メールは送られません"
        )
        return
    if not hub.settings.mail_from:
        detail = "SOKUHO_MAIL_FROM is not set, and many servers refuse the default"
        yield Finding("mail sender", "warning", detail, "差出人（SOKUHO_MAIL_FROM）が未設定です")
    if not mailbox:
        yield Finding(
            "returned mail",
            "warning",
            "SOKUHO_IMAP_URL is not set: a mail that comes back goes unnoticed, unless it is posted to /v1/bounces",
            "戻ってきたメールの受信箱（SOKUHO_IMAP_URL）が未設定で、不達に気づけません",
        )


async def check(hub: Hub) -> list[Finding]:
    """Log in to each mail server and read through the contacts. Nothing is sent."""
    servers, reading = await asyncio.gather(outbound.probe_mail_servers(hub), outbound.read_returns(hub, Bookmark(), 0))
    findings = [
        *_mail_findings(hub, servers, reading.outcome if reading else None),
        *_contact_findings(hub, await contacts.registry(hub)),
    ]
    if (age := await bulletins.oldest_undelivered_age(hub)) > hub.settings.fallback_after:
        message = f"消防庁へ届いていない報があります（発出から{age / 60:.0f}分）"
        findings.append(Finding("bulletins", "warning", f"one has been undelivered for {age:.0f} s", message))
    return findings

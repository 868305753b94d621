"""The one door by which anything leaves the hub, and so the one place that keeps a drill from live recipients."""

import asyncio
import socket
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from email.utils import parseaddr
from functools import partial
from math import inf
from urllib.parse import urlsplit

from pydantic import SecretStr

from app.channels import chat, fax, imap, mail, mail_race, webhooks
from app.channels.mail_servers import IMAP_PORTS, SMTP_PORTS
from app.domain.access.contacts import Party, dialled, party_for
from app.domain.common.mail import DRILL_MARK, File, Mail, encoded_size, is_email_address, is_full_domain_name
from app.domain.fdma.deliveries import NO_RECIPIENT, Outcome, Result
from app.services.access import contacts
from app.services.common.hub import Hub
from app.services.fdma import mail_logins

_DEFAULT_SENDER = "sokuho-hub@localhost"
_NOT_LISTED = Outcome(Result.REFUSED, "この報告の宛先として登録されていないため、送信しません。", "hub")

PROBE_SECONDS = 15

Lighter = Callable[[Mail, int | None], Mail | None]
"""From a mail that was too large, and the server's limit if it is known, to a smaller one."""

new_webhook_secret = webhooks.new_secret


@dataclass(frozen=True)
class Doors:
    sender: str
    servers: Sequence[mail.MailServer]
    fax_gateway: fax.FaxGateway | None
    returns: mail.MailServer | None = None
    """The mailbox to which mail comes back."""
    chat_rooms: Sequence[str] = field(default=(), repr=False)


def _helo(wanted: str | None, sender: str) -> str | None:
    if wanted and not is_full_domain_name(wanted):
        raise ValueError("SOKUHO_SMTP_HELO: expected a full domain name, such as hub.pref.example.jp")
    names = (wanted or "", socket.gethostname(), sender.rpartition("@")[2])
    return next(filter(is_full_domain_name, names), None)


def _server(hub: Hub, name: str, url: SecretStr, ports: Mapping[str, int]) -> mail.MailServer:
    try:
        return mail.MailServer.parse(
            url.get_secret_value(), timeout=hub.settings.smtp_timeout, ca_file=hub.settings.smtp_ca_file, ports=ports
        )
    except ValueError as error:
        raise ValueError(f"SOKUHO_{name}: {error}") from None


def _read_settings(hub: Hub) -> Doors:
    settings = hub.settings
    sender = settings.mail_from or _DEFAULT_SENDER
    if not is_email_address(address := parseaddr(sender)[1]):
        raise ValueError("SOKUHO_MAIL_FROM: expected an address, or a name followed by <address>")
    helo = _helo(settings.smtp_helo, address)
    servers = [
        replace(_server(hub, name, url, SMTP_PORTS), helo=helo)
        for name, url in (("SMTP_URL", settings.smtp_url), ("SMTP_BACKUP_URL", settings.smtp_backup_url))
        if url
    ]
    returns = _server(hub, "IMAP_URL", settings.imap_url, IMAP_PORTS) if settings.imap_url else None
    if returns and not returns.username:
        raise ValueError("SOKUHO_IMAP_URL: expected user:password@ before the host")
    gateway = None
    if settings.fax_url:
        if urlsplit(settings.fax_url).scheme not in ("http", "https"):
            raise ValueError("SOKUHO_FAX_URL: expected an http:// or https:// URL")
        gateway = fax.FaxGateway(
            settings.fax_url, settings.fax_token.get_secret_value() if settings.fax_token else None
        )
    rooms = settings.chat_url.get_secret_value().split() if settings.chat_url else []
    if not all(map(chat.is_usable, rooms)):
        raise ValueError("SOKUHO_CHAT_URL: expected Apprise URLs, separated by spaces")
    return Doors(sender, servers, gateway, returns, rooms)


def doors(hub: Hub) -> Doors:
    return hub.resource(_read_settings)


async def refuse_bad_settings(hub: Hub) -> None:
    """Now, and not when the first bulletin is due."""
    doors(hub)


async def _offer(
    hub: Hub,
    server: mail.MailServer,
    message: Mail,
    lighter: Lighter | None,
    to: Sequence[str],
    answering: asyncio.Event,
) -> dict[str, Outcome]:
    """To one server, with fewer files for as long as it finds the mail too large."""
    sender, guard = doors(hub).sender, partial(mail_logins.guard, hub, server)
    outcomes: dict[str, Outcome] = {}
    version: Mail | None = message
    while version and to:
        encoded = await asyncio.to_thread(mail.encode, version, sender)
        outcomes |= await mail.send(server, sender, to, encoded, guard=guard, answering=answering)
        if dropped := len(message.files) - len(version.files):
            warning = f"サーバーの容量の上限を超えるため、ファイル{dropped}件を省きました。"
            outcomes |= {each: replace(outcomes[each], warning=warning + outcomes[each].warning) for each in to}
        to = [each for each in to if outcomes[each].too_large]
        version = lighter(version, outcomes[to[0]].size_limit) if to and lighter else None
    return outcomes


async def _through_servers(
    hub: Hub, message: Mail, recipients: Sequence[str], lighter: Lighter | None, patience: float | None
) -> dict[str, list[Outcome]]:
    if not recipients:
        return {}
    servers = doors(hub).servers
    if not servers:
        captured = await _capture(hub, message)
        return {each: [captured] for each in recipients}
    offers = {
        server: partial(_offer, hub, replace(server, timeout=min(server.timeout, patience or inf)), message, lighter)
        for server in servers
    }
    crossing = mail.crossing_time(sum(encoded_size(len(file.content)) for file in message.files))
    return await mail_race.first_to_accept(offers, recipients, crossing)


async def _capture(hub: Hub, message: Mail) -> Outcome:
    encoded = await asyncio.to_thread(mail.encode, message, doors(hub).sender)
    name = f"{message.date:%Y%m%d-%H%M%S}-{message.key}"
    return await asyncio.to_thread(mail.capture, hub.settings.mailbox, name, encoded)


def _marked(subject: str, *, drill: bool) -> str:
    return DRILL_MARK + subject if drill and not subject.startswith(DRILL_MARK) else subject


async def send_mail(
    hub: Hub,
    message: Mail,
    recipients: Sequence[str],
    to: Party | None = None,
    *,
    lighter: Lighter | None = None,
    patience: float | None = None,
) -> dict[str, list[Outcome]]:
    """Each recipient's outcome on every server that was tried. Only a test message names its party.

    `patience` shortens the wait for each reply, for a caller whom a person is waiting for.
    """
    party = Party.DRILL if message.drill else to or Party.FDMA
    registry = await contacts.registry(hub)

    def checked(version: Mail) -> Mail:
        shown = tuple(each for each in version.to if registry.allows(party, each))
        return replace(version, subject=_marked(version.subject, drill=version.drill), to=shown)

    def checked_lighter(refused: Mail, limit: int | None) -> Mail | None:
        version = lighter(refused, limit) if lighter else None
        return version and checked(version)

    outcomes = {each: [_NOT_LISTED] for each in recipients}
    if NO_RECIPIENT in recipients:
        outcomes[NO_RECIPIENT] = [await _capture(hub, checked(message))]
    listed = [each for each in recipients if registry.allows(party, each)]
    return outcomes | await _through_servers(hub, checked(message), listed, checked_lighter, patience)


async def send_to_staff(hub: Hub, message: Mail) -> list[Outcome]:
    """An alert or a notice, to its one recipient. The FDMA is never that, whatever has been typed where."""
    (recipient,) = message.to
    if (await contacts.registry(hub)).is_the_fdmas(recipient):
        return [Outcome(Result.REFUSED, "消防庁の宛先であるため、呼出しや通知は送りません。", "hub")]
    message = replace(message, subject=_marked(message.subject, drill=message.drill))
    return (await _through_servers(hub, message, [recipient], None, None))[recipient]


async def send_chat(hub: Hub, room: int, title: str, body: str, *, drill: bool) -> Outcome:
    """Rooms are numbered from 1, in the order of the setting."""
    rooms = doors(hub).chat_rooms
    if room > len(rooms):
        return Outcome(Result.REFUSED, "このチャットは設定されていません。", "hub")
    return await chat.send(rooms[room - 1], _marked(title, drill=drill), body)


async def read_returns(hub: Hub, after: imap.Bookmark, size: int) -> imap.Reading | None:
    """None if no mailbox is set."""
    server = doors(hub).returns
    return await imap.read(server, after, size, partial(mail_logins.guard, hub, server)) if server else None


async def send_fax(hub: Hub, number: str, key: str, document: File, *, drill: bool, to: Party | None = None) -> Outcome:
    gateway = doors(hub).fax_gateway
    if not (await contacts.registry(hub)).allows(to if to and not drill else party_for(drill=drill), number):
        return _NOT_LISTED
    if gateway is None:
        return Outcome(Result.REFUSED, "FAX ゲートウェイが設定されていません。", "hub")
    return await fax.send(gateway, dialled(number), key, document)


async def send_webhook(
    hub: Hub, url: str, secrets: Sequence[str], message_id: str, body: bytes, *, drill: bool, for_drills: bool
) -> Outcome | None:
    """None if the event is not for this webhook: drills go only to webhooks for drills, and nothing else does."""
    if drill != for_drills:
        return None
    return await webhooks.send(webhooks.Endpoint(url, secrets), message_id, body, hub.now())


async def probe_mail_servers(hub: Hub) -> list[Outcome]:
    probes = (
        mail.probe(replace(each, timeout=min(each.timeout, PROBE_SECONDS)), guard=partial(mail_logins.guard, hub, each))
        for each in doors(hub).servers
    )
    return list(await asyncio.gather(*probes))

"""The one door by which anything leaves the hub, and so the one place that keeps a drill from live recipients."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass, replace
from email.utils import parseaddr
from urllib.parse import urlsplit

from app.channels import fax, mail, webhooks
from app.domain.access.contacts import Party, dialled, party_for
from app.domain.common.mail import DRILL_MARK, File, Mail, is_email_address
from app.domain.fdma.deliveries import NO_RECIPIENT, Outcome, Result
from app.services.access import contacts
from app.services.common.hub import Hub

_DEFAULT_SENDER = "sokuho-hub@localhost"
_NOT_LISTED = Outcome(Result.REFUSED, "この報告の宛先として登録されていないため、送信しません。", "hub")

new_webhook_secret = webhooks.new_secret


@dataclass(frozen=True)
class Doors:
    sender: str
    servers: Sequence[mail.MailServer]
    fax_gateway: fax.FaxGateway | None


def _read_settings(hub: Hub) -> Doors:
    settings, servers = hub.settings, []
    for name, url in (("SMTP_URL", settings.smtp_url), ("SMTP_BACKUP_URL", settings.smtp_backup_url)):
        if url:
            try:
                text = url.get_secret_value()
                servers.append(
                    mail.MailServer.parse(text, timeout=settings.smtp_timeout, ca_file=settings.smtp_ca_file)
                )
            except ValueError as error:
                raise ValueError(f"SOKUHO_{name}: {error}") from None
    sender = settings.mail_from or _DEFAULT_SENDER
    if not is_email_address(parseaddr(sender)[1]):
        raise ValueError("SOKUHO_MAIL_FROM: expected an address, or a name followed by <address>")
    gateway = None
    if settings.fax_url:
        if urlsplit(settings.fax_url).scheme not in ("http", "https"):
            raise ValueError("SOKUHO_FAX_URL: expected an http:// or https:// URL")
        gateway = fax.FaxGateway(
            settings.fax_url, settings.fax_token.get_secret_value() if settings.fax_token else None
        )
    return Doors(sender, servers, gateway)


def doors(hub: Hub) -> Doors:
    return hub.resource(_read_settings)


async def refuse_bad_settings(hub: Hub) -> None:
    """Now, and not when the first bulletin is due."""
    doors(hub)


async def send_mail(
    hub: Hub, message: Mail, recipients: Sequence[str], to: Party | None = None
) -> dict[str, list[Outcome]]:
    """Each recipient's outcome on every server that was tried. Only a test message names its party."""
    to = Party.DRILL if message.drill else to or Party.FDMA
    registry, door = await contacts.registry(hub), doors(hub)
    if message.drill and not message.subject.startswith(DRILL_MARK):
        message = replace(message, subject=DRILL_MARK + message.subject)
    message = replace(message, to=tuple(each for each in message.to if registry.allows(to, each)))
    encoded = await asyncio.to_thread(mail.encode, message, door.sender)

    listed = [each for each in recipients if registry.allows(to, each)]
    kept = [each for each in recipients if each == NO_RECIPIENT or (each in listed and not door.servers)]
    outcomes = {each: [] if each in listed or each in kept else [_NOT_LISTED] for each in recipients}
    if kept:
        name = f"{message.date:%Y%m%d-%H%M%S}-{message.key}"
        captured = await asyncio.to_thread(mail.capture, hub.settings.mailbox, name, encoded)
        outcomes |= {each: [captured] for each in kept}
    for server in door.servers:
        if listed:
            for recipient, outcome in (await mail.send(server, door.sender, listed, encoded)).items():
                outcomes[recipient].append(outcome)
            listed = [each for each in listed if outcomes[each][-1].result is not Result.ACCEPTED]
    return outcomes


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
    return list(await asyncio.gather(*map(mail.probe, doors(hub).servers)))

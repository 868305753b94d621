from pathlib import Path

from pydantic import Field, SecretStr

from app.settings.base import Addresses, Group, Seconds


class MailSettings(Group):
    """Mail and fax"""

    smtp_url: SecretStr | None = None
    """`smtp://`, `smtp+starttls://` or `smtps://`, with optional percent-encoded `user:password@`.
    Unset: mail is written to `mailbox/` in the data folder."""
    smtp_backup_url: SecretStr | None = None
    """Tried for every recipient that the first server did not accept."""
    smtp_ca_file: Path | None = None
    """A PEM file of authorities to trust beside the system's, for SMTP and IMAP. It is read at each attempt."""
    smtp_timeout: Seconds = 300
    """Seconds to wait for a greeting or a reply, and twice that after the message, as RFC 5321 asks.
    Neither the backup server nor the fallback task [waits that long](mail.md#waits)."""
    smtp_helo: str | None = None
    """The full domain name to greet with. Unset: this machine's name if it is a full one, else the sender's domain."""
    imap_url: SecretStr | None = None
    """The sender's mailbox, read for [returned mail](mail.md#returned-mail): `imaps://user:password@host[/folder]`,
    `imap+starttls://` or `imap://`."""
    mail_from: str | None = None
    """`address` or `名前 <address>`. Unset: `sokuho-hub@localhost`."""
    mail_max_bytes: int = Field(default=10_000_000, ge=1)
    """Size of the encoded mail. The text always goes."""
    fdma_email: Addresses = []
    """Recipients of live bulletins, comma-separated. The [registry](contacts.md) can hold more."""
    drill_email: Addresses = []
    """Recipients of drills' bulletins, comma-separated."""
    fallback_after: Seconds = 120
    """Seconds without success before a person is asked to call."""
    fax_url: str | None = None
    """A [fax gateway](fax-gateway.md)."""
    fax_token: SecretStr | None = None
    """Its bearer token."""

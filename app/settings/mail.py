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
    """An authority to trust beside the system's. Certificates are always checked."""
    smtp_timeout: Seconds = 30
    """Seconds to wait for a reply. Connecting gets 10 at most; a large mail gets 1 more for each 32 kB."""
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

from pathlib import Path
from typing import Literal

from pydantic import Field, SecretStr, field_validator

from app.settings.base import CommaList, Group


class ServerSettings(Group):
    """The server"""

    prefecture: str | None = None
    """Number or name: `43`, `熊本県`, `kumamoto`. Needed at the first start; afterwards it is that of the data."""
    profile: str | None = None
    """A [profile](profiles.md): a shipped one's name, or the path of your own. Unset: the prefecture's own, if one ships."""
    data_dir: Path = Path("data")
    """The embedded database and the mailbox."""
    host: str = "127.0.0.1"
    """Where to listen."""
    port: int = Field(default=8000, ge=0, le=65535)
    """The port to listen on. 0 takes any that is free."""
    database_url: SecretStr | None = None
    """`postgresql://user:password@host/database`: PostgreSQL 15 or later, in UTF-8. Unset: the embedded server."""
    worker: bool = True
    """Keep a worker (the relay and other background work) running as a child process."""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    """`debug`, `info`, `warning` or `error`. `warning` leaves out the line for each request."""
    cors_origins: CommaList = []
    """Origins of dashboards, comma-separated."""
    rate_limit: int = Field(default=1000, ge=1)
    """Requests a second for one token."""
    feed_heartbeat: float = Field(default=15, gt=0)
    """Seconds between heartbeats on an event stream."""
    feed_poll_interval: float = Field(default=0.2, gt=0)
    """Seconds between a process's reads of new events."""

    @field_validator("database_url")
    @classmethod
    def _postgresql_only(cls, url: SecretStr | None) -> SecretStr | None:
        if url is None:
            return None
        scheme, _, rest = url.get_secret_value().partition("://")
        if scheme.partition("+")[0] not in ("postgresql", "postgres"):
            raise ValueError("must start with postgresql://")
        return SecretStr(f"postgresql://{rest}")

    @property
    def mailbox(self) -> Path:
        return self.data_dir / "mailbox"

"""Every setting, read from `SOKUHO_*` environment variables. docs/settings.md explains them."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, SecretStr, StringConstraints, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict


def _split_commas(value: Any) -> Any:
    return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value


CommaList = Annotated[list[str], NoDecode, BeforeValidator(_split_commas)]
Address = Annotated[str, StringConstraints(pattern=r"^[!#-'*+\-./0-9=?A-Z^-~]+@[A-Za-z0-9.\-]+$")]
Addresses = Annotated[list[Address], NoDecode, BeforeValidator(_split_commas)]
Seconds = Annotated[float, Field(ge=0)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="SOKUHO_", env_ignore_empty=True, hide_input_in_errors=True)

    prefecture: str | None = None
    profile: str | None = None
    data_dir: Path = Path("data")
    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    database_url: SecretStr | None = None
    admin_token: SecretStr | None = None
    worker: bool = True
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    cors_origins: CommaList = []
    rate_limit: int = Field(default=1000, ge=1)

    smtp_url: SecretStr | None = None
    smtp_backup_url: SecretStr | None = None
    smtp_ca_file: Path | None = None
    smtp_timeout: Seconds = 30
    mail_from: str | None = None
    mail_max_bytes: int = Field(default=10_000_000, ge=1)
    fdma_email: Addresses = []
    drill_email: Addresses = []
    relay_interval: Seconds = 300
    relay_approval: bool = False
    fallback_after: Seconds = 120
    fax_url: str | None = None
    fax_token: SecretStr | None = None

    public_release: bool = False
    feed_heartbeat: float = Field(default=15, gt=0)
    feed_poll_interval: float = Field(default=0.2, gt=0)

    jma_feeds: CommaList = []
    jma_interval: float = Field(default=60, gt=0)
    tsunami_areas: CommaList = []

    @field_validator("database_url")
    @classmethod
    def _postgresql_only(cls, url: SecretStr | None) -> SecretStr | None:
        if url is None:
            return None
        scheme, _, rest = url.get_secret_value().partition("://")
        if scheme.partition("+")[0] not in ("postgresql", "postgres"):
            raise ValueError("must start with postgresql://")
        return SecretStr(f"postgresql://{rest}")

    def as_environment(self) -> dict[str, str]:
        """What was given, by flag or by variable, for another process to read."""

        def text(value: Any) -> str:
            if isinstance(value, SecretStr):
                return value.get_secret_value()
            return ",".join(value) if isinstance(value, list) else str(value)

        given = {name: getattr(self, name) for name in self.model_fields_set}
        return {f"SOKUHO_{name.upper()}": text(value) for name, value in given.items() if value is not None}

    @property
    def mailbox(self) -> Path:
        return self.data_dir / "mailbox"

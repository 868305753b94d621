"""Every setting, read from `SOKUHO_*` environment variables."""

from typing import Any

from pydantic import SecretStr

from app.settings.alerts import AlertSettings
from app.settings.base import Address, Addresses, CommaList, Seconds
from app.settings.bulletins import BulletinSettings
from app.settings.jma import JmaSettings
from app.settings.mail import MailSettings
from app.settings.people import PeopleSettings
from app.settings.server import ServerSettings
from app.settings.situation import SituationSettings

__all__ = ["Address", "Addresses", "CommaList", "Seconds", "Settings"]


class Settings(
    ServerSettings, PeopleSettings, MailSettings, AlertSettings, BulletinSettings, JmaSettings, SituationSettings
):
    def as_environment(self) -> dict[str, str]:
        """What was given, by flag or by variable, for another process to read."""

        def text(value: Any) -> str:
            if isinstance(value, SecretStr):
                return value.get_secret_value()
            return ",".join(value) if isinstance(value, list) else str(value)

        given = {name: getattr(self, name) for name in self.model_fields_set}
        return {f"SOKUHO_{name.upper()}": text(value) for name, value in given.items() if value is not None}

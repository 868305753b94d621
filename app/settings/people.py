import ipaddress
from typing import Annotated

from pydantic import AfterValidator, Field, SecretStr

from app.settings.base import CommaList, Group, Seconds

_YEAR = 366 * 86_400
_ROLES = ("viewer", "reporter", "operator", "admin")


def _roles(names: list[str]) -> list[str]:
    if not set(names) <= set(_ROLES):
        raise ValueError(f"each must be one of {', '.join(_ROLES)}")
    return names


def _networks(names: list[str]) -> list[str]:
    return [str(ipaddress.ip_network(name, strict=False)) for name in names]


class PeopleSettings(Group):
    """People and tokens"""

    admin_token: SecretStr | None = None
    """Added as an admin token at start. A new one regains access; a revoked one stays revoked. Unset: the first start makes one."""

    session_idle: Annotated[Seconds, Field(ge=300, le=_YEAR)] = 43_200
    """Seconds without a request after which a person's session expires. An open console keeps its session alive."""

    session_limit: Annotated[Seconds, Field(ge=300, le=_YEAR)] = 604_800
    """Seconds after sign-in at which a session ends, however much it is used."""

    invitation_lifetime: Annotated[Seconds, Field(ge=1, le=_YEAR)] = 604_800
    """Seconds for which an invitation, or an admin's reset, can be taken up."""

    second_factor_roles: Annotated[CommaList, AfterValidator(_roles)] = []
    """Roles whose people must set up a second factor before they next sign in, such as `admin,operator`. `admin` includes agencies' own admins."""

    trusted_proxies: Annotated[CommaList, AfterValidator(_networks)] = []
    """Addresses or networks of your reverse proxies. Their `X-Forwarded-For` tells apart those who fail to sign in."""

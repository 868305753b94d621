from pydantic import SecretStr

from app.settings.base import Group


class PeopleSettings(Group):
    """People and tokens"""

    admin_token: SecretStr | None = None
    """Added as an admin token at start. A new one regains access; a revoked one stays revoked. Unset: the first start makes one."""

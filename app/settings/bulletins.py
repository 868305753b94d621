from app.domain.common.text import Line
from app.settings.base import Group, Seconds


class BulletinSettings(Group):
    """Bulletins and releases"""

    relay_interval: Seconds = 300
    """Seconds for which changes are gathered into one bulletin."""
    relay_approval: bool = False
    """A person approves each bulletin."""
    duty_name: Line = ""
    """Whom the FDMA calls back, where a bulletin names nobody else: a desk or a person, such as 危機管理課 当直."""
    duty_phone: Line = ""
    """The number that the FDMA calls back. It is in the first lines of every bulletin."""
    public_release: bool = False
    """Allow releases for the press and the public. Nothing is ever published by itself."""

from app.settings.base import Group, Seconds


class BulletinSettings(Group):
    """Bulletins and releases"""

    relay_interval: Seconds = 300
    """Seconds for which changes are gathered into one bulletin."""
    relay_approval: bool = False
    """A person approves each bulletin."""
    public_release: bool = False
    """Allow releases for the press and the public. Nothing is ever published by itself."""

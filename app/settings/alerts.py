from pydantic import Field, SecretStr

from app.settings.base import Addresses, Group


class AlertSettings(Group):
    """Alerts and notices"""

    duty_email: Addresses = []
    """Who is [alerted](alerts.md) first, comma-separated. All of them get every alert."""
    escalation_email: Addresses = []
    """Who is alerted next, in order. One more is added for every two messages that nobody acknowledges."""
    alert_repeat: float = Field(default=300, gt=0)
    """Seconds between repeats of an unacknowledged alert."""
    chat_url: SecretStr | None = None
    """Apprise URLs of chat rooms that get every alert, separated by spaces."""
    console_url: str | None = Field(default=None, pattern=r"^https?://[!-~]+$")
    """The console's address as its users reach it, for the link in alerts and notices."""

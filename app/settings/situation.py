from pydantic import Field

from app.settings.base import Address, Group


class SituationSettings(Group):
    """The map and hand-over formats"""

    map_tiles: str | None = Field(default=None, pattern=r"^https?://[A-Za-z0-9.-]+(:\d+)?/\S*\{z\}\S*$")
    """Background tiles, such as `https://maps.example.jp/{z}/{x}/{y}.png`. Unset: the map makes no outside request."""
    map_tiles_credit: str | None = None
    """The credit that the tiles' terms ask for, shown under the map."""
    sip4d_email: Address | None = None
    """The maintainer's address in a SIP4D-ZIP package. Unset: `SOKUHO_MAIL_FROM`."""

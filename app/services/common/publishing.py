"""Nothing is offered to the public unless the prefecture has turned that on."""

from app.domain.common.problems import NotFound
from app.services.common.hub import Hub


def check_turned_on(hub: Hub) -> None:
    if not hub.settings.public_release:
        raise NotFound("public_release_off", "このハブでは公表機能を使っていません（SOKUHO_PUBLIC_RELEASE）")

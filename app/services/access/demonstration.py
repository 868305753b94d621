"""People for the demonstration drill, who need no invitation."""

import secrets
from typing import NamedTuple

from app.domain.access.accounts import AccountChange, AccountIn, AccountReset
from app.domain.access.sign_in import Activation, SignIn
from app.services.access import accounts, sessions
from app.services.common.hub import Hub


class WayIn(NamedTuple):
    login: str
    password: str
    token: str
    """Of a session that is already open: the console takes it as `/#token=…`."""


async def let_in(hub: Hub, person: AccountIn) -> WayIn:
    """An account with a new password, whatever an earlier drill in the same folder did to it."""
    if known := await accounts.by_login(hub, person.login):
        as_new = AccountChange(active=True, **person.model_dump(exclude={"login"}))
        await accounts.change(hub, hub.actor, known.id, as_new)
        invited = await accounts.reset(hub, hub.actor, known.id, AccountReset(second_factor=True))
    else:
        invited = await accounts.invite(hub, hub.actor, person)
    password = "-".join(secrets.token_hex(2) for _ in range(5))
    await accounts.activate(hub, Activation(invitation=invited.invitation, password=password))
    opened = await sessions.sign_in(hub, SignIn(login=person.login, password=password), "demonstration")
    return WayIn(person.login, password, opened.token)

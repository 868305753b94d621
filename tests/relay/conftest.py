import pytest

from tests.support.mail_server import LoopbackMailServer
from tests.support.relay import DRILL, FDMA, NIGHT


@pytest.fixture
def mail():
    with LoopbackMailServer() as server:
        yield server


@pytest.fixture
def start_relay(start_site, mail):
    """A hub that mails through `mail`, with its clock standing on a Wednesday night."""

    async def start(**settings):
        defaults = {
            "smtp_url": mail.url,
            "mail_from": "hub@pref.example.jp",
            "fdma_email": [FDMA],
            "drill_email": [DRILL],
        }
        site = await start_site(**defaults | settings)
        if not site.clock.fixed:
            site.clock.set(NIGHT)
        return site

    return start


@pytest.fixture
async def relay(start_relay):
    return await start_relay()

import asyncio
import gc
import os
import tempfile
from contextlib import AsyncExitStack
from pathlib import Path

import pytest

from app import logs
from app.services.wiring import open_hub
from app.settings import Settings
from app.store.embedded import embedded_postgres
from app.store.schema import migrate
from tests.support.databases import create_database, drop_database, execute, temporary_database, with_database
from tests.support.hubs import Clock, Site
from tests.support.mail_server import LoopbackMailServer
from tests.support.relay import DRILL, FDMA, NIGHT

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
OUTSIDE_SERVER = os.environ.get("SOKUHO_TEST_DATABASE_URL")

# A developer's own settings must never steer a test, least of all towards a real mail server.
for name in [name for name in os.environ if name.startswith("SOKUHO_") and not name.startswith("SOKUHO_TEST_")]:
    del os.environ[name]
logs.configure("info")


def pytest_collection_finish():
    """As `sokuho serve` does. Otherwise each collection walks every module and test again."""
    gc.freeze()
    gc.set_threshold(20_000, 20, 20)


@pytest.fixture(scope="session")
def shared_data():
    """Real public data, kept beside the checkout because its reuse terms are not ours to give."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the real data (../shared/data) is not beside this checkout")
    return SHARED_DATA


def run_apart(work):
    """On a loop of its own, leaving the test's loop as it is."""
    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
        return runner.run(work)


@pytest.fixture(scope="session")
def server_url():
    """The embedded PostgreSQL, or the one that SOKUHO_TEST_DATABASE_URL names."""
    if OUTSIDE_SERVER:
        yield OUTSIDE_SERVER
        return
    with tempfile.TemporaryDirectory() as folder, embedded_postgres(Path(folder)) as url:
        # Hundreds of databases are made and dropped here. Durability is tested on servers of their own.
        for setting in ("fsync = off", "full_page_writes = off", "autovacuum = off"):
            run_apart(execute(url, f"ALTER SYSTEM SET {setting}"))
        run_apart(execute(url, "SELECT pg_reload_conf()"))
        yield url


@pytest.fixture(scope="session")
def template(server_url):
    name = run_apart(create_database(server_url))
    run_apart(migrate(with_database(server_url, name)))
    yield name
    run_apart(drop_database(server_url, name))


@pytest.fixture
async def start_site(server_url, template, tmp_path):
    """`await start_site(prefecture="04", relay_interval=0)`. With `beside=site`, a replica on the same database."""
    async with AsyncExitStack() as stack:

        async def start(prefecture="43", beside=None, database=None, sign_in=True, **settings):
            url = beside.hub.db.url if beside else database
            url = url or await stack.enter_async_context(temporary_database(server_url, template))
            clock = beside.clock if beside else Clock()
            settings = Settings(prefecture=prefecture, **{"data_dir": tmp_path / "data"} | settings)
            hub = await stack.enter_async_context(open_hub(settings, url, clock))
            site = Site(hub, clock, stack)
            return await site.sign_in() if sign_in else site

        yield start


@pytest.fixture
async def site(start_site):
    """A Kumamoto hub with no worker running: `await site.settle()` does its work."""
    return await start_site()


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

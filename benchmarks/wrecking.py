"""The faults of `make faults`. Each is a coroutine that does its harm, and returns when the part is back."""

import asyncio
import os
import signal
from contextlib import suppress
from functools import partial

from app.store.database import connect
from tests.support.hubs import eventually
from tests.support.processes import paused, postmaster_pid

# Either side of the hub's own waits for a statement, and for a worker's sign of life.
PAUSES = (0.5, 1, 2, 4, 4, 12)


async def query(url, statement, *arguments):
    connection = await connect(url)
    try:
        return await connection.fetch(statement, *arguments)
    finally:
        await connection.close()


async def database_is_up(url):
    with suppress(Exception):
        return await query(url, "SELECT 1")


def upset_mail(mail, chance):
    mood = chance.choice(["well", "well", "down", "4xx", "5xx", "hangs"])
    mail.stop()
    mail.data_reply = {"4xx": "451 try later", "5xx": "554 refused"}.get(mood)
    mail.hang_after_data = mood == "hangs"
    if mood != "down":
        mail.start()


async def kill_one(processes, url, chance):
    process = chance.choice(processes)
    process.kill()
    process.start()
    await asyncio.to_thread(process.wait_for, "is at|is running")
    if chance.random() < 0.3:
        others = "application_name = 'sokuho' AND pid <> pg_backend_pid()"
        await query(url, f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE {others}")


async def pause(pid, chance):
    with paused(pid):
        await asyncio.sleep(chance.choice(PAUSES))


async def pause_one(processes, chance):
    await pause(chance.choice(processes).popen.pid, chance)


def on_one_server(folder, url, processes, chance):
    async def kill_postgres():
        os.kill(postmaster_pid(folder), signal.SIGKILL)
        await asyncio.sleep(0.3)
        await eventually(lambda: database_is_up(url), 120)

    return {
        "replica killed": partial(kill_one, processes["replica"], url, chance),
        "worker killed": partial(kill_one, processes["worker"], url, chance),
        "database killed": kill_postgres,
        "replica paused": partial(pause_one, processes["replica"], chance),
        "worker paused": partial(pause_one, processes["worker"], chance),
        "database paused": lambda: pause(postmaster_pid(folder), chance),
    }


def on_a_pair(pair, chance):
    """The standby is synchronous, so nothing that was acknowledged may be lost."""

    def protect_again():
        pair.rebuild_standby()
        pair.require_standby()
        pair.catch_up()

    def fail_over(*, frozen):
        if frozen:
            with pair.primary.paused():
                pair.promote()
                pair.standby.kill()
        else:
            pair.primary.kill()
            pair.promote()
        protect_again()

    async def lose_the_standby_first():
        """Reports are refused meanwhile, and are sent again: none of those may be taken for replicated."""
        await asyncio.to_thread(pair.standby.kill)
        await asyncio.sleep(chance.choice(PAUSES))
        await asyncio.to_thread(pair.primary.kill)
        await asyncio.to_thread(pair.standby.start)
        await asyncio.to_thread(fail_over, frozen=False)

    return {
        "failover from a dead primary": partial(asyncio.to_thread, fail_over, frozen=False),
        "failover from a frozen primary": partial(asyncio.to_thread, fail_over, frozen=True),
        "failover to a standby that was down": lose_the_standby_first,
    }

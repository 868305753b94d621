import asyncio

import asyncpg

from app.store.database import is_outage


async def test_calls_that_share_a_round_trip_each_get_their_own_row_or_their_own_error(site):
    calls = (site.hub.db.shared_row("SELECT 12 / $1::int, txid_current()", each) for each in (1, 2, 3))
    rows = await asyncio.gather(*calls)
    assert [row[0] for row in rows] == [12, 6, 4]
    assert len({row[1] for row in rows}) == 1

    calls = (site.hub.db.shared_row("SELECT 12 / $1::int", each) for each in (1, 0, 3))
    first, failed, third = await asyncio.gather(*calls, return_exceptions=True)
    assert (first[0], type(failed), third[0]) == (12, asyncpg.DivisionByZeroError, 4)


async def test_call_after_the_kept_connection_was_dropped_gets_a_new_one(site):
    query = "SELECT pg_backend_pid(), CASE WHEN $1 THEN pg_terminate_backend(pg_backend_pid()) END"
    before, _ = await site.hub.db.shared_row(query, False)
    (dropped,) = await asyncio.gather(site.hub.db.shared_row(query, True), return_exceptions=True)
    assert is_outage(dropped)
    after, _ = await site.hub.db.shared_row(query, False)
    assert after != before

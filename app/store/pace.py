"""The workers' heartbeat, and how long the relay's jobs have waited."""

from datetime import datetime
from typing import Any

_BEAT = """
INSERT INTO worker_beat AS last SELECT true, now(), min(id), now() FROM review_jobs
ON CONFLICT (id) DO UPDATE SET at = now(), oldest_job = excluded.oldest_job,
    oldest_job_since = CASE WHEN last.oldest_job = excluded.oldest_job THEN last.oldest_job_since ELSE now() END
"""
# A delivery may rightly wait behind one that is being sent.
_PACE = """
SELECT extract(epoch FROM now() - beat.at)::float,
       CASE WHEN EXISTS (SELECT FROM review_jobs WHERE id = beat.oldest_job)
            THEN extract(epoch FROM now() - beat.oldest_job_since)::float ELSE 0 END,
       (SELECT coalesce(extract(epoch FROM $1 - max(greatest(next_attempt_at, leased_until)))::float, 0) FROM deliveries
        WHERE next_attempt_at IS NOT NULL HAVING count(*) > 0)
FROM (SELECT) always_one_row LEFT JOIN worker_beat beat ON true
"""


async def beat(connection: Any) -> None:
    await connection.execute(_BEAT)


async def read(connection: Any, now: datetime) -> tuple[float | None, float, float]:
    """Seconds since a worker was heard of (None if never), and for which a review and a delivery have been overdue."""
    silent, review, delivery = await connection.fetchrow(_PACE, now)
    return silent, review, max(delivery or 0, 0)

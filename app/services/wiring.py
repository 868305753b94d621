"""The one place where a hub is put together: what runs at start, what follows a change, and what the worker does."""

from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import datetime

from app.domain.common.places import Prefecture
from app.reference.governments import find_prefecture
from app.reference.profiles import load_profile
from app.services.access import agencies, contacts
from app.services.activity import events
from app.services.common import idempotency, leases
from app.services.common.hooks import Duty, Job, Review
from app.services.common.hub import Hub, system_clock
from app.services.counting import history, reviews, rulings
from app.services.duties import (
    direct_reports,
    duplicates,
    help_requests,
    obligations,
    relief_act,
    routed_reports,
    school_reports,
    town_halls,
)
from app.services.exchange import jma, jma_feeds, webhooks
from app.services.fdma import bulletin_mail, bulletins, deliveries, fallback, outbound, relay
from app.services.operations import alerts, bounces, messages, notices, status
from app.services.register import reconciliation, reported_people
from app.services.register import reviews as register_reviews
from app.settings import Settings
from app.store.database import Database
from app.store.schema import migrate

STARTUPS: list[Job] = [
    agencies.add_built_in_agencies,
    contacts.store_shipped_contacts,
    outbound.refuse_bad_settings,
]
"""Run in this order in every process, after migration. Replicas may run them at the same time."""

REVIEWS: list[Review] = [
    direct_reports.follow_joins,  # first: the bulletin names those who reported directly
    help_requests.keep_request_tasks,
    obligations.chase_reports,
    duplicates.offer_joins,
    jma.keep_strongest_shaking,
    rulings.ask_for_rulings,
    relay.relay_news,
    relief_act.point_out_relief_act,
    routed_reports.keep_routing_tasks,
    school_reports.keep_school_tasks,
    town_halls.keep_town_hall_tasks,
    notices.ask_for_notices,
]
"""Run in this order with fresh totals after an incident has changed: in a transaction, and by one worker at a time.

Several changes may be seen at once, and one may be seen twice. An incident joined into another has no series.
"""

WATCHES: list[Duty] = [
    Duty(status.keep_status_tasks, every=2),
    Duty(alerts.raise_in_the_workers_place, every=2),
    Duty(alerts.send_in_the_workers_place, every=1),
]
"""Run by every process, the API's too: what must be done although every worker has stopped."""

DUTIES: list[Duty] = [
    Duty(status.beat, every=2),
    *WATCHES,
    Duty(jma_feeds.poll_feeds, every=2),
    Duty(reviews.review_changed_incidents, every=0.1),
    Duty(register_reviews.review_changed_registers, every=3),
    Duty(obligations.watch_deadlines, every=5),
    Duty(routed_reports.notice_overdue_routed_reports, every=300),
    Duty(bulletin_mail.keep_renderer_ready, every=300),
    Duty(relay.end_gatherings, every=0.5),
    Duty(deliveries.send_due_deliveries, every=leases.POLL_SECONDS),
    Duty(fallback.follow_up_when_due, every=0.5),
    Duty(bounces.read_mailbox, every=10),
    Duty(alerts.keep_alerts, every=1),
    Duty(notices.write_due_notices, every=3),
    Duty(messages.send_due_messages, every=0.5),
    Duty(messages.forget_old_messages, every=3600),
    Duty(events.place_committed, every=1),
    Duty(webhooks.send_webhooks, every=0.5),
    Duty(history.catch_up, every=15),
    Duty(bulletins.forget_old_drafts, every=3600),
    Duty(events.forget_old_events, every=3600),
    Duty(idempotency.forget_old_answers, every=3600),
    Duty(webhooks.forget_old_webhook_attempts, every=3600),
]
"""Run again and again by each worker, each in a task of its own. One that returns something true runs again at once."""


class WrongPrefecture(Exception):
    pass


async def _owner(db: Database, wanted: Prefecture | None, now: datetime) -> Prefecture:
    """The prefecture that the data belongs to: for new data the one wanted, and from then on no other."""
    async with db.connection() as connection:
        if wanted:
            await connection.execute("INSERT INTO hub VALUES (true, $1, $2) ON CONFLICT DO NOTHING", wanted.code, now)
        code = await connection.fetchval("SELECT prefecture FROM hub")
    if code is None:
        raise WrongPrefecture("this database is new: say which prefecture it is for, with --prefecture")
    owner = find_prefecture(code)
    if wanted and wanted is not owner:
        raise WrongPrefecture(f"this data belongs to {owner.name}, not to {wanted.name}")
    return owner


@asynccontextmanager
async def open_hub(
    settings: Settings, database_url: str, now: Callable[[], datetime] = system_clock
) -> AsyncIterator[Hub]:
    wanted = find_prefecture(settings.prefecture) if settings.prefecture else None
    await migrate(database_url)
    async with AsyncExitStack() as stack:
        db = await stack.enter_async_context(Database(database_url, settings.data_dir / "sent"))
        prefecture = await _owner(db, wanted, now())
        profile = load_profile(prefecture, settings.profile, settings.tsunami_areas)
        hub = Hub(
            settings,
            prefecture,
            profile,
            db,
            now,
            reviews=REVIEWS,
            after_report=reported_people.after_report,
            registered=reconciliation.counted_by_area,
        )
        stack.push_async_callback(hub.close_resources)
        for job in STARTUPS:
            await job(hub)
        yield hub

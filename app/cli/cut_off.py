"""Cut off from the prefecture, a reporter tells the FDMA itself. These are the numbers for that moment."""

from contextlib import suppress
from datetime import datetime, time, timedelta
from typing import Any

from app.cli.outbox import Outbox
from app.cli.remote import print_table, say, short_time

_REFRESH_TIMEOUT = 5


def refresh_contacts(url: str, token: str, outbox: Outbox, now: datetime) -> None:
    """Both the day's and the night's route, since the line may fail at either. This never fails a command."""
    from app.channels.hub_client import HubClient, Patience, Refused, Unreachable
    from app.domain.access.contacts import hours_at

    noons = (datetime.combine(now.date() + timedelta(days=ahead), time(12), now.tzinfo) for ahead in range(14))
    moments = {hours_at(noon): noon for noon in noons}  # any fortnight has a working day and a day off
    with (
        suppress(Refused, Unreachable, OSError),
        HubClient(url, token, Patience(0, timeout=_REFRESH_TIMEOUT)) as client,
    ):
        routes = {
            hours.value: client.get("/v1/contacts/route", {"to": "fdma", "at": moment.isoformat()})["items"]
            for hours, moment in moments.items()
        }
        outbox.remember_contacts(url, routes | {"fetched_at": now.isoformat()})


def last_known_contacts(url: str, outbox: Outbox, now: datetime) -> tuple[list[dict[str, Any]], str | None]:
    """The route for this hour, and when the hub gave it. If it never did, the numbers that ship with the program."""
    from app.domain.access.contacts import Party, hours_at, route
    from app.reference.contacts import FDMA_CONTACTS

    known = outbox.contacts(url)
    if steps := known.get(hours_at(now)):
        return steps, known.get("fetched_at")
    return [step.model_dump(mode="json") for step in route(FDMA_CONTACTS, {}, Party.FDMA, hours_at(now))], None


def print_contacts(steps: list[dict[str, Any]]) -> None:
    rows = ((step["label"], step["address"], "不通の記録あり" if step["down"] else "") for step in steps)
    print_table(("連絡先", "番号・アドレス", ""), rows)


def tell_whom_to_call(steps: list[dict[str, Any]], fetched_at: str | None) -> None:
    say("\nまず電話や無線で都道府県に報告してください。")
    say("都道府県と連絡が取れないときは、消防庁へ直接報告してください（訓練では消防庁に連絡しません）。")
    say(
        f"{short_time(fetched_at)}にハブから受け取った連絡先:"
        if fetched_at
        else "プログラムに同梱の連絡先（疎通は未確認）:"
    )
    print_contacts(steps)

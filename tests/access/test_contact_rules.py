import csv
from datetime import date, datetime, time

import pytest
from pydantic import ValidationError

from app.domain.access.contacts import Contact, Hours, Network, NetworkState, Party, hours_at, route
from app.domain.common.times import JST
from app.reference.contacts import FDMA_CONTACTS

PHONE = {"id": "x", "to": "fdma", "office": "宿直室", "channel": "phone", "network": "ntt", "address": "096-000-0000"}


def fdma_route(moment, *states):
    return route(FDMA_CONTACTS, {state.network: state for state in states}, Party.FDMA, hours_at(moment))


@pytest.mark.parametrize(
    ("moment", "office", "number"),
    [
        ("2026-07-28T09:29:59+09:00", "宿直室", "03-5253-7777"),
        ("2026-07-28T09:30:00+09:00", "応急対策室", "03-5253-7527"),
        ("2026-07-28T18:14:59+09:00", "応急対策室", "03-5253-7527"),
        ("2026-07-28T18:15:00+09:00", "宿直室", "03-5253-7777"),
        ("2026-07-28T00:30:00+00:00", "応急対策室", "03-5253-7527"),
        ("2026-08-01T12:00:00+09:00", "宿直室", "03-5253-7777"),  # Saturday
        ("2026-08-02T12:00:00+09:00", "宿直室", "03-5253-7777"),  # Sunday
        ("2026-12-28T12:00:00+09:00", "応急対策室", "03-5253-7527"),
        ("2026-12-29T12:00:00+09:00", "宿直室", "03-5253-7777"),
        ("2025-01-03T12:00:00+09:00", "宿直室", "03-5253-7777"),  # a Friday
        ("2027-01-04T12:00:00+09:00", "応急対策室", "03-5253-7527"),
    ],
)
def test_the_office_answers_by_day_and_the_night_desk_otherwise(moment, office, number):
    steps = fdma_route(datetime.fromisoformat(moment))
    assert {step.office for step in steps} == {office}
    assert steps[0].address == number


def test_the_night_desk_answers_on_the_cabinet_offices_holidays_and_on_no_other_weekday(shared_data):
    rows = list(csv.reader((shared_data / "national-holidays.cp932.csv").read_text("cp932").splitlines()))[1:]
    listed = {date(*map(int, row[0].split("/"))) for row in rows}
    for day in map(date.fromordinal, range(date(2020, 1, 1).toordinal(), max(listed).toordinal() + 1)):
        closed = day in listed or day.weekday() >= 5 or not "01-04" <= f"{day:%m-%d}" <= "12-28"
        assert fdma_route(datetime.combine(day, time(12), JST))[0].office == ("宿直室" if closed else "応急対策室"), day


def test_a_network_that_is_down_drops_to_the_end():
    steps = fdma_route(datetime(2026, 7, 28, 3, tzinfo=JST), NetworkState(network=Network.NTT, down=True))
    assert [f"{step.network} {step.channel}" for step in steps] == [
        "fdma_radio phone", "satellite phone", "fdma_radio fax", "satellite fax", "ntt phone", "ntt fax",
    ]  # fmt: skip


def test_a_missing_dialling_prefix_is_shown_and_not_guessed():
    def satellite(*states):
        steps = route(FDMA_CONTACTS, {state.network: state for state in states}, Party.FDMA, Hours.OFFICE)
        return next(step.address for step in steps if step.network is Network.SATELLITE)

    assert satellite() == "発信特番-048-500-90-49013"
    assert satellite(NetworkState(network=Network.SATELLITE, prefix="8")) == "8-048-500-90-49013"


def test_every_shipped_contact_names_its_source_and_is_untested():
    assert all(contact.source and contact.tested_on is None for contact in FDMA_CONTACTS)


def test_a_number_may_be_typed_in_full_width():
    assert Contact(**PHONE | {"address": "０９６ー０００－００００"}).address == "096-000-0000"


@pytest.mark.parametrize(
    "change",
    [
        {"address": "内線で"},
        {"network": "internet"},
        {"channel": "email", "network": "internet", "address": "a@example.jp, b@example.jp"},
    ],
)
def test_an_address_must_suit_its_channel(change):
    with pytest.raises(ValidationError):
        Contact(**PHONE | change)

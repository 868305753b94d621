from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import pytest

from app.domain.fdma.deliveries import DeliveryStatus as Status
from app.domain.fdma.deliveries import Outcome, Result, after_attempt, back_off, best_of, next_turn

NOW = datetime(2026, 7, 28, tzinfo=UTC)
PATIENCE = timedelta(minutes=2)


@dataclass(frozen=True)
class Waiting:
    number: int
    attempts: int = 0
    created_at: datetime = NOW
    next_attempt_at: datetime | None = NOW


def turn(*queue):
    found = next_turn(queue, NOW, PATIENCE)
    return found and (found.send.number, [replaced.number for replaced in found.replaces])


def test_back_off_doubles_up_to_a_minute():
    assert [back_off(n).seconds for n in (1, 2, 3, 5, 6, 10_000)] == [2, 4, 8, 32, 60, 60]


@pytest.mark.parametrize("status", sorted(set(Status) - {Status.ACKNOWLEDGED}))
@pytest.mark.parametrize("result", Result)
def test_only_acceptance_makes_a_delivery_sent(status, result):
    assert (after_attempt(status, result, 1).status is Status.SENT) == (result is Result.ACCEPTED)


def test_doubt_outlasts_a_later_failure():
    assert after_attempt(Status.UNKNOWN, Result.DEFERRED, 2).status is Status.UNKNOWN


def test_a_wrong_setting_is_tried_again_but_a_refusal_is_not():
    assert after_attempt(Status.PENDING, Result.BLOCKED, 1).retry_after
    assert after_attempt(Status.PENDING, Result.REFUSED, 1).retry_after is None


def test_a_refusal_by_one_server_is_not_final_while_another_is_down():
    assert best_of([Outcome(Result.REFUSED), Outcome(Result.DEFERRED)]).result is Result.DEFERRED


def test_bulletins_leave_in_number_order():
    assert turn(Waiting(3), Waiting(2)) == (2, [])


def test_the_newest_does_not_wait_for_the_back_off_of_an_older_one():
    failed = Waiting(1, attempts=5, next_attempt_at=NOW + timedelta(minutes=1))
    assert turn(failed) is None
    assert turn(failed, Waiting(2), Waiting(3)) == (3, [1, 2])


def test_the_newest_goes_first_after_the_worker_was_away():
    assert turn(Waiting(1, created_at=NOW - timedelta(hours=1)), Waiting(2)) == (2, [1])


def test_an_old_bulletin_never_goes_after_a_newer_one_was_refused():
    assert turn(Waiting(1, attempts=1), Waiting(2, attempts=1, next_attempt_at=None)) is None

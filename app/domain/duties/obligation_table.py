"""The ledger of an incident: every agency's obligations, drawn up from the deadlines and settled by its reports."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from app.domain.common.agencies import Agency, AgencyKind
from app.domain.common.places import CLOCK_TOLERANCE
from app.domain.common.times import format_moment
from app.domain.duties.deadlines import Answer, Deadline, Milestone
from app.domain.duties.obligations import (
    AgencyObligations,
    History,
    Obligation,
    ObligationStatus,
    Received,
    Window,
    earliest,
    most_pressing,
    owed_daily,
    owed_once,
)
from app.domain.duties.obliged_agencies import Impact, Involvement
from app.domain.duties.rounds import Exemption, Round
from app.domain.reporting.incidents import Incident


def round_rule(called: Round) -> str:
    return f"round:{called.id}"


@dataclass
class Account:
    """All that is known of one agency in one incident."""

    agency: Agency
    involvement: Involvement | None
    """None for one that only a round asks."""
    since: datetime | None = None
    history: History = field(default_factory=History)
    impact: Impact = field(default_factory=Impact)
    has_headquarters: bool = False
    headquarters_closed_at: datetime | None = None
    exemption: Exemption | None = None
    direct_reported_at: datetime | None = None

    def active_until(self, incident: Incident) -> datetime | None:
        """When routine reports stop being owed."""
        endings = (self.history.first.get(answer) for answer in (Answer.FINAL, Answer.STAND_DOWN))
        reported = [each.at for each in endings if each]
        return earliest(incident.response_ended_at, incident.closed_at, self.headquarters_closed_at, *reported)

    def is_bound_by(self, deadline: Deadline, incident: Incident) -> bool:
        if self.involvement is None or incident.kind not in deadline.kinds:
            return False
        if deadline.answer is Answer.STAND_DOWN and not self.has_headquarters:
            return False
        return self.involvement.lead if deadline.who == "lead" else deadline.who is self.agency.kind


@dataclass(slots=True)
class _Entry:
    obligation: Obligation
    answered_by: Window | Received | None
    excused: bool


class Ledger:
    """Drawn up in two steps, because the reports that answer `windows` must be looked up in between."""

    def __init__(
        self,
        incident: Incident,
        accounts: Sequence[Account],
        deadlines: Sequence[Deadline],
        rounds: Sequence[Round],
        now: datetime,
        *,
        daily_from: datetime,
        silent_after: timedelta,
    ) -> None:
        self.incident, self.now = incident, now
        self._daily_from, self._silent_after = daily_from, silent_after
        self._accounts = sorted(accounts, key=lambda each: each.impact, reverse=True)
        self._entries = {
            account.agency.id: [*self._by_deadline(account, deadlines), *self._by_round(account, rounds)]
            for account in accounts
        }

    @property
    def windows(self) -> set[Window]:
        asked = (entry.answered_by for entries in self._entries.values() for entry in entries)
        return {each for each in asked if isinstance(each, Window)}

    def _by_deadline(self, account: Account, deadlines: Sequence[Deadline]) -> Iterator[_Entry]:
        incident, excused = self.incident, account.exemption is not None
        since = earliest(account.since, account.history.detected_at) or incident.opened_at
        milestones = {
            Milestone.DETECTION: since,
            Milestone.ONSET: incident.occurred_at or incident.opened_at,
            Milestone.RESPONSE_END: incident.response_ended_at,
            Milestone.HEADQUARTERS_CLOSED: account.headquarters_closed_at,
        }
        for deadline in deadlines:
            if not account.is_bound_by(deadline, incident):
                continue
            if deadline.daily:
                until = earliest(account.active_until(incident), account.exemption.at if account.exemption else None)
                for obligation, opens in owed_daily(deadline, since, self._daily_from, until, self.now):
                    yield _Entry(obligation, Window(account.agency.id, opens), excused)
                continue
            obligation, received = owed_once(deadline, milestones), account.history.first.get(deadline.answer)
            if obligation.due_at or received:
                yield _Entry(obligation, received, excused)

    def _by_round(self, account: Account, rounds: Sequence[Round]) -> Iterator[_Entry]:
        for called in rounds:
            if account.agency.id in called.agencies:
                label = f"一斉照会（{format_moment(called.as_of, year=False)}現在の{called.stage.label}）"
                basis = "都道府県の指示"
                if called.shock:
                    label = f"{format_moment(called.as_of, year=False)}頃の地震を受けた報告"
                    basis = "火災・災害等即報要領 第1-3(5)"
                answer, opens = Answer(called.stage.value), called.as_of - CLOCK_TOLERANCE
                obligation = Obligation(round_rule(called), label, basis, answer, called.due_at)
                # Only a report sent after the call answers a round on the present moment.
                sent_from = min(called.as_of, max(opens, called.called_at))
                excused = account.exemption is not None and called.called_at <= account.exemption.at
                yield _Entry(obligation, Window(account.agency.id, sent_from, answer, opens), excused)

    def falls_silent_at(self, account: Account) -> datetime | None:
        """When one that has reported will have been quiet for too long, while it is still responding."""
        responding = account.involvement and account.involvement.lead and not account.active_until(self.incident)
        if not (responding and self.incident.is_disaster and account.history.last_at) or account.exemption:
            return None
        return account.history.last_at + self._silent_after

    def next_change(self) -> datetime | None:
        """The next moment at which the passing of time may change the ledger."""
        due = (e.obligation.due_at for each in self._entries.values() for e in each)
        quiet = map(self.falls_silent_at, self._accounts)
        return earliest(*(moment for moment in (*due, *quiet) if moment and moment >= self.now))

    def settle(self, answers: Mapping[Window, Received]) -> list[AgencyObligations]:
        """Hardest hit first."""
        items = []
        closed_at = self.incident.closed_at
        for account in self._accounts:
            entries = self._entries[account.agency.id]
            for entry in entries:
                by, due_at = entry.answered_by, entry.obligation.due_at
                lapsed = bool(closed_at and due_at and due_at > closed_at)
                received = answers.get(by) if isinstance(by, Window) else by
                entry.obligation.settle(received, self.now, excused=entry.excused or lapsed)
            if entries:
                items.append(self._item(account, [entry.obligation for entry in entries]))
        return items

    def _item(self, account: Account, duties: list[Obligation]) -> AgencyObligations:
        duties.sort(key=lambda each: each.due_at or each.received_at or self.now)
        first, involvement, agency = most_pressing(duties), account.involvement, account.agency
        never_heard = account.history.last_at is None and agency.kind is not AgencyKind.PREFECTURE
        quiet_from = self.falls_silent_at(account)
        return AgencyObligations(
            agency=agency.id,
            agency_name=agency.name,
            label=first.label,
            due_at=first.due_at,
            status=first.status,
            silent=first.status is ObligationStatus.OVERDUE
            if never_heard
            else bool(quiet_from and self.now > quiet_from),
            direct_report=bool(involvement and involvement.direct_report),
            continued_direct_report=agency.id in self.incident.direct_reporters,
            direct_reported_at=account.direct_reported_at,
            reasons=involvement.reasons if involvement else ["都道府県からの一斉照会"],
            priority=account.impact.priority,
            last_report_at=account.history.last_at,
            duties=duties,
        )

"""When the FDMA must be told: by comparing how an incident stands with what it was last told."""

import hashlib
from collections.abc import Collection, Iterator, Mapping
from datetime import datetime, timedelta
from functools import partial
from typing import Self, TypeVar
from uuid import UUID

import orjson
from pydantic import Field

from app.domain.common.models import Choice, View
from app.domain.counting.area_totals import AreaTotals
from app.domain.counting.doubts import DoubtReason
from app.domain.counting.rulings import UNSETTLED
from app.domain.counting.totals import Totals
from app.domain.reporting.criteria.assessment import Assessment
from app.domain.reporting.figures import CATALOGUE, RULED
from app.domain.reporting.incidents import Incident, IncidentKind

T = TypeVar("T")
RULES = 2
"""Raise it in a release whose rules can make another picture of the same reports. 0.1.0 is 1."""


class Trigger(Choice):
    """Why a bulletin goes. All but CHANGES go at once."""

    CRITERIA = "criteria", "即報基準に該当（おそれを含む）"
    REQUESTED = "requested", "報告機関からの求め"
    RULING = "ruling", "死者・行方不明者数の確定"
    DISPUTE = "dispute", "死者・行方不明者数の不一致"
    OUTGROWN = "outgrown", "確定した数を上回る報告"
    LEAP = "leap", "急増した数の報告・再確認"
    DIRECT = "direct", "直接即報基準に該当"
    CALL_FLOOD = "call_flood", "119番通報の殺到"
    WARNING = "warning", "警報の引上げ・より強い揺れ"
    JMA_CORRECTION = "jma_correction", "気象庁の訂正"
    JOINED = "joined", "事案の統合"
    PARTED = "parted", "事案の分離"
    CHANGES = "changes", "被害状況等の更新"
    OPERATOR = "operator", "都道府県の判断"


_AT_ONCE = {DoubtReason.GREW_AFTER_RULING: Trigger.OUTGROWN, DoubtReason.LEAP: Trigger.LEAP}


class Related(View):
    """Another incident, by the name it had at the time."""

    id: UUID
    name: str
    last_bulletin: int = 0


class Basis(View):
    """What a picture was made from."""

    statements: str | None = None
    """Changes with every report, withdrawal, ruling, join and parting."""
    rules: int = 1
    erased_at: datetime | None = None

    def is_only_remade_from(self, earlier: "Basis") -> bool:
        """Whether an upgrade or an erasure lies between the two, and nothing that anybody said."""
        return self.statements == earlier.statements and self != earlier


class Picture(View):
    """As much of an incident's state as decides whether there is news."""

    digest: str = ""
    urgent: dict[str, Trigger] = Field(default_factory=dict)
    """Each fact that may not wait, by a key that stays the same while the fact does."""
    joined: list[Related] = Field(default_factory=list)
    joined_into: Related | None = None
    final: bool = False
    """Whether it is seen as a final bulletin sees it, with the lifelines' peaks."""
    kind: IncidentKind | None = None
    speakers: dict[str, str] = Field(default_factory=dict)
    """A short digest of what is said of each area, and by each agency of its jurisdiction."""
    meets_criteria: bool = False
    basis: Basis = Field(default_factory=Basis)

    @classmethod
    def of(cls, totals: Totals, assessment: Assessment, *, final: bool = False) -> Self:
        joined = [Related.model_validate(each) for each in totals.joined]
        areas = {
            area.area: digest
            for area in totals.areas
            if (digest := area.memo("relay digest", partial(_area_digest, area)))
        }
        agencies = {each.agency.id: each.standing.boxes for each in totals.jurisdictions if each.standing.boxes}
        return cls(
            digest=_digest(totals, areas, agencies, final),
            urgent=dict(_urgent(totals, assessment)),
            joined=joined,
            final=final,
            kind=totals.incident.kind,
            speakers={area: digest[:8] for area, digest in areas.items()}
            | {f"agency/{agency}": _hash(boxes)[:8] for agency, boxes in agencies.items()},
            meets_criteria=assessment.worth_relaying,
        )

    @classmethod
    def of_joined(cls, into: Incident) -> Self:
        """An incident that now counts under another has nothing else to say."""
        return cls(joined_into=Related.model_validate(into))

    def says_the_same(self, other: "Picture") -> bool:
        return self == other.model_copy(update={"basis": self.basis})


def _urgent(totals: Totals, assessment: Assessment) -> Iterator[tuple[str, Trigger]]:
    for match in assessment.direct_matches:
        yield f"direct/{match.id}", Trigger.DIRECT
    if assessment.call_flood:
        yield "call_flood", Trigger.CALL_FLOOD
    for alert in totals.incident.jma_alerts:
        yield f"jma/{alert}", Trigger.JMA_CORRECTION if "訂正" in alert else Trigger.WARNING
    for series in totals.series:
        if series.standing.relay_requested:
            yield f"requested/{series.agency.id}/{series.area}", Trigger.REQUESTED
    for area in totals.areas:
        for key, ruling in area.rulings.items():
            yield f"ruling/{key}/{ruling.id}", Trigger.RULING
        for key in _unsettled(area):
            yield f"dispute/{key}/{area.area}", Trigger.DISPUTE
        for key, reasons in area.memo("relay doubts", partial(_doubts, area)).items():
            for reason in filter(_AT_ONCE.__contains__, reasons) if not CATALOGUE[key].parts else ():
                yield f"{reason}/{key}/{area.area}/{area.value(key)}", _AT_ONCE[reason]


def _doubts(area: AreaTotals) -> dict[str, list[DoubtReason]]:
    """Less those that the claims and rulings already show. That a figure has grown old is no news."""
    left_out = (DoubtReason.DISPUTED, DoubtReason.REVIEW, DoubtReason.STALE)
    found = {
        key: [each.reason for each in cell.doubts if each.reason not in left_out]
        for key, cell in area.figures.items()
        if cell.doubts
    }
    return {key: reasons for key, reasons in found.items() if reasons}


def _unsettled(area: AreaTotals) -> list[str]:
    return [key for key in RULED if key in area.figures and area.figures[key].status in UNSETTLED]


def _hash(value: object) -> str:
    return hashlib.sha256(orjson.dumps(value, default=str, option=orjson.OPT_SORT_KEYS)).hexdigest()[:32]


def _as_released(figures: Mapping[str, T]) -> dict[str, T]:
    """Without 一部破損計 where it only repeats 一部破損, so that the same reports keep the digest that 0.1.0 stored."""
    return {
        key: value
        for key, value in figures.items()
        if not key.startswith("homes_partial_total") or figures.get(key.replace("_total", "")) != value
    }


def _area_digest(area: AreaTotals) -> str | None:
    doubts = _doubts(area)
    said = (
        _as_released(area.readings.values),
        _as_released(area.readings.marks),
        area.boxes,
        {key: ruling.id for key, ruling in area.rulings.items()},
        {key: {claim.agency: claim.value for claim in area.claims[key]} for key in _unsettled(area)},
        *([doubts] if doubts else []),
    )
    return _hash(said) if any(said) else None


def _digest(totals: Totals, areas: Mapping[str, str], agencies: Mapping[str, object], final: bool) -> str:
    """Of what a bulletin says, less its times: a report of "no change" is no news."""
    incident = totals.incident
    return _hash(
        (
            (incident.name, incident.hazard, incident.occurred_at, *sorted(incident.hazards[1:])),
            (_as_released(totals.readings.values), _as_released(totals.readings.marks)),
            areas,
            agencies,
            sorted(
                (check.agency, check.figure, str(check.value))
                for check in totals.cross_checks
                if check.exceeds and not check.figure.startswith("homes_partial_total")
            ),
            {key: total.peak for key, total in totals.figures.items() if final and total.peak is not None},
        )
    )


def updated(totals: Totals, now: Picture, told: Picture | None) -> list[str]:
    """The areas and agencies of which anything differs from the last bulletin, by name."""
    if told is None or not told.speakers:
        return []
    names = {area.area: area.name for area in totals.areas}
    names |= {f"agency/{each.agency.id}": each.agency.name for each in totals.jurisdictions}
    return [name for key, name in names.items() if now.speakers.get(key) != told.speakers.get(key)]


def newly_joined(now: Picture, told: Picture | None) -> list[Related]:
    """Incidents that the FDMA knows as separate ones, and that now count under this one."""
    known = {each.id for each in told.joined} if told else set()
    return [each for each in now.joined if each.last_bulletin and each.id not in known]


def newly_parted(now: Picture, told: Picture | None) -> list[Related]:
    """Incidents that the FDMA was told count under this one, and no longer do."""
    still = {each.id for each in now.joined}
    return [each for each in told.joined if each.id not in still] if told else []


def triggers(now: Picture, told: Picture | None, *, meets_criteria: bool) -> list[Trigger]:
    """Why a bulletin is owed; empty if none is. `told` is None before the first."""
    if now.joined_into:
        unaware = told is not None and (told.joined_into is None or told.joined_into.id != now.joined_into.id)
        return [Trigger.JOINED] if unaware else []
    found = {trigger for key, trigger in now.urgent.items() if told is None or key not in told.urgent}
    if newly_joined(now, told):
        found.add(Trigger.JOINED)
    if told is None:
        if meets_criteria:
            found.add(Trigger.CRITERIA)
        elif not found & {Trigger.REQUESTED, Trigger.JOINED}:
            return []
    else:
        if told.joined_into or newly_parted(now, told):
            found.add(Trigger.PARTED)
        # A ruling that was lifted, and a leap that was borne out or taken back, may not wait either.
        found |= {trigger for key, trigger in told.urgent.items() if key not in now.urgent} & {
            Trigger.RULING,
            Trigger.LEAP,
        }
        if not found and (now.digest != told.digest or told.kind not in (None, now.kind)):
            found.add(Trigger.CHANGES)
    return [trigger for trigger in Trigger if trigger in found]


def is_due(owed: Collection[Trigger], waited: timedelta, interval: timedelta) -> bool:
    """Ordinary changes are gathered for the interval, counted from the first of them."""
    return waited >= interval or any(trigger is not Trigger.CHANGES for trigger in owed)

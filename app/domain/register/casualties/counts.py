"""The register's count of distinct people beside each agency's claim, and what explains the difference."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Annotated, NamedTuple
from uuid import UUID

from pydantic import Field

from app.domain.common.casualty_words import DEAD, Category, Sex
from app.domain.common.models import Choice, View
from app.domain.register.casualties.categories import FIGURES_OF, SOUGHT, stage
from app.domain.register.casualties.register import UNKNOWN_AREA, Doubt, Entry, Groups, Person, Register, Standing


class Cause(Choice):
    UNREGISTERED = "unregistered", "報告した数のうち、名簿に記録がない"
    UNREPORTED = "unreported", "名簿に記録があるが、報告した数に入っていない"
    DUPLICATE = "duplicate", "同じ人の記録が重複している"
    OTHER_CATEGORY = "other_category", "現在は別の区分で数える"
    OTHER_AREA = "other_area", "別の市町村で数える"
    FROM_OTHERS = "from_others", "他の機関の記録や都道府県の判断により、ここで数える"


_REDUCING = (Cause.DUPLICATE, Cause.OTHER_CATEGORY, Cause.OTHER_AREA)


class RecordTime(NamedTuple):
    agency: str
    as_of: datetime
    is_arrival: bool
    """The record stated no time, so that this is only when it came."""


@dataclass
class Tally:
    """One figure in one area. It exists only where the register has, or once had, someone under that figure."""

    people: int = 0
    unconfirmed: int = 0
    in_doubt: int = 0
    open_matches: int = 0
    ever_recorded: int = 0
    """Records, of any agency, that state this figure and area or once did."""
    records: Counter[str] = field(default_factory=Counter)
    """By agency: its records that state this figure and area."""
    not_counted: Counter[tuple[str, Cause]] = field(default_factory=Counter)
    at_least: int = 0
    """The people who would remain if every open suggestion proved right."""
    times: Counter[RecordTime] = field(default_factory=Counter)
    """Of the records whose people are counted here."""

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(**{name: value + getattr(other, name) for name, value in vars(self).items()})


@dataclass
class Census:
    tallies: dict[str, dict[str, Tally]]
    """By area, then figure."""
    dead: dict[str, Counter[tuple[Sex, str | None]]]
    people: int
    records: int
    open_matches: int
    in_doubt: int
    doubts: Counter[Doubt] = field(default_factory=Counter)
    doubted: frozenset[tuple[str, str]] = frozenset()
    """The areas and figures that are wrong if a person in doubt is counted wrongly."""

    def tally(self, area: str, key: str) -> Tally:
        return self.tallies.get(area, {}).get(key) or Tally()

    def with_unplaced_in(self, row: str) -> "Census":
        """With the people of no known municipality counted in another unassigned row."""
        unknown = self.tallies.get(UNKNOWN_AREA)
        if row == UNKNOWN_AREA or not unknown:
            return self
        nobody = Counter[tuple[Sex, str | None]]()
        tallies = {
            row: self.tallies.get(row, {}) | {key: tally + self.tally(row, key) for key, tally in unknown.items()},
            UNKNOWN_AREA: {key: Tally() for key in unknown},  # An earlier ruling may have counted them there.
        }
        dead = {row: self.dead.get(row, nobody) + self.dead.get(UNKNOWN_AREA, nobody), UNKNOWN_AREA: nobody}
        doubted = frozenset((row if area == UNKNOWN_AREA else area, key) for area, key in self.doubted)
        return replace(self, tallies=self.tallies | tallies, dead=self.dead | dead, doubted=doubted)


def take_census(register: Register, open_pairs: Iterable[tuple[UUID, UUID]] = ()) -> Census:
    tallies: defaultdict[str, defaultdict[str, Tally]] = defaultdict(lambda: defaultdict(Tally))
    dead: defaultdict[str, Counter[tuple[Sex, str | None]]] = defaultdict(Counter)
    counted = [(person, person.standing) for person in register.people if person.standing]
    for person in register.people:
        for area, key in _ever_counted_in(person):
            tallies[area].setdefault(key, Tally())
        for _, area, key in {(e.record, e.area, key) for e in person.versions for key in FIGURES_OF[e.category]}:
            tallies[area][key].ever_recorded += 1
    for person, standing in counted:
        for key in FIGURES_OF[standing.category]:
            tally = tallies[standing.area][key]
            tally.people += 1
            tally.unconfirmed += not person.determination and all(e.confirmed is False for e in person.entries)
            tally.in_doubt += bool(standing.doubts)
        for entry, key, cause in _fates_of_records(person, standing):
            tally = tallies[entry.area][key]
            tally.records[entry.agency] += 1
            if cause:
                tally.not_counted[entry.agency, cause] += 1
            else:
                tally.times[RecordTime(entry.agency, entry.as_of, entry.as_of == entry.at)] += 1
        if standing.category in DEAD:
            dead[standing.area][person.sex, person.age] += 1
    open_matches, possibly_one = 0, Groups()
    for pair in open_pairs:
        open_matches += 1
        possibly_one.join(*(register.person_of(record).id for record in pair))
        standings = filter(None, (register.person_of(record).standing for record in pair))
        for area, key in {(each.area, key) for each in standings for key in FIGURES_OF[each.category]}:
            tallies[area][key].open_matches += 1
    for standing in _one_of_each(counted, possibly_one):
        for key in FIGURES_OF[standing.category]:
            tallies[standing.area][key].at_least += 1
    return Census(
        tallies={area: dict(by_figure) for area, by_figure in tallies.items()},
        dead=dict(dead),
        people=len(counted),
        records=sum(len(person.entries) for person, _ in counted),
        open_matches=open_matches,
        in_doubt=sum(bool(standing.doubts) for _, standing in counted),
        doubts=Counter(doubt for _, standing in counted for doubt in standing.doubts),
        doubted=frozenset(figure for each in counted for figure in _figures_in_doubt(*each)),
    )


def _one_of_each(counted: Sequence[tuple[Person, Standing]], groups: Groups) -> Iterable[Standing]:
    """Of people who may be one, the one at the latest stage, and in a known municipality if any is."""
    ranked = sorted(counted, key=lambda each: (stage(each[1].category), each[1].area != UNKNOWN_AREA))
    return {groups.find(person.id): standing for person, standing in ranked}.values()


def _figures_in_doubt(person: Person, standing: Standing) -> Iterator[tuple[str, str]]:
    """Records that merely disagree show among the claims. These doubts show nowhere but in the register."""
    categories: set[Category] = set()
    if Doubt.OUT_OF_ORDER in standing.doubts:
        categories |= {standing.category, *(entry.category for entry in person.entries if entry.category in SOUGHT)}
    if Doubt.DEATH_UNDONE in standing.doubts:
        categories.add(Category.DEAD)
    if Doubt.IDENTITY in standing.doubts:
        categories.add(standing.category)
    return ((standing.area, key) for category in categories for key in FIGURES_OF[category])


def _ever_counted_in(person: Person) -> set[tuple[str, str]]:
    """Where an earlier count may still hold this person: there the register's 0 is a finding, not a gap."""
    stated = {(entry.area, entry.category) for entry in person.versions}
    if len(stated) > 1 or person.determinations:
        stated.update((turn.area, turn.category) for turn in person.history() if turn.area and turn.category)
    return {(area, key) for area, category in stated for key in FIGURES_OF[category]}


def _fates_of_records(person: Person, standing: Standing) -> Iterator[tuple[Entry, str, Cause | None]]:
    """For each figure that each record states: the record, the figure, and why it does not count, if it does not."""
    counted: set[tuple[str, str]] = set()
    for entry in person.entries:
        for key in FIGURES_OF[entry.category]:
            cause = None
            if key not in FIGURES_OF[standing.category]:
                cause = Cause.OTHER_CATEGORY
            elif entry.area != standing.area:
                cause = Cause.OTHER_AREA
            elif (entry.agency, key) in counted:
                cause = Cause.DUPLICATE
            else:
                counted.add((entry.agency, key))
            yield entry, key, cause


class Difference(View):
    cause: Cause
    change: Annotated[int, Field(title="増減")]
    detail: str


class AgencyCount(View):
    """報告した数（なければ記録の件数）に `differences` の増減を足すと、名簿の人数になります。"""

    agency: str
    agency_name: str
    claim: Annotated[int | None, Field(title="報告した数")]
    records: Annotated[int, Field(title="名簿にある記録の件数")]
    differences: list[Difference]


class RegisterCount(View):
    """1つの区域、1つの項目についての名簿の人数。"""

    people: Annotated[int, Field(title="名簿の実人数")]
    unconfirmed: Annotated[int, Field(title="うち未確認の記録しかない人")]
    in_doubt: Annotated[int, Field(title="うち記録の間で区分や市町村が食い違う人")]
    open_matches: Annotated[int, Field(title="未判断の同一人物候補", description="同一人物なら人数が減ります")]
    agencies: list[AgencyCount]


def explain(tally: Tally, claims: Mapping[str, int | None], agency_names: Mapping[str, str]) -> RegisterCount:
    return RegisterCount(
        people=tally.people,
        unconfirmed=tally.unconfirmed,
        in_doubt=tally.in_doubt,
        open_matches=tally.open_matches,
        agencies=[
            AgencyCount(
                agency=agency,
                agency_name=agency_names.get(agency, agency),
                claim=claims.get(agency),
                records=tally.records[agency],
                differences=list(_differences(tally, agency, claims.get(agency))),
            )
            for agency in dict.fromkeys([*claims, *sorted(tally.records)])
        ],
    )


def _differences(tally: Tally, agency: str, claim: int | None) -> Iterator[Difference]:
    records = tally.records[agency]
    beyond_claim = 0 if claim is None else records - claim
    changes = {Cause.UNREPORTED if beyond_claim > 0 else Cause.UNREGISTERED: beyond_claim}
    changes |= {cause: -tally.not_counted[agency, cause] for cause in _REDUCING}
    changes[Cause.FROM_OTHERS] = tally.people - records - sum(changes[cause] for cause in _REDUCING)
    for cause, change in changes.items():
        if change:
            yield Difference(cause=cause, change=change, detail=f"{cause.label}（{change:+}人）")

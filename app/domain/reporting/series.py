"""A series is one agency's reports on one area. Its standing is what they add up to: later ones replace earlier."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Self, TypeVar

from app.domain.common.agencies import Agency
from app.domain.reporting.cautions import Cautions
from app.domain.reporting.figures import CATALOGUE, CURRENT, DERIVED, Figure, Number
from app.domain.reporting.list_rows import Refiling, RowQuestion, refile
from app.domain.reporting.readings import Certainty, Figures, Reading
from app.domain.reporting.reports import Sections, Stage
from app.domain.reporting.sections.base import Boxes, section_of, unflatten, without_spell
from app.domain.reporting.sections.counts import number_in
from app.domain.reporting.sections.isolation import figures_of

T = TypeVar("T")


@lru_cache(maxsize=256)
def _digest_of_keys(values: tuple[str, ...], marks: tuple[str, ...]) -> hashlib.blake2b:
    """A reporter's tool sends the same keys time after time."""
    return hashlib.blake2b(" ".join((*sorted(values), "?", *sorted(marks), "?")).encode(), digest_size=8)


@lru_cache(maxsize=2048)
def is_level(path: str) -> bool:
    """Whether a box's number rises and falls."""
    return path.rpartition(".")[2].startswith("current_")


def _levels(figures: Figures, boxes: Boxes) -> dict[str, Number]:
    stated = {key: value for key in CURRENT if (value := figures.values.get(key)) is not None}
    return stated | {
        path: number for path, value in boxes.items() if is_level(path) and (number := number_in(value)) is not None
    }


@dataclass
class Statement:
    """The part of a stored report that counts."""

    report_id: str
    as_of: datetime
    number: int | None
    arrival: int
    stage: Stage
    figures: Figures
    boxes: Boxes
    relay_requested: bool = False
    revision: int = 1
    replaced: Mapping[str, Number | None] = field(default_factory=dict)
    """The figures of its earlier revisions, and of the prefecture's copy of it."""

    @property
    def order(self) -> tuple[datetime, int, int]:
        return self.as_of, self.number or 0, self.arrival

    @cached_property
    def levels(self) -> dict[str, Number]:
        """The values that rise and fall, and so have a peak: such figures, and such boxes."""
        return _levels(self.figures, self.boxes)

    @property
    def shape(self) -> int:
        """Equal for reports that touch the same things. Release 0.1.0 reads it, and may be running beside this one."""
        digest = _digest_of_keys(tuple(self.figures.values), tuple(self.figures.marks)).copy()
        digest.update(" ".join(("", *sorted(self.boxes))).encode() + bytes([self.relay_requested]))
        return int.from_bytes(digest.digest(), signed=True)


class Origin(NamedTuple):
    """A report, and the figures and boxes of it that still stand."""

    report_id: str
    as_of: datetime
    keys: frozenset[str]


@dataclass
class Standing:
    figures: Figures = field(default_factory=Figures)
    peaks: dict[str, Number] = field(default_factory=dict)
    boxes: Boxes = field(default_factory=dict)
    origins: list[Origin] = field(default_factory=list)
    """Oldest first. The last is the series' latest report, even if that stated nothing."""
    number: int | None = None
    stage: Stage = Stage.FLASH
    relay_requested: bool = False
    cautions: Cautions = field(default_factory=Cautions)
    unchanged_at: datetime | None = None
    """When the agency last reported that nothing had changed."""
    is_outdated: bool = field(default=False, compare=False)
    """Whether release 0.1.0 folded it, by its own rules."""
    row_questions: Sequence[RowQuestion] = field(default=(), compare=False)
    """On the report folded in last, for its receipt. They are not stored."""

    @property
    def as_of(self) -> datetime | None:
        return self.origins[-1].as_of if self.origins else None

    @cached_property
    def facts_as_of(self) -> datetime | None:
        """The time of its newest figure or fact. A record of the relief act is a decision, and is neither."""
        told = (each.as_of for each in reversed(self.origins) if not _is_relief_act_alone(each))
        return max(filter(None, (next(told, None), self.unchanged_at)), default=None)

    @property
    def report_id(self) -> str | None:
        return self.origins[-1].report_id if self.origins else None

    @cached_property
    def sections(self) -> Sections:
        return Sections.of(self.boxes)

    def origin_of(self, key: str) -> Origin | None:
        return next((origin for origin in reversed(self.origins) if key in origin.keys), None)

    def precedes(self, as_of: datetime, number: int | None) -> bool:
        """Whether a report that arrives now is later than all before it."""
        return not self.origins or (self.origins[-1].as_of, self.number or 0) <= (as_of, number or 0)

    def followed_by(self, statement: Statement) -> "Standing":
        """Fold in a report that is later than all before it."""
        refiling = refile(self.boxes, statement.boxes)
        before = self._with_spells_ended(refiling) if refiling.ended else self
        boxes = before.boxes | refiling.given
        given = _with_isolated_counted(statement.figures, before, boxes, refiling.given)
        # 未確認 brings no number: an earlier number keeps its own report and as-of time.
        marks_alone = [key for key in given.marks if self.figures.values.get(key) is None]
        stated = frozenset(given.values).union(marks_alone, refiling.given)
        origins = [each._replace(keys=each.keys - stated) for each in before.origins if not each.keys <= stated]
        origins.append(Origin(statement.report_id, statement.as_of, stated))
        is_as_sent = given is statement.figures and refiling.given is statement.boxes
        peaks = dict(before.peaks)
        for key, value in (statement.levels if is_as_sent else _levels(given, refiling.given)).items():
            if value >= peaks.get(key, 0):
                peaks[key] = value
        figures = self.figures.followed_by(given)
        for key in figures.marks:
            if figures.values.get(key, 0) is None:  # stored as the mark alone
                del figures.values[key]
        return Standing(
            figures,
            peaks,
            boxes,
            origins,
            statement.number,
            statement.stage,
            self.relay_requested or statement.relay_requested,
            self.cautions.followed_by(
                self.figures.values, given, statement.replaced, is_correction=statement.revision > 1
            ),
            self.unchanged_at if given.values or given.marks or statement.boxes else statement.as_of,
            row_questions=refiling.questions,
        )

    def _with_spells_ended(self, refiling: Refiling) -> "Standing":
        def moved(by_path: Mapping[str, T]) -> dict[str, T]:
            kept = {refiling.ended[path]: value for path, value in by_path.items() if path in refiling.ended}
            return kept | {path: value for path, value in by_path.items() if not refiling.moves_on(path)}

        boxes = moved(self.boxes)
        boxes |= {path: section_of(path)[1] for path in refiling.ended.values() if path.endswith("].ref")}
        boxes = {path: boxes[path] for path in (*self.boxes, *boxes) if path in boxes}  # rows keep their order
        origins = [each._replace(keys=frozenset(moved(dict.fromkeys(each.keys)))) for each in self.origins]
        return replace(self, boxes=boxes, peaks=moved(self.peaks), origins=origins)

    @classmethod
    def of(cls, statements: Iterable[Statement]) -> "Standing":
        standing = Standing()
        for statement in sorted(statements, key=lambda each: each.order):
            standing = standing.followed_by(statement)
        return standing

    def to_json(self) -> dict[str, Any]:
        """The last origin's keys are left out: they are all that no other has, and would double the size."""
        return {
            "figures": self.figures.to_json(),
            "peaks": self.peaks,
            "boxes": self.boxes,
            "origins": [
                [each.report_id, each.as_of, None if each is self.origins[-1] else list(each.keys)]
                for each in self.origins
            ],
            "number": self.number,
            "stage": self.stage,
            "relay_requested": self.relay_requested,
            "cautions": self.cautions.to_json(),
            "unchanged_at": self.unchanged_at,
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        figures, origins = Figures.from_json(stored["figures"]), list[Origin]()
        for report_id, as_of, keys in stored["origins"]:
            if keys is None:
                keys = (figures.keys() | stored["boxes"].keys()).difference(*(each.keys for each in origins))
            origins.append(Origin(report_id, datetime.fromisoformat(as_of), frozenset(keys)))
        return cls(
            figures,
            stored["peaks"],
            stored["boxes"],
            origins,
            stored["number"],
            Stage(stored["stage"]),
            stored["relay_requested"],
            Cautions.from_json(stored["cautions"]) if "cautions" in stored else Cautions(),
            datetime.fromisoformat(stored["unchanged_at"]) if stored.get("unchanged_at") else None,
            is_outdated="cautions" not in stored,
        )


def _is_relief_act_alone(origin: Origin) -> bool:
    return bool(origin.keys) and all(key.startswith("relief_act[") for key in origin.keys)


def _isolated_rows(boxes: Boxes) -> list[Boxes]:
    rows = unflatten(boxes, only=("isolated_sites",)).get("isolated_sites", ())
    return [row for row in rows if row["ref"] == without_spell(row["ref"])]


def _with_isolated_counted(given: Figures, before: Standing, boxes: Boxes, stated: Boxes) -> Figures:
    """The figures of a report that touches the list of isolated settlements follow the list, unless it states them.

    A number stated earlier stands for as long as the list is too short to account for it.
    """
    if not any(path.startswith("isolated_sites[") for path in stated):
        return given
    rows, counted = _isolated_rows(boxes), Figures(dict(given.values), dict(given.marks))
    listed_before = figures_of(_isolated_rows(before.boxes))
    ever_isolated = figures_of([row | {"resolved_at": None} for row in rows])
    for key, reading in figures_of(rows).items():
        earlier = before.figures.values.get(key) or 0
        if key not in given and (earlier == listed_before[key].value or earlier <= (ever_isolated[key].value or 0)):
            counted.values[key] = reading.value
            counted.put(key, reading)
    return counted


@dataclass(frozen=True, slots=True)
class Series:
    agency: Agency
    area: str
    standing: Standing


_DOUBT = {certainty: rank for rank, certainty in enumerate(Certainty)}


def least_certain(certainties: Iterable[Certainty]) -> Certainty:
    return max(certainties, key=_DOUBT.__getitem__, default=Certainty.EXACT)


def _terms(figure: Figure) -> tuple[Figure, ...]:
    """What is added to give it. A subtotal takes the place of its parts, since forms have one box for 軽傷等 or 半壊."""
    subtotals = [each for each in DERIVED[: DERIVED.index(figure)] if set(each.parts) < set(figure.parts)]
    covered = {part for each in subtotals for part in each.parts}
    return (*subtotals, *(CATALOGUE[part] for part in figure.parts if part not in covered))


TERMS = {figure.key: _terms(figure) for figure in DERIVED}
INSIDE = {figure.key: frozenset(figure.parts).union(each.key for each in TERMS[figure.key]) for figure in DERIVED}
"""The parts and subtotals of each derived figure."""
# Forms have no box for these two grades, so a table that fills in every other part has given them all.
_RARE_GRADES = ("homes_medium_half", "homes_quasi_half")
EVERY_PART = {
    figure.key: [part for part in figure.parts if len(figure.parts) == 2 or not part.startswith(_RARE_GRADES)]
    for figure in DERIVED
}


def sum_of_parts(figure: Figure, figures: Figures) -> Reading | None:
    """None where they say nothing. 重傷 0 with 軽傷 多数 is 多数, not 0."""
    inside = INSIDE[figure.key]
    if figures.values.keys().isdisjoint(inside) and inside.isdisjoint(figures.marks):
        return None
    known, marks = [], []
    mark: Certainty | None
    for term in TERMS[figure.key]:
        if term.parts and (subtotal := derive(term, figures)):
            value, mark = subtotal.value, None if subtotal.certainty is Certainty.EXACT else subtotal.certainty
        else:
            value, mark = figures.values.get(term.key), figures.marks.get(term.key)
        if value is not None:
            known.append(value)
        if mark:
            marks.append(Reading(value, mark))
    if not marks:
        return Reading(sum(known)) if known else None
    is_unknown = not any(known) and any(each.value is None for each in marks)
    return Reading(None if is_unknown else sum(known), least_certain(each.certainty for each in marks))


def derive(figure: Figure, figures: Figures) -> Reading | None:
    """A derived figure from its parts, or None where they say nothing or the reported whole must stand.

    A reported whole counts while some part is unknown: 負傷者10 with 重傷2 is still 10, and 負傷者多数 is still 多数.
    """
    if figure.key not in TERMS or (parts := sum_of_parts(figure, figures)) is None:
        return None
    whole, mark = figures.values.get(figure.key), figures.marks.get(figure.key)
    if (not whole and not mark) or all(figures.values.get(part) is not None for part in EVERY_PART[figure.key]):
        return parts
    if whole and whole > (parts.value or 0):
        return None
    if mark in (Certainty.UNCONFIRMED, Certainty.MANY):
        return Reading(parts.value or None, least_certain((mark, parts.certainty)))
    return parts


def with_derived(figures: Figures) -> Figures:
    """The figures with every derived one worked out."""
    result = Figures(dict(figures.values), dict(figures.marks))
    for figure in DERIVED:
        if reading := derive(figure, figures):
            result.values.pop(figure.key, None)
            result.marks.pop(figure.key, None)
            result.put(figure.key, reading)
    return result

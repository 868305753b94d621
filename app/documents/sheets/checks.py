"""合計, 市計, 町村計, 該当市町村数 and regional subtotals: compared with the rows, never stored."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from app.documents.sheets.grid import Cell, Findings, quoted
from app.documents.sheets.labels import plain
from app.documents.sheets.localities import Place
from app.domain.common.places import Municipality, Prefecture
from app.domain.reporting.figures import CATALOGUE, Number
from app.domain.reporting.readings import Certainty, Reading
from app.domain.reporting.series import least_certain

CheckKind = Literal["total", "cities", "towns", "count", "subtotal", "summary"]
"""A summary is a table of its own with the prefecture's totals."""
Readings = Mapping[str, tuple[Cell, Reading]]
_KINDS: dict[CheckKind, re.Pattern[str]] = {
    "cities": re.compile(r"市区?部?[小合]?計"),
    "towns": re.compile(r"(?:町村?|郡)部?[小合]?計"),
    "count": re.compile(r"(?:該当|被害|被災)(?:市区?町村?|団体)数"),
    "total": re.compile(
        r"(?:[都道府県]内?|市町村|全)?(?:総?合?計|全体|全域|総数)|全県|全国計?|(?:grand)?total", re.IGNORECASE
    ),
    "subtotal": re.compile(r".*計"),
}


def check_kind(label: str, prefecture: Prefecture) -> CheckKind | None:
    text = re.sub(r"\(.*\)$|[【】\[\]<>]", "", plain(label)) or plain(label).strip("()")
    if text == prefecture.name:
        return "total"
    text = text.removeprefix(prefecture.name)
    if not text.endswith(("計", "数", "体", "域", "県", "国", "l", "L")):
        return None
    return next((kind for kind, pattern in _KINDS.items() if pattern.fullmatch(text)), None)


def add_readings(readings: Sequence[Reading]) -> Reading:
    """As uncertain as its least certain term. Blanks add nothing."""
    known = [each.value for each in readings if each.value is not None]
    certainty = least_certain(each.certainty for each in readings)
    is_unknown = not any(known) and any(
        each.value is None and each.certainty is not Certainty.EXACT for each in readings
    )
    return Reading(sum(known) if known and not is_unknown else None, certainty)


@dataclass(frozen=True, eq=False)
class Line:
    """A row of figures as typed: a municipality's, an unassigned one, or a check."""

    label: Cell
    as_of: datetime | None
    readings: Readings
    municipality: Municipality | None = None
    check: CheckKind | None = None
    area: str | None = None
    place: Place | None = None
    elsewhere: bool = False
    """Of another prefecture."""
    by_place: bool = False
    """From a table that has a row for each place."""
    is_added_up: bool = False

    @property
    def is_stored(self) -> bool:
        return not self.check and not self.elsewhere

    @property
    def is_part(self) -> bool:
        return bool(self.place and self.place.part)

    def value(self, key: str) -> Number | None:
        return self.readings[key][1].value if key in self.readings else None


def check_totals(tables: Sequence[Sequence[Line]], findings: Findings) -> None:
    """The tables are one worksheet's: a total on the last page may cover the pages before it."""
    whole_sheet = [line for lines in tables for line in lines if not line.check]
    for lines in tables:
        for position, line in enumerate(lines):
            if line.check == "summary":
                _compare_summary(line, whole_sheet, findings)
            elif line.check and not line.elsewhere and not (line.check == "subtotal" and any(_in_parts(lines))):
                _compare(line, list(_scopes(position, lines, whole_sheet)), findings)


def _in_parts(lines: Sequence[Line]) -> Iterator[bool]:
    """A district's 小計 has no rows left to be compared with. Its city's total has been."""
    stored = [line for line in lines if line.is_stored]
    return (len(stored) == 1 and (line.is_added_up or bool(line.place and line.place.is_sum)) for line in stored)


def _compare_summary(summary: Line, lines: Sequence[Line], findings: Findings) -> None:
    given = {key for line in lines for key in line.readings}
    for key, (cell, reading) in summary.readings.items():
        if key not in given and reading.value is not None:
            cause = f"{CATALOGUE[key].label}は、市町村別の数がないため取り込みません"
            findings.leave_out(cell, "cell_not_read", cause)
    checked = {key: found for key, found in summary.readings.items() if key in given}
    _compare(replace(summary, readings=checked), [[line for line in lines if line.is_stored]], findings)


def _rounding(reading: Reading) -> int:
    """約45,000 may stand for 45,275."""
    digits = str(reading.value)
    return int(10 ** (len(digits) - len(digits.rstrip("0")))) - 1 if reading.certainty is Certainty.ESTIMATED else 0


def _scopes(position: int, lines: Sequence[Line], whole_sheet: Sequence[Line]) -> Iterator[Sequence[Line]]:
    """Each set of rows that the check may fairly be the sum of, the likeliest first."""
    check = lines[position]
    if check.check != "subtotal":
        own = [line for line in lines if not line.check]
        for scope in (own, whole_sheet, [line for line in whole_sheet if line.as_of == check.as_of]):
            yield from ([line for line in scope if not line.elsewhere], scope)
    for neighbours in (reversed(lines[:position]), lines[position + 1 :]):
        run = []
        for line in neighbours:
            if line.check:
                break
            run.append(line)
        if run:
            yield run


def _expected(kind: CheckKind | None, lines: Sequence[Line], key: str) -> Number:
    if kind == "count":
        return sum(bool(line.municipality and line.value(key)) for line in lines)
    if kind in ("cities", "towns"):
        lines = [line for line in lines if line.municipality and line.municipality.is_city == (kind == "cities")]
    return sum(line.value(key) or 0 for line in lines)


def _compare(check: Line, scopes: Sequence[Sequence[Line]], findings: Findings) -> None:
    stated: dict[str, Number] = {key: value for key in check.readings if (value := check.value(key)) is not None}

    def disagreements(scope: Sequence[Line]) -> dict[str, Number]:
        sums = {key: _expected(check.check, scope, key) for key in stated}
        return {
            key: found
            for key, found in sums.items()
            if abs(float(found) - float(stated[key])) > _rounding(check.readings[key][1])
        }

    for key, found in min(map(disagreements, scopes), key=len, default={}).items():
        findings.warn(
            check.readings[key][0],
            "total_mismatch",
            f"{'全体' if check.check == 'summary' else quoted(check.label.text or '計')}の{CATALOGUE[key].label}は {stated[key]:,} ですが、"
            f"各行からは {found:,} になります。各行の数を使います",
        )

"""合計, 市計, 町村計, 該当市町村数 and regional subtotals: compared with the rows, never stored."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from app.documents.sheets.grid import Cell, Findings, quoted
from app.documents.sheets.labels import plain
from app.domain.common.places import Municipality, Prefecture
from app.domain.reporting.figures import CATALOGUE, Number
from app.domain.reporting.readings import Reading

CheckKind = Literal["total", "cities", "towns", "count", "subtotal"]
_KINDS: dict[CheckKind, re.Pattern[str]] = {
    "cities": re.compile(r"市区?部?[小合]?計"),
    "towns": re.compile(r"(?:町村?|郡)部?[小合]?計"),
    "count": re.compile(r"(?:該当|被害|被災)(?:市区?町村?|団体)数"),
    "total": re.compile(r"(?:[都道府県]内?|市町村|全)?(?:総?合?計|全体|全域|総数)|全県|(?:grand)?total", re.IGNORECASE),
    "subtotal": re.compile(r".*計"),
}


def check_kind(label: str, prefecture: Prefecture) -> CheckKind | None:
    text = re.sub(r"\(.*\)$|[【】\[\]<>]", "", plain(label)) or plain(label).strip("()")
    if text == prefecture.name:
        return "total"
    text = text.removeprefix(prefecture.name)
    return next((kind for kind, pattern in _KINDS.items() if pattern.fullmatch(text)), None)


@dataclass(frozen=True)
class Line:
    """A row of figures as typed: a municipality's, an unassigned one, or a check."""

    label: Cell
    as_of: datetime | None
    readings: Mapping[str, tuple[Cell, Reading]]
    municipality: Municipality | None = None
    check: CheckKind | None = None

    def value(self, key: str) -> Number | None:
        return self.readings[key][1].value if key in self.readings else None


def check_totals(tables: Sequence[Sequence[Line]], findings: Findings) -> None:
    """The tables are one worksheet's: a total on the last page may cover the pages before it."""
    whole_sheet = [line for lines in tables for line in lines if not line.check]
    for lines in tables:
        for position, line in enumerate(lines):
            if line.check:
                _compare(line, list(_scopes(position, lines, whole_sheet)), findings)


def _scopes(position: int, lines: Sequence[Line], whole_sheet: Sequence[Line]) -> Iterator[Sequence[Line]]:
    """Each set of rows that the check may fairly be the sum of, the likeliest first."""
    check = lines[position]
    if check.check != "subtotal":
        own = [line for line in lines if not line.check]
        yield from (own, whole_sheet, [line for line in whole_sheet if line.as_of == check.as_of])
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
    stated = {key: value for key in check.readings if (value := check.value(key)) is not None}

    def disagreements(scope: Sequence[Line]) -> dict[str, Number]:
        return {key: found for key, value in stated.items() if (found := _expected(check.check, scope, key)) != value}

    for key, found in min(map(disagreements, scopes), key=len, default={}).items():
        findings.warn(
            check.readings[key][0],
            "total_mismatch",
            f"{quoted(check.label.text)}の{CATALOGUE[key].label}は {stated[key]:,} ですが、"
            f"各行からは {found:,} になります。各行の数を使います",
        )

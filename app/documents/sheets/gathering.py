"""Rows of wards, districts and former towns, gathered into their municipality's one row."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from app.documents.sheets.checks import Line, add_readings
from app.documents.sheets.grid import Findings, remedy
from app.domain.reporting.figures import CATALOGUE, Number


def gather(tables: Sequence[Sequence[Line]], findings: Findings) -> list[list[Line]]:
    """A table that goes on over a second page has the same figures, and is gathered with the first."""
    groups: defaultdict[tuple[datetime | None, str | None, object], list[Line]] = defaultdict(list)
    for number, lines in enumerate(tables):
        _refuse_repeats(lines, findings)
        for line in (each for each in lines if each.is_stored):
            in_parts = any(each.area == line.area and each.is_part for other in tables for each in other)
            groups[line.as_of, line.area, frozenset(line.readings) if in_parts else number].append(line)
    everything = [line for lines in tables for line in lines]
    wholes = {id(lines[-1]): _whole(lines, everything, findings) for lines in groups.values()}
    return [
        [wholes.get(id(line), line) for line in lines if id(line) in wholes or not line.is_stored] for lines in tables
    ]


def _refuse_repeats(lines: Sequence[Line], findings: Findings) -> None:
    seen: dict[object, Line] = {}
    for line in (each for each in lines if each.is_stored):
        first = seen.setdefault((line.as_of, line.area, line.place), line)
        if first is not line and line.by_place:
            findings.refuse(
                line.label, f"同じ市町村・時点の行が {first.label.address} にもあります。1行にまとめてください"
            )
        elif first is not line:
            findings.refuse(first.label, "数の行が複数ありますが、市町村名の欄がありません")


def _added(lines: Sequence[Line]) -> Line:
    keys = dict.fromkeys(key for line in lines for key in line.readings)
    found = {key: [line.readings[key] for line in lines if key in line.readings] for key in keys}
    readings = {key: (each[0][0], add_readings([reading for _, reading in each])) for key, each in found.items()}
    return replace(lines[0], readings=readings, is_added_up=True)


def _whole(lines: Sequence[Line], everything: Sequence[Line], findings: Findings) -> Line:
    parts = [line for line in lines if line.is_part]
    sums = [line for line in lines if line.place and line.place.is_sum]
    named = [line for line in lines if line not in parts and line not in sums]
    if not parts:
        return (sums or named)[-1]
    name = parts[0].municipality.name if parts[0].municipality else ""
    if sums:
        return _stated(sums[-1], _added([*named, *parts]), findings)
    if named and not _are_added(named[0], parts, everything, findings):
        return _stated(named[0], _added(parts), findings)
    findings.warn(parts[0].label, "parts_added", f"区・地区・旧市町村の{len(lines)}行の合計を、{name}の数とします")
    return _added(lines)


def _stated(whole: Line, added: Line, findings: Findings) -> Line:
    """The municipality's own total stands, since a list of its districts may be incomplete."""
    readings = dict(added.readings)
    for key, (cell, reading) in whole.readings.items():
        if reading.value is not None or added.value(key) is None:
            readings[key] = cell, reading
        if None not in (reading.value, found := added.value(key)) and reading.value != found:
            cause = (
                f"{CATALOGUE[key].label}の計は {reading.value:,} ですが、内訳からは {found:,} になります。計を使います"
            )
            findings.warn(cell, "total_mismatch", cause)
    return replace(whole, readings=readings)


def _are_added(named: Line, parts: Sequence[Line], everything: Sequence[Line], findings: Findings) -> bool:
    """Whether the row that bears the city's name is only its old core, beside the towns that it has absorbed."""

    def total(lines: Sequence[Line]) -> dict[str, Number]:
        return {key: sum(line.value(key) or 0 for line in lines) for key in named.readings}

    mine, theirs = total([named]), total(parts)
    rows = [line for line in everything if line.is_stored and line.readings.keys() == named.readings.keys()]
    for printed in (
        total([line]) for line in everything if line.check in ("total", "summary") and any(theirs.values())
    ):
        if printed in (total(rows), total([line for line in rows if not line.is_part])):
            return printed == total(rows)
    places = [line.place for line in parts if line.place]
    has_its_core = any(place.part.removeprefix("旧") == place.municipality.name for place in places)
    if mine == theirs or has_its_core:
        return False
    if all(place.is_former for place in places):
        return True
    if any(theirs[key] > mine[key] for key in mine) or not all(place.municipality.wards for place in places):
        cause = f"この行が {named.label.address} の行に含まれるのか、別の数か分かりません。含まれるなら除いてください"
        findings.refuse(parts[0].label, cause + remedy(f"skip={parts[0].label.address}"))
    return False

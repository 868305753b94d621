"""Aichi's 被害状況報告市町村別一覧: items 1-77 down the side, municipalities across the top."""

from collections.abc import Sequence
from datetime import datetime

from app.documents.forms.filler import NOT_REPORTED, Filler, shown
from app.documents.forms.heading import reasons
from app.documents.forms.prefectural import grid, parts
from app.documents.forms.prefectural.aichi_items import AICHI, COSTS_NOTE, LIST_HALVES, TIMES, numbers_of, unit_of
from app.documents.forms.registry import FormDeclaration
from app.documents.layout import Block, Box, Label, Node, Page, Text, Value, field, group, note, row, stack
from app.domain.counting.doubts import carried_on
from app.domain.counting.rulings import least_settled
from app.domain.fdma.form_data import Part
from app.domain.reporting.sections.disaster import HeadquartersKind
from app.domain.reporting.series import least_certain

LIST_TITLE = "被害状況報告市町村別一覧"
_COLUMNS_A_SHEET = 9
_LIST_LABELS = 36.0


def _subtotal(name: str, areas: Sequence[Part]) -> Part:
    keys = {key for area in areas for key in (*area.values, *area.marks)}
    doubted = {key for area in areas for key in area.doubts}
    return Part(
        kind="prefecture",
        name=name,
        values={k: sum(known) for k in keys if (known := [a.values[k] for a in areas if k in a.values])},
        marks={k: least_certain(marks) for k in keys if (marks := [a.marks[k] for a in areas if k in a.marks])},
        peaks={k: sum(peaks) for k in keys if (peaks := [a.peaks[k] for a in areas if k in a.peaks])},
        statuses={
            k: least_settled(found) for k in keys if (found := [a.statuses[k] for a in areas if k in a.statuses])
        },
        doubts={k: list(carried_on((a.name, a.name, a.doubts.get(k, ())) for a in areas)) for k in doubted},
        highest={k: sum(a.highest.get(k, a.values.get(k, 0)) for a in areas) for b in areas for k in b.highest},
        stale={k: min(dates) for k in doubted if (dates := [a.stale[k] for a in areas if k in a.stale])},
    )


def _short(moment: object) -> Value:
    return f"{moment.month}/{moment.day} {moment:%H:%M}" if isinstance(moment, datetime) else shown(moment)


class _Listing:
    """The columns of the list: each municipality heard of, the unassigned rows, and the three sums."""

    def __init__(self, fill: Filler) -> None:
        self.fill = fill
        data = fill.data
        municipalities = [area for area in data.areas if area.code]
        cities = [area for area in municipalities if area.name.endswith(("市", "区"))]
        towns = [area for area in municipalities if not area.name.endswith(("市", "区"))]
        self.members = {"市計": cities, "町村計": towns, "総合計": municipalities}
        self.columns = [
            *cities,
            *towns,
            *(area for area in data.areas if not area.code),
            _subtotal("市計", cities),
            _subtotal("町村計", towns),
            data.whole.model_copy(update={"name": "総合計"}),
        ]
        self.relieved = {row.municipality or voice.code for voice, row in fill.records("relief_act")}

    def _time(self, area: Part, name: str) -> object:
        rows = self.fill.get("headquarters", area) or ()
        return next((getattr(row, name) for row in rows if row.kind is HeadquartersKind.DISASTER), None)

    def cell(self, key: str, column: Part) -> Box:
        members = self.members[column.name] if column.kind == "prefecture" else None
        value: Value
        if key == "occurred_at":
            stated = self.fill.get("overview.occurred_at", column) or self.fill.data.occurred_at
            value = _short(stated) if column.code and members is None else None
        elif key == "relief_act":
            applied = sum(area.code in self.relieved for area in members or [column])
            value = None if not applied else "有" if members is None else f"{applied}団体"
        elif key in TIMES and members is not None:
            count = sum(isinstance(self._time(area, key), datetime) for area in members)
            value = f"{count}団体" if count else None
        elif key in TIMES:
            value = _short(self._time(column, key))
        else:
            printed = parts.printed_key(self.fill, key)
            self.fill.printed_figures.add(printed)
            value = self.fill.amount(printed, column)
            if value is None and column.name == "総合計" and key in ("deaths", "missing"):
                value = NOT_REPORTED
            return Box(value, name=column.name, bold=members is not None, changed=printed in column.changed)
        return Box(value, name=column.name, align="center")


def _list_sheet(listing: _Listing, columns: Sequence[Part], tree: grid.Tree, *, first_half: bool) -> list[Block]:
    fill, numbers = listing.fill, numbers_of(LIST_HALVES)
    padding = [Label()] * (_COLUMNS_A_SHEET - len(columns))

    def cells(key: str) -> Node:
        return row(*(listing.cell(key, column) for column in columns), *padding)

    def line(key: str) -> Node:
        return row(
            Label(str(numbers[key]), width=6),
            Label(unit_of(key), width=8),
            cells(key),
            name=f"{numbers[key]} {unit_of(key)}",
        )

    def above(label: str, node: Node) -> Node:
        return group(label, node, label_width=_LIST_LABELS + 14)

    dated = [above("災害発生日時", cells("occurred_at")), above("災害救助法適用の有無", cells("relief_act"))]
    return [
        row(
            Label(LIST_TITLE, size=12, bold=True, align="left"),
            parts.stage_choice(fill, "速報", "確定報告", width=44),
            rules="none",
            height=8,
        ),
        row(
            field("機関名", fill.data.prefecture, label_width=12, share=0.6),
            field("原因", fill.data.incident_name, label_width=10),
            field("発生年月日", shown(fill.data.occurred_at), label_width=16),
            group("報告時点", parts.as_of(fill), label_width=14),
        ),
        stack(
            above("市（区）町村", row(*(Label(column.name, bold=True, height=7) for column in columns), *padding)),
            *(dated if first_half else []),
            *grid.ruled(tree, line, _LIST_LABELS),
        ),
    ]


def _list(fill: Filler) -> list[Page]:
    listing = _Listing(fill)
    areas, sums = listing.columns[:-3], listing.columns[-3:]
    batches = [areas[start : start + _COLUMNS_A_SHEET] for start in range(0, len(areas), _COLUMNS_A_SHEET)]
    if batches and len(batches[-1]) + len(sums) <= _COLUMNS_A_SHEET:
        batches[-1] += sums
    else:
        batches.append(sums)
    sheets = [
        _list_sheet(listing, batch, half, first_half=half is LIST_HALVES[0])
        for batch in batches
        for half in LIST_HALVES
    ]
    data = fill.data
    silent = "、".join(data.municipality_names[code] for code in data.silent)
    sheets[-1] += [
        *parts.figure_notes(fill, ("人的被害", "住家被害", "その他", "火災発生")),
        *reasons(data.areas, fill.printed_figures, named=True),
        *([Text(f"※ 未報告の市町村：{silent}", size=7.5)] if silent else []),
        note("※ 総合計は、市町村に割り振れない行と、消防本部が管内全域について報告した119番通報件数を含む。"),
        COSTS_NOTE,
    ]
    return [Page(LIST_TITLE, blocks, size=7, row_height=4.6) for blocks in sheets]


FORMS = (FormDeclaration("aichi-list", LIST_TITLE, _list, sources=("totals",), prefecture=AICHI),)

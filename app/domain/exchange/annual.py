"""A year's disasters side by side, with their total."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from app.domain.common.times import format_moment
from app.domain.counting.doubts import DoubtReason, merged
from app.domain.counting.totals import Totals
from app.domain.fdma.bulletin_final import ASSESSED, Unassessed
from app.domain.fdma.bulletin_marks import Marks
from app.domain.fdma.form_data import FormData, Heading, Part
from app.domain.reporting.figures import CATALOGUE, CURRENT, Number
from app.domain.reporting.incidents import Incident
from app.domain.reporting.readings import Certainty
from app.domain.reporting.series import least_certain

_ALWAYS = frozenset({"deaths", "missing", "injured_total", "homes_destroyed", "homes_half_total", "loss_total"})
_IN_BRACKETS = "（未査定額）"


@dataclass(frozen=True, slots=True)
class Line:
    group: str
    label: str
    unit: str
    cells: Sequence[str | Number | None]
    """One for each disaster, and then the total. A number with a mark is text, and None is not known."""


@dataclass(frozen=True, slots=True)
class AnnualTable:
    title: str
    names: Sequence[str]
    lines: Sequence[Line]
    notes: Sequence[str]


@dataclass(frozen=True, slots=True)
class Disaster:
    incident: Incident
    figures: Part
    """At their peak where they rise and fall, and with what is not yet assessed apart from the 査定済額."""
    silent: int

    @classmethod
    def of(cls, totals: Totals) -> "Disaster":
        data = FormData.of_totals(totals, Heading())
        whole = data.whole
        values, marks = whole.values | whole.peaks, dict(whole.marks)
        for key in ASSESSED:
            unassessed = Unassessed.of(data.areas, key)
            parted = {key: unassessed.assessed(values.pop(key, None)), f"{key}_unassessed": unassessed.amount}
            values |= {name: value for name, value in parted.items() if value is not None}
            if marks.get(key) is Certainty.ESTIMATED and key != "loss_total":
                del marks[key]
        doubts = {
            key: [each for each in found if each.reason is not DoubtReason.STALE] for key, found in whole.doubts.items()
        }
        figures = Part(kind="prefecture", values=values, marks=marks, doubts=doubts, highest=whole.highest)
        return cls(totals.incident, figures, len(totals.silent))


def _sum(parts: Sequence[Part]) -> Part:
    keys = {key for part in parts for key in (*part.values, *part.marks)}
    return Part(
        kind="prefecture",
        values={k: sum(known) for k in keys if (known := [part.values[k] for part in parts if k in part.values])},
        marks={
            k: least_certain(marks) for k in keys if (marks := [part.marks[k] for part in parts if k in part.marks])
        },
        doubts={k: list(merged(*(part.doubts.get(k, ()) for part in parts))) for k in keys},
        highest={
            k: sum(part.highest.get(k, part.values.get(k, 0)) for part in parts)
            for k in keys
            if any(k in part.highest for part in parts)
        },
    )


def _cell(part: Part, key: str, *, short: bool = False) -> str | Number | None:
    marks, value = Marks.on(part, [key]), part.values.get(key)
    return value if marks == Marks() else marks.beside(value, short=short)


def _state(incident: Incident) -> str:
    return "終結" if incident.closed_at else "応急対策終了" if incident.response_ended_at else "応急対策中"


def _particulars(disasters: Sequence[Disaster]) -> Iterator[Line]:
    incidents = [each.incident for each in disasters]
    times = [format_moment(each.occurred_at, year=False) if each.occurred_at else "未確認" for each in incidents]
    yield Line("災害", "発生日時", "", [*times, None])
    yield Line("災害", "種類", "", [*("・".join(hazard.label for hazard in each.hazards) for each in incidents), None])
    yield Line("災害", "段階", "", [*map(_state, incidents), None])
    yield Line("災害", "報告のない市町村", "団体", [*(each.silent for each in disasters), None])


def _figures(parts: Sequence[Part]) -> Iterator[Line]:
    total = _sum(parts)

    def line(key: str, group: str, label: str, unit: str) -> Line:
        return Line(group, label, unit, [*(_cell(part, key) for part in parts), _cell(total, key, short=True)])

    for key, figure in CATALOGUE.items():
        bracketed = key in ASSESSED and total.has(f"{key}_unassessed")
        if (key in _ALWAYS or total.has(key) or bracketed) and not key.endswith("_unassessed"):
            counted = "（最大時）" if key in CURRENT else "（延べ）" if key == "public_loss_municipalities" else ""
            yield line(key, figure.group, figure.label + counted, figure.unit)
        if bracketed:
            yield line(f"{key}_unassessed", figure.group, figure.label + _IN_BRACKETS, figure.unit)


def tabulate(prefecture: str, year: int, disasters: Sequence[Disaster]) -> AnnualTable:
    notes = [
        *([] if disasters else ["この年の災害は登録されていません。"]),
        "1月から12月までに発生した災害です。発生日時のないものは登録した日によります。",
        "訓練、火災、事故は含みません。統合した災害は、統合先の1件として数えています。",
        "空欄は報告がない項目で、0ではありません。合計は、数のある災害の合計です。",
        "公共施設の被害額は査定済額です。未査定額（被害見込額）は外数で、約を付けて報告された額を含みます。",
        "国や都道府県が定めた様式ではありません。",
    ]
    lines = [*_particulars(disasters), *_figures([each.figures for each in disasters])]
    return AnnualTable(
        f"{prefecture} {year}年の災害別被害一覧", [each.incident.name for each in disasters], lines, notes
    )

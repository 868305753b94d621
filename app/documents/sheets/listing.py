"""The 市町村別一覧 and its blank template, as one table that the CSV, the workbook and the PDF all print."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

from app.documents.forms.filler import marked
from app.documents.layout import Value
from app.documents.sheets.areas import NO_CODE
from app.documents.sheets.columns import LATEST_TITLE, STATUS_TITLE
from app.documents.sheets.labels import heading_of
from app.documents.sheets.records import ListKind
from app.domain.common.places import Municipality
from app.domain.common.times import format_moment
from app.domain.counting.area_totals import NO_FIGURE, AreaTotals, Cell
from app.domain.counting.doubts import BEING_CHECKED, remark
from app.domain.counting.rulings import Status
from app.domain.counting.totals import TOTAL, Total, Totals, add_up
from app.domain.counting.trends import Trends
from app.domain.reporting.figures import CATALOGUE, RULED, Figure, Number
from app.domain.reporting.incidents import Form, Incident
from app.domain.reporting.readings import Certainty

NAME = "市町村別一覧"
NO_NUMBER = "―"
DRILL_MARK = "【訓練】"
CODE_TITLE = "市町村コード"

_ALWAYS = ("deaths", "missing")
_ONLY_IF_REPORTED = ("injured_minor_etc", "homes_half_total")
"""Sums that the FDMA's forms want, and that would only crowd a table that shows their parts."""
_FIRST_DAYS = (
    "deaths missing safety_unknown injured_serious injured_moderate injured_minor injured_unclassified homes_destroyed "
    "homes_major_half homes_half homes_partial homes_flooded_above homes_flooded_below homes_unclassified "
    "water_outages power_outages shelters evacuees"
)
_UNSETTLED = {Status.DISPUTED: "機関により相違", Status.REVIEW: "再確認中"}


class Heading(NamedTuple):
    group: str
    title: str
    is_figure: bool = False


class Entry(NamedTuple):
    value: Value
    changed: bool = False


class Line(NamedTuple):
    entries: Sequence[Entry]
    is_sum: bool = False


@dataclass(frozen=True)
class Listing:
    name: str
    title: str
    headings: Sequence[Heading]
    lines: Sequence[Line]
    notes: Sequence[str] = ()
    colour_note: str = ""
    drill: bool = False

    @property
    def marked_title(self) -> str:
        return DRILL_MARK + self.title if self.drill else self.title


def amount(value: Number | None, certainty: Certainty = Certainty.EXACT) -> Value:
    """Spelt so that an import reads the same figure back."""
    if certainty is Certainty.EXACT:
        return NO_NUMBER if value is None else value
    return marked(value, certainty)


def figure_headings(figures: Iterable[Figure]) -> list[Heading]:
    return [Heading(*heading_of(figure), is_figure=True) for figure in figures]


def by_group(keys: Collection[str]) -> list[Figure]:
    """In the order of the catalogue, with each group's figures together."""
    groups = list(dict.fromkeys(figure.group for figure in CATALOGUE.values()))
    return sorted((each for each in CATALOGUE.values() if each.key in keys), key=lambda each: groups.index(each.group))


def reported_figures(totals: Totals) -> list[Figure]:
    keys = set(_ALWAYS)
    for area in totals.areas:
        for key in area.readings.keys():  # noqa: SIM118 - Figures is no dict
            source = area.figures[key].source
            if not (key.startswith(_ONLY_IF_REPORTED) and source and source.kind == "derived"):
                keys.add(key)
    return by_group(keys - {"public_loss_municipalities"})  # the 該当市町村数 row says it


def municipal_listing(totals: Totals, as_of: datetime) -> Listing:
    figures = reported_figures(totals)
    headings = [Heading("", CODE_TITLE), Heading("", "市町村"), *figure_headings(figures)]
    headings += [Heading("", LATEST_TITLE), Heading("", STATUS_TITLE)]
    unassigned = [area for area in totals.unassigned if area.readings]
    lines = [_area_line(area, totals, figures) for area in (*totals.municipalities, *unassigned)]
    notes = [f"※「{NO_NUMBER}」は数の報告がないことを示し、0 とは異なります。合計は、報告のあった数の合計です。"]
    if unassigned:
        notes.append("※総合計は、市計と町村計に、市町村に割り振れない行を加えた数です。")
    number = totals.baseline_number
    return Listing(
        NAME,
        f"{totals.incident.name}　{totals.prefecture.name} {NAME}（{format_moment(as_of)}現在）",
        headings,
        [*lines, *_sum_lines(totals, figures)],
        notes,
        f"※着色箇所は前回の消防庁報告（第{number}報）から変更があった箇所を示す" if number else "",
        totals.incident.drill,
    )


def _remarks(cells: Iterable[tuple[str, Cell | Total]], unsettled: Mapping[Status, str]) -> list[str]:
    """Why each figure is in doubt. Figures with the same reason share it."""
    by_words: defaultdict[str, list[str]] = defaultdict(list)
    for key, cell in cells:
        if key in RULED and cell.status in unsettled:
            why = "、".join(each.text for each in cell.doubts if each.text != each.reason.label)
            by_words[unsettled[cell.status] + (f"（{why}）" if why else "")].append(CATALOGUE[key].label)
        elif cell.doubts:
            by_words[remark(cell.doubts)].append(CATALOGUE[key].label)
    return [f"{'・'.join(labels)}：{words}" for words, labels in by_words.items()]


def _area_line(area: AreaTotals, totals: Totals, figures: Sequence[Figure]) -> Line:
    changes = totals.changes(area.area)
    cells = [(figure.key, area.figures.get(figure.key, NO_FIGURE)) for figure in figures]
    remarks = _remarks(cells, _UNSETTLED)
    if area.area in totals.silent:
        remarks.append("未報告")
    return Line(
        [
            Entry(area.code or NO_CODE),
            Entry(area.name),
            *(Entry(amount(cell.value, cell.certainty), key in changes) for key, cell in cells),
            Entry(format_moment(area.as_of, year=False) if area.as_of else ""),
            Entry("、".join(remarks)),
        ]
    )


def _sum_lines(totals: Totals, figures: Sequence[Figure]) -> Iterator[Line]:
    def line(name: str, entries: Iterable[Entry], remark: str = "") -> Line:
        return Line([Entry(""), Entry(name), *entries, Entry(""), Entry(remark)], is_sum=True)

    def before(areas: Sequence[AreaTotals], key: str) -> list[Number]:
        values = ((totals.baseline or {}).get(area.area, {}).get(key) for area in areas)
        return [value for value in values if value is not None]

    def entry(total: Total, changed: bool) -> Entry:
        return Entry(amount(total.value, total.certainty), changed and totals.baseline is not None)

    keys = [figure.key for figure in figures]
    for name, cities in (("市計", True), ("町村計", False)):
        areas = [a for a in totals.municipalities if totals.prefecture.municipalities[a.area].is_city == cities]
        sums: Mapping[str, Total] = add_up(totals.incident, areas)
        earlier = {key: sum(known) if (known := before(areas, key)) else None for key in keys}
        yield line(name, (entry(sums[key], sums[key].value != earlier[key]) for key in keys))
    unsettled = _remarks(((key, totals.figures[key]) for key in keys), dict.fromkeys(_UNSETTLED, BEING_CHECKED))
    changes = totals.changes(TOTAL)
    yield line("総合計", (entry(totals.figures[key], key in changes) for key in keys), "、".join(unsettled))
    counts = []
    for key in keys:
        count = sum(bool(area.value(key)) for area in totals.municipalities)
        changed = totals.baseline is not None and count != sum(map(bool, before(totals.municipalities, key)))
        is_known = any(area.value(key) is not None for area in totals.municipalities)
        counts.append(Entry(count if is_known else NO_NUMBER, changed))
    yield line("該当市町村数", counts)


def time_series(incident: Incident, place: str, figures: Sequence[Figure], found: Trends) -> Listing:
    lines = [
        Line(
            [
                Entry(f"{point.as_of:%Y-%m-%d %H:%M:%S}"),
                *(Entry(amount(each.value, each.certainty)) for each in (point.figures[f.key] for f in figures)),
            ]
        )
        for point in found.points
    ]
    notes = ["※時点が多いため、間引いています。載せた時点の数は正確です。"] if found.thinned else []
    headings = [Heading("", "時点"), *figure_headings(figures)]
    return Listing("数の推移", f"{place} 数の推移　{incident.name}", headings, lines, notes, drill=incident.drill)


def blank_listing(municipalities: Iterable[Municipality], form: Form | None) -> Listing:
    """The figures of the first days, or those of one form."""
    keys = {key for key, each in CATALOGUE.items() if form in each.forms} if form else set(_FIRST_DAYS.split())
    # Where a form has a box for a sum alone, the sum stays. 軽傷等 gives way to its parts, which the forms add up.
    keys -= {key for key in keys if CATALOGUE[key].parts and keys.intersection(CATALOGUE[key].parts)}
    figures = by_group(keys - {"public_loss_municipalities"})
    blanks = [Entry(None)] * (len(figures) + 1)
    return Listing(
        NAME,
        f"被害状況 {NAME}（令和　年　月　日　時　分現在）",
        [Heading("", CODE_TITLE), Heading("", "市町村"), *figure_headings(figures), Heading("", "備考")],
        [Line([Entry(each.code), Entry(each.name), *blanks]) for each in municipalities],
        [
            "※表題の日時を記入してください。被害の数は累計、ライフラインと避難状況は現在の数です。",
            "※被害がなければ 0、分からなければ「確認中」、概数は「約100」のように書きます。",
            "※空欄は「数なし」として前回の数を取り消します。今回報告しない列と行は、削除してください。",
        ],
    )


def blank_list(kind: ListKind) -> Listing:
    """A list's headings. Inside a report, a list also says whose it is and when."""
    listing = Listing(kind.title, kind.title, [Heading("", title) for title in kind.titles], [])
    if not kind.in_report:
        return listing
    title = f"{kind.title}（令和　年　月　日　時　分現在）"
    return replace(listing, title=title, headings=[Heading("", "市町村"), *listing.headings])

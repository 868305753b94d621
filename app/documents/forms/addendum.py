"""付記: what the reader of a national form must also know, and whatever was reported that has no box on it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from app.documents.forms import breakdown, evacuation, leftovers, site_rows
from app.documents.forms.breakdown import breakdown_if_any
from app.documents.forms.filler import LIFELINES, Filler, as_reported, brief, marked
from app.documents.forms.heading import foot
from app.documents.layout import Block, Box, Document, Page, Text, group
from app.documents.layout.elements import in_full, written
from app.documents.layout.pagination import arrange
from app.domain.counting.rulings import Status
from app.domain.fdma.bulletin_marks import stated_certainty
from app.domain.fdma.form_data import Dispute, FormData
from app.domain.reporting.figures import CATALOGUE, RULED
from app.domain.reporting.readings import Certainty

TITLE = "付記"
_FOLDED = {"injured_minor_etc": "軽傷等", "homes_half_total": "半壊", "homes_partial_total": "一部破損"}


def complete(fill: Filler, form: Page, *annexes: Page) -> list[Page]:
    """A national form with all that follows it. Called once the form has taken the figures that it has boxes for."""
    data, form = fill.data, replace(form, one_sheet=True)
    is_short = data.brief and leftovers.fit_the_free_box(fill) and data.has_few_areas
    notes, notes_with_addendum = foot(fill, has_addendum=False), foot(fill, has_addendum=True)
    by_area = breakdown_if_any(fill)
    doubts = [
        *_section("確認中の数（機関の間の不一致）", [_dispute(each) for each in data.disputes]),
        *_section("市町村の合計を上回る、管内全域の報告（合計には加えていません）", _excesses(data)),
        *_section("確定報に足りない事項", data.lacking),
        *_section("数の読み方", list(_readings(fill))),
        *_section("統合した災害・事故", data.joined),
    ]
    figures = leftovers.figures(fill)
    words = _section("様式に欄のない事項", leftovers.boxes(fill))
    words += [block for title, lines in site_rows.lists(fill) for block in _section(title, lines)]
    blocks = [*doubts, *figures, *words]
    addendum = [Page(TITLE, [Text(TITLE, size=12, bold=True, printed_only=True), *blocks])] if blocks else []
    following = [*addendum, *annexes, *by_area]
    if is_short:
        in_short = [*doubts, *words, *_section("避難指示等", evacuation.in_short(fill))]
        in_short += _section(breakdown.TITLE, breakdown.in_short(fill))
        alone = replace(form, blocks=[*form.blocks, *_at_the_foot(in_short), *notes])
        if len(arrange(Document(form.title, [alone]))) == 1:
            return [alone, *(replace(page, on_paper=False) for page in following)]
    return [replace(form, blocks=[*form.blocks, *(notes_with_addendum if blocks else notes)]), *following]


def _section(heading: str, lines: Sequence[str]) -> list[Block]:
    return [Text(heading, bold=True, space_before=3), *(Text(f"・{line}") for line in lines)] if lines else []


def _at_the_foot(sections: Sequence[Block]) -> list[Block]:
    """Sections run together, a paragraph each, in a box under the form."""
    text = "".join(
        f"\n【{each.text}】" if each.bold else f"{each.text}　" for each in sections if isinstance(each, Text)
    ).strip()
    box = Box(text, size=8, whole=True, printed_only=True)
    return [Text("", space_before=1.5, printed_only=True), group(TITLE, box, vertical=True)] if text else []


def _dispute(dispute: Dispute) -> str:
    figure = CATALOGUE[dispute.figure]
    claims = "、".join(
        f"{claim.agency_name} {written(marked(claim.value, claim.certainty), figure.unit)}（{brief(claim.as_of)}現在）"
        for claim in dispute.claims
    )
    basis = "確定した数。その後、報告に変更あり" if dispute.ruled else "暫定の数"
    claims = claims or "元の報告は取り下げ"
    return f"{dispute.area_name}の{figure.label} {written(dispute.value, figure.unit)}は{basis}：{claims}"


def _excesses(data: FormData) -> list[str]:
    return [
        f"{each.agency_name}：{figure.label} {written(each.value, figure.unit)}"
        f"（市町村の合計は{written(each.counted, figure.unit) or '未報告'}）"
        for each in data.excesses
        if (figure := CATALOGUE[each.figure])
    ]


def _readings(fill: Filler) -> Iterator[str]:
    data, whole = fill.data, fill.data.whole
    if settled := [CATALOGUE[key].label for key in RULED if whole.statuses.get(key) is Status.CONFIRMED]:
        yield f"{'、'.join(settled)}の数は、{data.prefecture}が整理・突合して確定したものです。"
    for key, label in _FOLDED.items():
        parts = [part for part in CATALOGUE[key].parts if whole.has(part)]
        if key in fill.printed_figures and any(part not in fill.printed_figures for part in parts):
            yield f"「{label}」の欄は、{'、'.join(CATALOGUE[part].label for part in parts)}の合計です。"
    if data.final and (lifelines := [CATALOGUE[key] for key in LIFELINES if key in whole.peaks]):
        now = "、".join(
            f"{each.label} {in_full(as_reported(each.key, whole), each.unit) or '未報告'}" for each in lifelines
        )
        basis = "市町村ごとの最大時の値の合計" if data.source == "totals" else "最大時の値"
        yield f"ライフラインの数は{basis}です。最新の報告値は、{now}です。"
    for key, figure in CATALOGUE.items():
        if key in whole.marks and not figure.parts:
            for certainty in (Certainty.UNCONFIRMED, Certainty.MANY):
                if names := [area.name for area in data.areas if stated_certainty(area, key) is certainty]:
                    yield f"{figure.label}が「{certainty.label}」：{'、'.join(names)}"
    for key in ("deaths", "missing"):
        lacking = [area.name for area in data.areas if area.code and area.code not in data.silent and not area.has(key)]
        if lacking and key in whole.values and key in fill.printed_figures:
            yield f"{CATALOGUE[key].label}の数を報告していない市町村（未報告の市町村を除く）：{'、'.join(lacking)}"
    if data.silent and not any(area.values or area.marks for area in data.areas):
        yield "市町村から被害の数の報告はまだありません。被害がないという意味ではありません。"

"""市町村別内訳: the totals' main figures, by municipality."""

from app.documents.forms.filler import LIFELINES, Filler, shown
from app.documents.forms.registry import FormDeclaration
from app.documents.layout import Block, Box, Column, Page, Table, Text, Value, note
from app.domain.common.times import JST
from app.domain.fdma.form_data import Part
from app.domain.reporting.figures import CATALOGUE
from app.domain.reporting.incidents import IncidentKind

TITLE = "市町村別内訳"
_CASUALTIES = {"deaths": "死者", "deaths_related": "うち関連死", "missing": "行方不明"}
_DISASTER = _CASUALTIES | {
    "injured_serious": "重傷",
    "injured_minor_etc": "軽傷等",
    "injured_total": "負傷者計",
    "homes_destroyed": "全壊",
    "homes_half_total": "半壊",
    "homes_partial": "一部破損",
    "homes_flooded_above": "床上浸水",
    "homes_flooded_below": "床下浸水",
    "homes_unclassified": "未分類",
    "shelters": "避難所",
    "evacuees": "避難者",
    "water_outages": "断水",
    "power_outages": "停電",
    "gas_outages": "ガス",
    "phone_outages": "電話",
}
_ACCIDENT = _CASUALTIES | {
    "injured_serious": "重症",
    "injured_moderate": "中等症",
    "injured_minor": "軽症",
    "injured_total": "負傷者計",
    "burned_buildings": "焼損棟数",
    "burned_forest_area": "林野焼損",
}
_COLUMNS_IN_PORTRAIT = 12


def _worth_a_row(fill: Filler, area: Part, keys: list[str]) -> bool:
    amounts = [amount for key in keys if (amount := fill.amount(key, area))]
    return any(amount.number or amount.mark for amount in amounts) or any(key in area.changed for key in keys)


def _row(fill: Filler, part: Part, name: str, keys: list[str], *, bold: bool = False) -> list[Value | Box]:
    figures = [Box(fill.amount(key, part), changed=key in part.changed, bold=bold) for key in keys]
    as_of = part.as_of.astimezone(JST) if part.as_of else None
    return [Box(name, bold=bold), *figures, f"{as_of.month}/{as_of.day} {as_of:%H:%M}" if as_of else None]


def _named(label: str, names: list[str]) -> list[Text]:
    return [Text(f"{label}（{len(names)}）：{'、'.join(names)}", size=8, space_before=1.5)] if names else []


def breakdown(fill: Filler) -> Page:
    data = fill.data
    labels = _DISASTER if data.incident_kind is IncidentKind.DISASTER else _ACCIDENT
    keys = [key for key in labels if key in ("deaths", "missing") or data.whole.has(key) or key in data.whole.peaks]
    columns = [Column((_group(fill, key), labels[key]), unit=CATALOGUE[key].unit) for key in keys]
    rows, zeros, wordless = [], [], []
    for area in data.areas:
        if _worth_a_row(fill, area, keys):
            rows.append(_row(fill, area, area.name, keys))
        elif any(map(area.has, keys)):
            zeros.append(area.name)
        elif area.code and area.code not in data.silent:
            wordless.append(area.name)
    rows.append(_row(fill, data.whole, "合計", keys, bold=True))
    legend = "空欄は報告がない項目で、0ではない。"
    if data.changed_since:
        legend += f"下線（着色）は第{data.changed_since}報から変わった数。"
    blocks: list[Block] = [
        Text(f"{TITLE}　{shown(data.whole.as_of) or ''}", size=12, bold=True, printed_only=True),
        Table([Column("市町村", width=25), *columns, Column("時点", width=17)], rows, size=7.5, row_height=4.6),
        note(legend),
        *_named("上の項目について、報告した数がすべて0", zeros),
        *_named("報告はあるが、上の項目の数はない", wordless),
        *_named("未報告", [data.municipality_names[code] for code in data.silent]),
    ]
    return Page(TITLE, blocks, landscape=len(keys) > _COLUMNS_IN_PORTRAIT)


def _group(fill: Filler, key: str) -> str:
    return CATALOGUE[key].group + ("\n（最大時）" if fill.data.final and key in LIFELINES else "")


def breakdown_if_any(fill: Filler) -> list[Page]:
    """Before any area has a figure, or for an accident in one place, it would only repeat the form."""
    data = fill.data
    with_figures = sum(1 for area in data.areas if area.values or area.marks)
    return [breakdown(fill)] if with_figures > (0 if data.incident_kind is IncidentKind.DISASTER else 1) else []


FORMS = (FormDeclaration("breakdown", TITLE, lambda fill: [breakdown(fill)], tuple(IncidentKind), ("totals",)),)

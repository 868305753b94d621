"""The amounts of loss to public facilities: 査定済額, with what is not yet assessed in brackets."""

from dataclasses import replace

from app.documents.forms.filler import Filler
from app.documents.layout import Amount, Box
from app.domain.fdma.bulletin_final import ASSESSED, Unassessed


def _applies(fill: Filler) -> bool:
    """A report's own workbook is read back, so there each amount keeps a cell to itself."""
    return fill.data.final and fill.data.source == "totals"


def legend(fill: Filler) -> str:
    if _applies(fill):
        return "公共施設の被害額は査定済額。（　）は未査定額（被害見込額）で外数。"
    return "被害額は省略できる。"


def with_unassessed(fill: Filler, key: str, box: Box) -> Box:
    if key not in ASSESSED or not _applies(fill):
        return box
    unassessed, reported = Unassessed.of(fill.data.areas, key), fill.amount(key) or Amount(None)
    if unassessed.amount is None:
        return box
    fill.printed_figures.add(f"{key}_unassessed")
    assessed = unassessed.assessed(reported.number if reported.number is None else int(reported.number))
    prefix = reported.prefix if key == "loss_total" else ""
    short = "。".join(filter(None, (f"{unassessed.amount:,}", reported.mark)))
    full = "。".join(filter(None, (f"ほかに未査定 {unassessed.amount:,}千円", reported.remark or reported.mark)))
    if assessed is None:
        short, full = f"（{short}）", f"（{full.removeprefix('ほかに')}）"
    return replace(box, value=Amount(assessed, prefix, short, full))

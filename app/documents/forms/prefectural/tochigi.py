"""Tochigi's edition of the national forms: the same boxes, addressed to the prefecture, less those for a coast."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from app.documents.forms import accidents, disaster
from app.documents.forms.filler import Filler
from app.documents.forms.prefectural.parts import ONE_REPORT
from app.documents.forms.registry import FormDeclaration
from app.documents.layout import Block, Box, Choice, Label, Node, Page, Split, Text, note

_ADDRESS = (
    "送付先：栃木県危機管理防災局危機管理課・消防防災課　終日 ⇒ NW-FAX 発信特番-500-2146／NTT-FAX 028-623-2146\n"
    "※第1報はFAXの後、電話でも報告する（NW-TEL 発信特番-500-2136／NTT-TEL 028-623-2136）"
)
_TO_CONFIRM = (
    "《危機管理課・消防防災課確認事項》　1 死傷者の氏名、性別、年齢　"
    "2 住家被害（床下浸水を含む）の住所、世帯数、人数、概要\n"
    "3 非住家被害の全壊・半壊の数と概要　4 住民の避難の状況（緊急安全確保・避難指示・高齢者等避難の別）　"
    "5 道路、崖崩れの状況"
)
_WORDING = {
    "市町村\n（消防本部名）": "市町\n（消防本部名）",
    "文教施設": "学校",
    "公共施設被害市町村数": "公共施設被害市町数",
    "災害救助法\n適用市町村名": "災害救助法\n適用市町名",
    "その他都道府県又は市町村が講じた応急対策": "その他市町が講じた応急対策",
    "（市町村）": "（市町）",
    "（都道府県）": "（県）",
    "市町村": "市町",
    "都道府県": "県",
}
_OUTLINE_WORDING = _WORDING | {"一部破損": "一部損壊"}
_NO_SUCH_BOX = ("港湾", "崖くずれ", "特別防災区域", "消防庁受信者氏名")
_COMPLEX = "petrochemical_complex"


def _is_blank(node: Node) -> bool:
    if isinstance(node, Split):
        return all(map(_is_blank, node.cells))
    return isinstance(node, Label) or node.value in (None, "")


def _is_left_out(node: Node) -> bool:
    """A box that Tochigi's form lacks is printed all the same once it holds something."""
    return not isinstance(node, Label) and node.title in _NO_SUCH_BOX and _is_blank(node)


def _edited(node: Node, wording: Mapping[str, str]) -> Node:
    match node:
        case Label():
            return replace(node, text=wording.get(node.text, node.text))
        case Box():
            return replace(node, heading=wording.get(node.heading, node.heading))
        case Choice():
            unchosen = _COMPLEX not in (node.chosen or ())
            return replace(node, options={k: v for k, v in node.options.items() if k != _COMPLEX or not unchosen})
    return replace(node, cells=[_edited(cell, wording) for cell in node.cells if not _is_left_out(cell)])


def _edition(national: FormDeclaration) -> Callable[[Filler], Sequence[Page]]:
    def pages(fill: Filler) -> list[Page]:
        first, *rest = national.pages(fill)
        wording = _OUTLINE_WORDING if national.id == "4-1" else _WORDING
        blocks: list[Block] = [_edited(block, wording) if isinstance(block, Node) else block for block in first.blocks]
        if national.id == "1":
            blocks.insert(2, fill.box("map_reference.square", caption="栃木県防災情報マップ", height=5.5))
        if national.id == "4-1":
            blocks.append(note(_TO_CONFIRM))
        address = Text(_ADDRESS, size=7.5, printed_only=True)
        return [replace(first, blocks=[address, *blocks]), *rest]

    return pages


FORMS = tuple(
    replace(
        form,
        id=f"tochigi-{form.id}",
        title=f"栃木県 {form.title}",
        pages=_edition(form),
        prefecture="栃木県",
        sources=ONE_REPORT,
    )
    for form in (*accidents.FORMS, *disaster.FORMS)
)

"""Sentences between the tables that give one of the hub's figures. None is read, and none is passed over in silence."""

import re
from collections.abc import Sequence

from app.documents.sheets.drafts import Desk
from app.documents.sheets.grid import Row
from app.documents.sheets.headings import Table
from app.documents.sheets.labels import plain
from app.documents.sheets.meanings import is_core, meaning_of
from app.domain.reporting.figures import RULED

_STATED = re.compile(r"(?P<what>[一-龥]{2,8})[はが:]?(?:計|合計|約)?[1-9][\d,万]*(?:人|名|棟|戸|世帯|件|[箇かカヶ]所)")


def report_prose(lines: Sequence[Row], tables: Sequence[Table], desk: Desk) -> None:
    """Deaths and missing that only a sentence gives stop the import. A note under a table has its own warning."""
    read = {column.key for table in desk.tables for column in table.columns}
    notes = {cell for table in tables for line in table.notes for cell in line}
    for cell in (cell for line in lines for cell in line if cell.own):
        figures = [f for each in _STATED.finditer(plain(cell.own)) for f in meaning_of([each["what"]]).figures]
        if lost := [each for each in figures if each.key in RULED and each.key not in read and not each.part_of]:
            if not desk.skipped([cell.address]):
                cause = f"文の中に{lost[0].label}の数がありますが、文は読み取れません。「{lost[0].label}」と数を別のセルに書いてください"
                desk.findings.refuse(cell, cause)
        elif any(map(is_core, figures)) and cell not in notes:
            desk.findings.warn(cell, "cell_not_read", "文の中の数は取り込みません")

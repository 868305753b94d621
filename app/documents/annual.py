"""The year's table as a workbook. Text is written only as text, so none becomes a formula or a link."""

from datetime import UTC, datetime
from io import BytesIO
from typing import Any

import xlsxwriter

from app.domain.exchange.annual import AnnualTable

_CREATED = datetime(2000, 1, 1, tzinfo=UTC)  # fixed, so that the same figures are the same bytes
_A4 = 9
_LABEL_WIDTHS = {"区分": 12, "項目": 32, "単位": 6}
_DISASTER_WIDTH = 20
_PRINTED_ACROSS = 8


def _write(sheet: Any, row: int, column: int, value: object, style: Any) -> None:
    if isinstance(value, str):
        # XlsxWriter takes <r>…</r> for ready-made XML.
        sheet.write_string(row, column, f"{value} " if value.endswith("</r>") else value, style)
    elif value is None:
        sheet.write_blank(row, column, None, style)
    else:
        sheet.write_number(row, column, value, style)


def annual_workbook(table: AnnualTable) -> bytes:
    output = BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.set_properties({"title": table.title, "created": _CREATED})
        sheet = book.add_worksheet("災害別被害一覧")

        def style(**look: object) -> Any:
            return book.add_format({"font_name": "ＭＳ Ｐゴシック", "valign": "vcenter"} | look)

        heading = style(bold=True, border=1, align="center", text_wrap=True, bg_color="#E7E6E6")
        label, small = style(border=1), style(font_size=9)
        figures = {
            (is_total, whole): style(
                border=1, align="right", text_wrap=True, bold=is_total, num_format="#,##0" if whole else "General"
            )
            for is_total in (False, True)
            for whole in (False, True)
        }
        first, last = len(_LABEL_WIDTHS), len(_LABEL_WIDTHS) + len(table.names)
        _write(sheet, 0, 0, table.title, style(bold=True, font_size=14))
        for column, title in enumerate([*_LABEL_WIDTHS, *table.names, "合計"]):
            sheet.set_column(column, column, _LABEL_WIDTHS[title] if column < first else _DISASTER_WIDTH)
            _write(sheet, 1, column, title, heading)
        for row, line in enumerate(table.lines, 2):
            for column, text in enumerate((line.group, line.label, line.unit)):
                _write(sheet, row, column, text, label)
            for column, value in enumerate(line.cells, first):
                _write(sheet, row, column, value, figures[column == last, isinstance(value, int)])
        for row, note in enumerate(table.notes, len(table.lines) + 3):
            _write(sheet, row, 0, note, small)
        sheet.freeze_panes(2, first)
        sheet.set_paper(_A4)
        sheet.set_landscape()
        sheet.fit_to_pages(len(table.names) // _PRINTED_ACROSS + 1, 0)
        sheet.repeat_rows(0, 1)
        sheet.repeat_columns(0, first - 1)
    return output.getvalue()

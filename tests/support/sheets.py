"""Sheets made in memory, and the reader run on them without a hub."""

import csv
import io
from datetime import datetime

import pytest
import xlsxwriter

from app.documents.sheets.drafts import Setting
from app.documents.sheets.reader import read_sheets
from app.documents.sheets.records import ListKind
from app.domain.common.problems import Problem
from app.domain.common.times import JST
from app.domain.exchange.imports import REGISTER, ImportOptions
from app.domain.register.casualties.records import CasualtyIn
from app.reference.governments import find_prefecture
from tests.support.forms import incident

NOW = datetime(2026, 8, 7, 6, 0, tzinfo=JST)
AT = "2026-07-29T07:30:00+09:00"
YATSUSHIRO, UKI, HIKAWA = "432024", "432130", "434680"
PEOPLE = ListKind(REGISTER, "人的被害の名簿", CasualtyIn)


def read(data, *, prefecture="43", home=None, drill=False, kind="disaster", **options):
    options = {name: value for name, value in ({"as_of": AT} | options).items() if value is not None}
    event = incident(kind, occurred_at="2026-07-28T16:27", drill=drill)
    setting = Setting(find_prefecture(prefecture), NOW, ImportOptions(**options), event, home)
    return read_sheets(data.encode() if isinstance(data, str) else data, setting, PEOPLE)


def figures(data, **options):
    reports = [entry.value for entry in read(data, **options).reports]
    return {report.municipality or report.unassigned: report.figures.to_json() for report in reports}


def refusal(data, **options):
    with pytest.raises(Problem) as refused:
        read(data, **options)
    return refused.value


def errors(data, **options):
    """Each bad cell's message by its address."""
    return {error.pointer.rpartition("/")[2]: error.detail for error in refusal(data, **options).errors}


def warnings(data, **options):
    return [(each.code, (each.pointer or "").rpartition("/")[2]) for each in read(data, **options).warnings]


def rows_of(text):
    return list(csv.reader(io.StringIO(text, newline="")))


def delimited(rows, encoding="utf-8", **dialect):
    output = io.StringIO()
    csv.writer(output, **dialect).writerows(rows)
    return output.getvalue().encode(encoding)


def workbook(rows, *, merges=(), more=None, origin=(0, 0)):
    """`more` is given the workbook and its sheet, for whatever else a test needs in them."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        sheet = book.add_worksheet("被害")
        for cells in merges:
            sheet.merge_range(*cells, "")
        for r, row in enumerate(rows, origin[0]):
            for c, value in enumerate(row, origin[1]):
                digits = value.replace(",", "") if isinstance(value, str) else ""
                sheet.write(r, c, int(digits) if digits.isascii() and digits.isdecimal() else value)
        if more:
            more(book, sheet)
    return output.getvalue()


def as_kept_in_excel(rows, title):
    """A table with two rows of headings as its author has it: a title, merged headings, numbers, a note."""
    groups, labels = rows[:2]
    starts = [column for column, text in enumerate(groups) if text]
    merges = [(1, 0, 2, 0), (0, 0, 0, 5)]
    for start, end in zip(starts, [*starts[1:], len(groups)], strict=True):
        merges.append((1, start, 1, end - 1) if labels[start] else (1, start, 2, start))
    heading = [title, *[""] * 5, "※着色箇所は前回（7月28日20時時点）から変更があった箇所を示す"]
    return workbook([heading, *rows, ["※住家被害数は推計値を含む。"]], merges=merges)

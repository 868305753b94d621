"""A list of names as a plain page for the public, and as PDF and xlsx for the press desk."""

from collections.abc import Sequence
from html import escape

from app.documents.layout import Column, Document, Page, Table, Text, render_pdf
from app.documents.sheets.listing import Entry, Heading, Line, Listing
from app.documents.sheets.writers import to_xlsx
from app.domain.common.times import format_moment
from app.domain.register.naming.lists import NameList
from app.domain.register.naming.policy import TITLES

_NAME = "安否不明者"
_NOBODY = "現在、公表している方はいません。"
_STYLE = "body{font-family:sans-serif;max-width:50em;margin:1em auto;padding:0 1em;line-height:1.6}table{border-collapse:collapse;width:100%}th,td{border:1px solid #888;padding:.3em .5em;text-align:left}"  # noqa: E501


def _title(names: NameList) -> str:
    return f"{names.incident_name}　{_NAME}（第{names.number}報）"


def _notes(names: NameList) -> list[str]:
    return [
        f"ご本人や、無事をご存じの方は、{names.contact} へご連絡ください。",
        f"{names.prefecture}　{format_moment(names.published_at)}公表",
    ]


def _rows(names: NameList) -> list[list[str]]:
    return [
        [
            str(getattr(value, "label", "" if value is None else value))
            for value in (getattr(p, f) for f in names.fields)
        ]
        for p in names.people
    ]


def as_pdf(names: NameList) -> bytes:
    table = Table([Column(TITLES[each]) for each in names.fields], _rows(names), size=10, row_height=7)
    blocks = [Text(_title(names), size=13, bold=True), *(Text(each, size=10) for each in _notes(names))]
    page = Page(_NAME, [*blocks, table if names.people else Text(_NOBODY, size=10)])
    return render_pdf(Document(_title(names), [page], drill=names.drill, footer=_title(names)))


def as_xlsx(names: NameList) -> bytes:
    headings = [Heading("", TITLES[each]) for each in names.fields]
    lines = [Line([Entry(each) for each in row]) for row in _rows(names)]
    return to_xlsx(Listing(_NAME, _title(names), headings, lines, _notes(names), drill=names.drill))


def _section(names: NameList) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(each)}</{tag}>" for each in cells) + "</tr>"

    rows = line("th", [TITLES[each] for each in names.fields]) + "".join(line("td", row) for row in _rows(names))
    notes = "".join(f"<p>{escape(each)}</p>" for each in _notes(names))
    return f"<h2>{escape(_title(names))}</h2>{notes}<table>{rows}</table>"


def as_page(lists: Sequence[NameList], prefecture: str) -> str:
    body = "".join(_section(each) for each in lists if each.people) or f"<p>{_NOBODY}</p>"
    title = escape(f"{prefecture}　{_NAME}の氏名")
    return f"""<!doctype html>
<html lang="ja"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta name="robots" content="noindex, nofollow, noarchive, nosnippet"><title>{title}</title><style>{_STYLE}</style></head>
<body><main><h1>{title}</h1>{body}</main></body></html>
"""

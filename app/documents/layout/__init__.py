"""A layout language for ruled Japanese forms. One declaration gives plain text, a PDF and a workbook."""

from app.documents.layout.elements import (
    Amount,
    Block,
    Box,
    Choice,
    Column,
    Document,
    Label,
    Node,
    Page,
    Split,
    Table,
    Text,
    Value,
    field,
    group,
    note,
    row,
    stack,
)
from app.documents.layout.pdf import render_pdf
from app.documents.layout.text import render_text
from app.documents.layout.workbook import render_workbook

__all__ = [
    "Amount",
    "Block",
    "Box",
    "Choice",
    "Column",
    "Document",
    "Label",
    "Node",
    "Page",
    "Split",
    "Table",
    "Text",
    "Value",
    "field",
    "group",
    "note",
    "render_pdf",
    "render_text",
    "render_workbook",
    "row",
    "stack",
]

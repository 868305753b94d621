"""Every form by its id, and the one way from `FormData` to text, PDF or workbook."""

import importlib
import pkgutil
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal

from app.documents import forms
from app.documents.forms.filler import Filler
from app.documents.layout import Document, Page, render_pdf, render_text, render_workbook
from app.domain.fdma.form_data import FormData
from app.domain.reporting.incidents import IncidentKind

Format = Literal["pdf", "xlsx", "txt"]
Source = Literal["report", "totals", "blank"]

MEDIA_TYPES: dict[Format, str] = {
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "txt": "text/plain; charset=utf-8",
}


@dataclass(frozen=True, slots=True)
class FormDeclaration:
    id: str
    title: str
    pages: Callable[[Filler], Sequence[Page]]
    kinds: Collection[IncidentKind] = (IncidentKind.DISASTER,)
    sources: Sequence[Source] = ("report", "totals", "blank")
    prefecture: str | None = None
    """The name of the prefecture whose own form it is. Any hub can print it; only that one lists it."""
    personal: bool = False
    """Whether it has boxes for personal details. Only then are they fetched, and the reading audited."""


@cache
def declarations() -> dict[str, FormDeclaration]:
    found: dict[str, FormDeclaration] = {}
    for module in pkgutil.walk_packages(forms.__path__, f"{forms.__name__}."):
        for form in getattr(importlib.import_module(module.name), "FORMS", ()):
            if found.setdefault(form.id, form) is not form:
                raise ValueError(f"two forms have the id {form.id!r}")
    return dict(sorted(found.items()))


def document(data: FormData, form_id: str | None = None) -> Document:
    """The form of that id, or else the national form that suits the data."""
    form = declarations()[form_id or data.form.value]
    heading = data.heading
    sender = heading.agency or data.prefecture
    number = f"第{heading.number}報" if heading.number else None
    fill = Filler(data)
    pages = form.pages(fill)
    rows = {f"row.{path}": value for path, value in fill.row_defaults.items()}
    return Document(
        " ".join(filter(None, (form.title, data.incident_name, number))),
        pages,
        drill=data.drill,
        footer="　".join(filter(None, (sender, number, heading.mark, data.incident_name))),
        properties={"totals": "1"} if data.source == "totals" else {"form": form.id} | rows,
    )


def form_text(data: FormData, form_id: str | None = None) -> str:
    return render_text(document(data, form_id))


def form_pdf(data: FormData, form_id: str | None = None) -> bytes:
    return render_pdf(document(data, form_id))


def form_workbook(data: FormData, form_id: str | None = None) -> bytes:
    return render_workbook(document(data, form_id))


def render(data: FormData, form_id: str | None, file_format: Format) -> bytes:
    if file_format == "txt":
        return form_text(data, form_id).encode()
    return form_pdf(data, form_id) if file_format == "pdf" else form_workbook(data, form_id)

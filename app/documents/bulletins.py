"""A bulletin's forms, rendered from what it froze. These functions run in a process of their own."""

from functools import cache
from typing import Any

from app.documents.contacts import letter
from app.documents.forms.registry import Format, declarations, render
from app.documents.layout import render_pdf
from app.domain.form_data import FormData


def render_frozen(form: dict[str, Any], file_format: Format) -> bytes:
    return render(FormData.model_validate(form), None, file_format)


@cache
def warm_up() -> None:
    declarations()
    render_pdf(letter("即報", "即報", drill=False))

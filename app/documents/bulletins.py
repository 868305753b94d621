"""A bulletin's forms, rendered from what it froze. These functions run in a process of their own."""

from functools import cache

from app.documents.contacts import letter
from app.documents.forms.registry import Format, declarations, render
from app.documents.layout import render_pdf
from app.domain.fdma.form_data import FormData


def render_frozen(form: str, file_format: Format, receiver: str | None = None) -> bytes:
    """`form` is the stored JSON. `receiver` is 消防庁受信者氏名, which is learnt only after the bulletin has gone."""
    data = FormData.model_validate_json(form)
    data.heading.receiver = receiver
    return render(data, None, file_format)


@cache
def warm_up() -> None:
    declarations()
    render_pdf(letter("即報", "即報", drill=False))

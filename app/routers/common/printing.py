"""What routes that answer with a printed form share."""

from typing import Annotated, Literal

from fastapi import Path, Response

from app.routers.common import downloads
from app.services.exchange import forms

FormId = Annotated[
    str,
    Path(
        max_length=60,
        description="様式の ID（GET /v1/forms）。`national` は内容に合う国の様式です",
        examples=["national", "4-2"],
    ),
]
FileFormat = Annotated[Literal["pdf", "xlsx", "txt"], Path(description="A4 の PDF、Excel、または本文形式のテキスト")]
FILE = downloads.described(*forms.MEDIA_TYPES.values())


def download(printed: forms.PrintedForm) -> Response:
    return downloads.download(printed.content, printed.media_type, printed.filename)

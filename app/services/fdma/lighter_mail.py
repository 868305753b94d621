"""A bulletin's mail with fewer files, for a server that finds it too large."""

from collections.abc import Sequence
from dataclasses import replace

from app.domain.common.mail import File, Mail, what_fits
from app.domain.fdma.bulletin_text import file_list
from app.services.fdma.bulletin_mail import Composed

_WHY = "メールサーバーの容量の上限を超えるため"


def _with_only(whole: Composed, files: Sequence[File]) -> Mail:
    names = {file.name for file in files}
    dropped = [
        each.model_copy(update={"description": f"{each.description}。{_WHY}"})
        for each in whole.files
        if each.name not in names
    ]
    listed = file_list([each for each in whole.files if each.name in names], [*whole.left_out, *dropped])
    body = whole.mail.body.removesuffix(file_list(whole.files, whole.left_out)) + listed
    return replace(whole.mail, body=body, files=tuple(files))


def _own(files: Sequence[File]) -> list[File]:
    """The forms, and the text of replaced bulletins."""
    return [file for file in files if not file.name.startswith("attachment-")]


def without_attachments(whole: Composed) -> Mail:
    own = _own(whole.mail.files)
    return _with_only(whole, own if len(own) < len(whole.mail.files) else own[:1])


def lighter(whole: Composed, refused: Mail, limit: int | None) -> Mail | None:
    """What fits the server's limit. Where that is unknown: the forms alone, then one file less each time."""
    files = refused.files
    if not files:
        return None
    if limit:
        body_size = len(_with_only(whole, []).body.replace("\n", "\r\n").encode())
        fits = what_fits([len(file.content) for file in files], body_size=body_size, limit=limit)
        if not all(fits):
            return _with_only(whole, [file for file, fit in zip(files, fits, strict=True) if fit])
    own = _own(files)
    return _with_only(whole, own if len(own) < len(files) else own[:-1])
